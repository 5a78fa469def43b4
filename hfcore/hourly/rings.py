"""Where the rings of compact stations speak for a cell's waves and wind."""

import numpy as np
import xarray as xr

from hfcore.hourly.hour import Hour
from hfcore.quality import Reason, Verdict, grade
from hfcore.support.arrays import Booleans
from hfcore.waves.registry import method_named
from hfcore.waves.rings.ring import is_compact, is_within_pattern, range_cell_of

# Judgement: a standard error beyond which a ring's value says too little to publish.
_MOST_DIRECTION_ERROR_DEG = 25.0
_MOST_PERIOD_ERROR = 0.2  # relative
_PERIODS = ("peak_period", "mean_period", "zero_crossing_period", "energy_period")


def compact_stations(hour: Hour) -> Booleans:
    """Say which stations hear rings, over (station, 1)."""
    return np.array([[one is not None and is_compact(one)] for one in hour.spectra])


def choose_rings(hour: Hour, stations: Verdict) -> None:
    """Rule out rings that the antenna's pattern does not cover, and those that are not needed.

    Where narrow beams suffice, a ring would only blur what they see of the cell.
    """
    compact, narrow = compact_stations(hour), stations.copy()
    if not compact.any():
        return
    uncovered = np.zeros_like(stations.usable)
    for row, spectra in enumerate(hour.spectra):
        if spectra is not None and is_compact(spectra):
            uncovered[row] = ~is_within_pattern(spectra)[range_cell_of(spectra)]
    stations.miss(Reason.OUTSIDE_BEAMS, stations.usable & uncovered)
    narrow.miss(Reason.RING_AVERAGE, compact)
    stations.miss(Reason.RING_AVERAGE, compact & hour.visibility.of_cells(narrow).usable)


def choose_wave_rings(hour: Hour, stations: Verdict) -> None:
    """As `choose_rings`, for a wave method that may take none."""
    if not method_named(hour.site.waves.method).takes_rings:
        stations.miss(Reason.NOT_GIVEN_BY_METHOD, stations.usable & compact_stations(hour))
    choose_rings(hour, stations)


def judge_cells(hour: Hour, stations: Verdict, needed: int = 2) -> Verdict:
    """Judge cells as `Visibility.of_cells` does, but a ring needs no partner: it looks all ways."""
    verdict = hour.visibility.of_cells(stations, needed)
    on_ring = np.asarray((stations.usable & compact_stations(hour)).any(0))
    if on_ring.any():
        ringed = stations.across_stations(2 if hour.site.masks.single_station_hs == "never" else 1)
        ringed.doubt(Reason.RING_AVERAGE, on_ring)
        verdict.flag[on_ring] = ringed.flag[on_ring]
        verdict.reasons[on_ring] = ringed.reasons[on_ring]
    return verdict


def drop_vague_periods(waves: xr.Dataset) -> None:
    """Remove the periods of fits to rings whose error bars do not support them."""
    relative = waves.energy_period_error.values / waves.energy_period.values
    is_vague = (waves.ring_count.values > 0) & (relative > _MOST_PERIOD_ERROR)
    for name in (*_PERIODS, "mean_period_error", "energy_period_error"):
        waves[name].values[is_vague] = np.nan


def fail_vague_directions(waves: xr.Dataset, verdict: Verdict) -> None:
    """Fail the directions of fits to rings whose error bars do not support them."""
    error_deg = np.where(waves.ring_count > 0, waves.mean_direction_error, np.nan)
    flags = grade(verdict.keep(error_deg), fail=_MOST_DIRECTION_ERROR_DEG)
    verdict.add(Reason.LARGE_UNCERTAINTY, flags)
