"""Separating first from second order by Daubechies multiresolution smoothing."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pywt
from scipy.ndimage import convolve1d

from hfcore.echo.bands import EchoBands, LocatedEcho
from hfcore.support.arrays import Floats, Integers
from hfcore.support.compiled import inner_kernel, kernel

# Paper: Kojima et al. (2002) found level 3 best for 512 bins over ±1 Hz, with lines at ±0.505 Hz.
_WAVELET = "db4"
_KOJIMA_LEVEL = 3
_KOJIMA_BIN_OVER_BRAGG = 2 / 512 / 0.505

# From simulation: what counts as the null beside a line.
_NULL_BELOW_PEAK = 0.3  # in power
_NULL_SNR = 2  # a bin this near the noise is a null too
_CLEAR_RISE = 1.5  # from one bin to the next
_NEAREST_WIDTHS = 2.5  # from the line's centre, in its standard deviations
_FURTHEST_WIDTHS = 6.0
_FURTHEST_OVER_BRAGG = 0.25
# From simulation, in Bragg frequencies.
_OUTERMOST_ETA = 1.95  # further out there is little echo,
_ECHO_REACH_ETA = 2.4  # and beyond this none


@dataclass(frozen=True)
class SeparatedEcho:
    """Bands in which each whole Bragg line is one, and the rest is taken for second order.

    Attributes
    ----------
    eta_edges
        (band, 2) in Bragg frequencies, each half of the spectrum measured from its own line.
    smear_eta
        The lines' width, less what the bins add.
    """

    bands: EchoBands
    eta_edges: Floats
    smear_eta: float

    @property
    def second_order_snr_db(self) -> float:
        """The highest second-order band over the noise."""
        return float(10 * np.log10(self.bands.snr[0, ~self.bands.is_line].max(initial=1.0)))


def smoothing_level(bin_hz: float, bragg_hz: float) -> int:
    """Return the wavelet level that smooths as much of the spectrum as in Kojima et al. (2002)."""
    return max(round(_KOJIMA_LEVEL + np.log2(_KOJIMA_BIN_OVER_BRAGG * bragg_hz / bin_hz)), 0)


@cache
def _approximation_filter(level: int) -> Floats:
    """The level's approximation as one filter; undecimated, so no bin is favoured."""
    impulse = np.zeros(16 * 2**level)
    impulse[impulse.size // 2] = 1
    return pywt.mra(impulse, _WAVELET, level, transform="swt")[0][1:]


def smooth_spectra(snr: Floats, level: int) -> Floats:
    """Drop the wavelet details of ln(power / noise) up to a level. Missing bins count as noise."""
    log_power = np.log(np.where((snr > 0) & (snr < np.inf), np.maximum(snr, 0.25), 1))
    if level > 0:
        log_power = convolve1d(log_power, _approximation_filter(level), axis=1, mode="nearest")
    return np.exp(log_power)


def first_order_bins(echo: LocatedEcho) -> Integers:
    """Return the first and last bin of each Bragg line: (negative/positive, 2).

    A line ends at the smoothed spectrum's first null on either side. Bins may lie off the axis.
    """
    level = smoothing_level(1, float(np.ptp(echo.centres)) / 2)
    return _extents(echo.snr[0], smooth_spectra(echo.snr, level)[0], echo.centres, echo.width_bins)


def separate_orders(echo: LocatedEcho) -> SeparatedEcho | None:
    """Cut the lines out of a narrow beam's spectrum. Return None if too little of it is left."""
    cores = first_order_bins(echo)
    bins, snr = np.arange(echo.snr.shape[1]), echo.snr.copy()
    stronger = int(np.argmax([np.nansum(snr[0, max(a, 0) : max(b + 1, 0)]) for a, b in cores]))
    # Echo from beyond the stronger line wraps round the axis, to beyond the weaker.
    side = 2 * stronger - 1
    is_aliased = side * echo.eta(bins + side * bins.size) < _ECHO_REACH_ETA
    is_aliased &= side * (bins - cores[1 - stronger, 1 - stronger]) < 0
    snr[:, is_aliased | (abs(echo.eta(bins)) > _OUTERMOST_ETA)] = np.nan
    bands = replace(echo, snr=snr).bands(cores)
    if bands is None:
        return None
    is_positive = (bands.bins[:, :1] > echo.centres.mean()).astype(int)
    offsets = bands.bins + np.array([-0.5, 0.5]) - echo.centres[is_positive]
    smear_bins = np.sqrt(max(echo.width_bins**2 - 1 / 12, 0.01))
    eta_edges = 2 * is_positive - 1 + offsets / echo.bragg_bins
    return SeparatedEcho(bands, eta_edges, float(smear_bins / echo.bragg_bins))


@inner_kernel
def _null(snr: Floats, smooth: Floats, centre: float, side: int, near: int, far: int) -> int:
    """Bins from a line's centre to its null on one side."""
    middle = round(centre)
    peak = max(snr[max(middle - 1, 0)], snr[middle], snr[min(middle + 1, snr.size - 1)])
    step = near
    while step < far and 1 <= middle + side * step < snr.size - 1:
        here = middle + side * step
        # Smoothing fills a sharp null, so a clear rise in the bins themselves counts too.
        rising = smooth[here + side] >= smooth[here] or snr[here + side] >= _CLEAR_RISE * snr[here]
        if snr[here] < _NULL_SNR or (rising and snr[here] < _NULL_BELOW_PEAK * peak):
            break
        step += 1
    return step


@kernel
def _extents(snr: Floats, smooth: Floats, centres: Floats, width: float) -> Integers:
    extents, bragg_bins = np.empty((2, 2), np.int64), (centres[1] - centres[0]) / 2
    near = max(round(_NEAREST_WIDTHS * width), 1)
    far = round(min(_FURTHEST_WIDTHS * width, _FURTHEST_OVER_BRAGG * bragg_bins))
    for end in range(2):
        # The same currents spread both lines, so they share their extent.
        side, step = 2 * end - 1, near
        for centre in centres:
            if 0 <= round(centre) < snr.size:
                step = max(step, _null(snr, smooth, centre, side, near, far))
        for line in range(2):
            extents[line, end] = round(centres[line]) + side * step
    return extents
