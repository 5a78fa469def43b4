"""seaecho itself, NCO, cdo, GDAL and OpenDrift, on hours of every release."""

import json
import os
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from pyproj import Geod

from flows.archive import load_products
from flows.archive.extract import extract_buoy
from hfcore.products import write_product
from hfcore.products.joining import join_hours
from hfcore.quality import Reason
from tests.consumers.reading import HOW_TO, assert_same, mean, need, paths, run, stored, values
from tests.consumers.releases import (
    EARLIER_HOURS,
    HOURS,
    HS_M,
    LATITUDES,
    LONGITUDES,
    NEW_HOURS,
    current_m_s,
    is_seen,
)
from tests.support.manual import blocks

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("site")]
MAPS = {"currents": ("u", "v", "radial_velocity"), "waves": ("hs", "constrained_band")}


def test_the_hours_are_of_every_release_and_hold_the_simulated_sea():
    made_by = {xr.load_dataset(path).algorithm_version for path in paths("waves")}
    assert len(made_by) == len(EARLIER_HOURS) + 1
    holes = np.where([is_seen(hour) for hour in HOURS], 1, np.nan)
    for name, truth in zip("uv", np.transpose([current_m_s(hour) for hour in HOURS]), strict=True):
        np.testing.assert_allclose(
            stored("currents", name), truth[:, None, None] * holes, atol=0.04
        )
    heights_m = stored("waves", "hs")
    np.testing.assert_array_equal(np.isnan(heights_m), np.isnan(holes))
    np.testing.assert_allclose(np.nanmedian(heights_m, (1, 2)), HS_M, rtol=0.25)


def test_load_products_shows_no_fill_nor_does_a_file_saved_from_it(site):
    for kind, names in (MAPS | {"spectra": ("efth",)}).items():
        joined = load_products(site, kind)
        joined.to_netcdf("saved.nc")
        write_product(joined, "written.nc")
        for name in names:
            for found in (joined[name], values("saved.nc", name), values("written.nc", name)):
                assert_same(found, stored(kind, name), name)
        assert joined.time_coverage_duration == f"PT{3600 * len(HOURS)}S"


def test_joined_hours_list_every_bit_while_a_backfill_has_reached_only_the_first():
    old, new = (xr.load_dataset(paths("waves")[index]) for index in (0, -1))
    joined = join_hours([new, old.assign_coords(time=new.time + np.timedelta64(1, "h"))])
    assert old.hs_reasons.flag_masks.size < joined.hs_reasons.flag_masks.size == len(Reason)


def test_a_virtual_buoy_shows_no_fill(site):
    buoy = extract_buoy(site, HOURS, [(lon, LATITUDES[0]) for lon in LONGITUDES], with_spectra=True)
    for kind, name in (("currents", "u"), ("waves", "hs"), ("spectra", "efth")):
        assert_same(buoy[name].values.swapaxes(0, 1), stored(kind, name)[:, 0], name)


@pytest.fixture(params=["new hours", "all releases, joined"])
def given(request, site):
    """What gives a tool a kind's files, and the hours in them."""

    def joined(kind):
        write_product(load_products(site, kind), f"{kind}.nc")
        return [f"{kind}.nc"]

    if request.param == "new hours":
        return lambda kind: paths(kind, NEW_HOURS), NEW_HOURS
    return joined, HOURS


def test_nco_averages_over_time_and_space(given):
    need("ncra", "NCO")
    files, hours = given
    for kind, names in MAPS.items():
        run("ncra", "-O", *files(kind), "time.nc")
        run("ncrcat", "-O", *files(kind), "all.nc")
        run("ncwa", "-O", "-a", "lat,lon", "all.nc", "space.nc")
        for name in names:
            expected = stored(kind, name, hours)
            assert_same(values("time.nc", name), mean(expected), name)
            assert_same(values("space.nc", name), mean(expected, (-2, -1)), name)


def test_cdo_skips_no_variable_and_picks_a_station(given):
    need("cdo", "cdo")
    files, hours = given
    for kind, names in MAPS.items():
        assert run("cdo", "-s", "-O", "mergetime", *files(kind), "all.nc").stderr == ""
        listed = run("cdo", "-s", "showname", "all.nc").stdout.split()
        assert {"crs", *listed} == set(xr.load_dataset(paths(kind)[-1]).data_vars)
        run("cdo", "-O", "timmean", "all.nc", "time.nc")
        for name in names:
            assert_same(values("time.nc", name), mean(stored(kind, name, hours)), name)
    run("cdo", "select,name=radial_velocity,level=2", *files("currents"), "second.nc")
    second = stored("currents", "radial_velocity", hours)[:, 1]
    assert_same(values("second.nc", "radial_velocity"), second)


def test_the_manuals_commands_give_a_daily_mean():
    need("ncra", "NCO")
    need("cdo", "cdo")
    for path in paths("currents", EARLIER_HOURS):
        path.unlink()
    run("sh", "-ec", *blocks(HOW_TO, "sh"))
    for output in ("mean-nco.nc", "mean-cdo.nc"):
        for name in "uv":
            assert_same(values(output, name), mean(stored("currents", name, NEW_HOURS)))


def test_the_manuals_python_gives_a_daily_mean_and_one_file():
    exec("".join(blocks(HOW_TO, "python")[:2]), {})
    u = stored("currents", "u")
    good = np.where(stored("currents", "current_flag") == 1, u, np.nan)
    expected = np.where(np.isfinite(good).sum(0) >= 3, mean(good), np.nan)
    assert np.isfinite(expected).sum() > expected.size / 2
    assert_same(values("mean.nc", "u"), expected)
    assert_same(values("day.nc", "u"), u)


def test_the_manuals_xarray_keeps_the_hours_of_every_release():
    names = {}
    exec(blocks(HOW_TO, "python")[2], names)
    assert_same(names["waves"].hs, stored("waves", "hs"))


@pytest.mark.parametrize(("kind", "name"), [("currents", "radial_velocity"), ("waves", "hs")])
def test_gdal_finds_each_value_at_its_position(kind, name):
    rasterio = pytest.importorskip("rasterio")
    positions = np.stack(np.meshgrid(LONGITUDES, LATITUDES), -1).reshape(-1, 2)
    for path in paths(kind):
        with rasterio.open(f"netcdf:{path}:{name}") as raster:
            bands = raster.read(masked=True).filled(np.nan)
            found = np.transpose([bands[:, *raster.index(*position)] for position in positions])
        assert_same(found, values(path, name).reshape(-1, len(positions)), str(path))


def drift(script):
    python = os.environ.get("OPENDRIFT_PYTHON")
    if not python:
        pytest.skip("OpenDrift needs an environment of its own: run make test-consumers")
    Path("drift.py").write_text(script)
    run(python, "drift.py")
    return xr.load_dataset("drift.nc")


def test_the_manuals_drift_follows_the_currents():
    tracks = drift(blocks(HOW_TO, "python")[-1])
    assert tracks.time.values[-1] == np.datetime64(HOURS[-1] + timedelta(hours=2))
    start, end = (tracks.isel(time=index) for index in (0, -1))
    towards_deg, _, distance_m = Geod(ellps="WGS84").inv(start.lon, start.lat, end.lon, end.lat)
    moved_m = distance_m * [np.sin(np.radians(towards_deg)), np.cos(np.radians(towards_deg))]
    truth = np.array([current_m_s(hour) for hour in HOURS])
    expected_m = 3600 * (np.trapezoid(truth, axis=0) + 2 * truth[-1])
    assert np.abs(moved_m.T - expected_m).max() < 0.1 * np.hypot(*expected_m)


def test_opendrift_opens_the_files_whole_and_reads_no_fill():
    """Beside the holes of the new hours."""
    tracks = drift(f"""
from datetime import timedelta
from opendrift.models.oceandrift import OceanDrift
from opendrift.readers.reader_netCDF_CF_generic import Reader
currents = Reader({json.dumps([*map(str, paths("currents", NEW_HOURS))])})
model = OceanDrift(loglevel=30)
model.set_config("environment:constant:land_binary_mask", 0)
model.set_config("general:use_auto_landmask", False)
model.add_reader(currents)
model.seed_elements(lon=140.86, lat=35.948, time=currents.start_time)
model.run(end_time=currents.end_time, time_step=timedelta(minutes=30), outfile="drift.nc")
""")
    met = np.transpose([tracks[f"{axis}_sea_water_velocity"][0] for axis in "xy"])
    truth = [current_m_s(hour) for hour in NEW_HOURS]
    np.testing.assert_allclose(met[:2], [truth[0], np.mean(truth, 0)], atol=0.02)
