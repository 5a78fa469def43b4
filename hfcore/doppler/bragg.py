"""What the Bragg lines of averaged spectra give: their places, strengths and the current."""

import numpy as np

from hfcore.echo import BraggLines, find_bragg_lines
from hfcore.echo.floor import BIN_CORRELATION
from hfcore.physics.dispersion import radar_wavelength_m
from hfcore.support.arrays import Floats


def lines_of(
    power: Floats,
    doppler_hz: Floats,
    bragg_hz: Floats,
    max_shift_hz: float,
    dof: Floats,
    correlated_bins: float,
) -> BraggLines:
    """Find Bragg lines, allowing for bins that are more independent than the finder assumes."""
    credit = BIN_CORRELATION / correlated_bins if np.isfinite(correlated_bins) else 1.0
    return find_bragg_lines(power, doppler_hz, bragg_hz, max_shift_hz, dof * credit)


def line_strengths(lines: BraggLines) -> dict[str, Floats]:
    """Return the Bragg ratio, the noise, the lines over it, and their saturation.

    A line lost in the noise counts as one bin of noise, so that the ratio is a bound.
    """
    negative, positive = (
        np.maximum(power, lines.noise) for power in (lines.negative_power, lines.positive_power)
    )
    return {
        "bragg_ratio_db": 10 * np.log10(positive / negative),
        "bragg_snr_db": np.fmax(lines.negative_snr_db, lines.positive_snr_db),
        "weak_bragg_snr_db": np.minimum(lines.negative_snr_db, lines.positive_snr_db),
        "cell_noise_db": 10 * np.log10(lines.noise),
        "saturation": lines.saturation,
    }


def velocity_m_s(shift_hz: Floats, radar_frequency_hz: float) -> Floats:
    """Return the current towards the radar that shifts the echo so far."""
    return shift_hz * radar_wavelength_m(radar_frequency_hz) / 2
