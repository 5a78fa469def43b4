"""Radial files, as national networks take them in."""

import re
from datetime import datetime
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flows.archive import layout
from flows.processing.staging import stage_radials
from hfcore.errors import SeaechoError
from hfcore.geometry import cell_positions
from hfcore.products.ruv import radials_ruv
from hfcore.quality import Flag
from hfcore.readers import read_recording
from hfcore.simulation.compact_antenna import CompactAntenna
from hfcore.site.network_code import network_code
from hfcore.stations import KINDS, CompactStation, PhasedArray
from hfcore.stations.radial_file import stated_error_m_s
from tests.support.equator_site import STATIONS, make_site
from tests.support.hours import HOUR, measured


def renamed(*ids):
    return make_site(stations=[each | {"id": id_} for each, id_ in zip(STATIONS, ids, strict=True)])


def write_radials(site, products, **options):
    paths = []
    for station in site.stations:
        key = layout.radials_key(station.id, pd.Timestamp(products["currents"].time.item()))
        paths.append(Path(Path(key).name))
        paths[-1].write_bytes(radials_ruv(products["currents"], station, **options).encode("ascii"))
    return paths


def keys_of(path):
    """HFRNet splits each line before the rows at its colon."""
    lines = path.read_text().partition("%TableStart")[0].splitlines()
    return {key: value.split() for key, value in (line[1:].split(":", 1) for line in lines)}


@pytest.mark.parametrize("ids", [("SOUT", "NORT"), ("S", "N"), ("鹿島", "波崎"), ("a b", "a.b")])
def test_the_header_and_the_name_have_what_hfrnet_asks_for(make, ids):
    site = renamed(*ids)
    paths = write_radials(site, make(site), for_network=True)
    assert len({keys_of(path)["Site"][0] for path in paths}) == len(set(paths)) == 2
    for path in paths:
        keys = keys_of(path)
        assert re.fullmatch(r"RDL_[\w-]+_2024_11_02_0000\.ruv", path.name, re.ASCII)
        assert re.fullmatch("[A-Za-z0-9]{4}", keys["Site"][0])
        assert float(keys["RangeResolutionKMeters"][0]) == pytest.approx(1.11, abs=0.01)
        assert (keys["TimeZone"][0], keys["TableType"][0]) == ('"UTC"', "LLUV")
        assert len(keys["TableColumnTypes"]) == int(keys["TableColumns"][0])
        assert "CTF" in keys.keys() - {"Simulated"} == keys.keys()


@given(st.text(min_size=1))
def test_any_id_gets_a_code_that_hfrnet_accepts_and_that_stays(name):
    code = network_code(name)
    assert re.fullmatch(r"[A-Za-z0-9]{3}[\w-]*", code, re.ASCII)
    assert network_code(code) == code


def test_ascii_ids_keep_their_file_names():
    key = layout.radials_key("N", datetime(2024, 11, 2))
    assert key == "radials/2024/11/02/RDL_N_2024_11_02_0000.ruv"


def test_two_stations_never_share_a_code(make):
    site = renamed("鹿島", network_code("鹿島"))
    with pytest.raises(SeaechoError, match="would share the code"):
        write_radials(site, make(site))


def test_each_kind_of_station_states_its_antenna(make, monkeypatch):
    Path("pattern.txt").write_text(CompactAntenna(75, 0.2).pattern_text(make_site().stations[0]))
    compact = {"antenna_pattern": Path("pattern.txt").resolve(), "seasonde": {"site_code": "SOUT"}}
    site = make_site(stations=[STATIONS[0] | compact, STATIONS[1]])
    spectra = [measured(site, "S"), measured(site, "N").assign_attrs(boresight_deg=120.0)]

    def stated(products):
        wanted = "AntennaBearing", "PatternType"
        return [[keys_of(path)[k][0] for k in wanted] for path in write_radials(site, products)]

    assert stated(make(site)) == [["45.2", "Ideal"], ["134.8", "Ideal"]]  # towards the grid

    class WithoutRings(PhasedArray):
        antenna = CompactStation.antenna

    spectra[0].attrs["kind"] = "cross_spectra"
    monkeypatch.setitem(KINDS, "cross_spectra", WithoutRings)
    assert stated(make(site, *spectra)) == [["75.0", "Measured"], ["120.0", "Ideal"]]
    assert keys_of(write_radials(site, make(site))[0])["Site"][0] == "SOUT"
    turned = {"corrections": {"bearing_offset_deg": -10}}
    site = make_site(stations=[STATIONS[0] | compact | turned, STATIONS[1] | turned])
    assert stated(make(site, *spectra)) == [["65.0", "Measured"], ["110.0", "Ideal"]]


@pytest.mark.parametrize("for_network", [False, True])
def test_seaecho_reads_its_own_radials(make, for_network):
    site = make_site()
    products = make(site, u=-0.3, v=0, radial_velocity_error_m_s=0.047)
    path = write_radials(site, products, for_network=for_network)[0]
    radials = read_recording(path, site.stations[0])
    assert np.median(radials.velocity) == pytest.approx(0.3 / np.sqrt(2), abs=0.002)
    np.testing.assert_allclose(stated_error_m_s(radials), 0.047)


@pytest.mark.slow
@pytest.mark.parametrize("for_network", [False, True])
def test_what_the_european_node_would_publish(make, for_network):
    """hfradarpy holds the step of its code that gives the values, all said to be in m/s."""
    read = pytest.importorskip("hfradarpy.radials").Radial
    site = make_site()
    products = make(site, radial_velocity_m_s=0.2, radial_velocity_error_m_s=0.047)
    products["currents"].radial_flag[0, 0, 0] = Flag.SUSPECT  # a row of five cells
    site = site.model_copy(
        update={"storage": site.storage.model_copy(update={"radials_for_network": for_network})}
    )
    record = SimpleNamespace(hour=HOUR.item(), stations=["S"])
    (path,) = stage_radials(site, record, products["currents"], Path.cwd()).values()
    radials = read(str(path.rename("RDL_S.ruv")))
    assert radials.data.QFLG.value_counts().to_dict() == {1: 20} | ({} if for_network else {3: 5})
    radials.check_ehn_mandatory_variables()
    radials.to_xarray_multidimensional()
    published = {name: np.unique(each.to_series().dropna()) for name, each in radials.xdr.items()}
    assert (*published["VELO"], *published["ETMP"]) == pytest.approx((-0.2, 0.047))
    assert list(published.get("EACC", ())) == pytest.approx([] if for_network else [4.7])


@pytest.mark.slow
def test_the_european_combiner_recovers_the_current(make, monkeypatch):
    """hfradarpy holds the European node's code."""
    monkeypatch.syspath_prepend(pytest.importorskip("hfradarpy").__path__[0])  # as `totals` expects
    from geopandas import GeoSeries
    from hfradarpy import totals
    from hfradarpy.radials import Radial

    monkeypatch.setattr(totals.Total, "mask_over_land", lambda *_, **__: None)  # slow; no land here
    site = renamed("鹿島", "波崎")
    paths = write_radials(site, make(site, u=0.2, v=-0.1), for_network=True)
    radials = [Radial(str(path)) for path in paths]
    table = pd.DataFrame({"Radial": radials}, [each.metadata["Site"] for each in radials])
    grid = GeoSeries.from_xy(*cell_positions(site.grid), crs="EPSG:4326")
    total, _ = totals.combineRadials(table, grid, 1500, 1100, HOUR.item())
    np.testing.assert_allclose(total.data[["VELU", "VELV"]], [[20, -10]] * 25, atol=0.01)


@pytest.mark.slow
def test_a_network_can_run_qartods_tests_on_them(make):
    read = pytest.importorskip("hfradarpy.radials").Radial
    site, jump = make_site(), np.repeat([0.1, 0.1, 0.4, 0.6, 0.6], 5)
    before = write_radials(site, make(site, radial_velocity_m_s=0))[0]
    later = make(site, hour=HOUR + np.timedelta64(1, "h"), radial_velocity_m_s=jump)
    radials = read(str(write_radials(site, later)[0]))
    radials.initialize_qc()
    radials.qc_qartod_temporal_gradient(str(before))
    assert radials.data.groupby("VELO").Q206.first().to_dict() == {10: 1, 40: 3, 60: 4}
    np.testing.assert_allclose(radials.data.SPRC, radials.data.RNGE / 1.11, atol=0.51)
    radials.qc_qartod_spatial_median()
    assert (radials.data.Q205 != 2).all()
