from pathlib import Path

import numpy as np
import pytest

from hfcore.errors import RecordingError
from hfcore.readers import read_header, read_recording
from hfcore.site.station import Station
from tests.support.seasonde_files import ruv_text

TEXT = ruv_text((0.2, 0), step_deg=85)


def saved(text, encoding="utf-8"):
    Path("file").write_bytes(text.encode(encoding))
    return "file"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TEXT, "utf-8-sig"),
        (TEXT.replace("\n", "\r"), "utf-8"),
        (TEXT.replace("\n", "\r\n").replace('""', '"Ría …"'), "cp1252"),
    ],
    ids=["marked", "old-mac", "windows"],
)
def test_velocity_is_towards_the_station(text, encoding):
    radials = read_recording(saved(text, encoding))
    expected = -0.2 * np.sin(np.radians(radials.bearing))
    np.testing.assert_allclose(radials.velocity, expected, atol=1e-4)
    assert radials.sizes["radial"] == 36
    assert radials.temporal_spread.isnull().all()


def test_a_velocity_whose_head_points_away_is_reversed():
    radials = read_recording(saved(TEXT.replace(" 270.0", " 90.0")))
    assert radials.velocity.max() == pytest.approx(0.2)


def test_flagged_rows_are_left_out():
    assert read_recording(saved(TEXT.replace(" 0 999", " 128 999", 5))).sizes["radial"] == 31


@pytest.mark.parametrize(
    ("keys", "middle"),
    [
        ({}, "12:00"),
        ({"TimeZone": '"PDT" -7.000 1'}, "19:00"),
        ({"Manufacturer": "Helzel, WERA", "TimeCoverage": "600 Seconds"}, "12:05"),
    ],
)
def test_time(keys, middle):
    assert read_header(saved(ruv_text(**keys))).middles == np.datetime64(f"2024-03-01T{middle}")


def test_the_site_file_may_give_the_frequency():
    path = saved(ruv_text(TransmitCenterFreqMHz=None))
    with pytest.raises(RecordingError, match="radar_frequency_hz"):
        read_header(path)
    station = Station(id="S", longitude=0, latitude=-0.08, radar_frequency_hz=5e6)
    assert read_header(path, station).radar_frequency_hz == 5e6


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TEXT[:900], "truncated"),
        (TEXT.replace("rdls", "tots"), "not radials"),
        (TEXT.replace("Rows: 36", "Rows: 37"), "36 rows, not 37"),
        (TEXT.replace("VELO", "VELX"), "lack VELO"),
        (TEXT.replace(" 0 999", " 999", 4), "row 4"),
        (TEXT.replace(" 0 999", " 1 999"), "no data"),
        (TEXT.replace("-0.08 0.0", "-0.08 0.5"), "do not point at"),
        (TEXT.replace('"UTC" +0.000 0', '"EST"'), "no offset"),
    ],
    ids=lambda value: value[:12],
)
def test_bad_files_are_refused(text, cause):
    with pytest.raises(RecordingError, match=f"^file: .*{cause}"):
        read_recording(saved(text))


def test_a_real_wera_file(shared):
    radials = read_recording(shared / "reference" / "wera" / "RDL_csw_2019_10_24_162300.ruv")
    first = radials.isel(radial=0)
    assert radials.sizes["radial"] == 6327
    assert [first.velocity, first.error, first.bearing] == pytest.approx(
        [-0.441, 0.0473, 144], 0.01
    )


@pytest.mark.parametrize(("units", "fastest"), [('"cm/s" 0.01', 0.2), ('"mm / s" 0.001', 0.02)])
def test_a_stated_unit_of_velocity_is_honoured(units, fastest):
    radials = read_recording(saved(ruv_text((0.2, 0), step_deg=85, UVUnits=units)))
    assert radials.velocity.min() == pytest.approx(-fastest)


@pytest.mark.parametrize("units", ['"m/s"', '"m/s" 0', "knots -1"])
def test_a_unit_of_velocity_needs_its_size(units):
    with pytest.raises(RecordingError, match="no usable %UVUnits"):
        read_recording(saved(ruv_text(UVUnits=units)))
