"""Returning to a Bragg line the shoulder that a current jet beside the beam's axis gives it.

No null can be put inside the main lobe. But the beams and ranges around show where their own
lines lie, and the beam's pattern says how much of each it hears. Power on one side of a line
that those lines explain, and that the other side does not mirror as a swell's would, is first
order: it is taken from the sidebands and added to the line.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import binary_propagation

from hfcore.doppler.polar import PolarSpectra, beam_spacing_deg
from hfcore.support.arrays import Booleans, Floats, Integers

# From simulation. Frequencies are in Bragg frequencies.
_REACH = 0.35
_LINE_WIDTH = 0.035  # a standard deviation
_LEAST_APART = 0.09  # nearer lines only widen this one
_LEAST_SNR = 100.0
_NEXT_RANGE_GAIN = 0.5
_BEAM_WIDTHS_HEARD = 2.0
_WIDTH_SLACK = 0.5  # a neighbour's line may come from the near edge of its beam
_LEAST_EXPLAINED = 0.2
_LOPSIDED = 3.0  # over its mirror image
_BEYOND_SWELL = 6.0  # more lopsided than the sidebands of a swell are
_CENTRING_STEPS = 3


def fold_shoulders(
    polar: PolarSpectra, bragg_hz: Floats, shift_hz: Floats, noise: Floats
) -> Floats:
    """Mend the spectra in place, and return the shifts at which their lines now lie.

    The arguments are over (beam, range); ``shift_hz`` is NaN where no line was found.
    """
    point_hz = polar.bin_hz / polar.stride
    bragg_points = float(np.median(bragg_hz)) / point_hz
    offsets = np.arange(-round(_REACH * bragg_points), round(_REACH * bragg_points) + 1)
    width = _LINE_WIDTH * bragg_points
    beams, ranges = np.nonzero(np.isfinite(shift_hz))
    moved, total = np.zeros((2, *shift_hz.shape))
    for sign in (-1, 1):
        line_hz = (sign * bragg_hz + shift_hz)[beams, ranges]
        tracked = (line_hz - polar.fine_doppler_hz[0]) / point_hz
        centre, peak = np.full((2, *shift_hz.shape), np.nan)
        centre[beams, ranges], peak[beams, ranges] = _peaks(polar, beams, ranges, tracked, width)
        peak[~(peak > _LEAST_SNR * noise)] = np.nan
        apart, heard = _neighbours(polar, centre, peak)
        heard[~(np.abs(apart) > _LEAST_APART * bragg_points)] = 0
        chosen = np.nonzero(np.isfinite(peak) & (heard > 0).any(-1))
        total += np.nan_to_num(peak)
        if not chosen[0].size:
            continue
        points = np.round(centre[chosen]).astype(int)[:, None] + offsets
        place = chosen[0][:, None], chosen[1][:, None], points % polar.fine_doppler_hz.size
        power = polar.fine_power[place]
        is_shoulder = _shoulders(power, _leak(apart[chosen], heard[chosen], offsets, width))
        kept = np.where(is_shoulder, power[:, ::-1], power)
        core = np.nan_to_num(kept) * np.exp(-0.5 * (offsets / (1.5 * width)) ** 4)
        excess = np.nansum(power - kept, axis=1)
        polar.fine_power[place] = kept + core * (excess / core.sum(1))[:, None]
        from_tracked = np.zeros(shift_hz.shape)
        from_tracked[beams, ranges] = centre[beams, ranges] - tracked
        moved[chosen] += from_tracked[chosen] * peak[chosen] * is_shoulder.any(1)
    return shift_hz + point_hz * moved / np.where(total > 0, total, 1)


def _leak(apart: Floats, heard: Floats, offsets: Integers, width: float) -> Floats:
    """The loudest of the neighbours' lines, over (spectrum, offset from its own line)."""
    leak = np.zeros((len(apart), offsets.size))
    for centre, peak in zip(apart.T, heard.T, strict=True):
        if (some := peak > 0).any():
            line = np.exp(-0.5 * ((offsets - centre[some, None]) / width) ** 2)
            leak[some] = np.maximum(leak[some], peak[some, None] * line)
    return leak


def _shoulders(power: Floats, leak: Floats) -> Booleans:
    mirror = power[:, ::-1]
    explained = (leak > _LEAST_EXPLAINED * power) & (power > _LOPSIDED * mirror)
    # A jet narrower than the beam is faster than any beam's line shows.
    beyond_swell = explained | (power > _BEYOND_SWELL * mirror)
    return binary_propagation(explained, np.ones((1, 3), bool), beyond_swell)


def _peaks(
    polar: PolarSpectra, beams: Integers, ranges: Integers, start: Floats, width: float
) -> tuple[Floats, Floats]:
    """Climb from each line's centroid to its peak; in a high sea's broad peak that hardly moves."""
    near = np.arange(-round(4 * width), round(4 * width) + 1)
    points = np.round(start).astype(int)[:, None] + near
    power = polar.fine_power[beams[:, None], ranges[:, None], points % polar.fine_doppler_hz.size]
    power, centre = np.nan_to_num(power), start
    for _ in range(_CENTRING_STEPS):
        weighted = power * np.exp(-0.5 * ((points - centre[:, None]) / width) ** 2) + 1e-300
        centre = (weighted * points).sum(1) / weighted.sum(1)
    return centre, weighted.max(1)


def _neighbours(polar: PolarSpectra, centre: Floats, peak: Floats) -> tuple[Floats, Floats]:
    """Over (beam, range, neighbour): how far off its line lies, and how loud it is here."""
    step = beam_spacing_deg(polar.bearing_deg) / polar.width_deg[:, None, None, None]
    reach = int(_BEAM_WIDTHS_HEARD / step.max())
    widths_off = np.maximum(step * np.abs(np.arange(-reach, reach + 1))[:, None] - _WIDTH_SLACK, 0)
    gain = 0.5 ** (2 * widths_off) ** 2 * [_NEXT_RANGE_GAIN, 1, _NEXT_RANGE_GAIN]
    centres, peaks = (
        sliding_window_view(
            np.pad(values, [(reach, reach), (1, 1)], constant_values=np.nan), (2 * reach + 1, 3)
        )
        for values in (centre, peak)
    )
    shape = *centre.shape, -1
    return (centres - centre[..., None, None]).reshape(shape), np.nan_to_num(peaks * gain).reshape(
        shape
    )
