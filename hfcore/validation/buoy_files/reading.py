"""Read a buoy's record, choosing the reader by the file's content."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

import xarray as xr

from hfcore.errors import BuoyFileError
from hfcore.readers import ctf, open_netcdf
from hfcore.readers.files import first_bytes, naming, unpacked
from hfcore.readers.model import RECOGNISED_WITHIN_BYTES
from hfcore.readers.netcdf import is_netcdf, library_errors
from hfcore.support.text import decode_text
from hfcore.validation.buoy_files.netcdf import parse_netcdf_buoy
from hfcore.validation.buoy_files.text import parse_text_buoy
from hfcore.validation.buoy_files.times import parse_zone
from hfcore.validation.buoy_files.wls import parse_wls

TABLE_LIMIT_BYTES = 50_000_000  # ten years of NDBC's ten-minute rows
_WORKBOOK_MAGICS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def _wanted_bytes(start: bytes) -> float:
    return math.inf if is_netcdf(start) else TABLE_LIMIT_BYTES


def read_buoy(
    path: str | Path,
    *,
    columns: Mapping[str, str] | None = None,
    timezone: str | None = None,
    date_format: str | None = None,
    missing: Sequence[str] = (),
    encoding: str | None = None,
    good_flags: Sequence[str] = (),
) -> xr.Dataset:
    """Read CSV, NDBC standard meteorological text, CF NetCDF or a SeaSonde's waves, gzipped or not.

    Parameters
    ----------
    path
        The file. A table may have up to 50 MB once unpacked.
    columns
        Headings or variables for quantities that are not recognised, as ``{"hs": "Height"}``.
    timezone
        The zone of a table's times that name none, as ``+09:00`` or ``Europe/London``. In
        NetCDF it only settles a name such as EST.
    date_format
        A `datetime.strptime` format, for dates that are ambiguous.
    missing
        Further codes that mark a gap.
    encoding
        The text encoding, where it cannot be told from the bytes.
    good_flags
        The codes of the values to keep, for quality flags that the file does not explain.

    Returns
    -------
    xarray.Dataset
        The quantities found, over ``time`` in UTC, in metres, seconds and degrees from. The
        attributes hold ``notes`` on what was assumed or left out, and ``longitude`` and
        ``latitude`` if the file gives them.

    Raises
    ------
    BuoyFileError
        Naming the file and the cause.
    """
    name, chosen = str(path), columns or {}
    zone = parse_zone(timezone) if timezone else None
    with naming(name, BuoyFileError), unpacked(Path(path), _wanted_bytes) as plain:
        start = first_bytes(plain, RECOGNISED_WITHIN_BYTES)
        if start.startswith(_WORKBOOK_MAGICS):
            raise BuoyFileError(f"{name}: this is a workbook or an archive; save the table as CSV")
        if is_netcdf(start):
            dataset = open_netcdf(plain, name=name, error=BuoyFileError, decode_times=False)
            with dataset, library_errors():
                return parse_netcdf_buoy(
                    dataset, name, columns=chosen, zone=zone, missing=missing, good_flags=good_flags
                )
        if ctf.file_type(start) == "wvmd":
            return parse_wls(
                plain, name, columns=chosen, zone=zone, missing=missing, good_flags=good_flags
            )
        if plain.stat().st_size > TABLE_LIMIT_BYTES:
            raise BuoyFileError(
                f"{name}: too large: the size limit for a table is {TABLE_LIMIT_BYTES / 1e6:g} MB; "
                "keep only the period and the columns that you need"
            )
        text = decode_text(plain.read_bytes(), name, encoding)
    return parse_text_buoy(
        text,
        name,
        columns=chosen,
        zone=zone,
        date_format=date_format,
        missing=missing,
        good_flags=good_flags,
    )
