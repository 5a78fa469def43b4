"""Turning an hour's recordings into spectra, and naming those that are not sound."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from flows import times
from flows.archive import HourFiles, Recording
from flows.archive.records import Input, Refusal
from flows.archive.refusals import is_final, refusal_cause, with_upload_hint
from flows.storage import Store, file_sha256, open_store
from hfcore import pipeline
from hfcore.errors import RecordingError
from hfcore.hourly.consistency import repeats, why_left_out
from hfcore.readers import read_recording
from hfcore.site import Site
from hfcore.stations import station_named

NETCDF_LOCK = threading.RLock()
"""HDF5 is not thread-safe, and the next hour is read while this one is written."""


@dataclass
class Screened:
    """An hour's sound recordings, as spectra and as entries in the same order, and the rest."""

    spectra: list[xr.Dataset] = field(default_factory=list)
    inputs: list[Input] = field(default_factory=list)
    refused: list[Refusal] = field(default_factory=list)
    versions: dict[str, str] = field(default_factory=dict)
    """The files that need not be read again while they stay at these versions."""


@dataclass(frozen=True)
class _Sound:
    recording: Recording
    entry: Input
    spectra: xr.Dataset


def screen_recordings(site: Site, found: HourFiles) -> Screened:
    """Read an hour's recordings. One that is bad is set aside; a storage failure is raised."""
    store = open_store(site.storage.recordings)
    screened = Screened(refused=list(found.refused), versions=dict(found.versions))
    sound: list[_Sound] = []
    for recording in found.recordings:
        try:
            sound.append(_read(site, store, recording, found, sound))
        except Exception as error:
            cause = with_upload_hint(refusal_cause(error, recording.file.key), recording.file)
            screened.refused.append(_refuse(recording, cause))
            if not is_final(error):
                del screened.versions[recording.file.key]
    for item in sound:
        if stray := why_left_out(item.spectra, [other.spectra for other in sound]):
            screened.refused.append(_refuse(item.recording, stray))
        else:
            screened.spectra.append(item.spectra)
            screened.inputs.append(item.entry)
    return screened


def _read(
    site: Site, store: Store, recording: Recording, found: HourFiles, before: Sequence[_Sound]
) -> _Sound:
    file, station = recording.file, station_named(site, recording.station)
    start, end = (np.datetime64(time) for time in times.window(site.schedule, found.hour))
    with store.fetch(file.key, version=file.version) as path:
        with NETCDF_LOCK:
            contents = read_recording(path, station, name=file.key)
        sha256 = file_sha256(path)
    spectra = pipeline.measure(contents, site, station, (start, end))
    entry = Input(
        key=file.key,
        size_bytes=file.size_bytes,
        sha256=sha256,
        version=file.version,
        station=recording.station,
    )
    item = _Sound(recording, entry, spectra)
    for other in before:
        if _repeats(item, other):
            raise RecordingError(f"duplicate of {other.entry.key}")
    return item


def _repeats(item: _Sound, other: _Sound) -> bool:
    """Tell whether two files have the same bytes, or hold the same measurement."""
    if item.entry.sha256 == other.entry.sha256:
        return True
    first, second = item.recording, other.recording
    same_time = first.station == second.station and first.middles == second.middles
    return same_time and repeats(item.spectra, other.spectra)


def _refuse(recording: Recording, cause: str) -> Refusal:
    return Refusal(key=recording.file.key, station=recording.station, cause=cause)
