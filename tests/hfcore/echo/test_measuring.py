import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st

from hfcore.echo import find_bragg_lines, noise_floor
from hfcore.echo.bands import locate_echo
from hfcore.waves.kojima2002.separation import first_order_bins, smooth_spectra, smoothing_level

DOPPLER_HZ = (np.arange(512) - 256) * 0.0075
BRAGG_HZ = 0.358


def hill(centre_hz, width_hz, height):
    return height * np.exp(-0.5 * ((DOPPLER_HZ - centre_hz) / width_hz) ** 2)


def echo(shift_hz=0.0, bragg_hz=BRAGG_HZ, negative=1e3, positive=1e5, width_hz=0.008):
    """Two lines on a floor of 1, each with sidebands 0.1 Hz away and 25 dB down."""
    power = np.ones(DOPPLER_HZ.size)
    for centre_hz, height in ((shift_hz - bragg_hz, negative), (shift_hz + bragg_hz, positive)):
        power += hill(centre_hz, width_hz, height)
        power += sum(hill(centre_hz + side, 0.018, height / 300) for side in (-0.1, 0.1))
    return power


def lines_of(power):
    return find_bragg_lines(power, DOPPLER_HZ, BRAGG_HZ, 0.16)


def located(power, doppler_hz=DOPPLER_HZ, max_shift_hz=0.16):
    rows = np.atleast_2d(power)
    return [locate_echo(row, doppler_hz, BRAGG_HZ, max_shift_hz, 12.3e6) for row in rows]


def speckled(power, count, dof=30):
    return power * np.random.default_rng(1).chisquare(dof, (count, DOPPLER_HZ.size)) / dof


@pytest.mark.parametrize(("dof", "tolerance"), [(4, 0.1), (30, 0.03), (200, 0.02)])
def test_noise_floor_is_found_under_echo_and_speckle(dof, tolerance):
    assert noise_floor(speckled(7 * echo(), 100, dof)).mean() == pytest.approx(7, rel=tolerance)


def test_noise_floor_ignores_missing_bins_and_gives_nan_for_nothing():
    gapped = np.where(abs(DOPPLER_HZ) < 0.05, np.nan, 3 * echo())
    floors = noise_floor([gapped, np.full(512, np.nan), np.zeros(512)])
    np.testing.assert_allclose(floors, [3, np.nan, np.nan], rtol=0.01)


@given(st.floats(-0.15, 0.15), st.floats(0.005, 0.014), st.floats(-20, 20))
def test_shift_is_found_to_a_small_fraction_of_a_bin(shift_hz, width_hz, log_gain):
    lines = lines_of(np.exp(log_gain) * echo(shift_hz, width_hz=width_hz))
    assert lines.shift_hz[0] == pytest.approx(shift_hz, abs=0.02 * 0.0075)
    assert lines.width_hz[0] == pytest.approx(width_hz, rel=0.05)
    assert lines.positive_power[0] / lines.negative_power[0] == pytest.approx(100, rel=0.03)


def test_a_nominal_radar_frequency_does_not_bias_the_shift():
    lines = lines_of(echo(0.02, bragg_hz=1.01 * BRAGG_HZ, negative=3e4))
    assert lines.shift_hz[0] == pytest.approx(0.02, abs=2e-4)
    assert lines.positive_hz[0] - lines.negative_hz[0] == pytest.approx(2.02 * BRAGG_HZ, abs=2e-4)


def test_a_split_line_is_taken_whole():
    lines = lines_of(echo(-0.014) + echo(0.014))
    assert lines.shift_hz[0] == pytest.approx(0, abs=3e-4)
    assert lines.positive_power[0] == pytest.approx(2 * hill(0, 0.008, 1e5).sum(), rel=0.02)


def test_one_line_is_enough_and_a_lone_ship_does_not_outrank_the_pair():
    assert lines_of(echo(0.05, negative=0)).shift_hz[0] == pytest.approx(0.05, abs=2e-4)
    with_ship = echo(0.05) + hill(-0.47, 0.006, 3e5)
    assert lines_of(with_ship).shift_hz[0] == pytest.approx(0.05, abs=2e-4)


@pytest.mark.parametrize("dof", [6, 30])
def test_noise_alone_shows_no_lines(dof):
    assert lines_of(speckled(np.ones(512), 300, dof)).found.mean() < 0.01


def test_an_uneven_axis_is_refused():
    with pytest.raises(ValueError, match="evenly spaced"):
        find_bragg_lines(echo(), DOPPLER_HZ**3, BRAGG_HZ, 0.1)


@pytest.mark.parametrize(("bins", "level"), [(1024, 4), (512, 3), (256, 2), (128, 1), (32, 0)])
def test_smoothing_level_is_the_reports_at_its_resolution_and_scales(bins, level):
    assert smoothing_level(2 / bins, 0.505) == level


def test_smoothing_is_the_daubechies_approximation():
    snr = speckled(echo(), 1)
    expected = pywt.mra(np.log(snr[0]), "db4", 3, transform="swt")[0]
    np.testing.assert_allclose(
        np.log(smooth_spectra(snr, 3))[0, 60:-60], expected[60:-60], atol=0.01
    )


def test_first_order_ends_at_the_nulls():
    extents = np.array([first_order_bins(one) for one in located(speckled(echo(0.03), 50))])
    reach_hz = abs(DOPPLER_HZ[extents[:, 1]] - 0.03 - BRAGG_HZ)
    assert 0.028 < reach_hz.min() <= reach_hz.max() < 0.056


def test_bands_lose_the_shift_and_skip_missing_bins():
    power = echo(0.07)
    missing = np.flatnonzero((DOPPLER_HZ > 0.6) & (DOPPLER_HZ < 0.63))
    power[missing] = np.nan
    (found,) = located(power)
    bands = found.bands()
    eta = found.eta(bands.bins.mean(1))
    np.testing.assert_allclose(eta[bands.is_line], [-1, 1], atol=0.02)
    outer = eta > 1.1
    sideband_eta = eta[outer][bands.snr[0, outer].argmax()]
    assert sideband_eta == pytest.approx(1 + 0.1 / BRAGG_HZ, abs=0.025)
    assert bands.log_bragg_ratio == pytest.approx(np.log(100), abs=0.02)
    assert not ((bands.bins[:, :1] <= missing) & (missing <= bands.bins[:, 1:])).any()


@given(st.integers(0, 10_000))
def test_any_spectrum_gives_sound_bands_or_none(seed):
    rng = np.random.default_rng(seed)
    shift_hz, width_hz = rng.uniform(-0.3, 0.3), rng.uniform(0.001, 0.08)
    power = echo(shift_hz, BRAGG_HZ, *10 ** rng.uniform(-1, 8, 2), width_hz)
    power *= rng.exponential(size=512) ** rng.uniform(0, 2)
    power[rng.random(512) < rng.choice([0, 0.05, 0.6])] = rng.choice([np.nan, 0, np.inf, -1])
    kept = slice(rng.integers(0, 230), rng.integers(280, 512))
    (found,) = located(power[kept], DOPPLER_HZ[kept], 0.3)
    if bands := found and found.bands():
        assert np.isfinite([bands.snr, bands.variance]).all()
        assert (bands.snr > 0).all()
        assert 0 <= bands.bins.min() <= bands.bins.max() < DOPPLER_HZ[kept].size
        assert (bands.bins[1:, 0] > bands.bins[:-1, 1]).all()
