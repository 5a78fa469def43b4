"""SeaSonde antenna patterns, measured or ideal, and the phases that go with an ideal one."""

import logging
import re
from functools import cache
from pathlib import Path

import numpy as np
import xarray as xr

from hfcore.errors import SiteError
from hfcore.geometry import WGS84, true_bearing_deg
from hfcore.readers.files import naming
from hfcore.readers.model import POSITION_TOLERANCE_M, FormatError, check_limit
from hfcore.site.station import Station
from hfcore.support.arrays import Complexes, Floats
from hfcore.support.text import decode_loosely, read_bytes

_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
_BLOCKS = 9  # angles; then for each loop: real part, its quality, imaginary part, its quality
_FEWEST_ANGLES = 5
_MOST_ANGLES = 3601  # tenths of a degree, which take half a megabyte
_LARGEST_FILE_BYTES = 1_000_000
_LONGEST_WORD = 100
_IDEAL_WITHIN = 0.01
_LARGEST_RESPONSE = 1e4

_log = logging.getLogger(__name__)


def read_pattern(path: str | Path) -> xr.Dataset:
    """Read a ``MeasPattern.txt`` or ``IdealPattern.txt``.

    An ideal pattern that was turned or distorted is returned as the plain one, with its angles
    counted from loop 1 and no antenna bearing.

    Returns
    -------
    xarray.Dataset
        The complex ``response`` of loop 1, loop 2 and the monopole over (angle, antenna).
        ``angle`` is in degrees anticlockwise from the attribute ``antenna_bearing_deg``.
        Other attributes are ``ideal`` and, where the file states them, ``station``,
        ``station_longitude``, ``station_latitude`` and ``radar_frequency_hz``.

    Raises
    ------
    SiteError
        Naming the file and the cause.
    """
    lines = _lines(path)
    with naming(str(path), SiteError):
        blocks, footer = _blocks(lines)
        angle_deg = blocks[0]
        if np.abs(angle_deg).max() > 360 or np.abs(blocks[1::2]).max() > _LARGEST_RESPONSE:
            raise FormatError("not an antenna pattern: its angles or responses are out of range")
        loops = blocks[[1, 5]] + 1j * blocks[[3, 7]]
        if not np.ptp(np.abs(loops), axis=1).all():
            raise FormatError("a loop has the same response at every angle")
        # Cables and preamplifiers shift a real loop's phase. Only a computed pattern has none.
        is_ideal = np.abs(loops.imag).max() < _IDEAL_WITHIN * np.abs(loops).max()
        attrs = {"ideal": int(is_ideal), **_stated(footer)}
    if is_ideal:
        along, across = np.linalg.lstsq(_plain_loops(angle_deg).real.T, loops[0].real)[0]
        if turn_deg := round(np.degrees(np.arctan2(across, along)), 1):
            attrs.pop("antenna_bearing_deg", None)  # it is not that of loop 1
        angle_deg = angle_deg - turn_deg
        loops = _plain_loops(angle_deg)
    response = np.vstack([loops, np.ones(angle_deg.size)]).T
    return xr.Dataset({"response": (("angle", "antenna"), response)}, {"angle": angle_deg}, attrs)


def _plain_loops(angle_deg: Floats) -> Complexes:
    return np.array([np.cos(np.radians(angle_deg)), np.sin(np.radians(angle_deg))], complex)


def read_phases(path: str | Path) -> tuple[float, float]:
    """Read the two loops' phases in degrees from a ``Phases.txt``."""
    lines = _lines(path)
    first = next((line for line in lines if line.partition("!")[0].strip()), "")
    phases_deg = _numbers(first.partition("!")[0])
    if phases_deg is None or len(phases_deg) != 2 or np.abs(phases_deg).max() > 360:
        raise SiteError(f"{path}: its first line should be the two loops' phases in degrees")
    return phases_deg[0], phases_deg[1]


def antenna_response(station: Station) -> xr.DataArray:
    """Return a station's response to a wave from each true bearing that its pattern covers.

    Returns
    -------
    xarray.DataArray
        Complex, over (bearing, antenna), with bearings rising from 0 to below 360. A source
        gives the covariance ``a[i] * conj(a[j])``. An ideal pattern has the attribute ``ideal``
        set; it carries the station's phases, and its loops have a gain of one.

    Raises
    ------
    SiteError
        If the station lacks a pattern, or what an ideal pattern needs.
    """
    path, settings = station.antenna_pattern, station.seasonde
    if path is None:
        raise SiteError(f"station {station.id!r} needs antenna_pattern to use cross spectra")
    pattern = read_pattern(path)
    _check_position(pattern, station)
    response, is_ideal = pattern["response"].values, pattern.attrs["ideal"]
    bearing_deg = settings.antenna_bearing_deg
    if bearing_deg is None:
        bearing_deg = pattern.attrs.get("antenna_bearing_deg")
        if bearing_deg is None or (is_ideal and bearing_deg == 0):
            raise SiteError(
                f"{path}: it does not say which way the antenna faces; "
                f"set seasonde.antenna_bearing_deg for station {station.id!r}"
            )
    if is_ideal:
        phases_deg = read_phases(settings.phases) if settings.phases else settings.phases_deg
        if phases_deg is None:
            raise SiteError(
                f"{path}: an ideal pattern needs the loops' phases; set seasonde.phases "
                f"(the radar's Phases.txt) or seasonde.phases_deg for station {station.id!r}"
            )
        response = response * np.exp(1j * np.radians([*phases_deg, 0]))
    elif settings.phases or settings.phases_deg:
        _warn_of_unused_phases(path, station.id, "phases" if settings.phases else "phases_deg")
    true_deg = true_bearing_deg(station.corrections, bearing_deg - pattern["angle"].values)
    true_deg = np.round(true_deg, 6) % 360
    true_deg, rows = np.unique(true_deg, return_index=True)
    return xr.DataArray(
        response[rows], {"bearing": true_deg}, ("bearing", "antenna"), attrs={"ideal": is_ideal}
    )


@cache  # the pattern is read again for every recording
def _warn_of_unused_phases(path: Path, station_id: str, key: str) -> None:
    message = "%s is a measured pattern, with its own phases: seasonde.%s of station %r is not used"
    _log.warning(message, path, key, station_id)


def _check_position(pattern: xr.Dataset, station: Station) -> None:
    if "station_longitude" not in pattern.attrs:
        return
    stated = pattern.attrs["station_longitude"], pattern.attrs["station_latitude"]
    apart_m = WGS84.inv(*stated, station.longitude, station.latitude)[2]
    if apart_m > POSITION_TOLERANCE_M and not pattern.attrs["ideal"]:
        raise SiteError(
            f"{station.antenna_pattern}: it was measured {apart_m / 1000:.1f} km from station "
            f"{station.id!r}; is it another station's pattern?"
        )


def _lines(path: str | Path) -> list[str]:
    return decode_loosely(read_bytes(path, _LARGEST_FILE_BYTES)).split("\n")


def _numbers(text: str) -> list[float] | None:
    fields = text.split()
    if not all(_NUMBER.fullmatch(field) for field in fields):
        return None
    values = [float(field) for field in fields]
    return values if np.isfinite(values).all() else None


def _blocks(lines: list[str]) -> tuple[Floats, list[str]]:
    """The nine blocks of numbers, and the lines after them."""
    values: list[float] = []
    for number, line in enumerate(lines, 1):
        if not (words := line.partition("!")[0].split()):
            continue
        row = _numbers(" ".join(words))
        if values:
            check_limit(max(map(len, words)), _LONGEST_WORD, f"characters a number (line {number})")
        if row is None and values:
            raise FormatError(f"line {number} should hold only numbers: {line.strip()!r:.60}")
        if row is None or (not values and (row[0] % 1 or row[0] < _FEWEST_ANGLES)):
            raise FormatError("not an antenna pattern: it should begin with its number of angles")
        if values and "!" in line:
            break
        values += row
        check_limit(int(values[0]), _MOST_ANGLES, "angles")
        if len(values) == 1 + _BLOCKS * values[0]:
            return np.reshape(values[1:], (_BLOCKS, -1)), lines[number:]
    if not values:
        raise FormatError("the file is empty")
    raise FormatError(
        f"it has {len(values) - 1:,} numbers, where {values[0]:g} angles "
        f"need {_BLOCKS * values[0]:,.0f}"
    )


def _stated(footer: list[str]) -> dict[str, float | str]:
    parts = (line.partition("!") for line in footer)
    labelled = {" ".join(label.lower().split()): value.strip() for value, _, label in parts}
    stated: dict[str, float | str] = {}
    if "antenna bearing" in labelled:
        bearing_deg = _numbers(labelled["antenna bearing"])
        if not bearing_deg or len(bearing_deg) > 1 or abs(bearing_deg[0]) > 360:
            raise FormatError(f"its Antenna Bearing, {labelled['antenna bearing']!r:.40}, is bad")
        stated["antenna_bearing_deg"] = bearing_deg[0] % 360
    if labelled.get("site code", "XXXX") not in ("", "XXXX"):
        stated["station"] = labelled["site code"]
    position = _numbers(labelled.get("site lat lon", "")) or []
    if len(position) == 2 and any(position) and abs(position[0]) <= 90 and abs(position[1]) <= 360:
        stated["station_latitude"], stated["station_longitude"] = position
    if (frequency_mhz := _numbers(labelled.get("center freq mhz", ""))) and frequency_mhz[0] > 0:
        stated["radar_frequency_hz"] = 1e6 * frequency_mhz[0]
    return stated
