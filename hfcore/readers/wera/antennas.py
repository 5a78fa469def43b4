"""WERA antenna lists."""

import re
from pathlib import Path

import numpy as np
import xarray as xr

from hfcore.errors import SiteError
from hfcore.geometry import near_longitude, turn_deg
from hfcore.readers.files import naming
from hfcore.readers.model import FormatError
from hfcore.support.text import decode_text, read_bytes

_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_LONGEST_ARRAY_DEG = 0.05
_LARGEST_FILE_BYTES = 50_000  # a thousand antennas


def read_antennas(path: str | Path) -> xr.Dataset:
    """Read a list of antenna numbers, latitudes and longitudes.

    Returns
    -------
    xarray.Dataset
        ``longitude`` and ``latitude`` over ``antenna``, which counts from 1.

    Raises
    ------
    SiteError
        Naming the file and the cause.
    """
    text = decode_text(read_bytes(path, _LARGEST_FILE_BYTES), str(path))
    with naming(str(path), SiteError):
        table = _table(text)
        latitude, longitude = table[:, 1], near_longitude(table[:, 2], 0)
        _check_positions(longitude, latitude)
    return xr.Dataset(
        {"longitude": ("antenna", longitude), "latitude": ("antenna", latitude)},
        {"antenna": table[:, 0].astype(int)},
    )


def _fields(line: str) -> list[str]:
    line = line.partition("#")[0].replace("\N{MINUS SIGN}", "-").replace("°", "").strip()
    quoted_commas = re.sub(r'"\s*([+-]?\d+),(\d+)\s*"', r"\1.\2", line)
    line = quoted_commas.replace('"', "")
    # A comma separates fields, unless something else does and it stands between digits.
    if "." not in line and re.search(r"\d[\s;|]+[+\-\d]", line):
        line = re.sub(r"(?<=\d),(?=\d)", ".", line)
    return [field for field in re.split(r"[\s;,|]+", line) if field]


def _table(text: str) -> np.ndarray:
    rows: list[list[float]] = []
    stated_count, longitude_first = None, False
    for number, line in enumerate(text.splitlines(), 1):
        fields = _fields(line)
        values = [float(field) for field in fields if _NUMBER.fullmatch(field)]
        if not fields or (not rows and not _NUMBER.fullmatch(fields[0])):
            longitude_first |= bool(re.search(r"\blon.*\blat", line, re.IGNORECASE))
        elif len(values) == len(fields) == 3:
            rows.append(values)
        elif len(values) == len(fields) == 2 and not rows and stated_count is None:
            stated_count = values[1]
        else:
            raise FormatError(
                f"line {number}, {line.strip()[:60]!r}, is not an antenna number, "
                "a latitude and a longitude"
            )
    if len(rows) < 2:
        raise FormatError("it lists fewer than two antennas")
    if stated_count not in (None, len(rows)):
        raise FormatError(f"its first line says {stated_count:g} antennas; it lists {len(rows)}")
    table = np.array(sorted(rows))
    if not np.array_equal(table[:, 0], np.arange(len(rows)) + 1):
        raise FormatError(f"its antennas are not numbered from 1 to {len(rows)}, each once")
    if not np.isfinite(table).all():
        raise FormatError("it holds a number too large to be a position")
    return table[:, [0, 2, 1]] if longitude_first else table


def _check_positions(longitude: np.ndarray, latitude: np.ndarray) -> None:
    if np.abs(latitude).max() > 90:
        raise FormatError("a latitude is beyond 90 degrees; latitude comes before longitude")
    east_deg = turn_deg(longitude, longitude[0]) * np.cos(np.radians(latitude))
    astray_deg = np.hypot(east_deg - np.median(east_deg), latitude - np.median(latitude))
    if astray_deg.max() > _LONGEST_ARRAY_DEG:
        raise FormatError(f"antenna {astray_deg.argmax() + 1} is kilometres from the others")
    if len({*zip(longitude, latitude, strict=True)}) < latitude.size:
        raise FormatError("two antennas have the same position; were decimals rounded away?")
