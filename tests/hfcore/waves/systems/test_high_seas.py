"""The default inversion from calm to storm."""

import numpy as np
import pytest

from hfcore.simulation import Sampling, WaveSystem, sea_parameters
from hfcore.waves import invert_waves
from hfcore.waves.explanation import explain_cell
from tests.support.seas import DEPTH_M, stations_seeing

RADAR_HZ = 24.5e6
HALF_HOUR = Sampling(sweeps=7000, sweep_duration_s=0.26, doppler_bins=512)


def storm(hs_m):
    return WaveSystem(hs_m, 4.4 * hs_m**0.5, 60, s=4, gamma=2.0)


def seeing(sea, **options):
    options = {"sampling": HALF_HOUR, "bragg_snr_db": 45, "current_m_s": 0.3, **options}
    return stations_seeing(sea, radar_hz=RADAR_HZ, **options)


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
    np.testing.assert_allclose(waves.radial_velocity_m_s, 0.3, atol=0.15)
    assert (abs(waves.radial_velocity_m_s - 0.3) < 2 * waves.radial_velocity_error_m_s).all()


@pytest.mark.slow
def test_the_height_has_no_step_from_a_low_sea_to_a_high_one():
    heights_m = np.arange(1.6, 3.3, 0.15)
    runs = [invert_waves(seeing(storm(hs_m)), DEPTH_M).isel(cell=0) for hs_m in heights_m]
    assert runs[0].beta.max() < 0.15
    assert runs[-1].beta.max() > 0.25
    assert abs(np.diff([run.hs for run in runs] / heights_m)).max() < 0.03


def test_a_line_widened_by_currents_is_not_a_storm():
    waves = invert_waves(seeing(storm(1.5), current_spread_m_s=0.2), DEPTH_M).isel(cell=0)
    assert waves.saturation.min() > 0.3
    assert waves.beta.max() < 0.15
    assert waves.hs == pytest.approx(1.5, rel=0.15)


def test_a_storms_picture_shows_the_fit_across_the_hump():
    station = explain_cell(seeing(storm(8)), DEPTH_M, 0).stations[0]
    assert station.first_order.sum() <= 14
    assert abs(np.log(station.fitted / station.measured)).median() < 0.25
