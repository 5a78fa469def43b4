"""Each fault is planted in a file or a setting, named, and mended by following the advice."""

import gzip
import json
import re
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest

from flows.cli.check.findings import findings_of
from flows.cli.check.trial import Level, Trial
from flows.cli.validate import radials
from flows.sites import open_site
from hfcore.site.corrections import Corrections
from tests.support import first_day
from tests.support.command import seaecho
from tests.support.first_day import HOUR
from tests.support.making import make_hour

pytestmark = pytest.mark.slow

FILE_FAULTS = {
    "conjugated": ({"spoil": np.conj}, {"wera.conjugate"}),
    "time runs backwards": ({"spoil": lambda s: s[..., ::-1]}, {"corrections.mirror_doppler"}),
    "antennas reversed": (
        {"spoil": lambda s: s[:, ::-1]},
        {"corrections.mirror_bearings_about_deg"},
    ),
    "array turned": ({"turn_deg": 12}, {"corrections.bearing_offset_deg"}),
    "header's range offset": ({"offset": "OFFSET 1.65"}, {"corrections.range_offset_m"}),
    "two at once": (
        {"spoil": np.conj, "offset": "OFFSET-2.50"},
        {"wera.conjugate", "corrections.range_offset_m"},
    ),
}
WRONG_SETTINGS = {
    "wera.conjugate": True,
    "wera.first_range_m": 5000.0,
    "wera.range_cell_m": 1200.0,
    "corrections.mirror_doppler": True,
    "corrections.mirror_bearings_about_deg": 90.0,
}


def compared(keys, vendor):
    site, _ = first_day.write_site(**keys)
    make_hour(site, HOUR)
    files, _ = radials.read_vendor_files(site, [vendor])
    return radials.report_data(*radials.compare_stations(site, files, None, None))["stations"]["A"]


def assert_named_and_mended(keys, named):
    vendor = first_day.write_crad()
    (advice,) = compared(keys, vendor)["advice"]
    assert set(advice["settings"]) == named
    mended = compared(keys | advice["settings"], vendor)
    assert mended["advice"] == []
    assert mended["rmse"] < 0.05


@pytest.mark.parametrize("fault", FILE_FAULTS)
def test_a_fault_of_the_files_is_named_and_mended(fault):
    planted, named = FILE_FAULTS[fault]
    first_day.write_sort(first_day.write_site()[1], **planted)
    assert_named_and_mended({}, named)


@pytest.mark.parametrize("key", WRONG_SETTINGS)
def test_a_wrong_setting_is_named_and_mended(key):
    first_day.write_sort(first_day.write_site()[1])
    assert_named_and_mended({key: WRONG_SETTINGS[key]}, {key})


@pytest.mark.parametrize(("zero_bin", "setting"), [(63, None), (64, "before-centre")])
def test_the_wrong_zero_doppler_bin_is_named_and_mended(zero_bin, setting):
    first_day.write_spec(zero_bin)
    assert_named_and_mended({"wera.zero_doppler_bin": setting}, {"wera.zero_doppler_bin"})


@pytest.fixture
def published():
    site, north_m = first_day.write_site()
    first_day.write_sort(north_m)
    make_hour(site, HOUR)


def test_a_sound_station_gets_statistics_a_map_and_no_advice(published):
    first_day.write_crad("vendor/day/20243070000_toy.crad")
    Path("vendor/notes.txt").write_text("not radials")
    Path("vendor/cut.crad").write_bytes(first_day.write_crad().read_bytes()[:2000])
    first_day.write_crad("vendor/later.crad", date="02-NOV-24 05:00")
    said = seaecho("validate", "site.toml", "vendor")
    bias, rmse, correlation = map(float, re.search(r"^A .*", said, re.MULTILINE)[0].split()[-3:])
    assert (abs(bias) < 0.01, rmse < 0.04, correlation > 0.98) == (True, True, True)
    assert "no mirroring or offset would fit clearly better" in said
    assert "cut.crad: truncated" in said
    assert "Left out 1 time: not published" in said
    assert Path("validation.png").stat().st_size > 30_000


def test_what_validate_says_when_it_cannot_be_sure(published, monkeypatch):
    monkeypatch.setattr("hfcore.plots.style.figure_bytes", lambda *_: b"")
    unrelated = first_day.write_crad(flow=lambda bearing, range_m: 0.3 * np.sin(range_m / 700))
    Path("packed").write_bytes(gzip.compress(unrelated.read_bytes()))
    assert "no mirroring or offset explains it" in seaecho("validate", "site.toml", "packed")

    reversed_ = first_day.write_crad(flow=lambda *place: -first_day.current(*place))
    assert "    set corrections.mirror_doppler = true" in seaecho(
        "validate", "site.toml", reversed_
    )
    data = json.loads(seaecho("validate", "site.toml", reversed_, "--json").partition("Wrote")[0])
    assert data["stations"]["A"]["correlation"] < -0.9

    first_day.write_site(**{"corrections.mirror_doppler": True})
    assert "run seaecho backfill --start" in seaecho("validate", "site.toml", reversed_, status=1)
    elsewhere = first_day.write_crad(latitude="BREITE: 41-00-00 N")
    assert "wrong station" in seaecho("validate", "site.toml", elsewhere, status=1)
    local = first_day.write_crad(zone="LOC")
    assert "wera.utc_offset_hours" in seaecho("validate", "site.toml", local, status=1)
    seaecho("validate", "site.toml", local, "--position", "10,40", status=2)


def warnings_of(site, subjects=("station", "signs", "recordings")):
    findings = findings_of(Trial(site, Path("site.toml")))
    return [f.text for f in findings if f.level != Level.OK and f.subject.startswith(subjects)]


@pytest.mark.parametrize(
    ("planted", "warns"),
    [({}, False), ({"spoil": np.conj}, True), ({"turn_deg": -30}, True)],
    ids=["sound", "conjugated", "turned"],
)
def test_check_warns_of_sea_echo_over_land(planted, warns):
    site, north_m = first_day.write_site()
    first_day.write_sort(north_m, **planted)
    said = [text for text in warnings_of(site) if "sea echo lies over land" in text]
    assert [("wera.conjugate" in text) for text in said] == [True] * warns


PHASES_DEG = np.random.default_rng(3).uniform(-40, 40, 16)


@pytest.mark.parametrize(
    ("key", "wrong", "right"),
    [
        ("wera.header_phases", "subtract-degrees", "add-degrees"),
        ("wera.sweep_duration_s", 0.4, 0.5),
    ],
)
def test_check_names_the_other_wrong_settings(key, wrong, right):
    errors = np.exp(-1j * np.radians(PHASES_DEG[:14, None]))
    first_day.write_sort(first_day.write_site()[1], lambda s: s * errors, phases=PHASES_DEG)
    assert any(key in text for text in warnings_of(first_day.write_site(**{key: wrong})[0]))
    assert not any(key in text for text in warnings_of(first_day.write_site(**{key: right})[0]))


def test_check_names_a_wrong_sweep_direction():
    first_day.write_raw(first_day.write_site()[1])
    for direction in ("up", "down"):
        said = warnings_of(first_day.write_site(**{"wera.sweep_direction": direction})[0])
        assert any("wera.sweep_direction" in text for text in said) == (direction == "up")


def test_validate_names_a_wrong_receiver_offset_sign():
    steps = 15_000
    tone = np.exp(2j * np.pi * steps * 180e6 / 2**48 * 0.5 * np.arange(512))
    first_day.write_sort(first_day.write_site()[1], lambda s: s * tone, rxoffset=steps)
    for sign in (-1, 1):
        site, _ = first_day.write_site(**{"wera.receiver_offset_sign": sign})
        make_hour(site, HOUR)
        files, _ = radials.read_vendor_files(site, [first_day.write_crad()])
        said = "".join(radials.report_lines(*radials.compare_stations(site, files, None, None)))
        assert ("wera.receiver_offset_sign" in said) == (sign == -1)


def test_amplitude_is_noticed_and_mended():
    site, _ = first_day.write_site()
    first_day.write_spec()
    assert warnings_of(site) == []
    first_day.write_spec(exponent=0.5)
    assert any('corrections.spectra_hold = "amplitude"' in text for text in warnings_of(site))
    assert warnings_of(first_day.write_site(**{"corrections.spectra_hold": "amplitude"})[0]) == []


def corrected(site, rows, **corrections):
    change = {"corrections": Corrections(**corrections)}
    stations = [
        s.model_copy(update=change if n in rows else {}) for n, s in enumerate(site.stations)
    ]
    return site.model_copy(update={"stations": tuple(stations)})


def mirrored(site, rows):
    return corrected(site, rows, mirror_doppler=True)


def case_warnings(shared, name, change=lambda site: site):
    Path("site.toml").write_text("")
    site = change(open_site(shared / "cases" / name / "site.toml", products="products"))
    return warnings_of(site, ("station", "signs"))


SOUND_CASES = ("wera-sort", "wavehub", "hatteras-48mhz", "seasonde-vigo", "radials-catalonia")


@pytest.mark.parametrize("name", SOUND_CASES)
def test_sound_cases_draw_no_warning(shared, name):
    assert case_warnings(shared, name) == []


def test_check_warns_of_swell_from_the_land(shared):
    (text,) = case_warnings(shared, "beam-sweeps", lambda site: mirrored(site, (0, 1)))
    assert "the swell comes from the land" in text
    assert "corrections.mirror_doppler" in text


def test_check_warns_of_a_real_seasonde_that_is_turned_towards_the_land(shared):
    def turned(site):
        return corrected(site, (0,), bearing_offset_deg=90)

    (text,) = case_warnings(shared, "seasonde-bodega", turned)
    assert "sea echo lies over land" in text
    assert "seasonde.antenna_bearing_deg" in text


def test_check_warns_of_real_radials_that_disagree_on_the_baseline(shared):
    (text,) = case_warnings(shared, "radials-catalonia", lambda site: mirrored(site, (1,)))
    assert "disagree along their baseline" in text


def test_a_turned_seasonde_is_named_from_its_vendors_real_radials(shared):
    case, hour = shared / "cases/seasonde-bodega", datetime(2019, 2, 17, 18)
    site = open_site(case / "site.toml", products="products")
    site = corrected(site, (0,), bearing_offset_deg=20)
    make_hour(site, hour)
    files, _ = radials.read_vendor_files(site, [case / "vendor"])
    data = radials.report_data(*radials.compare_stations(site, files, None, None))
    ((key, value),) = data["stations"]["BML1"]["advice"][0]["settings"].items()
    assert key == "corrections.bearing_offset_deg"
    assert abs(value or 0) <= 5
