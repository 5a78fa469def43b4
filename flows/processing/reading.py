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
from hfcore.hourly.consistency import repeats, why_left_out
from hfcore.masks import site_map
from hfcore.readers import read_recording
from hfcore.readers.model import AllFlagged
from hfcore.site import Site
from hfcore.site.station import Station
from hfcore.stations import kind_of, station_named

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
    is_checked: bool
    """It carries the flags of a quality control."""
    rows_flagged: int


def screen_recordings(site: Site, found: HourFiles) -> Screened:
    """Read an hour's recordings. One that is bad is set aside; a storage failure is raised."""
    store = open_store(site.storage.recordings)
    screened = Screened(refused=list(found.refused), versions=dict(found.versions))
    if found.recordings:
        with NETCDF_LOCK:
            site_map(site)  # a fault of the coastline or the depths is no recording's
    read: list[_Sound] = []
    failed_checks: list[Recording] = []
    for recording in found.recordings:
        try:
            read.append(_read(site, store, recording, found))
        except Exception as error:
            cause = with_upload_hint(refusal_cause(error, recording.file.key), recording.file)
            screened.refused.append(_refuse(recording, cause))
            if not is_final(error):
                del screened.versions[recording.file.key]
            if isinstance(error.__cause__, AllFlagged):
                failed_checks.append(recording)
    originals = _originals(read, failed_checks)
    sound = [item.spectra for item in read if item.entry.key not in originals]
    for item in read:
        original = originals.get(item.entry.key)
        if why := f"duplicate of {original}" if original else why_left_out(item.spectra, sound):
            screened.refused.append(_refuse(item.recording, why))
        else:
            screened.spectra.append(item.spectra)
            screened.inputs.append(item.entry)
    return screened


def sample_recording(
    site: Site, found: HourFiles, station: Station, *, largest: bool = True
) -> xr.Dataset | None:
    """Read a station's largest file of an hour, or else the one nearest to its time."""
    if not (own := [one for one in found.recordings if one.station == station.id]):
        return None
    nearest = min(own, key=lambda one: min(abs(middle - found.hour) for middle in one.middles))
    key = (max(own, key=lambda one: one.file.size_bytes) if largest else nearest).file.key
    with open_store(site.storage.recordings).fetch(key) as path:
        return read_recording(path, station, name=key)


def _read(site: Site, store: Store, recording: Recording, found: HourFiles) -> _Sound:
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
    is_checked = bool(contents.attrs.get("quality_controlled"))
    return _Sound(recording, entry, spectra, is_checked, contents.attrs.get("rows_flagged", 0))


def _originals(read: Sequence[_Sound], failed_checks: Sequence[Recording]) -> dict[str, str]:
    """Give the key of each duplicate the key of the copy that counts.

    That is the one which was checked most strictly, even if the checks left nothing of it.
    """
    originals, kept = {}, list[_Sound]()
    for item in sorted(read, key=lambda item: (not item.is_checked, -item.rows_flagged)):
        better = [other.recording for other in kept if _repeats(item, other)]
        if not item.is_checked and not kind_of(item.spectra).gives_waves:
            better += [other for other in failed_checks if _same_time(item.recording, other)]
        if better:
            originals[item.entry.key] = better[0].file.key
        else:
            kept.append(item)
    return originals


def _repeats(item: _Sound, other: _Sound) -> bool:
    """Tell whether two files have the same bytes, or hold the same measurement."""
    if item.entry.sha256 == other.entry.sha256:
        return True
    return _same_time(item.recording, other.recording) and repeats(item.spectra, other.spectra)


def _same_time(first: Recording, second: Recording) -> bool:
    return first.station == second.station and first.middles == second.middles


def _refuse(recording: Recording, cause: str) -> Refusal:
    return Refusal(key=recording.file.key, station=recording.station, cause=cause)
