"""A SeaSonde's own waves, from CODAR's wave history files (``.wls``)."""

from collections.abc import Mapping, Sequence
from datetime import datetime, tzinfo
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from scipy.constants import speed_of_light

from hfcore.errors import ArgumentError
from hfcore.geometry import WGS84
from hfcore.readers import ctf
from hfcore.readers.model import FormatError
from hfcore.support.arrays import Floats
from hfcore.validation.buoy_files.series import Omissions, buoy_series
from hfcore.validation.buoy_files.values import convert
from hfcore.validation.quantities import QUANTITIES

_CODES = {"hs": "MWHT", "mean_period": "MWPD", "mean_direction": "WAVB", "wind_direction": "WNDB"}
_TIME_CODES = {
    **{"TYRS": "year", "TMON": "month", "TDAY": "day"},
    **{"THRS": "hour", "TMIN": "minute", "TSEC": "second"},
}


def parse_wls(
    path: Path,
    name: str,
    *,
    columns: Mapping[str, str],
    zone: tzinfo | None,
    missing: Sequence[str],
    good_flags: Sequence[str],
) -> xr.Dataset:
    """Read a wave history. The arguments are those of :func:`hfcore.validation.read_buoy`."""
    keys, tables = ctf.read(path, "WAVL")
    if not any(table.rows for table in tables):
        raise FormatError("it has no rows of waves")
    rows = pd.concat([pd.DataFrame(table.columns()) for table in tables], ignore_index=True)
    times = _times(rows, keys)
    if zone and not keys["TimeZone"]:
        times = times.dt.tz_localize(zone, ambiguous="NaT", nonexistent="NaT").dt.tz_convert(None)
    flags = rows["FLAG"] if "FLAG" in rows else pd.Series(0, rows.index)
    is_flagged = ~flags.map("{:g}".format).isin([flag.strip() for flag in good_flags] or ["0"])
    omissions, values, notes = Omissions(name, columns), {}, []
    for key, code in _chosen(columns, rows).items():
        quantity, numbers = QUANTITIES[key], rows[code].to_numpy(copy=True)
        # The flag is about the second order. The wind comes from the first.
        if key != "wind_direction" and (count := np.isfinite(numbers[is_flagged]).sum()):
            numbers[is_flagged] = np.nan
            notes.append(f"Left out {count} values of {key} for their FLAG; see --good-flags.")
        with omissions.reading(key):
            numbers, wild = convert(numbers, quantity, "", False, missing, f"{name}, column {code}")
            by_time = _over_ranges(numbers, times, quantity.is_direction)
            values[key] = code, by_time.to_numpy()
            notes += wild
    if len(tables) > 1:
        notes.append(f"Joined {len(tables)} range cells: medians, and mean directions.")
    if "mean_period" in values and "mean_period" not in columns:
        notes.append(
            "MWPD, the period of the radar's fitted spectrum, was taken as the mean period. "
            "--column peak_period=MWPD compares it with the peak period."
        )
    position, where = _position(rows, keys)
    distinct = np.unique(times.dropna())
    return buoy_series(name, distinct, values, position, notes + where, omissions)


def _chosen(columns: Mapping[str, str], rows: pd.DataFrame) -> dict[str, str]:
    given = {key: code.strip().upper() for key, code in columns.items()}
    for key, code in given.items():
        if key not in QUANTITIES:
            raise ArgumentError(f"--column: {key!r} is not one of {', '.join(QUANTITIES)}")
        if code not in rows:
            raise FormatError(f"it has no column {code!r}, only {', '.join(rows.columns)}")
    usual = {k: code for k, code in _CODES.items() if code in rows and code not in given.values()}
    return usual | given


def _times(rows: pd.DataFrame, keys: ctf.Keys) -> pd.Series:
    """Each row's own date, or else its seconds from the file's stamp."""
    stamp: datetime = keys.stamp()
    if _TIME_CODES.keys() <= set(rows.columns):
        parts = rows[list(_TIME_CODES)].rename(columns=_TIME_CODES)
        is_date = parts["year"].between(1904, 2200) & parts.abs().le(2200).all(axis="columns")
        times = pd.to_datetime(parts[is_date], errors="coerce").reindex(rows.index)
        return times - keys.offset(stamp)
    if "TIME" not in rows:
        raise FormatError("its %TableColumnTypes give no time")
    return stamp + pd.to_timedelta(rows["TIME"].where(rows["TIME"].abs() < 1e9), "s")


def _over_ranges(numbers: Floats, times: pd.Series, is_direction: bool) -> pd.Series:
    """One value a time, from a file that has a table for each range cell."""
    if not is_direction or times.is_unique:
        return pd.Series(numbers).groupby(times).median()
    east, north = (pd.Series(f(np.radians(numbers))).groupby(times) for f in (np.sin, np.cos))
    return np.degrees(np.arctan2(east.mean(), north.mean())) % 360


def _position(rows: pd.DataFrame, keys: ctf.Keys) -> tuple[tuple[Floats, Floats] | None, list[str]]:
    """The rows' own position, or else the middle of the sea that they stand for."""
    rows = rows.reindex(columns=["LOND", "LATD", "DIST", "RCLL"])
    placed = rows[rows["LOND"].abs() + rows["LATD"].abs() > 0]
    if len(placed):
        return (placed["LOND"].to_numpy(), placed["LATD"].to_numpy()), []
    bandwidth_hz = 1000 * abs(keys.number("TransmitBandwidthKHz", -1e4, 1e4) or np.nan)
    ranges_m = (1000 * rows["DIST"]).fillna(rows["RCLL"] * speed_of_light / (2 * bandwidth_hz))
    range_m = (ranges_m.min() + ranges_m.max()) / 2
    sector_deg = keys.numbers("CoastlineSector") or keys.numbers("WaveBearingLimits")
    if len(sector_deg) != 2 or not np.isfinite([range_m, *sector_deg]).all() or not keys["Origin"]:
        return None, []
    bearing_deg = (sector_deg[0] + (sector_deg[1] - sector_deg[0]) % 360 / 2) % 360
    longitude, latitude, _ = WGS84.fwd(*keys.origin()[::-1], bearing_deg, range_m)
    note = (
        f"The file stands for rings of sea, whose middle is {range_m / 1000:.0f} km out at "
        f"{bearing_deg:.0f}°. That is its position unless --position gives one."
    )
    return (np.array([longitude]), np.array([latitude])), [note]
