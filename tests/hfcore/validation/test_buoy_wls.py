import gzip
from pathlib import Path

import numpy as np
import pytest

from hfcore.errors import BuoyFileError, RecordingError
from hfcore.geometry import WGS84
from hfcore.readers import read_header
from hfcore.readers.vendor_radials import is_radial_file
from hfcore.validation import read_buoy

HEAD = """%CTF: 1.00
%FileType: WVMD WVM9 "Wave History"
%TimeStamp: 2024 03 01  00 00 00
%TimeZone: "CET" +1.000 0
%Origin:  40.0  10.0
%TransmitBandwidthKHz: -50.0
%CoastlineSector: 340.0 100.0  %% clockwise
"""
CODES = "TIME MWHT MWPD WAVB WNDB DIST RCLL FLAG TYRS TMON TDAY THRS TMIN TSEC"
ROWS = [
    "0    1.50   6.0  350.0   99.0 nan 2  0 2024 03 01 00 00 00",
    "1800 999.00 999.00 1080.0 120.0 nan 2 16 2024 03 01 00 30 00",
    "3600 2.00   7.0   10.0 1080.0 nan 6  0 2024 03 01 01 00 00",
    "5400 9.00   7.0   10.0  130.0 nan 6  2 2024 03 01 01 30 00",
]


def saved(*tables, codes=CODES, head=HEAD):
    parts = (
        f"%TableType: WAVL WVM9\n%TableColumnTypes: {codes}\n%TableStart:\n"
        + "\n".join(rows)
        + "\n%TableEnd:\n"
        for rows in tables
    )
    Path("waves").write_bytes(gzip.compress((head + "".join(parts)).encode()))
    return Path("waves")


@pytest.mark.parametrize("codes", [CODES, CODES.replace("TYRS", "XXXX")], ids=["dates", "seconds"])
def test_values_and_times(codes):
    waves = read_buoy(saved(ROWS, codes=codes))
    np.testing.assert_array_equal(waves.hs, [1.5, np.nan, 2, np.nan])
    np.testing.assert_array_equal(waves.mean_period, [6, np.nan, 7, np.nan])
    np.testing.assert_array_equal(waves.mean_direction, [350, np.nan, 10, np.nan])
    np.testing.assert_array_equal(waves.wind_direction, [99, 120, np.nan, 130])
    assert waves.time[1] == np.datetime64("2024-02-29T23:30")
    assert "Left out 1 values of hs for their FLAG" in waves.notes[0]


def test_options():
    waves = read_buoy(saved(ROWS), columns={"peak_period": "mwpd"}, good_flags=["0", "2"])
    np.testing.assert_array_equal(waves.peak_period, [6, np.nan, 7, 7])
    assert "mean_period" not in waves
    with pytest.raises(BuoyFileError, match=r"^waves: it has no column 'HS'"):
        read_buoy("waves", columns={"hs": "Hs"})


def test_a_zone_is_given_only_to_a_file_that_names_none():
    for head, first in ((HEAD, "23:00"), (HEAD.replace("%TimeZone", "%%"), "15:00")):
        waves = read_buoy(saved(ROWS, head=head), timezone="Asia/Tokyo")
        assert waves.time[0] == np.datetime64(f"2024-02-29T{first}")


def test_it_stands_in_the_middle_of_its_rings_unless_its_rows_are_placed():
    waves = read_buoy(saved(ROWS))
    bearing_deg, _, range_m = WGS84.inv(10, 40, waves.longitude, waves.latitude)
    assert (bearing_deg, range_m) == pytest.approx((40, 12_000), rel=1e-3)
    rows = [ROWS[0] + " 0.0 0.0", ROWS[2] + " 10.2 40.1"]
    waves = read_buoy(saved(rows, codes=CODES + " LOND LATD"))
    assert (waves.longitude, waves.latitude) == (10.2, 40.1)


def test_range_cells_are_joined():
    further = ROWS[0].replace("1.50", "1.70").replace("350.0", "20.0")
    waves = read_buoy(saved(ROWS[:3], [further], [ROWS[0].replace("1.50   6.0  350", "5 6 1080")]))
    np.testing.assert_allclose(waves.hs, [1.7, np.nan, 2])
    np.testing.assert_allclose(waves.mean_direction, [5, np.nan, 10])


def test_it_is_not_taken_for_radials():
    assert not is_radial_file(saved(ROWS))
    with pytest.raises(RecordingError, match="a SeaSonde's waves"):
        read_header("waves")


def test_a_file_without_rows_is_refused():
    with pytest.raises(BuoyFileError, match=r"^waves: it has no rows"):
        read_buoy(saved([]))


def test_a_real_month(shared):
    waves = read_buoy(shared / "reference/awkward-files/WVLM_SEAB_2019_01_01_0000.wls")
    assert (waves.sizes["time"], waves.hs.count(), waves.wind_direction.count()) == (
        1407,
        875,
        1407,
    )
    second = waves.sel(time="2019-01-01T00:30").to_array()
    assert second.values.tolist() == [1.66, 4.87, 149.8, 119.7]
