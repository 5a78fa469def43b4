"""CODAR's table format (CTF): ``%Key: value`` lines and tables, as radial and wave files use it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from hfcore.readers.model import FormatError, check_limit
from hfcore.support.arrays import Floats
from hfcore.support.text import decode_loosely
from hfcore.support.zones import zone_of_instant

# Real radial files reach about 10,000 rows and 40 columns, and a month of waves 2 MB.
LARGEST_BYTES = 50_000_000
MOST_ROWS = 100_000
_MOST_LINES = 3 * MOST_ROWS
_MOST_COLUMNS = 100
_LONGEST_LINE = 4000
_TOLERATED_SHARE = 0.1  # of rows that cannot be split, before the columns themselves are in doubt

_KEY = re.compile(r"%\s*([A-Za-z]\w*)\s*:(.*)")
_SIGNATURE = re.compile(r"(?i)%\s*(CTF\s*:|FileType\s*:\s*(LLUV|WVMD))")
_NUMBER = re.compile(r"(?i)[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?", re.ASCII)
_LABEL = re.compile(r"""["'“”].*?["'“”]|[A-Za-z]+/\S*|[A-Za-z][A-Za-z ]*""")
_STAMP = re.compile(
    r"(\d{4})[-/ _]*(\d\d?)[-/ _]*(\d\d?)[T _]*(\d\d?)[: _]*(\d\d?)(?:[: _]*(\d\d?)(?:\.\d*)?)?(.*)"
)
# What writers put for no value. 1080 is CODAR's for a direction.
_FILLS = (999, 999.9, 999.99, 999.999, 1080, 9999, 9999.9, 9999.99, 9999.999, 99_999, 999_999)


class Keys:
    """Header values, whatever the case of their keys. A blank value counts as none."""

    def __init__(self) -> None:
        self._values: dict[str, str] = {}

    def __getitem__(self, key: str) -> str:
        return self._values.get(key.lower(), "")

    def __setitem__(self, key: str, value: str) -> None:
        self._values[key.lower()] = value

    def numbers(self, key: str) -> list[float]:
        """Return the numbers in a value, outside any quoted name."""
        return [float(number) for number in _numbers(re.sub(r'".*?"', " ", self[key]))]

    def number(self, key: str, lowest: float, highest: float) -> float | None:
        """Return a value's first number, if it has one within these bounds."""
        return next((x for x in self.numbers(key)[:1] if lowest <= x <= highest), None)

    def origin(self) -> tuple[float, float]:
        """Return the station's latitude and longitude."""
        numbers = self.numbers("Origin")
        if len(numbers) in (2, 3):  # a third is the height
            hemispheres = re.findall(r"(?<![A-Z])[SW](?![A-Z])", self["Origin"].upper())
            latitude = -abs(numbers[0]) if "S" in hemispheres else numbers[0]
            longitude = -abs(numbers[1]) if "W" in hemispheres else numbers[1]
            if abs(latitude) <= 90 and abs(longitude) <= 360:
                return latitude, longitude
        raise FormatError("its %Origin is not a latitude and a longitude in decimal degrees")

    def stamp(self) -> datetime:
        """Return the time stamp in UTC."""
        if match := _STAMP.fullmatch(" ".join(self["TimeStamp"].strip("\"'").split())):
            year, month, day, hour, minute, second = (int(x or 0) for x in match.groups()[:6])
            try:
                local = datetime(year, month, day, hour, minute, second)
            except ValueError:
                year = 0
            if 1904 <= year <= 2200:
                own_zone = match[7].strip()
                return local - (_utc_offset(own_zone, local) if own_zone else self.offset(local))
        raise FormatError("it gives no usable %TimeStamp")

    def offset(self, local: datetime) -> timedelta:
        """Return the file's clock less UTC."""
        return _utc_offset(self["TimeZone"], local)


@dataclass
class Table:
    """A table's rows as text, with the keys that describe it."""

    keys: Keys
    rows: list[str] = field(default_factory=list)
    is_whole: bool = False

    def columns(self) -> dict[str, Floats]:
        """Return the columns by their codes, with NaN for each fill value and spoiled cell."""
        codes = self.keys["TableColumnTypes"].upper().replace(",", " ").split()
        if not codes:
            raise FormatError("its table has no %TableColumnTypes")
        check_limit(len(codes), _MOST_COLUMNS, "columns")
        if (stated := self.keys.numbers("TableRows")) and stated[0] != len(self.rows):
            raise FormatError(f"damaged: its table has {len(self.rows)} rows, not {stated[0]:g}")
        values = np.full((len(self.rows), len(codes)), np.nan)
        spoiled = 0
        for index, row in enumerate(self.rows):
            if cells := _cells(row, len(codes)):
                values[index] = cells
            elif (spoiled := spoiled + 1) > max(1, _TOLERATED_SHARE * len(self.rows)):
                raise FormatError(
                    f"damaged: row {index + 1} of its table, like others before it, "
                    f"is not {len(codes)} numbers"
                )
        values[~(np.abs(values) < 1e19) | np.isin(np.abs(values), _FILLS)] = np.nan
        return dict(zip(codes, values.T, strict=True))


def file_type(start: bytes) -> str | None:
    """Return the first word of ``%FileType`` in lower case, or None if this is not CTF."""
    text = decode_loosely(start).lstrip()
    if not (text.startswith("%") and _SIGNATURE.search(text[:1000])):
        return None
    match = re.search(r"(?i)%\s*FileType\s*:\s*(\w+)", text[:1000])
    return match[1].lower() if match else ""


def read(path: Path, kind: str) -> tuple[Keys, list[Table]]:
    """Return a file's keys, and each of its tables whose ``%TableType`` begins with `kind`."""
    check_limit(path.stat().st_size, LARGEST_BYTES, "bytes")
    keys, above = Keys(), Keys()
    tables: list[Table] = []
    table = None
    for line in _lines(path):
        key = _KEY.match(line)
        name = key[1].lower() if key else ""
        if name == "tablestart":
            if tables and not above["TableType"] and not above["TableColumnTypes"]:
                for inherited in ("TableType", "TableColumnTypes"):
                    above[inherited] = tables[-1].keys[inherited]
            tables.append(table := Table(above))
            above = Keys()
        elif name == "tableend" and table:
            table.is_whole, table = True, None
        elif key:
            value = above[name] = key[2].strip()
            if name in ("timestamp", "origin") and keys[name] not in ("", value):
                raise FormatError(f"it has two values of %{key[1]}, as files that were joined do")
            keys[name] = keys[name] or value
        elif table:
            table.rows.append(line)
    wanted = [each for each in tables if (each.keys["TableType"] or kind).upper().startswith(kind)]
    if not tables or not all(each.is_whole for each in (tables[0], *wanted)):
        raise FormatError("truncated or still uploading: its table has no %TableEnd")
    for each in wanted:
        # CODAR hides the rows of later tables from Matlab behind a percent sign.
        plain = [row for row in each.rows if row[0] != "%"]
        each.rows = plain or [row[1:] for row in each.rows if _NUMBER.match(row[1:].lstrip())]
    check_limit(sum(len(each.rows) for each in wanted), MOST_ROWS, "rows")
    return keys, list({tuple(each.rows): each for each in wanted}.values())


def _lines(path: Path) -> Iterator[str]:
    text = decode_loosely(path.read_bytes())
    if text.count("\n") > _MOST_LINES:
        check_limit(text.count("\n"), MOST_ROWS, "rows")
    for line in text.split("\n"):
        if line := line.partition("%%")[0].strip():
            check_limit(len(line), _LONGEST_LINE, "characters in a line")
            yield line


def _numbers(text: str) -> list[str]:
    """Find numbers, with decimal commas and with blanks after their signs."""
    text = re.sub(r"(?<=[-+])\s+", "", text)
    return _NUMBER.findall(text if "." in text else re.sub(r"(?<=\d),(?=\d)", ".", text))


def _cells(row: str, count: int) -> list[float] | None:
    """Split a row. Numbers too wide for their columns run together, or become asterisks."""
    words = row.split()
    if len(words) < count:
        words = re.sub(r"(?<=\d)(?=[-*])|(?<=\*)(?=[-\d])", " ", row).split()
    if not 0 < len(words) <= count:
        return None
    try:
        return list(map(float, words)) if len(words) == count else _around_spoiled(words, count)
    except ValueError:
        return list(map(_cell, words))


def _around_spoiled(words: list[str], count: int) -> list[float] | None:
    """Cells before the first spoiled word keep their columns, as do those after the last."""
    cells = list(map(_cell, words))
    spoiled = [k for k, word in enumerate(words) if np.isnan(cells[k]) and word.lower() != "nan"]
    if not spoiled:
        return None
    before, after = cells[: spoiled[0]], cells[spoiled[-1] + 1 :]
    return before + [np.nan] * (count - len(before) - len(after)) + after


def _cell(word: str) -> float:
    try:
        return float(word.replace(",", "."))
    except ValueError:
        return np.nan


def _utc_offset(text: str, local: datetime) -> timedelta:
    """A zone is a name, its offset in hours and a flag for summer time. Any may be missing."""
    label = _LABEL.match(text)
    name = label[0].strip("\"'“” ") if label else ""
    rest = re.sub(r'".*?"', " ", text[label.end() :] if label else text)
    rest = re.sub(
        r"([-+])\s*(\d\d?(?=:)|\d\d):?([0-5]\d)(?![\d.,])",
        lambda clock: f"{clock[1]}{int(clock[2]) + int(clock[3]) / 60}",
        rest,
    )
    numbers = _numbers(rest)
    is_only_the_flag = name and numbers in (["0"], ["1"])
    signed = [number for number in numbers if number[0] in "+-"]
    if numbers and not is_only_the_flag:
        if abs(hours := float(signed[-1] if signed else numbers[0])) <= 14:
            return timedelta(hours=hours)
    elif zone := zone_of_instant(name or "UTC"):
        return zone.utcoffset(local) or timedelta()
    raise FormatError(f"its time zone, {text!r:.40}, gives no offset from UTC")
