"""Cleaning spectra on beams, and following the current's shift from range to range."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import maximum_filter1d

from hfcore.doppler.averaging import finite_median, moved_rows
from hfcore.doppler.bragg import lines_of
from hfcore.doppler.cleaning.axis import BraggAxis
from hfcore.doppler.cleaning.interference import dof_or_measured, extended_bins
from hfcore.doppler.cleaning.losses import Losses, find_losses
from hfcore.doppler.cleaning.ships import blanked_bins, clutter_bins, ship_bins, with_side_lobes
from hfcore.doppler.polar import PolarSpectra
from hfcore.site.doppler import DopplerSettings
from hfcore.support.arrays import Booleans, Floats
from hfcore.support.compiled import map_on_cores

# Empirical: none is from a paper, and all were tried on simulated echo.
_AGREEING_RANGES = 7
_CLEAR_LINE_DB = 10
_FAINT_BELOW_LINE = 10.0
_STRAY_OVER_BRAGG = 0.08  # how far a line may lie from where the ranges around it put it


@dataclass(frozen=True)
class Shifts:
    """The current's shift over (beam, range).

    ``measured_hz`` and ``error_hz`` are NaN without a Bragg line; ``likely_hz`` is then taken
    from the ranges around, where they have one. ``line_power`` is over (line, beam, range),
    NaN for a line that is not well above the noise. ``losses`` is what blanking did not mend.
    """

    measured_hz: Floats
    error_hz: Floats
    likely_hz: Floats
    noise: Floats
    line_power: Floats
    losses: Losses


def clean_and_track(
    polar: PolarSpectra,
    bragg_hz: Floats,
    max_shift_hz: float,
    settings: DopplerSettings,
    beams: Booleans,
    ranges: int,
) -> Shifts:
    """Blank interference in place and measure shifts, in some beams and the nearest ranges.

    ``bragg_hz`` is over (beam, range).
    """
    found = np.full((6, len(beams), ranges), np.nan)
    lost = np.zeros((3, len(beams), ranges), bool)

    def work(beam: int) -> None:
        if polar.stride == 1:
            polar.fine_power[beam][blanked_bins(polar.power[beam])] = np.nan
        axis = BraggAxis(polar.doppler_hz, float(bragg_hz[beam].max()), max_shift_hz)
        power = polar.power[beam]
        spoiled = extended_bins(power, axis, settings)[:ranges]
        clutter = clutter_bins(polar.fine_doppler_hz, settings.clutter_width_hz)
        polar.fine_power[beam][:, clutter] = np.nan
        cleaned = np.where(spoiled, np.nan, power[:ranges])
        losses = find_losses(cleaned, spoiled, axis)
        # Where only the current is still of use, its lines need a floor to stand on.
        is_faint = _FAINT_BELOW_LINE * power[:ranges] < np.fmax.reduce(cleaned, 1, keepdims=True)
        currents_only = losses.lost_waves & ~losses.lost_currents
        _blank(polar, beam, spoiled & ~(is_faint & currents_only[:, None]))
        found[:, beam] = _track(polar, beam, bragg_hz[beam, :ranges], max_shift_hz, settings)
        no_current = losses.lost_currents | (currents_only & np.isnan(found[0, beam]))
        found[:2, beam, no_current] = np.nan
        lost[:, beam] = no_current, losses.lost_waves, losses.merged_orders

    map_on_cores(work, np.flatnonzero(beams).tolist())
    return Shifts(found[0], found[1], found[2], found[3], found[4:], Losses(*lost))


def _blank(polar: PolarSpectra, beam: int, spoiled: Booleans) -> None:
    """Blank every point within half a bin of the spoiled bins."""
    fine = np.zeros((len(spoiled), polar.fine_doppler_hz.size), np.uint8)
    fine[:, :: polar.stride] = spoiled
    fine = maximum_filter1d(fine, polar.stride | 1, mode="wrap")
    polar.fine_power[beam, : len(spoiled)][fine > 0] = np.nan


def _track(
    polar: PolarSpectra, beam: int, bragg_hz: Floats, max_shift_hz: float, settings: DopplerSettings
) -> Floats:
    power, doppler_hz = polar.power[beam, : bragg_hz.size], polar.doppler_hz
    speckle = polar.dof[beam], polar.correlated_bins
    alone = lines_of(power, doppler_hz, bragg_hz, max_shift_hz, *speckle)
    rough_hz = _consensus(alone.shift_hz, _STRAY_OVER_BRAGG * bragg_hz)
    moves = np.nan_to_num(rough_hz / polar.bin_hz)
    if settings.blank_ships and np.isfinite(alone.noise).any():
        aligned = moved_rows(
            polar.fine_power[beam, : len(moves)], moves * polar.stride, polar.stride
        )
        ships = ship_bins(
            aligned,
            alone.noise.astype(np.float32),
            doppler_hz,
            dof_or_measured(polar.dof[beam], alone.speckle),
        )
        _blank(polar, beam, with_side_lobes(moved_rows(ships, -moves), power))

    reach_hz = _STRAY_OVER_BRAGG * float(bragg_hz.max())
    lines = lines_of(moved_rows(power, moves), doppler_hz, bragg_hz, reach_hz, *speckle)
    shift_hz = lines.shift_hz + np.round(moves) * polar.bin_hz + 0 * rough_hz
    error_hz = np.where(np.isfinite(shift_hz), lines.shift_error_hz, np.nan)
    likely_hz = np.where(np.isfinite(shift_hz), shift_hz, rough_hz)
    is_clear = np.array([lines.negative_snr_db, lines.positive_snr_db]) > _CLEAR_LINE_DB
    line_power = np.where(is_clear, [lines.negative_power, lines.positive_power], np.nan)
    return np.array([shift_hz, error_hz, likely_hz, alone.noise, *line_power])


def _consensus(shift_hz: Floats, tolerance_hz: Floats) -> Floats:
    """Each range's shift if its neighbours bear it out, else theirs; NaN if they disagree."""
    reach = _AGREEING_RANGES // 2
    around = sliding_window_view(np.pad(shift_hz, reach, constant_values=np.nan), 2 * reach + 1)
    usual_hz = finite_median(around)
    agreeing = (np.abs(around - usual_hz[:, None]) <= 2 * tolerance_hz[:, None]).sum(1)
    usual_hz[agreeing < min(3, shift_hz.size)] = np.nan
    return np.where(np.abs(shift_hz - usual_hz) <= tolerance_hz / 2, shift_hz, usual_hz)
