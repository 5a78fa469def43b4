"""The default inversion from calm to storm."""

from dataclasses import replace

import numpy as np
import pytest
from hfcore.waves.systems.high_echo import column_model, high_echo

from hfcore.physics import high_sea_echo
from hfcore.physics.dispersion import bragg_frequency_hz
from hfcore.simulation import Sampling, WaveSystem, sea_parameters
from hfcore.waves import invert_waves
from hfcore.waves.explanation import explain_cell
from hfcore.waves.forward import echo_and_jacobian
from hfcore.waves.grid import BEAM_ANGLE_RAD, FREQUENCY_HZ
from hfcore.waves.inversion import station_views
from hfcore.waves.systems.field import MODE_COUNT
from hfcore.waves.systems.priors import PEAK, WIND_SEA_PRIOR
from hfcore.waves.systems.problem import pack
from tests.support.prediction import predict
from tests.support.seas import DEPTH_M, stations_seeing

RADAR_HZ = 24.5e6
HALF_HOUR = Sampling(sweeps=7000, sweep_duration_s=0.26, doppler_bins=512)


def storm(hs_m):
    return WaveSystem(hs_m, 4.4 * hs_m**0.5, 60, s=4, gamma=2.0)


def seeing(sea, **options):
    options = {"sampling": HALF_HOUR, "bragg_snr_db": 45, "current_m_s": 0.3, **options}
    return stations_seeing(sea, radar_hz=RADAR_HZ, **options)


@pytest.mark.slow
@pytest.mark.parametrize("hs_m", [2.0, 5.0, 9.0])
def test_the_gridded_echo_is_that_of_the_quadrature(hs_m):
    sea, eta = storm(hs_m), (np.arange(2, 17) + 0.5) / 9
    grid = sea(FREQUENCY_HZ, 30 + np.degrees(BEAM_ANGLE_RAD)[:, None])
    columns = echo_and_jacobian(column_model(RADAR_HZ, DEPTH_M), np.log(grid + 1e-10))[0]
    bands, sharp = np.column_stack([eta[:-1], eta[1:]]), np.array([1e-3, 1e-3, 99])
    ours = high_echo(columns, bands, sharp, np.zeros(3)).power

    edges_hz = eta * bragg_frequency_hz(RADAR_HZ, DEPTH_M)
    exact = high_sea_echo(sea, edges_hz, radar_frequency_hz=RADAR_HZ, look_deg=30, depth_m=DEPTH_M)
    power = exact.second_order + exact.first_order_positive * ((eta[:-1] < 1) & (eta[1:] > 1))
    np.testing.assert_allclose(ours / ours.sum(), power / power.sum(), rtol=0.1, atol=5e-4)


def test_the_jacobian_matches_finite_differences():
    folded = seeing(storm(6), sampling=Sampling())  # a slow sweep wraps the hump round the axis
    views = [viewer.at([0])[0] for viewer in station_views(folded, DEPTH_M, None)]
    problem = pack([replace(view, bands=view.bands.source.whole_bands()) for view in views])
    rng = np.random.default_rng(0)
    sea = WIND_SEA_PRIOR[0].copy()
    sea[PEAK] = np.log(0.083)
    unknowns = np.concatenate([[0, 0, 15, 15, 0.01, -0.02, 0.3, -0.3, 0.002, 0], sea])
    field = 0.2 * rng.standard_normal(MODE_COUNT).astype(np.float32)
    at = predict(problem, unknowns, field)

    def check(jacobian, step, field_step):
        lower, upper = (
            predict(problem, unknowns + sign * step, field + sign * field_step).residual
            for sign in (-1, 1)
        )
        assert np.linalg.norm((lower - upper) / 2 - jacobian) < 0.03 * np.linalg.norm(jacobian)

    sizes = np.array([0.01] * 4 + [5e-4] * 2 + [0.02] * 2 + [5e-4] * 2 + [0.003] * 7 + [0.03] * 3)
    for step in np.diag(sizes):
        check(step @ at.jacobian, step, 0 * field)
    field_step = 0.003 * rng.standard_normal(MODE_COUNT).astype(np.float32)
    check(field_step @ at.field_jacobian, 0 * unknowns, field_step)


@pytest.mark.parametrize("hs_m", [3.0, 6.0, 9.0])
def test_a_storm_gives_its_height_current_and_bragg_ratio(hs_m):
    sea = storm(hs_m)
    waves = invert_waves(seeing(sea), DEPTH_M).isel(cell=0)
    assert waves.hs == pytest.approx(hs_m, rel=0.08)
    assert waves.energy_period == pytest.approx(sea_parameters(sea)["energy_period"], abs=0.8)
    np.testing.assert_allclose(waves.radial_velocity_m_s, 0.3, atol=0.08)
    assert waves.bragg_ratio_db[1] == pytest.approx(
        10 * np.log10(sea(0.5, 115) / sea(0.5, 295)), abs=3
    )


def test_a_swell_against_the_wind_is_not_taken_for_a_current():
    sea = WaveSystem(2.2, 6, 280, s=3, gamma=2) + WaveSystem(8, 15, 110, s=20, gamma=2)
    waves = invert_waves(seeing(sea), DEPTH_M).isel(cell=0)
    assert waves.hs == pytest.approx(8.3, rel=0.1)
    np.testing.assert_allclose(waves.radial_velocity_m_s, 0.3, atol=0.08)


@pytest.mark.slow
def test_the_height_has_no_step_between_the_two_echo_models():
    heights_m = np.arange(1.6, 3.3, 0.15)
    runs = [invert_waves(seeing(storm(hs_m)), DEPTH_M).isel(cell=0) for hs_m in heights_m]
    assert runs[0].beta.isnull().all()
    assert runs[-1].beta.max() > 0.25
    assert abs(np.diff([run.hs for run in runs] / heights_m)).max() < 0.03


def test_a_line_widened_by_currents_is_not_a_storm():
    waves = invert_waves(seeing(storm(1.5), current_spread_m_s=0.2), DEPTH_M).isel(cell=0)
    assert waves.saturation.min() > 0.3
    assert waves.beta.max() < 0.15
    assert waves.hs == pytest.approx(1.5, rel=0.15)


def test_a_storms_picture_shows_the_fit_across_the_hump():
    station = explain_cell(seeing(storm(8)), DEPTH_M, 0).stations[0]
    assert station.first_order.sum() <= 6
    assert abs(np.log(station.fitted / station.measured)).median() < 0.25
