"""The tests in time: what they compare with, and when they are renewed."""

import numpy as np
import pytest

from flows.archive import load_products
from flows.processing.planning import Job, Planner, Policy
from flows.processing.results import Outcome
from hfcore.hourly import fits
from hfcore.waves.registry import METHODS
from tests.support.radar import HOUR, NOON, recording

pytestmark = pytest.mark.slow

HOURS = [NOON + number * HOUR for number in range(3)]


def change_flags(radar):
    flags = load_products(radar.site, "currents")["current_rate_of_change_flag"]
    return flags.values.ravel().tolist()


def jobs(radar, start, end, **policy):
    steps = Planner(radar.site, Policy(**policy)).plan_period(start, end)
    return [(step.hour, step.reason) for step in steps if isinstance(step, Job)]


@pytest.fixture
def late(local_radar):
    """Three published hours, of which the first lacks a station and so has no vector."""
    local_radar.deliver("AAA", current_m_s=-0.9)
    for seed, hour in enumerate(HOURS[1:], 1):
        local_radar.deliver_both(hour, seed=seed)
    for hour in HOURS:
        local_radar.make(hour)
    return local_radar


def test_a_late_recording_renews_the_next_hours_flags_and_no_more(late):
    assert change_flags(late) == [9, 2, 1]
    last, u = late.versions("1400Z.nc"), late.load("currents", HOURS[1]).u.item()
    late.deliver("BBB", current_m_s=-0.9)
    expected = [(NOON, "the recordings changed"), (HOURS[1], "the hour before changed")]
    assert jobs(late, NOON, NOON) == jobs(late, NOON, HOURS[2]) == expected
    late.make()
    assert change_flags(late) == [2, 3, 1]
    assert (late.versions("1400Z.nc"), late.load("currents", HOURS[1]).u.item()) == (last, u)
    assert jobs(late, NOON, HOURS[2]) == []

    late.recordings.delete(late.key("BBB"))
    late.make(allow_worse=True)
    assert change_flags(late) == [9, 2, 1]


def test_touched_bad_and_deleted_recordings_renew_nothing(late):
    before, key = late.versions(".nc"), late.key("AAA")
    late.recordings.write(key, late.recordings.read(key))
    assert jobs(late, NOON, HOURS[2]) == []
    blank = recording("BBB").pipe(lambda ds: ds.assign(power=ds.power.where(False)))
    late.deliver("BBB", content=late.encode(blank))
    assert late.make().outcome == Outcome.UNCHANGED
    assert jobs(late, NOON, HOURS[2]) == []
    for station in ("AAA", "BBB"):
        late.recordings.delete(late.key(station))
    assert jobs(late, HOURS[1], HOURS[2]) == []
    assert late.versions(".nc") == before


@pytest.mark.parametrize(("gain", "flags"), [(1.1, (1, 1)), (6, (3, 1)), (1, (1, 3))])
def test_a_lone_hour_is_inverted_alone_and_flagged_as_it_will_be(
    local_radar, monkeypatch, gain, flags
):
    radar, methods, invert = local_radar, [], fits.invert_views
    radar.deliver_both(HOURS[1])
    for station in ("AAA", "BBB"):
        echo = recording(station)
        from_bragg_hz = np.abs(np.abs(echo.doppler.values) - 0.505)
        echo["power"].values[:, from_bragg_hz > 0.06] *= gain  # the height goes as its root
        radar.deliver(station, content=radar.encode(echo))

    def counting(method, *arguments):
        methods.append(method)
        return invert(method, *arguments)

    def tests_in_time():
        product = radar.load("waves", HOURS[1])
        return product.hs_rate_of_change_flag.item(), product.hs_flat_line_flag.item()

    monkeypatch.setattr(fits, "invert_views", counting)
    radar.make(HOURS[1])
    assert (methods.count(METHODS["seaecho"]), tests_in_time()) == (1, flags)
    assert jobs(radar, HOURS[1], HOURS[1]) == []
    assert jobs(radar, NOON, NOON)[0] == (NOON, "new")
    estimated = radar.versions("1300Z.nc")
    radar.make()
    assert radar.versions("1300Z.nc") != estimated
    assert tests_in_time() == flags
    assert jobs(radar, NOON, HOURS[2]) == []
