"""Which Doppler bins of a ring hold first-order echo.

A ring's lines are as broad as its range of radial currents, and split where the wind favours one
line on part of the ring. The stronger of the two at each shift has no such holes. A weak line may
come from sea with a current that the strong one lacks, so each line also has limits of its own.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter, gaussian_filter1d

from hfcore.doppler.averaging import finite_median
from hfcore.doppler.cleaning.axis import BraggAxis
from hfcore.support.arrays import Booleans, Floats

# Waves longer than 20 s are rare, so the second order starts this far from the echo that makes it.
_SECOND_ORDER_GAP_HZ = 0.05
# Empirical: none is from a paper. Levels are ratios of power.
_CORE = 0.1  # of the peak: the second order stays below it, so a null above it is a split
_FAINTEST = 0.01  # of the peak
_CORE_OVER_FLOOR = 1.4
_OVER_NOISE = 4.0
_OVER_BACKGROUND = 2.0
_RISE_AFTER_NULL = 1.6
_BACKGROUND_SPAN = 0.2  # of the Bragg frequency, on each side of a line
_BACKGROUND_QUANTILE = 0.3  # of the shifts searched
_SMOOTHING = 0.7, 1.0  # range cells and bins
# A peak this far over the background has a whole core, which tells a line from a patch of clutter.
_CLEAR = _CORE_OVER_FLOOR * _OVER_BACKGROUND / _CORE


@dataclass(frozen=True)
class FirstOrder:
    """The bins of the lines and those just beside them, over (range, doppler).

    ``limits_hz`` is each ring's lowest and highest shift from the Bragg frequencies, for the
    stronger line at each shift. The bins of either line may reach further.
    """

    bins: Booleans
    limits_hz: Floats
    beside: Booleans


def first_order(power: Floats, noise: Floats, axis: BraggAxis) -> FirstOrder:
    """Find the first order in power over (range, doppler), which is NaN where it is spoiled."""
    doppler_hz, bragg_hz, bin_hz = axis.doppler_hz, axis.bragg_hz, axis.bin_hz
    reach = int(min(axis.max_shift_hz, 0.8 * bragg_hz) / bin_hz)
    shift_hz = bin_hz * np.arange(-reach, reach + 1)
    snr = _bridged(power / noise[:, None])
    lines = [
        [np.interp(shift_hz + sign * bragg_hz, doppler_hz, row) for row in np.log(snr)]
        for sign in (-1, 1)
    ]
    smooth = np.exp(gaussian_filter(lines, (0, *_SMOOTHING), mode="nearest"))
    gap_bins = max(round(_SECOND_ORDER_GAP_HZ / bin_hz), 1)
    common = _continuous(np.array([_limits(row, gap_bins, _OVER_NOISE) for row in smooth.max(0)]))
    own = np.array([[_limits(row, gap_bins, _CLEAR) for row in line] for line in smooth])
    limits_hz, by_line_hz = (bin_hz * (edges - reach) for edges in (common, _widened(common, own)))
    lowest_hz, highest_hz = by_line_hz[(doppler_hz > 0).astype(int)].T

    offset_hz = doppler_hz - np.copysign(bragg_hz, doppler_hz)
    outside_hz = np.maximum(lowest_hz - offset_hz, offset_hz - highest_hz)
    beside = (outside_hz > 0) & (outside_hz < _BACKGROUND_SPAN * bragg_hz) & np.isfinite(power)
    least = np.full(power.shape, _OVER_NOISE)
    for side in (doppler_hz < 0, doppler_hz > 0):
        background = finite_median(np.where(beside, snr, np.nan)[:, side])
        least[:, side] = np.fmax(_OVER_BACKGROUND * background, _OVER_NOISE)[:, None]
    stands_out = gaussian_filter1d(snr, 0.7) > least
    return FirstOrder((outside_hz <= 0) & stands_out & np.isfinite(power), limits_hz, beside)


def _overlap(one: Floats, other: Floats) -> Booleans:
    return (one[..., 0] <= other[..., 1]) & (one[..., 1] >= other[..., 0])


def _continuous(limits: Floats) -> Floats:
    """Drop the limits, over (range, edge), that jump clear of those of the rings before them.

    The current is continuous, so such a peak is clutter, or the second order of a blanked line.
    The search runs both ways from the ring that agrees with the most others.
    """
    start = int(_overlap(limits[:, None], limits).sum(1).argmax())
    kept = np.full(limits.shape, np.nan)
    for rings in (range(start, len(limits)), range(start, -1, -1)):
        last = limits[start]
        for ring in rings:
            if _overlap(limits[ring], last):
                kept[ring] = last = limits[ring]
    return kept


def _widened(common: Floats, own: Floats) -> Floats:
    """Join the common limits to each line's own, over (line, range, edge), where they overlap."""
    own = np.where(_overlap(own, common)[..., None], own, common)
    return np.stack([np.fmin(own[..., 0], common[:, 0]), np.fmax(own[..., 1], common[:, 1])], -1)


def _bridged(snr: Floats) -> Floats:
    """Interpolate over spoiled bins, which would otherwise pass for nulls."""
    bridged, points = np.ones(snr.shape), np.arange(snr.shape[1])
    for row, known in enumerate(snr > 0):
        if known.any():
            bridged[row] = np.exp(np.interp(points, points[known], np.log(snr[row, known])))
    return bridged


def _limits(profile: Floats, gap_bins: int, least: float) -> tuple[float, float]:
    """The outer edges of the first order, in bins; NaN unless its peak is ``least`` backgrounds."""
    peak = int(profile.argmax())
    background = np.quantile(profile, _BACKGROUND_QUANTILE)
    if profile[peak] < least * background:
        return np.nan, np.nan
    floor = float(max(_FAINTEST * profile[peak], _OVER_BACKGROUND * background))
    below = _extent(profile[peak::-1], floor, gap_bins)
    return peak - below - 0.5, peak + _extent(profile[peak:], floor, gap_bins) + 0.5


def _extent(outwards: Floats, floor: float, gap_bins: int) -> int:
    """Bins from the peak to the first null beyond the line's core, or to where it fades.

    The core takes in each strong lobe whose crest is too near to be second order.
    """
    core = np.flatnonzero(outwards >= max(_CORE * outwards[0], _CORE_OVER_FLOOR * floor))
    edge = 0
    for lobe in np.split(core, np.flatnonzero(np.diff(core) > 1) + 1):
        if lobe[outwards[lobe].argmax()] - edge > gap_bins:
            break
        edge = lobe[-1]
    flank = outwards[edge : edge + gap_bins + 1]
    ended = (flank < floor) | (flank > _RISE_AFTER_NULL * np.minimum.accumulate(flank))
    return int(edge + flank[: ended.argmax() if ended.any() else None].argmin())
