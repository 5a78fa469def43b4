import numpy as np
import pytest

from hfcore.physics import sea_echo
from hfcore.physics.cross_section import damped_echo
from hfcore.simulation import NoiseRise, Radar, Sampling, SideLobe, WaveSystem, measure_spectrum
from hfcore.simulation.noise import shaped
from hfcore.simulation.speckle import averaged_spectrum, complex_gaussian

SEA = WaveSystem(1.5, 6, 60, s=3) + WaveSystem(1, 14, 60, s=20)
LONG = Sampling(2**16, 0.26, 512)
RADAR = {"radar_frequency_hz": 12.3e6, "look_deg": 40, "depth_m": 200}


def measured(sea=SEA, **options):
    return measure_spectrum(sea, rng=np.random.default_rng(0), sampling=LONG, **RADAR, **options)


def test_damping_lowers_the_peak_at_the_resonance_far_more_than_the_swell():
    bragg_hz = sea_echo(SEA, [0, 1], **RADAR).bragg_hz
    edges_hz = bragg_hz * np.array([1.15, 1.25, 2**0.75 - 0.03, 2**0.75 + 0.03])
    nominal, damped = (damped_echo(SEA, edges_hz, *RADAR.values(), one) for one in (0, 0.3))
    swell, _, peak = damped.second_order / nominal.second_order
    assert (swell, peak < 0.4) == (pytest.approx(1, abs=0.25), True)
    at_peak = abs(LONG.doppler_hz / bragg_hz - 2**0.75) < 0.03
    assert (
        measured(resonance_damping=0.3).power[at_peak].sum() < 0.5 * measured().power[at_peak].sum()
    )


def test_a_broad_lobe_gives_the_lines_a_pedestal_of_its_spread():
    ripples = WaveSystem(0.05, 2.6, 40, s=3)
    power = measured(ripples, side_lobes=[SideLobe(-20, 40, 0, 0.6)]).power
    off_m_s = (LONG.doppler_hz - LONG.doppler_hz[power.argmax()]) * 24.37 / 2
    beyond = (abs(off_m_s) > 0.6) & (abs(off_m_s) < 3)
    assert power[beyond].sum() / power[abs(off_m_s) < 3].sum() == pytest.approx(0.0032, rel=0.2)


def test_noise_rises_where_it_is_told_to():
    rises, at = [NoiseRise(10, -1.4, 0.2)], [abs(LONG.doppler_hz - hz) < 0.04 for hz in (-1.4, 1.4)]
    white = complex_gaussian((LONG.sweeps,), np.random.default_rng(0))
    for power in (
        measured(bragg_snr_db=20, noise_rises=rises).power,
        averaged_spectrum(shaped(white, rises, LONG), LONG),
    ):
        assert power[at[0]].mean() / power[at[1]].mean() == pytest.approx(10, rel=0.15)


def test_impossible_departures_are_refused():
    with pytest.raises(ValueError, match="positive width"):
        NoiseRise(5, 0, 0)
    with pytest.raises(ValueError, match="resonance_damping"):
        Radar(resonance_damping=-0.1)
