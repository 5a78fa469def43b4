"""Radio signals. One keeps its Doppler frequency and strength at every range; the sea does not."""

import numpy as np
from scipy.ndimage import (
    binary_dilation,
    binary_propagation,
    grey_opening,
    maximum_filter1d,
    median_filter,
    uniform_filter1d,
)

from hfcore.doppler.averaging import finite_median, moved_rows, weighted_mean
from hfcore.doppler.cleaning.axis import BraggAxis, running_mean
from hfcore.doppler.cleaning.bands import band_power, block_of
from hfcore.echo import find_bragg_lines
from hfcore.support.arrays import Booleans, Floats

# Empirical: none is from a paper. They were tried on simulated carriers and on real ones.
_FEWEST_RANGES = 10  # fewer do not show how the echo falls with range
_NEAR, _MIDDLE, _FAR = (0.2, 0.45), (0.6, 0.8), (0.8, 1.0)  # shares of the furthest range
_BACKGROUND_BINS = 21  # much wider than a carrier
_PROMINENCE = 2.5  # of a carrier over that background
_SEA_FALLS_BY = 8  # at least, from the near ranges to the others
_SPOILED_WITHIN = 8  # a carrier this much weaker than the echo does no harm
_RIDGE_SNR = 2.0  # the Bragg lines are followed outwards until they are this weak
_RIDGE_HALF_WIDTH_BINS = 2
_CLEAR_LINE_DB = 6
_FAINT_SNR = 5.0
_NEAREST, _ABSENT_BELOW = (0.0, 0.25), 6.0
_WIDEST_CARRIER_BINS, _SHOULDER_BELOW = 6, 10  # a carrier has fallen so far at this width


def radio_bins(power: Floats, axis: BraggAxis) -> Booleans:
    """Return the bins, over (range, doppler), that carriers and bands of radio noise spoil."""
    recorded = np.flatnonzero(np.isfinite(power).mean(1) > 0.5)
    spoiled = np.zeros(power.shape, bool)
    if recorded.size < _FEWEST_RANGES:
        return spoiled
    doppler_hz, bragg_hz, _ = axis
    known = np.nan_to_num(power[recorded]).astype(float)
    outer = (_profile(known, _MIDDLE) + _profile(known, _FAR)) / 2
    lines = find_bragg_lines(outer, *axis)
    has_both_lines = min(lines.negative_snr_db[0], lines.positive_snr_db[0]) > _CLEAR_LINE_DB
    near = _profile(known, _NEAR)
    if has_both_lines and all(near[zone].max() < 4 * outer[zone].max() for zone in axis.zones):
        return spoiled  # range loss has been taken out, so the sea looks like a carrier

    ridge = _bragg_ridge(known, lines.noise[0], axis)
    off_line = np.abs(np.abs(doppler_hz / axis.bin_hz - ridge[:, None]) - bragg_hz / axis.bin_hz)
    on_ridge = off_line <= _RIDGE_HALF_WIDTH_BINS + 0.5
    furthest = ridge[np.isfinite(ridge)][-1:].sum()
    outer_shift = np.nan_to_num(finite_median(block_of(ridge, (_MIDDLE[0], 1))), nan=furthest)
    near_as_outer = _profile(moved_rows(known, np.nan_to_num(ridge - outer_shift)), _NEAR)

    others = np.where(on_ridge, np.nan, known)
    carriers = _carrier_power(near_as_outer, _profile(others, _MIDDLE), _profile(others, _FAR))
    bands = band_power(known, lines.noise[0], axis)
    # Where the current changes with range, the edge of a broad Bragg line stands out far away,
    # and so does the faint end of one that is broad near by.
    near_peak = maximum_filter1d(np.maximum(near, near_as_outer), _WIDEST_CARRIER_BINS + 1)
    is_faint_end = (outer < _FAINT_SNR * lines.noise[0]) & (near_peak > _FAINT_SNR * carriers)
    carriers[axis.zones.any(0) & ((_is_broad(outer) & ~bands.any(0)) | is_faint_end)] = 0
    # A distant jet keeps one frequency over many ranges too, but is absent near the radar.
    nearest = _profile(known, _NEAREST)
    is_absent = axis.zones.any(0) & (_ABSENT_BELOW * np.minimum(near, nearest) < carriers)
    is_absent &= np.isfinite(ridge).any()
    is_absent &= 2 * carriers > maximum_filter1d(carriers, _WIDEST_CARRIER_BINS + 1)
    carriers[binary_propagation(is_absent, mask=carriers > 0)] = 0
    if not (carriers.any() or bands.any()):
        return spoiled
    echo = uniform_filter1d(known, 7, axis=0, mode="nearest")
    is_spoiled = (echo < _SPOILED_WITHIN * carriers) & ~on_ridge
    if bands.any():
        steady = median_filter(running_mean(known, 3), (5, 1), mode="nearest")
        is_spoiled |= steady < _SPOILED_WITHIN * bands
    spoiled[recorded] = is_spoiled
    return spoiled


def _profile(power: Floats, shares: tuple[float, float]) -> Floats:
    return np.nan_to_num(weighted_mean(block_of(power, shares).T, np.ones(1)))


def _bragg_ridge(power: Floats, noise: float, axis: BraggAxis) -> Floats:
    """The Bragg lines' shift in bins, followed outwards from where they are strong.

    It moves a little at a time, so it does not jump to a carrier. NaN once the lines fade.
    """
    doppler_hz, bragg_hz, bin_hz = axis.doppler_hz, axis.bragg_hz, axis.bin_hz
    ridge = np.full(len(power), np.nan)
    first = max(len(power) // 12, 1)
    start = find_bragg_lines(np.median(power[first - 1 : first + 4], axis=0), *axis)
    if not start.found[0]:
        return ridge
    reach = min(int(axis.max_shift_hz / bin_hz) + 2, doppler_hz.size)
    shifts = np.arange(-reach, reach + 1)
    pair = sum(
        power.take(round((side * bragg_hz - doppler_hz[0]) / bin_hz) + shifts, 1, mode="clip")
        for side in (-1, 1)
    )
    height = median_filter(pair / (2 * noise), (5, 1), mode="mirror")
    place = int(np.clip(round(start.shift_hz[0] / bin_hz) + reach, 0, 2 * reach))
    start_height = height[first, max(place - 2, 0) : place + 3].max()
    ridge[:first] = shifts[place]
    for cell in range(first, len(power)):
        low = max(place - 2, 0)
        place = low + int(height[cell, low : place + 3].argmax())
        if not height[cell, place] > _RIDGE_SNR:
            break
        ridge[cell] = shifts[place]
    else:
        if start_height < _SEA_FALLS_BY * np.median(height[-5:, place]):
            ridge[:] = np.nan  # it never faded: there is no sea echo, only a carrier
    return ridge


def _background(profile: Floats) -> Floats:
    return median_filter(profile, _BACKGROUND_BINS, mode="wrap") + np.finfo(np.float32).tiny


def _carrier_power(near: Floats, middle: Floats, far: Floats) -> Floats:
    """The power of lines that stand in one bin at middle and far ranges, and no higher near by."""
    outer = (middle + far) / 2
    near_base, middle_base, far_base = map(_background, (near, middle, far))
    outer_base = (middle_base + far_base) / 2
    is_line = (far == maximum_filter1d(far, 3, mode="wrap")) & (far > _PROMINENCE * far_base)
    stands_there = (middle > 2 * middle_base) & (middle > 0.5 * maximum_filter1d(middle, 3))
    is_line &= stands_there | (middle == 0)  # zero: hidden there by a Bragg line
    near_peak = maximum_filter1d(near, 5, mode="wrap")
    is_sea = near_peak - near_base > _SEA_FALLS_BY * (outer - outer_base)
    is_sea &= near_peak / near_base > 0.3 * outer / outer_base
    centres = is_line & ~is_sea
    extent = binary_dilation(centres, iterations=4, mask=outer > 1.5 * outer_base) | centres
    return np.where(extent, outer - outer_base, 0.0)


def _is_broad(profile: Floats) -> Booleans:
    """The bins around peaks that are wider than the spectral window makes a carrier."""
    around = 2 * _WIDEST_CARRIER_BINS + 1
    shoulders = grey_opening(profile, _WIDEST_CARRIER_BINS + 1, mode="wrap")
    peak, shoulder = (maximum_filter1d(part, around, mode="wrap") for part in (profile, shoulders))
    return (shoulder > _PROMINENCE * np.median(profile)) & (_SHOULDER_BELOW * shoulder > peak)
