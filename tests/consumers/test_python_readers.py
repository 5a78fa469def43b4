"""Our products over OPeNDAP, in xarray and in hfradarpy."""

import shutil
import socket
import subprocess
import sys
from datetime import datetime, timedelta
from pathlib import Path

import httpx
import netCDF4
import numpy as np
import pytest
import xarray as xr

from flows.archive import layout, load_product
from hfcore.products.ruv import radials_ruv
from tests.support.operator import CURRENT_M_S, HOURS, STATIONS
from tests.support.servers import PATIENCE_S, stop

# A process of its own, because the NetCDF library cannot be client and server in one.
OPENDAP_SERVER = """
import socket, sys, uvicorn, xarray, xpublish, xpublish_opendap
datasets = {
    kind: xarray.open_mfdataset(f"products/{kind}/*/*/*/*.nc", data_vars="minimal", join="exact",
                                compat="override", coords="minimal", decode_timedelta=False).load()
    for kind in ("currents", "waves", "spectra")
}
rest = xpublish.Rest(datasets, plugins={"opendap": xpublish_opendap.OpenDapPlugin()})
listener = socket.socket(fileno=int(sys.argv[1]))
uvicorn.Server(uvicorn.Config(rest.app, log_level="error")).run([listener])
"""


@pytest.fixture
def opendap_url(site_here):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        command = [sys.executable, "-c", OPENDAP_SERVER, str(listener.fileno())]
        server = subprocess.Popen(command, pass_fds=[listener.fileno()], start_new_session=True)
        url = f"http://127.0.0.1:{listener.getsockname()[1]}/datasets"
    try:
        httpx.get(url, timeout=PATIENCE_S, trust_env=False).raise_for_status()
        yield url
    finally:
        stop(server)


@pytest.mark.slow
def test_every_variable_arrives_unchanged_over_opendap(site_here, opendap_url):
    for kind in layout.PRODUCT_KINDS:
        local = load_product(site_here, kind, HOURS[1])
        with xr.open_dataset(f"{opendap_url}/{kind}/opendap", decode_timedelta=False) as remote:
            np.testing.assert_array_equal(remote.time, np.array(HOURS, "datetime64[ns]"))
            # Only the grid mapping's attributes mean anything, and xpublish garbles its value.
            assert remote["crs"].grid_mapping_name == "latitude_longitude"
            for name, variable in local.drop_vars("crs").data_vars.items():
                served = remote[name].isel(time=[1], missing_dims="ignore")
                np.testing.assert_array_equal(served, variable, name)
                assert served.attrs.get("standard_name") == variable.attrs.get("standard_name")
        assert local[{"currents": "u", "waves": "hs", "spectra": "efth"}[kind]].notnull().all()


@pytest.mark.slow
def test_a_month_with_outages_opens_as_one_dataset(site_here):
    """One product a day stands for 24: what could break the join is how hours differ."""
    days = [datetime(2021, 4, 1) + timedelta(days=day) for day in range(30)]
    for index, day in enumerate(days):
        source, target = (
            Path("products", layout.product_key(site_here, "currents", hour))
            for hour in (HOURS[index % 3], day)
        )
        target.parent.mkdir(parents=True)
        with netCDF4.Dataset(shutil.copy(source, target), "a") as file:
            file["time"][:] += (day - HOURS[index % 3]).total_seconds()
    outage = load_product(site_here, "currents", HOURS[2])
    with xr.open_mfdataset(
        "products/currents/2021/04/*/*.nc", data_vars="all", join="exact"
    ) as month:
        np.testing.assert_array_equal(month.time, np.array(days, "datetime64[ns]"))
        np.testing.assert_array_equal(month.radial_velocity[[29]], outage.radial_velocity)


@pytest.fixture
def read_radials():
    return pytest.importorskip("hfradarpy.radials").Radial


@pytest.mark.parametrize(("station", "sign"), [("EAST", 1), ("WEST", -1)])
def test_hfradarpy_reads_published_radials_with_the_right_sign(
    site_here, read_radials, station, sign
):
    """The current sets east: towards the eastern station, and away from the western."""
    radials = read_radials(f"products/{layout.radials_key(station, HOURS[0])}")
    table = radials.data
    assert (len(table), radials.time, radials.velocity_sign) == (4, HOURS[0], "+: towards")
    assert (np.sign(table.VELO) == sign).all()
    towards = np.array([np.sin(np.radians(table.HEAD)), np.cos(np.radians(table.HEAD))])
    expected_cm_s = 100 * np.dot(CURRENT_M_S, towards)
    np.testing.assert_allclose(table.VELO, expected_cm_s, atol=4)
    np.testing.assert_allclose([table.VELU, table.VELV], expected_cm_s * towards, atol=4)
    np.testing.assert_allclose((table.HEAD - table.BEAR) % 360, 180, atol=0.2)
    np.testing.assert_allclose(table.YDST, 111.2 * (table.LATD - STATIONS[station][1]), atol=0.03)
    radials.initialize_qc()
    radials.qc_qartod_syntax()
    assert (radials.data.Q201 == 1).all()
    assert radials.to_xarray("tabular").VELO.count() == 4


def test_a_station_with_no_radials_gives_a_sound_empty_file(site_here, read_radials):
    currents = load_product(site_here, "currents", HOURS[2])
    Path("empty.ruv").write_text(radials_ruv(currents, site_here.stations[1]))
    radials = read_radials("empty.ruv")
    assert radials.data.empty
    assert radials.time == HOURS[2]
