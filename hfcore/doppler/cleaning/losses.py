"""What blanking does not mend: ranges left without their Bragg lines or their second order."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import grey_closing, maximum_filter1d, median_filter

from hfcore.doppler.averaging import weighted_mean
from hfcore.doppler.cleaning.axis import BraggAxis, running_mean
from hfcore.echo.floor import noise_floor
from hfcore.support.arrays import Booleans, Floats

# Empirical: set by looking at real spectra from 4.6 to 46 MHz, and tried on simulated echo.
_LINE_SNR = 4.0
_LINE_OVER_BRAGG = 0.08  # the width of a line's core
_SIDEBANDS_OVER_BRAGG = (0.12, 0.55)  # how far from its line the useful second order lies
_MOST_SPOILED_SHARE = 0.5  # of a line's core, or of the sidebands
_ZONE_SPOILED_SHARE = 0.2  # with no line in sight, this much blanking may be the cause
_NEIGHBOURING_RANGES = 13
_BELOW_NEIGHBOURS = 30.0  # a peak so much lower is second order beside a blanked line
_BESIDE_OVER_BRAGG = (0.15, 0.3)  # where the second order peaks
_MERGED_WITHIN = 25.0  # 14 dB below the line, on both sides of it
_AGREEING_RANGES = 5

LOST_WEIGHT = 1e-4
"""How much a lost spectrum counts in a mean. Not zero, so that a cell with no other is flagged."""


class Losses(NamedTuple):
    """For each range, what it cannot give.

    Attributes
    ----------
    lost_currents
        Interference leaves neither Bragg line.
    lost_waves
        It hides a line, and so their ratio, or most of the stronger line's second order.
    merged_orders
        The second order is nearly as high as the first, so the lines' limits are a guess.
    """

    lost_currents: Booleans
    lost_waves: Booleans
    merged_orders: Booleans


def find_losses(cleaned: Floats, spoiled: Booleans, axis: BraggAxis) -> Losses:
    """Judge each range of power over (range, doppler), which is NaN in the ``spoiled`` bins."""
    rows = np.arange(len(cleaned))
    noise = noise_floor(cleaned)
    if (has_floor := np.isfinite(noise)).any():  # a range may be blanked but for its lines
        noise = np.interp(rows, rows[has_floor], noise[has_floor])
    core = axis.odd_bins(_LINE_OVER_BRAGG * axis.bragg_hz)
    smooth = np.where(spoiled, np.nan, running_mean(cleaned, core))
    is_hidden = running_mean(spoiled.astype(float), core + 2) > _MOST_SPOILED_SHARE
    in_zones = np.where(axis.zones[:, None], np.nan_to_num(smooth), 0)
    peak, height = in_zones.argmax(2), in_zones.max(2)

    blanked_share = np.array([spoiled[:, zone].sum(1) / max(zone.sum(), 1) for zone in axis.zones])
    ends = _NEIGHBOURING_RANGES
    usual = grey_closing(np.pad(height, ((0, 0), (ends, ends)), "edge"), (1, ends))[:, ends:-ends]
    is_stump = (blanked_share > 0) & (_BELOW_NEIGHBOURS * height < usual)
    is_cut = maximum_filter1d(is_hidden, core)[rows, peak]
    is_line = (height > _LINE_SNR * noise) & ~is_stump & ~is_cut
    has_line = is_line.any(0)
    lost_currents = ~has_line & ((blanked_share > _ZONE_SPOILED_SHARE) | is_stump).any(0)

    stronger = np.where(is_line, height, 0).argmax(0)
    apart_hz = axis.doppler_hz - axis.doppler_hz[peak[stronger, rows]][:, None]
    other = np.abs(apart_hz - 2 * axis.bragg_hz * (1 - 2 * stronger[:, None])).argmin(1)
    offset = np.abs(apart_hz) / axis.bragg_hz
    sidebands = (offset > _SIDEBANDS_OVER_BRAGG[0]) & (offset < _SIDEBANDS_OVER_BRAGG[1])
    is_buried = (spoiled & sidebands).sum(1) > _MOST_SPOILED_SHARE * sidebands.sum(1)
    lost_waves = lost_currents | (has_line & (is_hidden[rows, other] | is_buried))

    beside = (offset > _BESIDE_OVER_BRAGG[0]) & (offset < _BESIDE_OVER_BRAGG[1])
    lower, upper = (weighted_mean(cleaned, beside & (apart_hz * side > 0)) for side in (-1, 1))
    second_order = np.minimum(lower, upper)
    merged = (_MERGED_WITHIN * second_order > height[stronger, rows]) & has_line & ~lost_waves
    merged &= second_order > _LINE_SNR * noise
    return Losses(lost_currents, lost_waves, median_filter(merged, _AGREEING_RANGES))
