"""The latest recordings."""

from collections.abc import Iterator
from datetime import datetime
from itertools import islice

from flows import times
from flows.archive import RecordingFinder, layout
from flows.archive.records import Refusal
from flows.cli.check.antennas import antenna_lines
from flows.cli.check.trial import Finding, Level, Trial, cell_count
from flows.processing.reading import screen_recordings
from flows.storage import open_store
from hfcore.hourly.hour import Hour

_REFUSALS_LISTED = 5


def check_recordings(trial: Trial) -> Iterator[Finding]:
    """Read the latest hour, and say what each station heard."""
    location = trial.site.storage.recordings
    open_store(location).check_exists()
    finder = RecordingFinder(trial.site)
    hour = finder.latest_hour()
    if hour is None:
        yield _without_recordings(trial)
        return
    yield Finding(Level.OK, "recordings", f"{location}: the latest are for {times.label(hour)}")
    if not trial.has_geography:
        return
    found = trial.files = finder.find(hour)
    screened = screen_recordings(trial.site, found)
    yield from _refusals([*screened.refused, *found.strays])
    trial.hour = Hour(trial.site, screened.spectra)
    yield from _stations(trial.hour, hour, {refusal.station for refusal in screened.refused})
    for station_id, warns, text in antenna_lines(trial.site, hour, trial.spectra):
        yield Finding(Level.WARNING if warns else Level.OK, f"station {station_id}", text)


def _without_recordings(trial: Trial) -> Finding:
    storage = trial.site.storage
    files = open_store(storage.recordings).list()
    other = next((f.key for f in files if not f.key.rpartition("/")[2].startswith(".")), None)
    if other is None:
        return Finding(Level.WARNING, "recordings", f"{storage.recordings} is empty so far")
    example = layout.recording_folder(trial.site, trial.site.stations[0].id, times.now())
    text = (
        f"{storage.recordings} has files, such as {other}, but no readable recording in "
        f"folders like {example or '.'}/; look at storage.layout, storage.file_pattern "
        "and the station ids, and try seaecho inspect on a file"
    )
    return Finding(Level.PROBLEM, "recordings", text)


def _stations(hour: Hour, time: datetime, refused: set[str | None]) -> Iterator[Finding]:
    for row, station in enumerate(hour.site.stations):
        subject = f"station {station.id}"
        if not hour.present[row]:
            level = Level.PROBLEM if station.id in refused else Level.WARNING
            folder = layout.recording_folder(hour.site, station.id, time)
            yield Finding(level, subject, f"no usable recording for that time in {folder or '.'}/")
            continue
        watched = hour.watched[row]
        heard = watched & hour.has_lines[row]
        text = (
            f"{hour.radar_frequency_hz[row] / 1e6:.5g} MHz; looks at "
            f"{cell_count(watched.sum())} and finds Bragg lines in {heard.sum():,}"
        )
        if not hour.gives_waves[row]:
            text = f"its radial files give currents in {cell_count(watched.sum())}, and no waves"
        yield Finding(Level.OK if hour.has_echo[row] else Level.WARNING, subject, text)


def _refusals(refused: list[Refusal]) -> Iterator[Finding]:
    for refusal in islice(refused, _REFUSALS_LISTED):
        yield Finding(Level.WARNING, "recordings", f"{refusal.key}: {refusal.cause}")
    if (more := len(refused) - _REFUSALS_LISTED) > 0:
        yield Finding(Level.WARNING, "recordings", f"{more:,} more files cannot be used")
