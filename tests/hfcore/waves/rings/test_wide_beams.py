from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

from benchmarks.ring_seas import DEPTH_M, NO_FAULTS, Faults, echo_table, ring_spectra
from hfcore.geometry import turn_deg
from hfcore.simulation import WaveSystem, sea_parameters
from hfcore.simulation.compact_antenna import CompactAntenna
from hfcore.waves import invert_waves
from hfcore.waves.method import WaveField
from hfcore.waves.rings.antenna import response_at, wide_beams
from hfcore.waves.rings.cells import RingViews
from hfcore.waves.rings.ring import Rings
from hfcore.waves.rings.views import ring_view
from hfcore.waves.systems.errors import MEASURES, complete_errors
from hfcore.waves.systems.model import CellModel
from hfcore.wind import fit_wind
from tests.support.exact_echo import exact_echo, ideal_unknowns

RADAR_HZ = 13.5e6
SEA = WaveSystem(1.8, 6, 40, s=4, gamma=1.5) + WaveSystem(1.2, 11, 110, s=25)
AROUND_DEG = np.arange(0.0, 360, 3)


@pytest.fixture(scope="module")
def ring_of():
    table = echo_table(SEA, RADAR_HZ)
    return lambda faults=NO_FAULTS, seed=0: ring_spectra(
        table, RADAR_HZ, faults, np.random.default_rng(seed), snr_db=55
    )


@pytest.mark.parametrize("seed", range(5))
def test_three_beams_share_out_the_sea_with_little_common_speckle(seed):
    seaward_deg = np.random.default_rng(seed).uniform(0, 360)
    off_deg = turn_deg(AROUND_DEG, seaward_deg)
    sea, response = abs(off_deg) < 90, CompactAntenna(seaward_deg + 40, 0.2, seed)(AROUND_DEG)
    weights, gains = wide_beams(response, AROUND_DEG, sea * 1.0)
    centres_deg = gains @ (sea * off_deg) / (gains @ sea)
    assert centres_deg == pytest.approx([-60, 0, 60], abs=20)
    assert (
        abs(np.corrcoef(np.kron(weights.conj() @ response[sea].T, [1, -1])) - np.eye(3)).max() < 0.3
    )


def test_a_pattern_is_continued_beyond_its_ends_as_an_ideal_antenna():
    antenna, measured_deg = CompactAntenna(70), np.arange(10.0, 130)
    pattern = xr.DataArray(antenna(measured_deg), {"bearing": measured_deg}, ("bearing", "antenna"))
    assert response_at(pattern, AROUND_DEG) == pytest.approx(antenna(AROUND_DEG), abs=1e-6)


@pytest.mark.slow
def test_a_wide_beam_hears_the_sum_of_exact_narrow_echoes(ring_of):
    ring = Rings(ring_of(), DEPTH_M)[0]
    ring = replace(ring, depth_m=np.where(ring.bearing_deg < 60, 25.0, ring.depth_m))
    view, edges_hz = ring_view(ring), ring.doppler_hz[0] + (np.arange(513) - 0.5) * ring.bin_hz
    model = CellModel.of([view])
    unknowns = ideal_unknowns(model)
    exact = np.zeros(512)
    for n in np.flatnonzero(ring.sea[0]):
        setting = {"look_deg": ring.bearing_deg[n], "depth_m": ring.depth_m[0, n]}
        heard = exact_echo(model, unknowns, edges_hz - ring.shift_hz[0, n], 0.007, **setting)
        exact += ring.bearing_share[0, n] * heard
    exact = np.array([exact[first : last + 1].sum() for first, last in view.bands.bins])

    ours = model.predict(unknowns).echo[: exact.size] * view.bands.bin_count
    apart = np.log(ours / ours.sum() / (exact / exact.sum()))
    assert abs(apart[exact.argmax()]) < 0.03
    assert abs(apart[view.bands.is_line]).max() < 0.1
    is_strong = exact > 0.03 * exact[~view.bands.is_line].max()
    assert is_strong.sum() > 15
    assert np.sqrt(np.mean(apart[is_strong] ** 2)) < 0.12


@pytest.mark.parametrize("seed", range(2))
def test_one_faulty_ring_gives_the_sea_within_its_errors(ring_of, seed):
    waves = invert_waves([ring_of(Faults(), seed)], DEPTH_M).isel(cell=0)
    truth = sea_parameters(SEA)
    assert (waves.ring_count, waves.station_count) == (1, 1)
    for name, most in {"hs": 0.3, "energy_period": 0.7, "mean_direction": 15}.items():
        assert abs(waves[name] - truth[name]) < 3 * waves[f"{name}_error"] < 3 * most, name


def test_lines_that_leak_along_the_axis_are_not_read_as_long_swell(ring_of):
    leaky = ring_of(replace(NO_FAULTS, skirt_db=(-34, -34)))
    period_s = invert_waves([leaky], DEPTH_M).energy_period.item()
    assert period_s == pytest.approx(sea_parameters(SEA)["energy_period"], abs=0.6)


def test_one_ring_gives_the_wind_with_no_mirror_image(ring_of):
    rings = RingViews(ring_of(), np.array([DEPTH_M])).ratios(np.array([True]))
    wind = fit_wind(np.full((1, 1), np.nan), np.zeros((1, 1)), rings=rings)
    assert (wind.from_deg[0], wind.ambiguous[0]) == (pytest.approx(40, abs=12), False)


@pytest.mark.parametrize("fault", ["short pattern", "no echo", "lost", "beyond the rings"])
def test_a_ring_that_cannot_be_used_gives_nothing(ring_of, fault):
    ring = ring_of()
    covariance = ring.ring_covariance
    ring = {
        "short pattern": ring.sel(bearing=slice(60, 120)),
        "no echo": ring.assign(
            ring_covariance=covariance + 1e4 * abs(covariance.values).max() * np.eye(3)
        ),
        "lost": ring.assign(ring_covariance=covariance * np.nan),
        "beyond the rings": ring.assign(range_m=ring.range_m + 5e3),
    }[fault]
    waves = invert_waves([ring], DEPTH_M)
    assert (waves.station_count.item(), np.isnan(waves.hs.item())) == (0, True)


def test_uneven_noise_beside_a_faint_line_is_not_taken_for_a_high_sea(ring_of):
    ring = ring_of()
    level = abs(ring.ring_covariance.values).max() / 20
    noise = level * (1 + 3 * (abs(ring.doppler.values - 0.52) < 0.06))
    ring["ring_covariance"] = ring.ring_covariance + noise[:, None, None] * np.eye(3)
    assert ring_view(Rings(ring, DEPTH_M)[0]).echo.saturation > 0.5
    assert invert_waves([ring], DEPTH_M).hs.isnull()


def test_the_other_methods_take_no_ring(ring_of):
    assert np.isnan(invert_waves([ring_of()], DEPTH_M, method="barrick").hs.item())


def test_rings_that_disagree_widen_each_others_errors():
    def errors(hs_m, direction_deg):
        values = {"hs": hs_m, "mean_direction": direction_deg}
        values |= {f"{name}_period": [7.0] * 3 for name in ("mean", "energy")}
        values |= {f"{name}_variance": [0.04**2] * 3 for name in MEASURES}
        values = {name: np.array(value, float) for name, value in values.items()}
        values["departure_variance"], rings, sound = (
            np.zeros(3),
            np.array([1, 1, 0]),
            np.ones(3, bool),
        )
        values |= {"beam_count": 2 + rings, "ring_count": rings}
        field = WaveField(None, values, sound, None, 0.0, 3.0)
        complete_errors(field, sound, np.zeros((3, len(MEASURES))))
        return values["hs_error"] / hs_m, values["mean_direction_error"]

    alike, unlike = errors([2, 2.01, 9], [359, 1, 90]), errors([2, 3, 9], [340, 20, 90])
    assert (alike[0][0] < 0.08, alike[1][0] < 7) == (True, True)
    assert (unlike[0][0] > 0.2, unlike[1][0] > 20) == (True, True)
    assert (unlike[0][2], unlike[1][2]) == (alike[0][2], alike[1][2])
