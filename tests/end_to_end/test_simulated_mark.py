"""Whatever is made from simulated recordings says so."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from flows.archive import layout
from flows.archive.report import write_report
from flows.processing.results import Outcome
from flows.sites import open_site
from hfcore.pipeline import make_products, recording_spectra
from hfcore.plots.style import product_label
from hfcore.products import InputRecord, simulated_stations
from hfcore.products.ruv import radials_ruv
from hfcore.readers import read_header, read_recording, write_recording, write_sort
from hfcore.simulation import Radar, Sampling
from hfcore.simulation.compact import _header, _rows
from tests.support.command import seaecho
from tests.support.equator_site import make_site
from tests.support.hours import HOUR, measured
from tests.support.making import make_hour
from tests.support.published import last_releases_site
from tests.support.radar import NOON


def test_each_format_that_the_simulator_writes_carries_the_mark():
    station, rng = make_site().stations[0], np.random.default_rng(0)
    radar = Radar(13.5e6, 50e3, Sampling(sweeps=64, doppler_bins=32))
    covariance = rng.uniform(1, 2, (3, 3, 2, 32)).astype(complex)
    Path("a.cs").write_bytes(_header(station, HOUR.astype("M8[s]"), radar, 2) + _rows(covariance))
    sweep = {"radar_frequency_hz": 12e6, "range_cell_m": 1500, "sweep_duration_s": 0.26}
    series = rng.normal(size=(2, 4, 64)).astype(complex)
    write_sort("a.SORT", series, station=station, start=HOUR, boresight_deg=90, **sweep)
    assert read_header("a.cs").simulated
    assert read_header("a.SORT").simulated
    write_recording(read_recording("a.SORT"), "converted.nc")
    assert read_recording("converted.nc").attrs["simulated"]
    read_recording("a.SORT").to_netcdf("as-it-is.nc")
    assert xr.load_dataset("as-it-is.nc").attrs["simulated"]


def test_no_real_file_is_taken_for_a_simulated_one(shared):
    names = "wavehub", "seasonde-bodega", "radials-catalonia"
    cases = (shared / "cases" / name / "recordings" for name in names)
    files = [next(f for f in sorted(case.rglob("*")) if f.is_file()) for case in cases]
    assert [read_header(file).simulated for file in files] == [False] * 3


def test_products_and_radials_name_the_simulated_station_only(make):
    site = make_site()
    real = make(site)
    assert "simulated" not in json.dumps([p.attrs for p in real.values()]).lower()
    products = make(site, measured(site, "S"), measured(site, "N").assign_attrs(simulated=1))
    for product in products.values():
        assert simulated_stations(product.attrs) == {"N"}
        assert product.title.startswith("SIMULATED")
        assert product.source.startswith("simulated")
        assert product_label(product).endswith("(simulated)")
    marks = []
    for station in site.stations:
        Path("a.ruv").write_text(radials_ruv(products["currents"], station))
        marks.append(recording_spectra("a.ruv", site, station.id).attrs.get("simulated"))
    assert marks == [None, 1]


def test_the_last_releases_products_tell_by_the_names_of_their_recordings(inversion):
    site, inputs = make_site(), [InputRecord("N/N_20241102T0000Z_simulated.nc", "", 1, "N")]
    products = make_products(site, HOUR, [measured(site, "N")], inputs)
    assert simulated_stations(products["waves"].attrs) == {"N"}


@pytest.mark.slow
def test_from_recordings_to_the_report_the_extract_and_renamed_radials(inversion):
    """Also that a radial file under the last release's name for it is replaced."""
    last_releases_site()
    Path("site.toml").write_text(Path("site.toml").read_text().replace("AAA", "鹿島"), "utf-8")
    site = open_site("site.toml", products="new")
    for path in list(Path("in/AAA").rename("in/鹿島").rglob("*.nc")):
        attrs = {"station": "鹿島", "source": "simulated by seaecho 0.1.0, seed 0"}
        xr.load_dataset(path).assign_attrs(attrs).to_netcdf(path)
    old_key = "radials/2024/11/02/RDL_鹿島_2024_11_02_1200.ruv"
    old_keys = {"鹿島": old_key, "BBB": layout.radials_key("BBB", NOON)}
    with pytest.MonkeyPatch.context() as last_release:
        last_release.setattr(layout, "radials_key", lambda station_id, _: old_keys[station_id])
        assert make_hour(site, NOON).outcome == Outcome.PUBLISHED
    assert Path("new", old_key).exists()
    assert make_hour(site, NOON).outcome == Outcome.PUBLISHED
    radials = {str(path.relative_to("new")) for path in Path("new").rglob("*.ruv")}
    assert radials == {layout.radials_key(station.id, NOON) for station in site.stations}

    assert "%Simulated" in Path("new", layout.radials_key("鹿島", NOON)).read_text()
    assert "come from simulated recordings" in write_report(site, Path("a.html")).read_text("utf-8")
    position = f"{site.grid.longitude.start},{site.grid.latitude.start}"
    for name in ("a.csv", "a.nc"):
        call = "extract", "site.toml", "--products", "new", "--position", position
        assert "simulated recordings" in seaecho(*call, "--output", name)
    assert pd.read_csv("a.csv").source.tolist() == ["simulated"]
    assert xr.load_dataset("a.nc").title.startswith("SIMULATED")
