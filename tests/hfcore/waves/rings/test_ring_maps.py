import numpy as np
import pytest
import xarray as xr

from hfcore.masks.rings import with_ring_sea
from hfcore.pipeline import make_products, recording_spectra
from hfcore.plots import plot_cell
from hfcore.quality import Flag, Reason
from hfcore.readers import write_recording
from hfcore.simulation import Scene, Simulator, WaveSystem, compare_with_truth, scene_truth
from hfcore.site import load_site
from tests.support.compact_coast import NOON, RADAR, write_compact_site
from tests.support.straight_coast import small_site

SCENE = Scene(WaveSystem(1.8, 6, 60, s=4) + WaveSystem(1.2, 11, 110, s=25), (0.1, 0.25))
LIMITS = {"hs": 0.3, "energy_period": 0.7, "mean_direction": 15, "wind_direction": 12}


@pytest.fixture(scope="module")
def heard(tmp_path_factory):
    """A site whose station S is compact and whose station N has narrow beams, and their spectra."""
    folder = tmp_path_factory.mktemp("mixed")
    path, files = write_compact_site(folder, SCENE, compact="S", files=1)
    site = load_site(path)
    write_recording(
        Simulator(site, SCENE, RADAR).record("N", NOON, "cell_spectra"), folder / "N.nc"
    )
    paths = {"S": files["S"][0], "N": folder / "N.nc"}
    return site, [recording_spectra(file, site, station) for station, file in paths.items()]


@pytest.mark.slow
@pytest.mark.parametrize("count", [1, 2], ids=["one compact station", "a ring and a narrow beam"])
def test_a_site_with_a_ring_gives_waves_and_wind_and_says_so(heard, count):
    site, spectra = heard[0], heard[1][:count]
    site = site.model_copy(update={"stations": site.stations[:count]})
    waves = make_products(site, NOON, spectra)["waves"]
    agreement = compare_with_truth(scene_truth(site, SCENE, [NOON], RADAR.frequency_hz), waves)
    for name, limit in LIMITS.items():
        assert (agreement[name].count >= 9, agreement[name].rmse < limit) == (True, True), name
    assert waves.wave_station_count.max() == count
    for name in ("hs", "direction", "wind"):
        flag, reasons = (waves[f"{name}_{end}"].values for end in ("flag", "reasons"))
        assert not (flag == Flag.PASS).any()
        assert (reasons[flag == Flag.SUSPECT] & Reason.RING_AVERAGE).all()
        assert ((reasons[flag == Flag.SUSPECT] & Reason.SINGLE_STATION) > 0).all() == (count == 1)

    figure = plot_cell(site, NOON, spectra, waves=waves)
    titles = [axes.get_title(side) for axes in figure.axes for side in ("left", "center")]
    assert sum("a ring's wide beam" in title for title in titles) == 1
    assert any(title.startswith("Hs") for title in titles)


@pytest.mark.slow
def test_where_two_narrow_beams_cross_the_ring_is_left_out(heard, tmp_path):
    site, spectra = heard
    third = site.stations[1].model_copy(update={"id": "M", "latitude": -0.09})
    site = site.model_copy(update={"stations": (*site.stations, third)})
    path = tmp_path / "M.nc"
    write_recording(Simulator(site, SCENE, RADAR).record("M", NOON, "cell_spectra"), path)
    waves = make_products(site, NOON, [*spectra, recording_spectra(path, site, "M")])["waves"]
    is_local = waves.hs.notnull() & (waves.hs_reasons & Reason.RING_AVERAGE == 0)
    assert is_local.sum() >= 9
    assert (waves.wave_station_count.values[is_local] == 2).all()


@pytest.mark.slow
def test_a_site_may_refuse_what_one_ring_gives(heard):
    site, spectra = heard
    masks = site.masks.model_copy(update={"single_station_hs": "never"})
    waves = make_products(site.model_copy(update={"masks": masks}), NOON, spectra[:1])["waves"]
    assert waves.hs.isnull().all()


def test_a_ring_leaves_out_land_and_the_sea_behind_it(tmp_path):
    site = small_site(tmp_path, islands=[(0.05, -0.12, 0.07, -0.08)])  # 6 km east of S
    rings = xr.Dataset({"ring_covariance": ("range", [0, 0])}, {"range": [3e3, 12e3]})
    is_sea = with_ring_sea(site, site.stations[0], rings).ring_is_sea
    expected = [[True, True, True, False], [True, False, True, False]]
    assert np.array_equal(is_sea.sel(ring_bearing=[30, 90, 150, 270]), expected)
