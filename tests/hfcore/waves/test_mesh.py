from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from benchmarks.sea_maps import DEPTH_M, stations_over
from hfcore.simulation import WaveSystem, sea_parameters
from hfcore.waves import invert_waves
from hfcore.waves.grid import DIRECTION_DEG, FREQUENCY_HZ
from hfcore.waves.mesh import Mesh
from hfcore.waves.parameters import wave_parameters
from hfcore.waves.systems import cell
from hfcore.waves.views import Views
from tests.support.seas import SWELL, WIND_SEA

OPEN_SEA = WIND_SEA + SWELL
SIDE, SPACING_M = 12, 400.0
ROW, COLUMN = np.divmod(np.arange(SIDE**2), SIDE)


@pytest.fixture
def fitted(monkeypatch):
    """Holds an entry for each fit."""
    calls, original = [], cell.find_systems
    monkeypatch.setattr(cell, "find_systems", lambda *a: calls.append(1) or original(*a))
    return calls


def fine_map(seas, of_cell):
    return stations_over(seas, of_cell, spacing_m=SPACING_M)


def each_alone(stations):
    return invert_waves([one.drop_vars("range_m") for one in stations], DEPTH_M)


def test_cells_with_their_own_speckle_are_averaged_and_gain_by_it(fitted):
    stations = fine_map([OPEN_SEA], 0 * ROW)
    on_mesh, fits = invert_waves(stations, DEPTH_M), len(fitted)
    assert fits < SIDE**2 / 5
    truth = sea_parameters(OPEN_SEA)
    alone = each_alone([one.isel(cell=slice(None, None, 4)) for one in stations])
    for name in ("hs", "energy_period"):
        assert on_mesh[name].std() < 0.6 * alone[name].std()
        assert (abs(on_mesh[name] - truth[name]) < 2.5 * on_mesh[f"{name}_error"]).all()
    assert on_mesh.hs_error.mean() < alone.hs_error.mean()
    np.testing.assert_allclose(wave_parameters(on_mesh.efth.values)["hs"], on_mesh.hs, rtol=1e-5)


def test_cells_that_share_their_speckle_claim_no_more_than_one_of_them():
    stations = fine_map([OPEN_SEA], [0] * 9)
    copies = [one.assign(power=one.power.copy(data=one.power.values[[0] * 9])) for one in stations]
    on_mesh, alone = invert_waves(copies, DEPTH_M), each_alone([x.isel(cell=[4]) for x in copies])
    for name in ("hs", "hs_error", "energy_period_error"):
        np.testing.assert_allclose(on_mesh[name], alone[name].item(), rtol=0.01)


@pytest.mark.parametrize(
    "seas",
    [
        pytest.param([OPEN_SEA, WIND_SEA], id="a sheltered bay"),
        pytest.param([OPEN_SEA, replace(WIND_SEA, from_deg=150) + SWELL], id="a wind front"),
        pytest.param([OPEN_SEA, WIND_SEA + replace(SWELL, from_deg=90)], id="the swell turns"),
    ],
)
@pytest.mark.parametrize("beyond", [COLUMN >= 6, ROW + COLUMN >= 11], ids=["square", "slanting"])
def test_a_front_within_a_node_stays_as_sharp_as_the_cells_see_it(seas, beyond, fitted):
    waves = invert_waves(fine_map(seas, 1 * beyond), DEPTH_M)
    assert len(fitted) < 0.75 * SIDE**2
    truth = np.array([sea(FREQUENCY_HZ[:, None], DIRECTION_DEG) for sea in seas])
    # How far each cell's spectrum has gone from the first sea's towards the second's.
    step = truth[1] - truth[0]
    share = ((waves.efth.values - truth[0]) * step).sum((1, 2)) / (step**2).sum()
    near, far = np.median(share[~beyond]), np.median(share[beyond])
    assert far - near > 0.5
    assert np.mean(abs((share - near) / (far - near) - beyond) > 0.4) < 0.03


def test_a_bay_that_the_beams_have_blurred_is_blurred_little_more():
    width_m, sides = 3000.0, fine_map([OPEN_SEA + replace(SWELL, hs_m=2), WIND_SEA], [0, 1, 0, 1])
    stations = fine_map([WIND_SEA], 0 * ROW)
    sheltered = norm.cdf((COLUMN - 5.3) * SPACING_M / (width_m / 6**0.5))  # as under a tent
    for station, two in zip(stations, sides, strict=True):
        station.power.values = np.column_stack([1 - sheltered, sheltered]) @ two.power.values[:2]
        station.attrs |= {"averaging_m": width_m, "range_resolution_m": 750.0}
    on_mesh = invert_waves(stations, DEPTH_M).hs.values[ROW == 5]
    alone = each_alone([one.isel(cell=ROW == 5) for one in stations]).hs.values
    assert abs(on_mesh - alone).max() < 0.12 * np.ptp(alone)
    assert abs(np.diff(on_mesh)).max() > 0.8 * np.sort(abs(np.diff(alone)))[-3]


def test_a_swell_that_fades_slowly_is_followed_all_the_way():
    heights_m = np.linspace(1.3, 0.3, SIDE)
    seas = [WIND_SEA + replace(SWELL, hs_m=hs_m) for hs_m in heights_m]
    by_row = invert_waves(fine_map(seas, ROW), DEPTH_M).hs.values.reshape(SIDE, SIDE).mean(1)
    np.testing.assert_allclose(by_row, np.hypot(WIND_SEA.hs_m, heights_m), rtol=0.1)


def test_a_cell_takes_no_echo_from_one_that_is_masked():
    stations, usable = fine_map([OPEN_SEA], [0] * 9), np.arange(9) != 4
    clean = invert_waves(stations, DEPTH_M, usable=usable)
    stations[0].power.values[4] = 1e9
    xr.testing.assert_allclose(invert_waves(stations, DEPTH_M, usable=usable), clean, rtol=1e-3)
    assert np.isnan(clean.hs.values).tolist() == (~usable).tolist()


def test_a_cell_without_echo_gets_no_waves_from_its_node():
    stations = fine_map([OPEN_SEA], [0] * 9)
    for station in stations:
        station.power.values[4] = np.nan
        station.power.values[7] = np.median(station.power.values[7])
    assert np.flatnonzero(np.isnan(invert_waves(stations, DEPTH_M).hs.values)).tolist() == [4, 7]


def test_a_storm_cell_does_not_take_its_neighbours_current():
    stations = stations_over([WaveSystem(5, 11, 70, s=8)], [0] * 4, radar_hz=24.5e6)
    bins = 11  # about one tooth of the comb of sidebands
    power = stations[0].power.values
    power[2:] = np.roll(power[2:], bins, axis=1)
    jet_m_s = bins * float(stations[0].doppler.diff("doppler")[0]) * 3e8 / 24.5e6 / 2
    found = invert_waves(stations, DEPTH_M).radial_velocity_m_s
    np.testing.assert_allclose(found, [[0, 0, jet_m_s, jet_m_s], [0] * 4], atol=0.06)


def test_a_map_is_the_same_on_any_number_of_threads(monkeypatch):
    stations = stations_over([OPEN_SEA, WIND_SEA], np.arange(36) % 6 // 3)
    maps = []
    for threads in ("1", "3"):
        monkeypatch.setenv("SEAECHO_THREADS", threads)
        maps.append(invert_waves(stations, DEPTH_M))
    xr.testing.assert_identical(*maps)


@given(st.integers(0, 2**32 - 1), st.integers(1, 300), st.floats(100, 50_000))
def test_a_node_holds_only_near_cells_of_the_same_stations(seed, count, span_m):
    rng = np.random.default_rng(seed)
    position_m = rng.uniform(-span_m, span_m, (count, 2))
    position_m[rng.random(count) < 0.1] = np.nan
    patches = -1 * (rng.random((2, count)) < 0.3)
    viewer = Views(xr.Dataset(coords={"cell": range(count)}))
    viewer.resolution_m = 2000.0
    mesh = Mesh.of([viewer, viewer], patches, position_m)
    is_used = (patches >= 0).any(0)
    assert ((mesh.of_cell >= 0) == is_used).all()
    np.testing.assert_allclose(mesh.weights.sum(1), is_used, atol=1e-6)
    cells, nodes = mesh.weights.nonzero()
    assert (patches[:, cells] == patches[:, mesh.first[nodes]]).all()
    apart_m = abs(position_m[cells] - (mesh.members @ position_m)[nodes]).max(1, initial=0)
    assert ((apart_m <= 2000) | (cells == mesh.first[nodes])).all()
