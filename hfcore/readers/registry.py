"""Choosing a file's reader by its content, and the checks that every recording must pass."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Protocol

import numpy as np
import xarray as xr

from hfcore.errors import RecordingError
from hfcore.geometry import WGS84
from hfcore.readers import ctf, lluv, native
from hfcore.readers.corrections import corrected
from hfcore.readers.files import first_bytes, naming, other_kind, unpacked
from hfcore.readers.model import (
    POSITION_TOLERANCE_M,
    RECOGNISED_WITHIN_BYTES,
    FormatError,
    RecordingHeader,
)
from hfcore.readers.seasonde import cross_spectra
from hfcore.readers.wera import raw, sort, spec
from hfcore.readers.wera.common import why_unread
from hfcore.readers.wera.header import kind_code
from hfcore.site.station import Station, in_band


class Reader(Protocol):
    """A module that reads one format. It raises `FormatError` for a bad file."""

    FORMAT: str

    def recognises(self, start: bytes, station: Station | None) -> bool: ...

    def read_header(self, path: Path, name: str, station: Station | None) -> RecordingHeader: ...

    def read_body(self, path: Path, name: str, station: Station | None) -> xr.Dataset: ...


READERS: tuple[Reader, ...] = (native, sort, raw, spec, cross_spectra, lluv)


def read_header(
    path: str | Path, station: Station | None = None, *, name: str | None = None
) -> RecordingHeader:
    """Read what a recording says about itself, without its data.

    Parameters
    ----------
    path : path
        A recording in any known format, gzipped or not.
    station : Station, optional
        Gives the settings for WERA and SeaSonde files.
    name : str, optional
        What errors call the file, and where a WERA file name is looked for.

    Raises
    ------
    RecordingError
        Naming the file and the cause.
    """
    name = name or str(path)
    with _recognised(Path(path), name, station, must_match=False) as (_, _, header):
        return header


def read_recording(
    path: str | Path, station: Station | None = None, *, name: str | None = None
) -> xr.Dataset:
    """Read a recording. The parameters and errors are those of `read_header`.

    If a station is given, the recording must be that station's and at its frequency,
    and the station's corrections are applied.

    Returns
    -------
    xarray.Dataset
        In the layout of the native format, whatever the file's: linear power, metres, degrees
        and ascending axes. Its attributes include ``kind``, ``format`` and ``name``.
        Cross spectra have the monopole's ``power`` over (range, doppler), and the complex
        ``covariance`` over (range, doppler, antenna, other_antenna). Radial files have
        ``velocity`` over ``radial``, in m/s towards the station.
    """
    name = name or str(path)
    with _recognised(Path(path), name, station, must_match=True) as (reader, plain, header):
        recording = reader.read_body(plain, name, station)
        _check_has_signal(recording)
        recording = corrected(recording, station) if station else recording
    stated = {
        "station_longitude": header.longitude,
        "station_latitude": header.latitude,
        "boresight_deg": header.boresight_deg,
        "receive_only": header.receive_only or None,
        "simulated": 1 if header.simulated else None,  # NetCDF has no booleans
    }
    recording.attrs = {
        "name": name,
        "format": header.format,
        "kind": header.kind,
        "station": station.id if station else header.station,
        "radar_frequency_hz": header.radar_frequency_hz,
        "duration_s": header.duration_s,
        **{key: value for key, value in stated.items() if value is not None},
        **recording.attrs,
    }
    starts = header.starts
    return recording.assign_coords(time=starts[0] if starts.size == 1 else ("beam", starts))


@contextmanager
def _recognised(
    path: Path, name: str, station: Station | None, *, must_match: bool
) -> Iterator[tuple[Reader, Path, RecordingHeader]]:
    def reader_of(start: bytes) -> Reader | None:
        return next((reader for reader in READERS if reader.recognises(start, station)), None)

    def wanted_bytes(start: bytes) -> float:
        reader = reader_of(start)
        return 0 if reader is None else ctf.LARGEST_BYTES if reader is lluv else np.inf

    with naming(name, RecordingError), unpacked(path, wanted_bytes) as plain:
        start = first_bytes(plain, RECOGNISED_WITHIN_BYTES)
        reader = reader_of(start)
        if reader is None:
            raise FormatError(_why_unknown(start))
        header = reader.read_header(plain, name, station)
        if station and must_match:
            if reason := _why_not_from(header, station):
                raise FormatError(f"wrong station: {reason}")
            _check_frequency(header, station)
        yield reader, plain, header


def _why_unknown(start: bytes) -> str:
    if code := kind_code(start):
        return why_unread(code)
    if ctf.file_type(start):
        return "not a recording: it holds a SeaSonde's waves, for `seaecho validate`"
    if kind := other_kind(start):
        return f"not a recording: it is {kind}"
    return "not a recording: its content is neither NetCDF nor a WERA, SeaSonde or LLUV file"


def is_from_station(header: RecordingHeader, station: Station) -> bool:
    """Say whether a recording is a station's: by its id, and by any position that it states."""
    return _why_not_from(header, station) is None


def _why_not_from(header: RecordingHeader, station: Station) -> str | None:
    # A WERA header's site name is free text, so only its position can be held against it.
    if header.format == native.FORMAT and header.station.casefold() != station.id.casefold():
        return f"it is from {header.station!r}, not {station.id!r}"
    if header.longitude is None or header.latitude is None:
        return _why_code_differs(header, station)
    *_, apart_m = WGS84.inv(header.longitude, header.latitude, station.longitude, station.latitude)
    if apart_m <= POSITION_TOLERANCE_M:
        return None
    return (
        f"it was recorded at {header.latitude:.4f}, {header.longitude:.4f}, "
        f"{apart_m / 1000:.1f} km from {station.id!r}"
    )


def _why_code_differs(header: RecordingHeader, station: Station) -> str | None:
    """Old cross spectra state no position, and another station's would give plausible currents."""
    code = station.seasonde.site_code or station.id
    if header.kind != "cross_spectra" or header.station.casefold() in ("", code.casefold()):
        return None
    return (
        f"it is from {header.station!r}, not {code!r}; "
        "if they are one station, set its seasonde.site_code"
    )


def _check_frequency(header: RecordingHeader, station: Station) -> None:
    expected_hz = station.radar_frequency_hz
    if expected_hz and not in_band(header.radar_frequency_hz, expected_hz):
        raise FormatError(
            f"wrong frequency: it was recorded at {header.radar_frequency_hz / 1e6:g} MHz, "
            f"and {station.id!r} works at {expected_hz / 1e6:g} MHz"
        )


def _check_has_signal(recording: xr.Dataset) -> None:
    for name in (name for name in ("power", "i", "q") if name in recording):
        variable = recording[name]
        finite = (channel[np.isfinite(channel)] for channel in variable.values)
        sound = (values for values in finite if values.size)
        first = next(sound, None)
        if first is None:
            raise FormatError(f"no data: its {name} is all NaN, zero or missing")
        if name != "q" and first.min() == first.max() and all(v.min() == v.max() for v in sound):
            raise FormatError(f"no data: its {name} is constant")
