"""Radial currents, their errors and the Bragg lines' strengths, from direction finding."""

import numpy as np
import xarray as xr

from hfcore.currents.scattered import (
    BEARING_DEVIATION_DEG,
    Neighbours,
    robust_mean,
    under_gaussian,
    uniform_current,
    variance_in_time,
    within_radius,
)
from hfcore.support.arrays import Floats

BEAM_WIDTH_DEG = 2.355 * BEARING_DEVIATION_DEG

# Empirical: none is from a paper.
_LEAST_SOURCES = 1.0  # summed closeness
# From simulation: an error that more sources do not lower, in units of the sources' spread.
_OFF_CENTRE_ERROR = 0.5
# Sources stray from bright sea onto dim sea. At this brightness they add the whole spread.
_STRAY_BRIGHTNESS = 0.02
_SEA_SPAN_DEG = 180  # brightness is one where a ring's echo is spread evenly over so much
_POINTS_AT_ONCE = 4000  # from numerics: bounds the memory


def radials_at(sources: xr.Dataset, bearing_deg: Floats, range_m: Floats) -> dict[str, Floats]:
    """Return the radial current, its error and the lines' strengths at points; NaN if unknown.

    The error is the radial's own, and has three parts. Speckle's is from the sources' spread or
    from the scatter between recordings, whichever is larger. A lasting part grows where the sources
    lie to one side of the point, or the sea there is dim. The third is the width of a Doppler bin.
    """
    batches = np.array_split(np.arange(range_m.size), range_m.size // _POINTS_AT_ONCE + 1)
    parts = [_radials_at(sources, bearing_deg[batch], range_m[batch]) for batch in batches]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _radials_at(sources: xr.Dataset, bearing_deg: Floats, range_m: Floats) -> dict[str, Floats]:
    attrs = sources.attrs
    step_m, time = attrs["range_resolution_m"], sources["radial_time"].values
    if radius_m := attrs.get("averaging_radius_m"):
        near = within_radius(sources, bearing_deg, range_m, np.full(range_m.shape, radius_m))
    else:
        near = under_gaussian(sources, bearing_deg, range_m, step_m, attrs["cell_size_m"])
    velocity = sources["radial_m_s"].values[near.radial]
    share = sources["radial_share"].values[near.radial]
    # By amplitude: a line's skirts count less than its middle, and speckle does not rule.
    mean, spread, weights = robust_mean(near, velocity, near.closeness * np.sqrt(share))

    recordings = max(np.unique(time).size, 1)
    independence = min(attrs["independent_recordings"] / recordings, 1.0)
    brightness = near.total(near.closeness * share) / near.area
    brightness *= _SEA_SPAN_DEG * step_m / recordings
    count = near.count(weights) * independence / attrs["correlated_bins"]
    in_time = variance_in_time(near, velocity - mean[near.point], weights, time, independence)
    off_centre = np.hypot(*(near.mean(o, weights) for o in (near.offset.real, near.offset.imag)))
    with np.errstate(invalid="ignore", divide="ignore"):
        lasting = (_OFF_CENTRE_ERROR * off_centre) ** 2
        lasting += _STRAY_BRIGHTNESS / brightness
        variance = np.maximum(spread**2 / count, in_time) + lasting * spread**2
    is_known = near.total(near.closeness) >= _LEAST_SOURCES
    values = {
        "radial_velocity_m_s": mean,
        "radial_velocity_error_m_s": np.sqrt(variance + attrs["velocity_step_m_s"] ** 2 / 12),
        "radial_scatter_m_s": spread,
        **_line_strengths(sources, near),
        **uniform_current(sources, bearing_deg, near, weights),
    }
    return {name: np.where(is_known, value.T, np.nan).T for name, value in values.items()}


def _line_strengths(sources: xr.Dataset, near: Neighbours) -> dict[str, Floats]:
    """A line with no source near counts as noise, so that the ratio is a bound."""
    snr = sources["radial_snr"].values[near.radial]
    is_positive = sources["radial_line"].values[near.radial] > 0
    power = near.closeness * snr
    peak_snr = near.mean(snr, power)
    least = near.total(power) / peak_snr
    positive, negative = (
        np.maximum(near.total(power * line), least) for line in (is_positive, ~is_positive)
    )
    ratio_db, snr_db = 10 * np.log10(positive / negative), 10 * np.log10(peak_snr)
    return {
        "bragg_ratio_db": ratio_db,
        "bragg_snr_db": snr_db,
        "weak_bragg_snr_db": snr_db - np.abs(ratio_db),
    }
