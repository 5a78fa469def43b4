"""Finding the two Bragg lines to a fraction of a bin."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hfcore.echo.floor import BIN_CORRELATION, noise_and_speckle
from hfcore.echo.saturation import LINE_REACH_HZ, saturation
from hfcore.support.arrays import Booleans, Floats
from hfcore.support.compiled import inner_kernel, kernel

# From simulation. Levels are ratios of power.
_FOUND_SNR = 4.0
_FOUND_SCATTERS = 5.0  # a peak of pure speckle is almost never this many deviations high
_EDGE_BELOW_PEAK = 0.003  # a line ends this far down,
_EDGE_SNR = 1.5  # or this near the noise
_DIP_BELOW_PEAK = 0.1  # a shallower dip is a split in the line, not its end,
_SWELL_DIP_HZ = 0.028  # unless it is this far out, half way to the longest swell's sideband
_SWELL_DIP_BELOW_PEAK = 0.5
_FURTHEST_EDGE_OVER_BRAGG = 0.2
# The kernel's rows, in the order of `BraggLines`. Power, height and centre have one for each line.
_SHIFT, _ERROR, _WIDTH, _POWER, _HEIGHT, _CENTRE, _SATURATION = 0, 1, 2, 3, 5, 7, 9


@dataclass(frozen=True)
class BraggLines:
    """The first-order echo of each spectrum. Where ``found`` is false the lines are NaN.

    Attributes
    ----------
    noise, speckle
        As `noise_and_speckle` gives them.
    shift_hz, shift_error_hz
        The current's shift of the whole echo, and its standard error from speckle and noise.
    width_hz
        Standard deviation of a line about its centre.
    negative_power, positive_power
        Sum over a line's bins, less the noise. Zero for a line lost in the noise.
    negative_snr_db, positive_snr_db
        A line's highest bin over the noise.
    negative_hz, positive_hz
        Each line's own centre; the place expected from the other line if it is too weak.
    saturation
        How far the lines have merged with their sidebands: near 0 in a low sea, above 1 in a storm.
    """

    found: Booleans
    noise: Floats
    speckle: Floats
    shift_hz: Floats
    shift_error_hz: Floats
    width_hz: Floats
    negative_power: Floats
    positive_power: Floats
    negative_snr_db: Floats
    positive_snr_db: Floats
    negative_hz: Floats
    positive_hz: Floats
    saturation: Floats


def find_bragg_lines(
    power: ArrayLike,
    doppler_hz: ArrayLike,
    bragg_hz: ArrayLike,
    max_shift_hz: float,
    dof: ArrayLike | None = None,
) -> BraggLines:
    """Locate the Bragg lines of each spectrum.

    Each line is centred on its own, so a nominal radar frequency does not bias the shift.

    Parameters
    ----------
    power
        Linear power, (spectrum, doppler). NaN marks a bin that is not to be used.
    doppler_hz
        Evenly spaced and rising.
    bragg_hz
        Where the lines lie with no current: one value, or one per spectrum.
    max_shift_hz
        The largest shift to consider.
    dof
        Chi-square degrees of freedom of one bin. Measured from the noise where NaN or absent.
    """
    spectra = np.array(power, float, ndmin=2, order="C")
    doppler = np.asarray(doppler_hz, float)
    if spectra.ndim != 2 or doppler.shape != spectra.shape[1:] or doppler.size < 2:
        raise ValueError("power must be (spectrum, doppler), with one doppler_hz for each bin")
    step_hz = (doppler[-1] - doppler[0]) / (doppler.size - 1)
    if not (step_hz > 0 and abs(doppler[1:] - doppler[:-1] - step_hz).max() <= 0.02 * step_hz):
        raise ValueError("doppler_hz must be evenly spaced and rising")

    noise, speckle = noise_and_speckle(spectra)
    if dof is not None:
        stated = np.asarray(dof, float)
        speckle = np.where(stated > 0, 2 * BIN_CORRELATION / np.maximum(stated, 1e-9), speckle)
    bragg_bins = np.full(noise.shape, bragg_hz, float) / step_hz
    zero_bin, max_shift = -doppler[0] / step_hz, max_shift_hz / step_hz
    rows = _find_lines(spectra, noise, speckle, zero_bin, bragg_bins, max_shift, step_hz)
    rows[_HEIGHT:_CENTRE] = 10 * np.log10(np.maximum(rows[_HEIGHT:_CENTRE], 1e-3))
    rows[_CENTRE:_SATURATION] = (rows[_CENTRE:_SATURATION] - zero_bin) * step_hz
    rows[:_POWER] *= step_hz
    return BraggLines(np.isfinite(rows[_SHIFT]), noise, speckle, *rows)


@inner_kernel
def _highest_near(snr: Floats, place: float, reach: int) -> int:
    """The highest bin within reach of a place, or -1 if that is off the axis."""
    best = -1
    for n in range(max(round(place) - reach, 0), min(round(place) + reach + 1, snr.size)):
        if best < 0 or snr[n] > snr[best]:
            best = n
    return best


@inner_kernel
def _best_shift(snr: Floats, zero_bin: float, bragg_bins: float, max_shift: float) -> int:
    """The whole-bin shift with the most power; a pair outranks a lone peak such as a ship."""
    best_shift, best_score = 0, -1.0
    for shift in range(-int(max_shift + 1), int(max_shift + 1) + 1):
        weak, strong = np.inf, 0.0
        for sign in (-1, 1):
            n = round(zero_bin + sign * bragg_bins + shift)
            height = 1.0
            if 1 <= n < snr.size - 1:
                height = max(height, (snr[n - 1] + 2 * snr[n] + snr[n + 1]) / 4)
            weak, strong = min(weak, height), max(strong, height)
        score = (weak + strong) * np.sqrt(weak)
        if score > best_score:
            best_shift, best_score = shift, score
    return best_shift


@inner_kernel
def _line_edge(snr: Floats, peak: int, side: int, reach: int, bin_hz: float) -> int:
    """The last bin of a line on one side of its peak."""
    edge = peak
    while abs(edge - peak) < reach and 0 <= edge + side < snr.size:
        is_far = abs(edge - peak) * bin_hz >= _SWELL_DIP_HZ
        dip = (_SWELL_DIP_BELOW_PEAK if is_far else _DIP_BELOW_PEAK) * snr[peak]
        at_dip = snr[edge + side] > snr[edge] and snr[edge] < dip
        if at_dip or snr[edge] < max(_EDGE_BELOW_PEAK * snr[peak], _EDGE_SNR):
            break
        edge += side
    return edge


@inner_kernel
def _line_moments(snr: Floats, low: int, high: int) -> tuple[float, float, float, float]:
    """Power, centre, variance about it, and variance of the centre per unit of speckle.

    With p = snr − 1 in bin n: P = Σ p, c = Σ p n / P, Σ p (n − c)² / P and Σ snr² (n − c)² / P².
    """
    total, moment = 1e-12, 0.0
    for n in range(low, high + 1):
        total += max(snr[n] - 1, 0.0)
        moment += max(snr[n] - 1, 0.0) * n
    centre = moment / total
    width_squared, centre_variance = 0.0, 0.0
    for n in range(low, high + 1):
        width_squared += max(snr[n] - 1, 0.0) * (n - centre) ** 2
        centre_variance += (snr[n] * (n - centre)) ** 2
    return total, centre, width_squared / total, centre_variance / total**2 + 1e-4


@kernel
def _find_lines(
    spectra: Floats,
    noise: Floats,
    speckle: Floats,
    zero_bin: float,
    bragg_bins: Floats,
    max_shift: float,
    bin_hz: float,
) -> Floats:
    """Places and widths count bins, and heights are ratios."""
    result = np.full((_SATURATION + 1, len(spectra)), np.nan)
    snr = np.empty(spectra.shape[1])
    for row in range(len(spectra)):
        if not (noise[row] > 0 and bragg_bins[row] > 0):
            continue
        for n in range(snr.size):
            snr[n] = spectra[row, n] / noise[row] if 0 <= spectra[row, n] < np.inf else 0.0
        rough_shift = _best_shift(snr, zero_bin, bragg_bins[row], max_shift)
        reach = max(round(_FURTHEST_EDGE_OVER_BRAGG * bragg_bins[row]), 2)
        scatter = np.sqrt(speckle[row] / BIN_CORRELATION)
        detectable = max(_FOUND_SNR, (1 + _FOUND_SCATTERS * scatter / 3) ** 3)

        weight_sum, shift_sum, width_squared_sum = 0.0, 0.0, 0.0
        for line in range(2):
            rest = zero_bin + (2 * line - 1) * bragg_bins[row]
            peak = _highest_near(snr, rest + rough_shift, max(reach // 4, 2))
            if peak < 0:
                continue
            low = _line_edge(snr, peak, -1, reach, bin_hz)
            high = _line_edge(snr, peak, 1, reach, bin_hz)
            total, centre, width_squared, centre_variance = _line_moments(snr, low, high)
            result[_POWER + line, row] = total * noise[row]
            result[_HEIGHT + line, row] = snr[peak]
            is_whole = low > 0 and high < snr.size - 1 and snr[low] > 0 and snr[high] > 0
            if snr[peak] >= detectable and is_whole:
                # A line near the noise is cut short, which hides part of its error.
                weight = 1 / (centre_variance + 4 / snr[peak])
                result[_CENTRE + line, row] = centre
                weight_sum += weight
                shift_sum += weight * (centre - rest)
                width_squared_sum += weight * width_squared
        if weight_sum == 0:
            result[:, row] = np.nan
            continue
        result[_SHIFT, row] = shift_sum / weight_sum
        result[_ERROR, row] = np.sqrt(max(speckle[row], 1e-3) / weight_sum)
        result[_WIDTH, row] = np.sqrt(width_squared_sum / weight_sum)
        middle = zero_bin + result[_SHIFT, row]
        result[_SATURATION, row] = saturation(snr, middle, bragg_bins[row], LINE_REACH_HZ / bin_hz)
        for line in range(2):
            if np.isnan(result[_CENTRE + line, row]):
                result[_CENTRE + line, row] = middle + (2 * line - 1) * bragg_bins[row]
    return result
