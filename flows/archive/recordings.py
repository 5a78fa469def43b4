"""Which recordings belong to a product time. Folders narrow the search and headers decide."""

import re
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from fnmatch import fnmatchcase
from functools import lru_cache
from typing import Any

from flows import times
from flows.archive import layout
from flows.archive.extent import Span, existing_folders
from flows.archive.headers import Header, read_headers
from flows.archive.records import Refusal
from flows.archive.refusals import with_upload_hint
from flows.storage import StoredFile, open_store
from hfcore.site import Site
from hfcore.site.station import Station

# The names under which browsers, FTP clients and rsync keep a file until it has arrived.
_UPLOAD_NAME = re.compile(
    r".*\.(part|partial|filepart|tmp|crdownload|uploading)|\..+\..+\.[a-z0-9]{6}", re.IGNORECASE
)
_SYSTEM_NAME = re.compile(r"\..*|thumbs\.db|desktop\.ini", re.IGNORECASE)
_FOLDERS_KEPT = 64


@dataclass(frozen=True)
class Recording:
    """A file whose header places it in an hour."""

    file: StoredFile
    station: str
    middles: tuple[datetime, ...]
    """One, or one for each beam."""
    radar_frequency_hz: float


@dataclass
class HourFiles:
    """The files of one product time."""

    hour: datetime
    recordings: list[Recording] = field(default_factory=list)
    refused: list[Refusal] = field(default_factory=list)
    """Unusable files that belong to this hour, by header or else by name."""
    strays: list[Refusal] = field(default_factory=list)
    """Unusable files in the folders searched that give no sign of their time, or are misfiled."""
    versions: dict[str, str] = field(default_factory=dict)
    """The version of each file in ``recordings`` and ``refused``."""


@dataclass(frozen=True)
class _Placed:
    file: StoredFile
    moments: tuple[datetime, ...]
    finding: Recording | Refusal
    version: str
    """The file's, or none if its header is to be tried again."""


class _Folder:
    """A folder's files by time, so that an hour costs no more where the folder holds a year."""

    def __init__(self, files: list[_Placed]) -> None:
        self.files = files
        self.strays = [p.finding for p in files if not p.moments and isinstance(p.finding, Refusal)]
        self._by_time = sorted((moment, k) for k, p in enumerate(files) for moment in p.moments)

    def between(self, start: datetime, end: datetime) -> list[_Placed]:
        """Return the files with a moment from ``start`` up to, but not at, ``end``."""
        first, after = (bisect_left(self._by_time, (moment,)) for moment in (start, end))
        return [self.files[k] for k in sorted({k for _, k in self._by_time[first:after]})]


class RecordingFinder:
    """Finds the files of one hour after another, listing each folder once."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._store = open_store(site.storage.recordings)
        products = open_store(site.storage.products)
        trees = (*layout.PRODUCT_KINDS, layout.RADIALS, layout.RECORDS)
        self._own_output = tuple(products.address(f"{tree}/") for tree in trees)
        self._has_station_folders = "{station}" in site.storage.layout
        self._contents = lru_cache(maxsize=_FOLDERS_KEPT)(self._read_folder)

    def find(self, hour: datetime) -> HourFiles:
        """Return the files whose middle, or that of one of their beams, is in the window."""
        start, end = times.window(self._site.schedule, hour)
        found = HourFiles(hour)
        for station in self._stations():
            for folder in layout.folders_to_search(self._site, station.id if station else "", hour):
                contents = self._contents(folder, station)
                found.strays += contents.strays
                for placed in contents.between(start, end):
                    _add(found, placed)
        found.recordings.sort(key=lambda r: (r.station, r.middles, len(r.file.key), r.file.key))
        return found

    def spans(self, start: datetime, end: datetime) -> Iterator[Span]:
        """Yield spans outside which no product time of a period has files, in any order."""
        half_window = timedelta(minutes=self._site.schedule.window_minutes / 2)
        reach = half_window + timedelta(hours=self._site.storage.search_margin_hours)
        pattern, period = self._site.storage.layout, (start - reach, end + reach)
        for station in self._stations():
            station_id = station.id if station else ""
            for folder, span in existing_folders(self._store, pattern, station_id, period):
                if span:
                    yield span[0] - reach, span[1] + reach
                    continue
                for placed in self._contents(folder, station).files:
                    moments = (m for m in placed.moments if period[0] <= m <= period[1])
                    yield from ((m - half_window, m + half_window) for m in moments)

    def latest_hour(self) -> datetime | None:
        """Return the product time nearest to the newest recording, listing the whole archive."""
        folders = {file.key.rpartition("/")[0] for file in self._list("")}
        latest = []
        for station in self._stations():
            pattern = re.sub(r"\\{(?!station)\w+\\}", r"\\d+", re.escape(self._site.storage.layout))
            pattern = pattern.replace(r"\{station\}", re.escape(station.id) if station else "")
            own = {match[0] for folder in folders if (match := re.match(pattern, folder))}
            for folder in sorted(own, reverse=True):
                if sound := list(filter(_is_recording, self._contents(folder, station).files)):
                    latest.append(max(placed.moments[len(placed.moments) // 2] for placed in sound))
                    break
        return times.nearest_hour(self._site.schedule, max(latest)) if latest else None

    def _stations(self) -> tuple[Station | None, ...]:
        return self._site.stations if self._has_station_folders else (None,)

    def _list(self, folder: str) -> Iterator[StoredFile]:
        pattern = self._site.storage.file_pattern.casefold()
        for file in self._store.list(folder):
            name = _name(file)
            if self._store.address(file.key).startswith(self._own_output):
                continue
            if _UPLOAD_NAME.fullmatch(name):
                if fnmatchcase(name.casefold().lstrip(".").rpartition(".")[0], pattern):
                    yield file
            elif not _SYSTEM_NAME.fullmatch(name) and fnmatchcase(name.casefold(), pattern):
                yield file

    def _read_folder(self, folder: str, station: Station | None) -> _Folder:
        files = list(self._list(folder))
        arrived = [file for file in files if not _UPLOAD_NAME.fullmatch(_name(file))]
        headers = read_headers(self._site, self._store, folder, arrived, station)
        uploading = Header(version="", problem="still uploading: it has a temporary name")
        pairs = ((file, headers.get(file.key, uploading)) for file in files)
        placed = (_place(file, head, station) for file, head in pairs if not head.receive_only)
        return _Folder([self._unless_misfiled(item, folder) for item in placed])

    def _unless_misfiled(self, placed: _Placed, folder: str) -> _Placed:
        """Turn a recording that its own hour would never find into a stray, which gets named."""
        found = placed.finding
        if isinstance(found, Refusal):
            return placed
        hours = {times.nearest_hour(self._site.schedule, middle) for middle in found.middles}
        if any(folder in layout.folders_to_search(self._site, found.station, h) for h in hours):
            return placed
        cause = (
            f"it was recorded at {times.label(found.middles[0])} but is filed under another date; "
            "move it, or raise storage.search_margin_hours"
        )
        refusal = Refusal(key=placed.file.key, station=found.station, cause=cause)
        return _Placed(placed.file, (), refusal, placed.version)


def find_recordings(site: Site, hour: Any) -> HourFiles:
    """Return the recordings for one product time, and the files that cannot be used."""
    return RecordingFinder(site).find(times.as_utc(hour))


def latest_hour_with_recordings(site: Site) -> datetime | None:
    """Return the last product time that has a recording, or None."""
    return RecordingFinder(site).latest_hour()


def _place(file: StoredFile, header: Header, station: Station | None) -> _Placed:
    owner = station.id if station else _owner(file, header)
    if owner and not header.problem:
        recording = Recording(file, owner, header.middles, header.radar_frequency_hz)
        return _Placed(file, header.middles, recording, header.version)
    cause = header.problem or "wrong station: its header names no one station of this site"
    guess = layout.time_in_name(file.key)
    moments = header.middles or ((guess,) if guess else ())
    refusal = Refusal(key=file.key, station=owner, cause=with_upload_hint(cause, file))
    return _Placed(file, moments, refusal, header.version)


def _owner(file: StoredFile, header: Header) -> str | None:
    """Find the station in a shared folder: by header, and by name if that allows several."""
    candidates = header.stations
    if len(candidates) > 1:
        words = re.split(r"[\W_]+", file.key.casefold())
        candidates = tuple(station for station in candidates if station.casefold() in words)
    return candidates[0] if len(candidates) == 1 else None


def _add(found: HourFiles, placed: _Placed) -> None:
    found.versions[placed.file.key] = placed.version
    if isinstance(placed.finding, Recording):
        found.recordings.append(placed.finding)
    else:
        found.refused.append(placed.finding)


def _is_recording(placed: _Placed) -> bool:
    return isinstance(placed.finding, Recording)


def _name(file: StoredFile) -> str:
    return file.key.rpartition("/")[2]
