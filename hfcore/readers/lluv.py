"""Radial currents in the LLUV table format (``.ruv``), as SeaSonde, WERA and others write it."""

import re
from datetime import timedelta
from pathlib import Path, PurePath

import numpy as np
import xarray as xr

from hfcore.geometry import WGS84, east_north_m, near_longitude, turn_deg
from hfcore.readers import ctf
from hfcore.readers.model import (
    FASTEST_RADIAL_M_S,
    AllFlagged,
    FormatError,
    RecordingHeader,
)
from hfcore.site.station import Station
from hfcore.support.arrays import Booleans, Floats

FORMAT = "lluv"

Columns = dict[str, Floats]

_SECONDS_IN = {"s": 1, "m": 60, "h": 3600}
_NOMINAL_DURATION_S = 3600.0
_QARTOD_TEST = re.compile(r"PRIM|Q\d{3}|QC\d\d")  # the primary flag, and single tests' flags
_QARTOD_FAIL = 4
_FURTHEST_M = 1e6
_USUAL_UNIT_M_S = 0.01
_LARGEST_SPREAD_CM_S = 999  # from here on, a mark for a quality that could not be worked out
_HEAD_WITHIN_DEG = 20  # meridians converge by less over any radar's range
_ROUNDING_M_S = 0.01  # of a file that gives whole centimetres a second
_NEIGHBOURS = 24  # reach the next range cell from most rows, even of a file in steps of 1°
# Beyond any radar's, so that the rows of a thinned file are not spread over its holes.
_COARSEST_M, _COARSEST_DEG = 12_000.0, 15.0
# Column, and the variable that it becomes, in m/s.
_SPREADS = {"EACC": "error", "ETMP": "temporal_spread", "ESPC": "spatial_spread"}


def recognises(start: bytes, station: Station | None) -> bool:
    """Say whether a file that starts with these bytes is for this reader."""
    return ctf.file_type(start) not in (None, "wvmd")


def read_header(path: Path, name: str, station: Station | None) -> RecordingHeader:
    """Read the keys before the table, and check that the table is whole."""
    keys, _ = _read(path)
    latitude, longitude = keys.origin()
    stated_s = _duration_s(keys)
    duration_s = stated_s or _NOMINAL_DURATION_S
    # WERA stamps the start of a measurement, and SeaSonde its middle. With no duration the
    # stamp is all that is known, and networks file the radials under it.
    is_start = stated_s and re.search("(?i)wera|helzel", keys["Manufacturer"])
    start = keys.stamp() - timedelta(seconds=0 if is_start else duration_s / 2)
    frequency_hz = 1e6 * (keys.number("TransmitCenterFreqMHz", 0, np.inf) or 0)
    frequency_hz = frequency_hz or (station and station.radar_frequency_hz) or 0
    if not frequency_hz:
        raise FormatError(
            "it gives no usable %TransmitCenterFreqMHz; set the station's radar_frequency_hz"
        )
    code = next(iter(keys["Site"].replace('"', " ").split()), "")
    return RecordingHeader(
        format=FORMAT,
        kind="radials",
        station="".join(filter(str.isprintable, code)),
        radar_frequency_hz=frequency_hz,
        duration_s=duration_s,
        starts=np.array([start], "datetime64[ns]"),
        longitude=longitude,
        latitude=latitude,
        simulated=bool(keys["Simulated"]),
    )


def read_body(path: Path, name: str, station: Station | None) -> xr.Dataset:
    """Read the radials that the file's maker would use, in m/s towards the station."""
    keys, tables = _read(path)
    table, unit_m_s = _joined(tables), _velocity_unit_m_s(keys)
    bearing_deg, towards_deg, range_m = _seen_from_origin(table, keys)
    velocity = _towards_station_m_s(table, unit_m_s, towards_deg)
    tests = [table[code] for code in table if _QARTOD_TEST.fullmatch(code)]
    flagged = _flagged(table, tests)
    usable = ~flagged & (np.abs(velocity) < FASTEST_RADIAL_M_S) & np.isfinite(range_m)
    if not usable.any():
        error = AllFlagged if tests and flagged.any() else FormatError
        raise error(f"no data: none of its {usable.size} radials is usable")
    variables = {"velocity": velocity}
    for code in sorted(_SPREADS.keys() & table.keys()):
        is_known = (table[code] >= 0) & (table[code] < _LARGEST_SPREAD_CM_S)
        is_known &= unit_m_s == _USUAL_UNIT_M_S  # whether spreads follow %UVUnits is unknown
        variables[_SPREADS[code]] = np.where(is_known, table[code] / 100, np.nan)
    if "ERTC" in table:
        variables["temporal_count"] = np.maximum(table["ERTC"], 0)
    coordinates = {
        "longitude": near_longitude(table["LOND"], 0),
        "latitude": table["LATD"],
        "bearing": bearing_deg % 360,
        "range": range_m,
    }
    attrs = {
        "rows_flagged": int(flagged.sum()),
        "rows_unreadable": int((~flagged & ~usable).sum()),
        "quality_controlled": int(bool(tests)),
    }
    return xr.Dataset(
        {key: ("radial", values[usable]) for key, values in variables.items()},
        {key: ("radial", values[usable]) for key, values in coordinates.items()},
        attrs | _resolutions(keys, bearing_deg, range_m) | _pattern(keys, name),
    )


def _read(path: Path) -> tuple[ctf.Keys, list[ctf.Table]]:
    keys, tables = ctf.read(path, "LLUV")
    kind = " ".join(keys["FileType"].split()[:2])
    if kind.lower() != "lluv rdls":
        raise FormatError(f"not a recording: its %FileType is {kind!r:.40}, not radials")
    if not tables:
        raise FormatError("no data: it has no table of radials")
    return keys, tables


def _velocity_unit_m_s(keys: ctf.Keys) -> float:
    """``%UVUnits`` names a unit, and then gives its size in m/s."""
    unit_m_s = keys.number("UVUnits", 1e-6, 1e3) if keys["UVUnits"] else _USUAL_UNIT_M_S
    if unit_m_s is None:
        raise FormatError("it gives no usable %UVUnits")
    return unit_m_s


def _duration_s(keys: ctf.Keys) -> float:
    """Zero where the file does not say."""
    numbers = keys.numbers("TimeCoverage")
    if not any(numbers):
        return 0
    unit = [*re.findall(r"(?<![a-z])[a-df-z]", keys["TimeCoverage"].lower()), "m"][0]
    duration_s = numbers[0] * _SECONDS_IN.get(unit, np.nan)
    if not 0 < duration_s < 1e6 or ":" in keys["TimeCoverage"]:
        raise FormatError("it gives no usable %TimeCoverage")
    return duration_s


def _joined(tables: list[ctf.Table]) -> Columns:
    """The rows of all tables. A column that one of them lacks has no value there."""
    parts = [table.columns() for table in tables]
    for part in parts:
        if missing := [code for code in ("LOND", "LATD", "VELO") if code not in part]:
            raise FormatError(f"its %TableColumnTypes lack {' and '.join(missing)}")
        part.setdefault("VFLG", np.zeros(part["VELO"].size))
    used = {"LOND", "LATD", "VELO", "VELU", "VELV", "HEAD", "VFLG", "ERTC", *_SPREADS}
    codes = {code for part in parts for code in part if code in used or _QARTOD_TEST.match(code)}
    return {
        code: np.concatenate([part.get(code, np.nan * part["VELO"]) for part in parts])
        for code in codes
    }


def _flagged(table: Columns, tests: list[Floats]) -> Booleans:
    """The primary flag sums up the single tests, as the operator chose to."""
    verdicts = [table["PRIM"]] if "PRIM" in table else tests
    return np.any([table["VFLG"] != 0, *(flag == _QARTOD_FAIL for flag in verdicts)], 0)


def _seen_from_origin(table: Columns, keys: ctf.Keys) -> tuple[Floats, Floats, Floats]:
    """Each row's bearing, direction to the station and range; NaN where its position is wild."""
    latitude, longitude = (np.full(table["LATD"].size, value) for value in keys.origin())
    polar = np.array(WGS84.inv(longitude, latitude, table["LOND"], table["LATD"]))
    is_wild = ~(polar[2] <= _FURTHEST_M) | (np.abs(table["LOND"]) > 360)
    if 2 * is_wild.sum() > is_wild.size:
        raise FormatError(
            f"damaged: most of its LOND and LATD are not within {_FURTHEST_M / 1000:.0f} km "
            "of its %Origin"
        )
    bearing_deg, towards_deg, range_m = np.where(is_wild, np.nan, polar)
    return bearing_deg, towards_deg, range_m


def _towards_station_m_s(table: Columns, unit_m_s: float, towards_deg: Floats) -> Floats:
    """Return the velocities that the columns agree on, and NaN in a row where they do not.

    ``VELO`` points along ``HEAD``, which should be at the station. ``VELU`` and ``VELV`` are the
    same vector again. If they contradict it, nothing in the file tells which side was changed.
    """
    nothing = np.full(towards_deg.size, np.nan)
    plain = table["VELO"] * unit_m_s
    headed = plain * _sense(table.get("HEAD", nothing), towards_deg)
    vector = (table.get("VELV", nothing) + 1j * table.get("VELU", nothing)) * unit_m_s
    vector *= np.exp(-1j * np.radians(towards_deg))
    if not (np.abs(vector) > 0).any():  # absent, or filled with zeros
        if np.isnan(headed[np.isfinite(plain)]).all() and np.isfinite(plain).any():
            raise FormatError("its velocities do not point at its %Origin, so they are not radials")
        return headed
    speed = np.maximum(np.abs(vector), np.abs(plain))
    allowed = _ROUNDING_M_S + np.radians(_HEAD_WITHIN_DEG) * speed
    telling = speed > 2 * _ROUNDING_M_S
    for velocity in (headed, plain):
        agrees = np.abs(vector - velocity) <= allowed
        if 2 * (agrees & telling).sum() >= telling.sum():
            return np.where(agrees | np.isnan(vector), velocity, np.nan)
    if 2 * (np.abs(vector.imag) > allowed).sum() > telling.sum():
        raise FormatError("its VELU and VELV do not point at its %Origin, so they are not radials")
    raise FormatError(
        "its VELO contradicts its VELU and VELV, as when the sign of one was flipped; use the "
        "file as the radar wrote it, with corrections.mirror_doppler if that has the wrong sign"
    )


def _sense(head_deg: Floats, towards_deg: Floats) -> Floats:
    """One where ``HEAD`` points at the station, minus one where away, and NaN where across."""
    head_deg = np.where(np.abs(head_deg) <= 720, head_deg, np.nan)
    off_deg = np.abs(turn_deg(head_deg, towards_deg))
    is_across = np.abs(off_deg - 90) < 90 - _HEAD_WITHIN_DEG
    if 2 * is_across.sum() > np.isfinite(off_deg).sum():
        return np.full(off_deg.size, np.nan)
    sense = np.where(is_across, np.nan, np.sign(90 - off_deg))
    known = np.unique(sense[np.isfinite(sense)])
    # A row without a direction follows the others, if they all point one way.
    return sense if known.size > 1 else np.full(sense.size, known[0] if known.size else 1.0)


def _pattern(keys: ctf.Keys, name: str) -> dict[str, str]:
    """The kind of antenna pattern: by its key, or else by SeaSonde's names of files and folders."""
    path = PurePath(name)
    for text, measured, ideal in (
        (keys["PatternType"], "meas", "ideal"),
        (path.name, r"(?<![a-z])rdl_?m(?![a-z])", r"(?<![a-z])rdl_?i(?![a-z])"),
        *((folder, "^meas(ured)?_?pattern$", "^ideal_?pattern$") for folder in path.parts[:-1]),
    ):
        for kind, spelling in (("measured", measured), ("ideal", ideal)):
            if re.search(spelling, text.lower()):
                return {"pattern": kind}
    return {}


def _resolutions(keys: ctf.Keys, bearing_deg: Floats, range_m: Floats) -> dict[str, float]:
    """The steps in range and bearing: as stated, or else as the rows show them."""
    step_m = 1000 * (keys.number("RangeResolutionKMeters", 0.01, 50) or 0)
    step_m = step_m or keys.number("RangeResolutionMeters", 10, 50_000) or 0
    step_deg = keys.number("AngularResolution", 0.01, 90) or 0
    if not (step_m and step_deg):
        found_m, found_deg = _steps_between_rows(bearing_deg[range_m > 0], range_m[range_m > 0])
        step_m, step_deg = step_m or found_m, step_deg or found_deg
    steps = {"range_resolution_m": step_m, "bearing_resolution_deg": step_deg}
    return {key: step for key, step in steps.items() if step}


def _steps_between_rows(bearing_deg: Floats, range_m: Floats) -> tuple[float, float]:
    """The usual distance to the next row outwards, and angle to the next sideways; else zero."""
    from scipy.spatial import KDTree

    points = np.unique(east_north_m(bearing_deg, range_m).round(), axis=0)
    if len(points) < 2:
        return 0, 0
    ranks = range(2, min(_NEIGHBOURS, len(points)) + 1)
    apart_m, others = KDTree(points).query(points, ranks)
    out_m = np.hypot(*points.T)[:, None]
    is_outwards = np.abs(out_m[others, 0] - out_m) > apart_m / np.sqrt(2)

    def usual(steps: Floats, chosen: Booleans, coarsest: float) -> float:
        nearest = np.where(chosen, steps, np.inf).min(1)[chosen.any(1)]
        return min(float(np.median(nearest)), coarsest) if nearest.size else 0

    apart_deg = np.degrees(apart_m / np.maximum(out_m, 1))
    return usual(apart_m, is_outwards, _COARSEST_M), usual(apart_deg, ~is_outwards, _COARSEST_DEG)
