"""SeaSonde cross spectra, averaged (``CSS``) or not (``CSQ``), of versions 4 to 6."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import xarray as xr

from hfcore.readers.files import first_bytes
from hfcore.readers.model import (
    SIMULATED_MARK,
    FormatError,
    RecordingHeader,
    check_complete,
    check_length,
    check_size,
)
from hfcore.site.station import Station

FORMAT = "seasonde-cs"

_FIXED = struct.Struct(">hIihi4si3i3f4ifi")
_VERSIONS = (4, 5, 6)
_CHANNELS_AT, _BLOCKS_AT = 88, 104
_LONGEST_HEADER_BYTES = 2**24
EPOCH = datetime(1904, 1, 1)
AVERAGED = 2
CROSS_PAIRS = ((0, 1), (0, 2), (1, 2))
_FEWEST_BINS = 16
_BYTES_IN_MEMORY = 128  # for each bin while it is read: its rows, and the matrix made of them


@dataclass(frozen=True)
class _Header:
    version: int
    stamp: datetime
    data_at: int
    is_averaged: bool
    site_code: str
    minutes: int
    radar_frequency_hz: float
    sweep_rate_hz: float
    bins: int
    ranges: int
    first_range_cell: int
    range_cell_m: float

    @property
    def rows(self) -> int:
        """Rows of a range cell: three self spectra, three complex ones, perhaps a quality."""
        return 9 + self.is_averaged


def recognises(start: bytes, station: Station | None) -> bool:
    """Say whether a file that starts with these bytes is for this reader.

    The format has no signature, but each part of its header counts the bytes still to come.
    """
    if len(start) < 16:
        return False
    version, _, after_first, _, after_second = struct.unpack_from(">hIihi", start)
    return 2 <= version <= 32 and after_second >= 0 and after_first == after_second + 6


def read_header(path: Path, name: str, station: Station | None) -> RecordingHeader:
    """Read the header, and check the file's length against it."""
    header = _parse(path)
    blocks = dict(_blocks(first_bytes(path, header.data_at))) if header.version == 6 else {}
    latitude, longitude = _position(blocks.get(b"LOCA", b""))
    one_spectrum_s = header.bins / header.sweep_rate_hz
    duration_s = max(60.0 * header.minutes * header.is_averaged, one_spectrum_s)
    stamp = header.stamp - _utc_offset(header.stamp, blocks.get(b"ZONE", b""), station)
    # An averaged file is stamped at its middle, and an unaveraged one at its start.
    start = stamp - timedelta(seconds=min(duration_s, 1e6) / 2 if header.is_averaged else 0)
    return RecordingHeader(
        format=FORMAT,
        kind="cross_spectra",
        station=header.site_code,
        radar_frequency_hz=header.radar_frequency_hz,
        duration_s=duration_s,
        starts=np.array([start], "datetime64[ns]"),
        longitude=longitude,
        latitude=latitude,
        simulated=SIMULATED_MARK.encode() in blocks.get(b"TOOL", b""),
    )


def read_body(path: Path, name: str, station: Station | None) -> xr.Dataset:
    """Read the covariance of loop 1, loop 2 and the monopole, by range and Doppler."""
    header = _parse(path)
    ranges, bins = header.ranges, header.bins
    stored = np.fromfile(path, ">f4", ranges * header.rows * bins, offset=header.data_at)
    stored = stored.astype(np.float32).reshape(ranges, header.rows, bins)
    stored[~np.isfinite(stored)] = np.nan
    power = np.abs(stored[:, :3])  # the vendor marks some of the monopole's bins by their sign
    cross = stored[:, 3:9].reshape(ranges, 3, -1).view(np.complex64)
    covariance = np.empty((ranges, bins, 3, 3), np.complex64)
    for index, (row, column) in enumerate(CROSS_PAIRS):
        covariance[..., index, index] = power[:, index]
        covariance[..., row, column] = cross[:, index]
        covariance[..., column, row] = cross[:, index].conj()
    covariance[~(power > 0).all(1) | np.isnan(cross).any(1)] = np.nan
    variables = {
        "power": (("range", "doppler"), covariance[..., 2, 2].real.copy()),
        "covariance": (("range", "doppler", "antenna", "other_antenna"), covariance),
    }
    coordinates = {
        "range": (header.first_range_cell + np.arange(ranges)) * header.range_cell_m,
        "doppler": (np.arange(bins) - (bins // 2 - 1)) * header.sweep_rate_hz / bins,
    }
    attrs = {"range_resolution_m": header.range_cell_m, "averaged": int(header.is_averaged)}
    return xr.Dataset(variables, coordinates, attrs)


def _parse(path: Path) -> _Header:
    start = first_bytes(path, _BLOCKS_AT)
    if (version := int.from_bytes(start[:2], "big")) not in _VERSIONS:
        raise FormatError(f"it holds cross spectra of version {version}; 4 to 6 can be read")
    check_complete(len(start), _BLOCKS_AT)
    (
        _, seconds, following, kind, _, code, _, minutes, _, _, start_mhz, rate_hz, bandwidth_khz,
        sweeps_up, bins, ranges, first_cell, cell_km, _,
    ) = _FIXED.unpack_from(start)  # fmt: skip
    channels = struct.unpack_from(">i", start, _CHANNELS_AT)[0] if version > 4 else 0
    if channels not in (0, 3):
        raise FormatError(f"it has {channels} antennas, where a compact radar has 3")
    for is_sound, meaning in (
        (_FIXED.size <= following + 10 <= _LONGEST_HEADER_BYTES, "header length"),
        (kind in (1, AVERAGED), "kind of spectra"),
        (0.01 <= rate_hz <= 1000, "sweep rate"),
        (bins >= _FEWEST_BINS, "number of Doppler bins"),
        (ranges > 0, "number of range cells"),
        (0 <= first_cell < 10_000, "first range cell"),
        (0.001 <= cell_km <= 100, "range cell depth"),
    ):
        if not is_sound:
            raise FormatError(f"its SeaSonde header gives no usable {meaning}")
    header = _Header(
        version=version,
        stamp=EPOCH + timedelta(seconds=seconds),
        data_at=following + 10,
        is_averaged=kind == AVERAGED,
        site_code="".join(c for c in code.decode("latin-1") if c.isprintable()).strip(),
        minutes=minutes,
        radar_frequency_hz=1e6 * start_mhz + (500 if sweeps_up else -500) * abs(bandwidth_khz),
        sweep_rate_hz=rate_hz,
        bins=bins,
        ranges=ranges,
        first_range_cell=first_cell,
        range_cell_m=1000 * cell_km,
    )
    check_length(path, header.data_at + 4 * ranges * header.rows * bins)
    check_size(_BYTES_IN_MEMORY * ranges * bins)
    return header


def _blocks(header: bytes) -> Iterator[tuple[bytes, bytes]]:
    at = _BLOCKS_AT
    while at + 8 <= len(header):
        key, size = struct.unpack_from(">4sI", header, at)
        at += 8 + size
        if at > len(header):
            raise FormatError("damaged: a block of its header runs into its data")
        yield key, header[at - size : at]


def _position(block: bytes) -> tuple[float | None, float | None]:
    """Latitude and longitude. A radar that was never told its place stores zeros."""
    latitude, longitude = struct.unpack_from(">2d", block) if len(block) >= 16 else (0, 0)
    if not (abs(latitude) <= 90 and abs(longitude) <= 360):
        raise FormatError("damaged: its header puts the station off the earth")
    return (latitude, longitude) if latitude or longitude else (None, None)


def _utc_offset(local: datetime, block: bytes, station: Station | None) -> timedelta:
    """The time is that of the radar's clock, whose zone only version 6 names."""
    if station and station.seasonde.utc_offset_hours is not None:
        return timedelta(hours=station.seasonde.utc_offset_hours)
    zone = block.partition(b"\0")[0].decode("latin-1").strip()
    if zone in ("", "UTC", "GMT", "Atlantic/Reykjavik"):
        return timedelta()
    try:
        return ZoneInfo(zone).utcoffset(local) or timedelta()
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise FormatError(
            f"its time zone, {zone!r:.60}, is unknown; set the station's seasonde.utc_offset_hours"
        ) from None
