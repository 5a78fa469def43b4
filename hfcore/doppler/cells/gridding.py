"""From spectra on beams to spectra and radial currents at grid cells."""

import numpy as np
from scipy.ndimage import convolve1d
from scipy.spatial import KDTree

from hfcore.doppler.arrays.shoulders import fold_shoulders
from hfcore.doppler.averaging import aligned_mean, finite_median, moves_to_mean, weighted_mean
from hfcore.doppler.cells.dataset import Cells, Measured
from hfcore.doppler.cells.footprints import (
    Footprints,
    footprints,
    in_view,
    range_step_m,
    speckle_correlation,
)
from hfcore.doppler.cells.shifts import shift_at_cells
from hfcore.doppler.cleaning.losses import LOST_WEIGHT
from hfcore.doppler.cleaning.tracking import clean_and_track
from hfcore.doppler.polar import PolarSpectra, beam_spacing_deg
from hfcore.geometry import east_north_m, turn_deg
from hfcore.site.doppler import DopplerSettings
from hfcore.support.arrays import Booleans, Floats

# Chosen by judgement.
_RANGES_FOR_CONTEXT = 4  # beyond the grid, against which ships and shifts are judged
_WIDEST_TURN_DEG = 15  # of look directions that are averaged together


def beams_to_cells(
    polar: PolarSpectra, usable: Booleans, cells: Cells, settings: DopplerSettings
) -> Measured | None:
    """Clean the usable beams and average them at the cells they cover; None if there is none."""
    usable = usable & np.isfinite(polar.power).any((1, 2))
    cells = cells.where(in_view(polar, usable, cells.bearing_deg, cells.range_m))
    if not cells.index.size:
        return None
    off_deg = np.abs(turn_deg(polar.bearing_deg, cells.bearing_deg[:, None]))
    nearest = np.where(usable, off_deg, np.inf).argmin(1)
    width_deg = polar.width_deg[nearest]
    current_reach_m, wave_reach_m = _reaches_m(polar, cells, width_deg, settings)
    reach_m = np.maximum(current_reach_m, wave_reach_m)
    footprint = footprints(polar, usable, cells.bearing_deg, cells.range_m, tuple(reach_m))

    wanted = usable & np.isin(np.arange(usable.size), footprint.beams)
    ranges = min(footprint.ranges.max() + 1 + _RANGES_FOR_CONTEXT, polar.range_m.size)
    bragg_hz = _bragg_on_beams(polar, cells)
    shifts = clean_and_track(polar, bragg_hz, cells.max_shift_hz, settings, wanted, ranges)
    power = polar.power[:, :ranges]
    correlation = speckle_correlation(power[wanted], shifts.noise[wanted])

    lost = {name: footprint.gather(1.0 * where) for name, where in shifts.losses._asdict().items()}
    has_data = (footprint.gather(np.isfinite(shifts.noise)) > 0) | (lost["lost_waves"] > 0)
    line_shift_hz = shifts.likely_hz
    if polar.sector_deg and settings.null_side_lobes:
        line_shift_hz = fold_shoulders(polar, bragg_hz[:, :ranges], line_shift_hz, shifts.noise)
    weights = footprint.tent(*wave_reach_m) * has_data
    total = np.maximum(weights.sum((1, 2)), np.finfo(float).tiny)
    losses = {name: (weights * is_lost).sum((1, 2)) / total for name, is_lost in lost.items()}
    weights = np.where(lost["lost_waves"], LOST_WEIGHT * weights, weights)
    with np.errstate(invalid="ignore", divide="ignore"):
        independent = weights.sum((1, 2)) ** 2 / correlation.variance(footprint, weights)
    beam_weights = weights.sum(2)
    seconds = (polar.middles - polar.middles[0]) / np.timedelta64(1, "s")
    after_s = np.nan_to_num(weighted_mean(seconds[footprint.beams], beam_weights))
    shift_hz, error_hz = shift_at_cells(polar, shifts, footprint, current_reach_m, correlation)
    off_axis = off_deg[np.arange(nearest.size), nearest] / width_deg
    return Measured(
        cells=cells,
        doppler_hz=polar.doppler_hz,
        power=_mean_power(polar, footprint, weights, line_shift_hz, power[wanted]),
        dof=weighted_mean(polar.dof[footprint.beams], beam_weights) * independent,
        correlated_bins=polar.correlated_bins,
        beam_width_deg=width_deg,
        time=polar.middles[0] + np.round(after_s * 1000).astype("timedelta64[ms]"),
        share=np.nan_to_num(independent) * 0.5 ** (2 * off_axis) ** 2,
        shift_hz=shift_hz,
        shift_error_hz=error_hz,
        losses=losses,
        averaging_m=float(np.quantile(wave_reach_m.min(0), 0.25)),
    )


def _reaches_m(
    polar: PolarSpectra, cells: Cells, width_deg: Floats, settings: DopplerSettings
) -> tuple[Floats, Floats]:
    """How far across and along the beam currents, and then waves, are averaged."""
    footprint_m = np.radians(width_deg) * cells.range_m
    between_beams_m = np.radians(np.fmin(beam_spacing_deg(polar.bearing_deg), width_deg))
    least_m = np.array(
        [between_beams_m * cells.range_m, np.full(width_deg.size, range_step_m(polar))]
    )
    waves_m = np.maximum(cells.size_m, footprint_m)
    if settings.averaging_m is not None:
        waves_m = np.full_like(waves_m, settings.averaging_m)
    # Near the radar a cell spans many look directions, whose echoes must not be mixed.
    widest_m = np.radians(np.maximum(width_deg, _WIDEST_TURN_DEG)) * cells.range_m
    reach_m = np.array([np.minimum(waves_m, widest_m), waves_m])
    currents_m = np.minimum(reach_m, cells.size_m)
    return np.maximum(1.5 * least_m, currents_m), np.maximum(1.01 * least_m, reach_m)


def _bragg_on_beams(polar: PolarSpectra, cells: Cells) -> Floats:
    """The Bragg frequency, which depends on depth, of the cell nearest to each beam and range."""
    tree = KDTree(east_north_m(cells.bearing_deg, cells.range_m))
    return cells.bragg_hz[tree.query(east_north_m(polar.bearing_deg[:, None], polar.range_m))[1]]


def _range_levels(power: Floats) -> Floats:
    """Echo power by range, so smooth that dividing by it leaves each spectrum's speckle alone.

    Scaling a spectrum by its own Bragg line would raise the second order against the first.
    """
    total = np.nansum(power, axis=-1, dtype=float)
    logs = finite_median(np.log(np.where(total > 0, total, np.nan)), axis=0)
    known = np.flatnonzero(np.isfinite(logs))
    if known.size == 0:
        return np.ones(logs.size)
    logs = np.interp(np.arange(logs.size), known, logs[known])
    padded = np.pad(logs, 3, "reflect", reflect_type="odd")
    return np.exp(convolve1d(padded, np.array([1, 2, 3, 4, 3, 2, 1]) / 16)[3:-3])


def _mean_power(
    polar: PolarSpectra, footprint: Footprints, weights: Floats, shift_hz: Floats, cleaned: Floats
) -> Floats:
    def flat(values: np.ndarray) -> np.ndarray:
        return np.broadcast_to(values, weights.shape).reshape(len(weights), -1)

    levels = flat(_range_levels(cleaned)[footprint.ranges][:, None, :])
    cell_level = np.exp(weighted_mean(np.log(levels), flat(weights)))
    moves_hz = moves_to_mean(flat(footprint.gather(shift_hz)), flat(weights))
    members = footprint.beams[:, :, None] * polar.range_m.size + footprint.ranges[:, None, :]
    return aligned_mean(
        polar.fine_power.reshape(-1, polar.fine_doppler_hz.size),
        flat(members),
        flat(weights),
        moves_hz / polar.bin_hz * polar.stride,
        bins=polar.doppler_hz.size,
        step=polar.stride,
        gains=cell_level[:, None] / levels,
        wraps=polar.wraps,
    )
