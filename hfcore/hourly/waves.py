"""The screened map of waves."""

import numpy as np
import xarray as xr

from hfcore.geometry import crossing_angle_deg, off_parallel_deg
from hfcore.hourly.estimate import hs_before
from hfcore.hourly.high_seas import screen_high_seas
from hfcore.hourly.hour import Hour
from hfcore.hourly.screened import screened
from hfcore.hourly.selection import Quantity
from hfcore.physics.dispersion import radar_wavenumber_rad_m
from hfcore.quality import Flag, Reason, Verdict, grade
from hfcore.quality.qartod import Battery, neighbor_median
from hfcore.quality.temporal import flat_line_test, rate_of_change_test
from hfcore.support.arrays import Booleans, Integers

# Height and periods come from the strong peaks of the second order, and so reach further
# than anything that needs its whole shape.
HEIGHT_VARIABLES = (
    *("hs", "peak_period", "mean_period", "zero_crossing_period", "energy_period"),
    *("hs_error", "hs_lower", "hs_upper", "mean_period_error", "energy_period_error"),
    *("band_low_hz", "band_high_hz", "tail_fraction"),
)
DIRECTION_VARIABLES = (
    *("mean_direction", "peak_direction", "spread", "mean_direction_error"),
    *("swell_hs", "swell_peak_period", "swell_direction"),
    *("wind_sea_hs", "wind_sea_peak_period", "wind_sea_direction"),
)
# Judgement: a standard error beyond which a ring's value says too little to publish.
_MOST_RING_DIRECTION_ERROR_DEG = 25.0
_MOST_RING_PERIOD_ERROR = 0.2  # relative
_MIRROR_CHANCE_SUSPECT = 0.1  # judgement: as often as Hs falls outside its interval
_SURF_REACH_CELLS = 2


def wave_map(hour: Hour, waves: xr.Dataset) -> tuple[xr.Dataset, Booleans]:
    """Screen the waves of `invert`. Also return the cells where they break."""
    height = hour.of_cells("hs", _stations(hour, waves, "hs"))
    _screen_fit(hour, waves, height)
    breaking = _screen_surf(hour, waves, height)
    tests = _screen_height(hour, waves, height)

    direction = _direction_verdict(hour, waves, _stations(hour, waves, "direction"), height)
    _drop_vague_periods(waves)
    heights = {name: waves[name].values for name in HEIGHT_VARIABLES}
    directions = {name: waves[name].values for name in DIRECTION_VARIABLES}
    count = np.nan_to_num(waves.station_count.values)
    diagnostics = {"misfit": waves.misfit.values, "wave_station_count": count}
    dataset = screened("hs", height, heights, diagnostics | tests)
    dataset.update(screened("direction", direction, directions))
    dataset["second_order_snr_db"] = waves.second_order_snr_db.variable
    efth = waves.efth.transpose("cell", "freq", "dir")
    dataset["efth"] = efth.dims, direction.keep(efth.values)
    return dataset.assign_coords(freq=efth.freq.values, dir=efth.dir.values), breaking


def _stations(hour: Hour, waves: xr.Dataset, quantity: Quantity) -> Verdict:
    """The selection, now that the fit has shown how strong each second order is."""
    snr_db = waves.second_order_snr_db.values
    silent = hour.looks_all_ways & waves.fitted.values & np.isnan(snr_db)
    verdict = hour.stations_for(quantity)
    verdict.fail(Reason.LOW_SIGNAL_TO_NOISE, silent | (snr_db < hour.least_snr_db(quantity)))
    return verdict


def _drop_vague_periods(waves: xr.Dataset) -> None:
    relative = waves.energy_period_error.values / waves.energy_period.values
    is_vague = (waves.ring_count.values > 0) & (relative > _MOST_RING_PERIOD_ERROR)
    for name in (name for name in HEIGHT_VARIABLES if "period" in name):
        waves[name].values[is_vague] = np.nan


def _screen_fit(hour: Hour, waves: xr.Dataset, verdict: Verdict) -> None:
    masks, tried = hour.site.masks, verdict.usable
    hs = verdict.keep(waves.hs.values)
    alone = (waves.station_count.values == 1) & (waves.ring_count.values == 0)
    verdict.fail(Reason.SINGLE_STATION, tried & alone & (hour.beams_needed > 1))
    verdict.doubt(Reason.SINGLE_STATION, alone)
    verdict.fail(
        Reason.FIT_NOT_CONVERGED, tried & ~(np.isfinite(hs) & (waves.converged.values == 1))
    )
    misfit = np.where(tried, waves.misfit.values, np.nan)
    verdict.add(Reason.POOR_FIT, grade(misfit, masks.misfit_suspect, masks.misfit_fail))
    error = np.where(alone, np.nan, waves.hs_error.values / np.where(hs > 0, hs, np.nan))
    verdict.add(Reason.LARGE_UNCERTAINTY, grade(error, masks.hs_error_suspect, masks.hs_error_fail))
    k0 = np.array([[radar_wavenumber_rad_m(f)] for f in hour.radar_frequency_hz])
    k0_hs = np.where(waves.fitted.values, k0, 0).max(0) * hs
    screen_high_seas(hour.site, waves, k0_hs, verdict)
    verdict.add(Reason.SEA_TOO_LOW, grade(-k0_hs, -masks.low_k0_hs_suspect, -masks.low_k0_hs_fail))


def _screen_surf(hour: Hour, waves: xr.Dataset, verdict: Verdict) -> Booleans:
    """Fail waves that break in a cell or a footprint; return the cells where that is certain."""
    masks = hour.site.masks
    sound_hs = np.where(waves.is_sound.values, waves.hs.values, np.nan)
    # Echo from a shoal understates the waves on it, so the sea around has a say.
    around_hs = neighbor_median(sound_hs, hour.site.grid.shape, _SURF_REACH_CELLS, fewest=1)
    too_shallow_m = np.fmax(waves.hs.values, around_hs) / masks.surf_hs_over_depth
    depth_m = hour.cells.depth_m.values
    breaking = depth_m < too_shallow_m
    # One spoilt spectrum spoils the whole fit, however many others took part.
    nearby = (waves.fitted.values & (hour.footprints.least_depth_m < too_shallow_m)).any(0)
    verdict.fail(Reason.SURF_ZONE, breaking)
    verdict.fail(Reason.FOOTPRINT_TOUCHES_SURF, nearby & ~breaking)
    # A wild height from a failed fit must not take the currents with it.
    return depth_m < np.fmax(sound_hs, around_hs) / masks.surf_hs_over_depth


def _screen_height(hour: Hour, waves: xr.Dataset, verdict: Verdict) -> dict[str, Integers]:
    """Add the quality tests to the verdict, and return each test's own flags."""
    limits = hour.site.quality
    hs = verdict.keep(waves.hs.values)
    tests = Battery("hs", verdict)
    period_s = waves.mean_period.values
    odd_period = (period_s < limits.min_period_s) | (period_s > limits.max_period_s)
    height_flags = grade(hs, limits.hs_suspect_m, limits.hs_fail_m)
    tests.record("gross_range", Reason.GROSS_RANGE, np.where(odd_period, Flag.FAIL, height_flags))
    sound = verdict.keep(hs)
    departure = np.abs(sound / neighbor_median(sound, hour.site.grid.shape) - 1)
    neighbor_limits = limits.hs_neighbor_suspect, limits.hs_neighbor_fail
    tests.record("neighbor", Reason.UNLIKE_NEIGHBORS, grade(departure, *neighbor_limits))
    before = hs_before(hour, sound)
    change = rate_of_change_test(sound, before, hour.step_hours, limits.hs_change_m)
    tests.record("rate_of_change", Reason.RATE_OF_CHANGE, change)
    tests.record("flat_line", Reason.FLAT_LINE, flat_line_test(sound, before, limits.hs_flat_m))
    return tests.flags


def _direction_verdict(
    hour: Hour, waves: xr.Dataset, stations: Verdict, height: Verdict
) -> Verdict:
    masks, look_deg = hour.site.masks, hour.look_deg
    verdict = hour.of_cells("direction", stations)
    verdict.take(height, verdict.usable | ~height.usable)
    narrow = waves.ring_count.values == 0
    verdict.miss(Reason.SINGLE_STATION, verdict.usable & narrow & (waves.station_count.values < 2))
    error_deg = verdict.keep(np.where(narrow, np.nan, waves.mean_direction_error.values))
    verdict.add(Reason.LARGE_UNCERTAINTY, grade(error_deg, fail=_MOST_RING_DIRECTION_ERROR_DEG))
    mean_deg = waves.mean_direction.values
    verdict.miss(Reason.NOT_GIVEN_BY_METHOD, verdict.usable & np.isnan(mean_deg))
    verdict.doubt(Reason.LARGE_UNCERTAINTY, waves.mirror_chance.values > _MIRROR_CHANCE_SUSPECT)
    # The other beam sees such waves well, so the value stays. With a third beam all is well.
    square = off_parallel_deg(look_deg, mean_deg) > 90 - masks.right_angle_margin_deg
    others_deg = crossing_angle_deg(look_deg, stations.usable & ~square)
    verdict.doubt(
        Reason.WAVES_AT_RIGHT_ANGLES_TO_BEAM, narrow & ~(others_deg >= masks.min_crossing_angle_deg)
    )
    return verdict
