"""Echo that departs from the theory as real echo does. Long records keep speckle out of it."""

import numpy as np
import pytest

from hfcore.simulation import NoiseRise, Sampling, SideLobe, WaveSystem, sea_parameters
from hfcore.waves import explain_cell, invert_waves
from hfcore.waves.systems import departures
from tests.support.seas import DEPTH_M, SWELL, WIND_SEA, stations_seeing

RISE = NoiseRise(14, 0.75, 0.3)
OTHER_CURRENTS = [SideLobe(-15, 70, 0.35, 0.07), SideLobe(-29, 70, 0, 0.45)]
FAULTS = {
    "weak resonance": {"resonance_damping": 0.3},
    "other currents": {"side_lobes": OTHER_CURRENTS},
    "uneven noise": {"noise_rises": [RISE], "bragg_snr_db": 48},
}


def seeing(sea, **options):
    return stations_seeing(sea, radar_hz=12.3e6, sampling=Sampling(2**17, 0.26, 512), **options)


@pytest.mark.parametrize("sea", [WIND_SEA, WIND_SEA + SWELL], ids=["wind sea", "with swell"])
@pytest.mark.parametrize("faults", [*([one] for one in FAULTS), list(FAULTS)], ids=" and ".join)
def test_height_and_period_hold(sea, faults):
    options = {key: value for fault in faults for key, value in FAULTS[fault].items()}
    waves, truth = invert_waves(seeing(sea, **options), DEPTH_M), sea_parameters(sea)
    # With all three at once, a part of the swell is taken for wings.
    hs_share, period_share = (0.06, 0.08) if len(faults) == 1 else (0.2, 0.15)
    assert waves.hs.item() == pytest.approx(truth["hs"], rel=hs_share)
    assert waves.energy_period.item() == pytest.approx(truth["energy_period"], rel=period_share)
    assert abs(waves.hs - truth["hs"]) < 2.5 * waves.hs_error
    assert abs(waves.energy_period - truth["energy_period"]) < 2.5 * waves.energy_period_error
    assert waves.misfit < 1


def test_only_the_wings_keep_a_jet_in_the_beam_from_passing_for_swell(monkeypatch):
    jet = [SideLobe(-16, 70, 0.7, 0.15)]
    with_wings = invert_waves(seeing(WIND_SEA, side_lobes=jet), DEPTH_M)
    monkeypatch.setattr(departures, "WINGS_DB", dict.fromkeys(departures.WINGS_DB, -200))
    without = invert_waves(seeing(WIND_SEA, side_lobes=jet), DEPTH_M)
    assert with_wings.swell_hs < 0.15
    assert with_wings.misfit < 1
    assert without.swell_hs > 0.3 or without.misfit > 3


def test_the_fit_finds_the_shape_of_the_noise():
    echo = explain_cell(seeing(WIND_SEA, **FAULTS["uneven noise"]), DEPTH_M, 0).stations[0]
    true_db = RISE.gain_db * np.exp(-(((echo.doppler - RISE.doppler_hz) / RISE.width_hz) ** 2) / 2)
    assert abs(10 * np.log10(echo.fitted_noise / echo.noise) - true_db).max() < 2.5


def test_a_second_order_that_noise_could_explain_is_not_counted_as_signal():
    rise = NoiseRise(12, 0.8, 0.35)
    flat, uneven = (
        invert_waves(seeing(WIND_SEA, bragg_snr_db=34, noise_rises=rises), DEPTH_M)
        for rises in ([], [rise])
    )
    assert flat.second_order_snr_db.min() > 6
    assert uneven.second_order_snr_db.max() < 4  # the default of masks.min_hs_snr_db


def test_the_errors_cover_a_long_swell_that_could_pass_for_wings():
    sea = WaveSystem(0.4, 3.2, 150, s=4) + WaveSystem(0.8, 14.5, 130, s=30)
    sampling = Sampling(4096, 0.18, 256)
    waves = invert_waves(stations_seeing(sea, radar_hz=48e6, sampling=sampling, cells=6), DEPTH_M)
    assert (abs(np.log(waves.hs / np.hypot(0.4, 0.8))) < 3 * waves.hs_error / waves.hs).all()
