"""Each bad recording is named with its cause, and the hour is made from what is sound."""

import os
from pathlib import Path

import netCDF4
import numpy as np
import pytest

from flows.processing import reading
from flows.processing.results import Outcome
from hfcore import pipeline, readers
from tests.support.radar import HOUR, MINUTE, NOON, Radar, assert_same_values, recording

pytestmark = pytest.mark.slow


def oversized(radar, middle):
    """A few kilobytes whose header promises 40 GB."""
    path = radar.folder / "oversized"
    with netCDF4.Dataset(path, "w") as file:
        file.setncatts(recording("AAA").attrs)
        file.createDimension("cell", 1_000_000)
        file.createDimension("doppler", 10_000)
        file.createVariable("power", "f4", ("cell", "doppler"), zlib=True).units = "1"
        for name, dimension in (("doppler",) * 2, ("longitude", "cell"), ("latitude", "cell")):
            file.createVariable(name, "f8", dimension, zlib=True)
        time = file.createVariable("time", "f8")
        time.units, time[...] = f"seconds since {middle}", 0
    return path.read_bytes()


def deliver_bad_ones(radar):
    """Return the cause that each file's refusal must state."""

    def deliver(minutes, content, suffix=""):
        middle = NOON + minutes * MINUTE
        name = radar.key("AAA", middle).rpartition("/")[2] + suffix
        return radar.deliver("AAA", middle, name=name, content=content)

    def other(minutes, station="AAA", **echo):
        return recording(station, NOON + minutes * MINUTE, seed=minutes, **echo)

    sound = radar.recordings.read(radar.key("AAA"))
    blank = other(3).assign(power=lambda ds: ds.power.copy(data=ds.power.values * np.nan))
    return {
        deliver(1, radar.encode(other(1))[:3000]): "truncated",
        deliver(2, b""): "empty",
        deliver(3, radar.encode(blank)): "NaN",
        deliver(0, sound, ".copy"): "duplicate of",
        deliver(0, radar.encode(other(0).assign_attrs(note="x")), ".resaved"): "duplicate of",
        deliver(4, radar.encode(other(4)), ".part"): "still uploading",
        deliver(5, radar.encode(other(5, "BBB"))): "wrong station",
        deliver(6, radar.encode(other(6, frequency_hz=13e6))): "wrong frequency",
        deliver(7, oversized(radar, NOON + 7 * MINUTE)): "size limit",
        deliver(8, b"<html>404</html>"): "not a recording",
    }


def test_bad_recordings_are_named_and_change_no_value(radar, tmp_path):
    clean = Radar(tmp_path / "clean")
    clean.deliver_both()
    clean.make()
    sound = radar.deliver_both()
    causes = deliver_bad_ones(radar)
    recordings_before = list(radar.recordings.list())

    result = radar.make()

    assert result.outcome == Outcome.PUBLISHED
    found = {refusal.key: refusal.cause for refusal in result.refused}
    assert found.keys() == causes.keys()
    assert [key for key, cause in causes.items() if cause not in found[key]] == [], found
    assert radar.status().refused == result.refused
    assert radar.inputs("currents") == sound
    assert_same_values(radar.site, clean.site, [NOON])
    assert list(radar.recordings.list()) == recordings_before


def test_bad_recordings_that_come_later_leave_the_products_untouched(radar):
    radar.deliver_both()
    radar.make()
    before = radar.versions(".nc")
    causes = deliver_bad_ones(radar)
    result = radar.make()
    assert (result.outcome, len(result.refused)) == (Outcome.UNCHANGED, len(causes))
    assert radar.versions(".nc") == before


def test_a_lone_recording_is_held_against_the_stations_stated_frequency(radar):
    radar.edit('id = "AAA"', 'id = "AAA"\nradar_frequency_hz = 24.5e6')
    radar.deliver("AAA", frequency_hz=13e6)
    radar.deliver("BBB")
    (refusal,) = radar.make().refused
    assert "wrong frequency" in refusal.cause
    assert radar.status().state == "partial"


def test_an_hour_with_no_sound_recording_fails_until_the_upload_is_complete(radar):
    content = radar.encode(recording("AAA"))
    radar.deliver("AAA", content=content[:-100])
    result = radar.make()
    assert result.outcome == Outcome.FAILED
    assert "uploading" in result.refused[0].cause
    assert (radar.status().state, radar.versions(".nc")) == ("failed", {})
    radar.deliver("AAA", content=content)
    assert radar.make().outcome == Outcome.PUBLISHED


def test_a_file_replaced_between_listing_and_reading_is_not_used(radar, monkeypatch):
    radar.deliver_both()
    read = pipeline.measure

    def read_while_another_arrives(*arguments, **options):
        radar.deliver("BBB", seed=1)
        return read(*arguments, **options)

    with monkeypatch.context() as patch:
        patch.setattr(pipeline, "measure", read_while_another_arrives)
        (refusal,) = radar.make().refused
    assert refusal.line().startswith(f"{radar.key('BBB')}: still uploading")
    assert radar.make().refused == ()
    assert radar.status().state == "published"


def test_a_crash_in_one_hour_is_recorded_and_spares_the_next(local_radar, monkeypatch):
    local_radar.deliver_both()
    local_radar.deliver_both(NOON + HOUR)
    make_products = pipeline.make_products

    def crash_at_noon(measured, hour, *arguments):
        if hour == np.datetime64(NOON):
            raise ZeroDivisionError("in the science")
        return make_products(measured, hour, *arguments)

    monkeypatch.setattr(pipeline, "make_products", crash_at_noon)
    assert local_radar.make().outcome == Outcome.FAILED
    assert "ZeroDivisionError: in the science" in local_radar.status().detail
    assert local_radar.make(NOON + HOUR).outcome == Outcome.PUBLISHED


@pytest.mark.parametrize("stage", ["read_header", "read_recording"])
def test_a_crash_on_one_file_spares_the_hour_and_is_tried_again(local_radar, monkeypatch, stage):
    local_radar.deliver_both()
    module = readers if stage == "read_header" else reading
    read = getattr(module, stage)

    def crash_on_one(*arguments, name, **options):
        if name.startswith("BBB"):
            raise IndexError("in a reader")
        return read(*arguments, name=name, **options)

    with monkeypatch.context() as patch:
        patch.setattr(module, stage, crash_on_one)
        (refusal,) = local_radar.make().refused
    assert "IndexError: in a reader" in refusal.cause
    assert local_radar.status().state == "partial"
    local_radar.make()
    assert local_radar.status().state == "published"


def test_a_station_that_hears_only_noise_is_as_good_as_missing(local_radar):
    local_radar.deliver_both()
    local_radar.make()
    noise = recording("BBB")
    noise["power"].values[:] = np.random.default_rng(0).gamma(20, size=noise["power"].shape)
    local_radar.deliver("BBB", content=local_radar.encode(noise))
    result = local_radar.make()
    assert (result.outcome, "BBB would give no echo" in result.detail) == (Outcome.KEPT, True)
    local_radar.make(allow_worse=True)
    assert local_radar.status().state == "partial"


def test_a_name_that_is_not_utf8_is_no_fault(local_radar):
    path = Path(local_radar.recordings.address(local_radar.deliver_both()[0]))
    path.rename(path.with_name(os.fsdecode("波崎.nc".encode("shift_jis"))))
    assert local_radar.make().refused == ()
    assert len(local_radar.inputs("waves")) == 2
    assert local_radar.make().outcome == Outcome.UNCHANGED
