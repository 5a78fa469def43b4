"""A cable that fails, as products, `check` and `report` show it."""

import json
import re
from datetime import datetime

import numpy as np
import pytest
import xarray as xr

from flows.archive import load_product
from flows.sites import open_site
from hfcore.products import write_product
from hfcore.products.variables import ANTENNA_VARIABLES
from hfcore.readers import write_sort
from hfcore.report import report_page
from tests.support import toy, toy_arrays
from tests.support.command import seaecho
from tests.support.making import make_hour

pytestmark = pytest.mark.slow

SITE = """
name = "cable"
storage = { recordings = "in", products = "out" }
sea = { depth_m = 500, coastline = "none" }
grid.longitude = { start = 10.15, step = 0.03, count = 2 }
grid.latitude = { start = 39.98, step = 0.03, count = 2 }
[[stations]]
id = "A"
longitude = 10.0
latitude = 40.0
antennas = "A.asc"
[[stations]]
id = "B"
longitude = 10.1
latitude = 39.8
"""
HOURS = [datetime(2024, 11, 2, hour) for hour in range(3)]


@pytest.fixture(scope="module")
def site_file(tmp_path_factory):
    """Antenna 5 turns by 20° and then by 50°, and antenna 9 dies. The last hour is unpublished."""
    path = tmp_path_factory.mktemp("cable") / "site.toml"
    path.write_text(SITE)
    toy_arrays.write_list(path.with_name("A.asc"), toy_arrays.SHAPES["straight"])
    site, echo = open_site(path), toy_arrays.series(toy_arrays.SHAPES["straight"])
    for hour, fault_deg in zip(HOURS, (0, 20, 50), strict=True):
        series = toy_arrays.spoiled(echo, fault_deg * (np.arange(12) == 4))
        series[8] *= hour == HOURS[0]
        write_sort(
            path.parent / f"in/A/2024/11/02/{hour.hour}.SORT",
            series.swapaxes(0, 1),
            station=site.stations[0],
            start=np.datetime64(hour),
            radar_frequency_hz=toy.FREQUENCY_HZ,
            range_cell_m=toy.CELL_M,
            sweep_duration_s=toy.SWEEP_S,
            boresight_deg=90,
        )
    for hour in HOURS[:2]:
        make_hour(site, hour)
    return path


def test_products_record_the_corrections(site_file):
    currents = load_product(open_site(site_file), "currents", HOURS[1]).isel(time=0)
    phase_deg = currents.antenna_phase_correction.sel(station=1)
    assert float(phase_deg.sel(antenna=5)) == pytest.approx(-20, abs=1.5)
    assert phase_deg.antenna[phase_deg.isnull()].values.tolist() == [9]
    assert currents.antenna_status.values.tolist() == [[2] * 8 + [1] + [2] * 3, [0] * 12]
    meanings = currents.calibration_status.flag_meanings.split()
    assert [meanings[n] for n in currents.calibration_status.values] == ["corrected", "not_tried"]


def test_check_names_the_cable(site_file):
    output = seaecho("check", site_file)
    phases = re.findall(r"([-+]\d+)°", re.search(r"^ +5 .*", output, re.MULTILINE)[0])
    assert list(map(int, phases)) == pytest.approx([0, -20, -50], abs=2)
    assert re.search(r"warning +station A +antenna 5: moved", output)
    assert re.search(r"warning +station A +antenna 9: found dead", output)


def test_products_without_corrections_open_and_report_beside_new_ones(site_file, tmp_path):
    site = open_site(site_file)

    def load(kind, time):
        product = load_product(site, kind, time)
        is_old = bool(time == np.datetime64(HOURS[0]))
        return product.drop_vars([*ANTENNA_VARIABLES, "antenna"] * is_old, errors="ignore")

    times = [np.datetime64(hour) for hour in HOURS[:2]]
    page = report_page(site, times, load)
    (panel,) = json.loads(re.search(r'application/json">(.*?)</script>', page)[1])["antennas"]
    assert len(panel["phase"]) == 1
    assert panel["phase"][0][4] == pytest.approx(-20, abs=1.5)
    assert "<h2>Antennas" not in report_page(site, times[:1], load)

    for number, time in enumerate(times):
        write_product(load("currents", time), tmp_path / f"{number}.nc")
    parts = [xr.load_dataset(path) for path in sorted(tmp_path.glob("*.nc"))]
    joined = xr.concat(parts, "time", data_vars="minimal")
    known = joined.antenna_phase_correction.notnull().any(["station", "antenna"])
    assert known.values.tolist() == [False, True]
