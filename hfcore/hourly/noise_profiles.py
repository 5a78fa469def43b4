"""Each station's noise level, on a range axis that depends on the site alone."""

import numpy as np
import xarray as xr

from hfcore.hourly.hour import Hour
from hfcore.support.arrays import Floats

RANGE_STEP_M = 1500.0  # the range cell of Kojima et al. (2002)


def noise_map(hour: Hour) -> xr.Dataset:
    """Return noise by station and range, its median, and what became of each station."""
    farthest_m = hour.cells.range_m.values.max()
    range_m = RANGE_STEP_M * np.arange(np.ceil(farthest_m / RANGE_STEP_M) + 1)
    by_range_db = np.full((len(hour.stations), range_m.size), np.nan)
    median_db = np.full(len(hour.stations), np.nan)
    for row, station in enumerate(hour.stations):
        at_m, level_db = station.noise_db()
        if (known := np.isfinite(level_db)).any():
            median_db[row], is_profile = np.median(level_db[known]), "range" in station.spectra.dims
            by_range_db[row] = _on_axis(at_m[known], level_db[known], range_m, is_profile)
    return xr.Dataset(
        {
            "noise_by_range_db": (("station", "range"), by_range_db),
            "noise_db": ("station", median_db),
            "station_status": ("station", hour.present[:, 0].astype(int) + hour.has_echo),
        },
        coords={"range": range_m},
    )


def _on_axis(at_m: Floats, level_db: Floats, range_m: Floats, continuous: bool) -> Floats:
    """Take the median of each range bin, and bridge the bins between coarser range cells."""
    bins = np.round(at_m / RANGE_STEP_M)
    filled = np.unique(bins)
    medians = [np.median(level_db[bins == index]) for index in filled]
    result = np.interp(range_m, filled * RANGE_STEP_M, medians, left=np.nan, right=np.nan)
    return (
        result if continuous else np.where(np.isin(range_m, filled * RANGE_STEP_M), result, np.nan)
    )
