"""The radials that a radar's own software made, read to be compared with ours."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import xarray as xr

from hfcore.errors import RecordingError
from hfcore.geometry import bearing_and_range
from hfcore.readers import ctf, lluv
from hfcore.readers.files import first_bytes, naming, unpacked
from hfcore.readers.model import RECOGNISED_WITHIN_BYTES, FormatError
from hfcore.readers.registry import Reader, is_from_station
from hfcore.readers.wera import crad
from hfcore.site.station import Station

_READERS: tuple[Reader, ...] = (lluv, crad)


def is_radial_file(path: Path) -> bool:
    """Say whether a file starts as an LLUV or a ``.crad`` file does, gzipped or not."""
    with suppress(FormatError, OSError), unpacked(path, lambda _: 0) as plain:
        return _reader_of(first_bytes(plain, RECOGNISED_WITHIN_BYTES)) is not None
    return False


def read_vendor_radials(path: Path, stations: Sequence[Station]) -> xr.Dataset:
    """Read a radial file as it is, without the station's corrections.

    Returns
    -------
    xarray.Dataset
        ``velocity`` in m/s towards the station, over ``radial`` with ``longitude``, ``latitude``,
        ``bearing`` and ``range``. ``time`` is the middle of the measurement, and the attribute
        ``station`` is the id of the station at the position that the file states.

    Raises
    ------
    RecordingError
        If the file is bad, or none of the stations made it.
    """
    name = str(path)
    with naming(name, RecordingError), unpacked(path, lambda _: ctf.LARGEST_BYTES) as plain:
        reader = _reader_of(first_bytes(plain, RECOGNISED_WITHIN_BYTES))
        if reader is None:
            raise FormatError("it is neither an LLUV (.ruv) nor a WERA .crad file of radials")
        station = _maker(reader, plain, name, stations)
        middle = reader.read_header(plain, name, station).middles[0]
        radials = reader.read_body(plain, name, station)
    bearing_deg, range_m, _ = bearing_and_range(station, radials.longitude, radials.latitude)
    polar = {"bearing": ("radial", bearing_deg), "range": ("radial", range_m)}
    radials = radials[["velocity"]].assign_coords(polar).assign_coords(time=middle)
    return radials.assign_attrs(station=station.id)


def _reader_of(start: bytes) -> Reader | None:
    return next((reader for reader in _READERS if reader.recognises(start, None)), None)


def _maker(reader: Reader, path: Path, name: str, stations: Sequence[Station]) -> Station:
    """The nearest station. A header may be readable only with its own station's settings."""
    apart_m: dict[int, float] = {}
    causes = []
    for row, station in enumerate(stations):
        try:
            header = reader.read_header(path, name, station)
        except FormatError as cause:
            causes.append(cause)
            continue
        if header.longitude is None or header.latitude is None:
            raise FormatError("it does not say where its station is")
        if is_from_station(header, station):
            apart_m[row] = float(bearing_and_range(station, header.longitude, header.latitude)[1])
    if apart_m:
        return stations[min(apart_m, key=apart_m.__getitem__)]
    if causes:
        raise causes[0]
    raise FormatError(
        f"wrong station: it was made at {header.latitude:.4f}, {header.longitude:.4f}, "
        "where the site has none"
    )
