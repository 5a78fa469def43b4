"""Averaging spectra that currents have shifted by different amounts."""

import numpy as np

from hfcore.support.arrays import Floats, Integers
from hfcore.support.compiled import inner_kernel, kernel, map_on_cores

LEAST_PRESENT_SHARE = 0.3  # by judgement: of the weight, for a bin to count as measured
# From numerics.
_CELLS_A_TASK = 128
_ON_A_POINT = 1e-5  # so that rounding does not draw in a spoiled neighbour


def aligned_mean(
    spectra: Floats,
    members: Integers,
    weights: Floats,
    first_points: Floats,
    *,
    bins: int,
    step: float = 1.0,
    gains: Floats | None = None,
    wraps: bool = False,
) -> Floats:
    """Return weighted means of spectra, each read from its own place on the Doppler axis.

    Parameters
    ----------
    spectra : numpy.ndarray
        Over (spectrum, point). NaN points are left out; a bin is NaN if most of its weight is.
    members, weights, first_points : numpy.ndarray
        Over (cell, member): which spectra, how much each counts, and the fractional point
        of each that becomes bin 0.
    bins, step
        Bins to make, and points from one to the next.
    gains : numpy.ndarray, optional
        Over (cell, member): factors that bring the spectra to one level.
    wraps : bool
        The axis is periodic.
    """
    source = np.ascontiguousarray(spectra, np.float32)
    indices = np.ascontiguousarray(members, np.int64)
    if indices.size and not 0 <= indices.min() <= indices.max() < len(source):
        raise ValueError("members must index the spectra")
    if not step > 0:
        raise ValueError("step must be positive")
    shares, firsts, factors = (
        np.array(np.broadcast_to(part, indices.shape), float, order="C")
        for part in (weights, first_points, 1.0 if gains is None else gains)
    )
    shares[~np.isfinite(firsts + factors)] = 0
    mean = np.empty((len(indices), bins), np.float32)

    def average(first: int) -> None:
        part = slice(first, first + _CELLS_A_TASK)
        some = indices[part], shares[part], factors[part], firsts[part]
        _aligned_mean(source, *some, float(step), wraps, mean[part])

    map_on_cores(average, range(0, len(indices), _CELLS_A_TASK))
    return mean


@kernel
def _aligned_mean(
    spectra: Floats,
    members: Integers,
    weights: Floats,
    gains: Floats,
    firsts: Floats,
    step: float,
    wraps: bool,
    mean: Floats,
) -> None:
    """``mean[n] = Σ weight · gain · P(first + step · n) / Σ weight``, over the known ``P``."""
    bins = mean.shape[1]
    total, present, values = np.empty(bins), np.empty(bins), np.empty(bins, np.float32)
    for cell in range(len(members)):
        total[:], present[:], all_weight = 0.0, 0.0, 0.0
        for member in range(members.shape[1]):
            weight = weights[cell, member]
            if not weight > 0:
                continue
            _resample(spectra[members[cell, member]], firsts[cell, member], step, wraps, values)
            all_weight += weight
            scaled = weight * gains[cell, member]
            for n in range(bins):
                is_known = values[n] == values[n]
                total[n] += scaled * values[n] if is_known else 0.0
                present[n] += weight if is_known else 0.0
        for n in range(bins):
            is_known = present[n] > LEAST_PRESENT_SHARE * all_weight
            mean[cell, n] = total[n] / present[n] if is_known else np.nan


@inner_kernel
def _resample(spectrum: Floats, first: float, step: float, wraps: bool, values: Floats) -> None:
    """``values[n] = P(first + step · n)``. Going linearly keeps a line's power and centre."""
    points, is_whole_step = spectrum.size, step == int(step)
    n = 0
    while n < values.size:
        place = first + step * n + _ON_A_POINT / 2
        below = int(np.floor(place))
        between = int(place - below > _ON_A_POINT)
        fraction = np.float32(between * (place - below))
        if wraps:
            below %= points
        if not 0 <= below < points - between:
            values[n] = spectrum[-1] + fraction * (spectrum[0] - spectrum[-1]) if wraps else np.nan
            n += 1
            continue
        # With a whole step the fraction stays the same up to the end of the axis.
        stride = int(step) if is_whole_step else points
        count = min((points - between - 1 - below) // stride + 1, values.size - n)
        lower, upper, run = spectrum[below:], spectrum[below + between :], values[n:]
        for k in range(count):
            at = np.uint64(k * stride)
            run[k] = lower[at] + fraction * (upper[at] - lower[at])
        n += count


def weighted_mean(values: Floats, weights: Floats) -> Floats:
    """Return the mean of the finite values along the last axis, or NaN if there are none."""
    known = np.where(np.isfinite(values), weights, 0.0)
    with np.errstate(invalid="ignore"):
        return (np.where(known > 0, values, 0) * known).sum(-1) / known.sum(-1)


def finite_median(values: Floats, axis: int = -1) -> Floats:
    """Return the median of the values that are not NaN, quickly and without warnings."""
    ranked = np.sort(values, axis)
    count = np.expand_dims((~np.isnan(ranked)).sum(axis), axis)
    low, high = (np.take_along_axis(ranked, np.maximum(count - n, 0) // 2, axis) for n in (1, 0))
    return np.squeeze((low + high) / 2, axis)


def moves_to_mean(shift_hz: Floats, weights: Floats) -> Floats:
    """Return each member's shift less its cell's mean shift; zero where it is unknown."""
    return np.nan_to_num(shift_hz - weighted_mean(shift_hz, weights)[:, None])


def moved_rows(rows: np.ndarray, points: Floats, stride: int = 1) -> np.ndarray:
    """Return each row read from the nearest whole number of points further on, round the ends."""
    places = np.arange(0, rows.shape[1], stride) + np.round(points).astype(int)[:, None]
    return np.take_along_axis(rows, places % rows.shape[1], axis=1)
