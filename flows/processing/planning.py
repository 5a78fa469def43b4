"""Deciding what an hour needs, from listings and records alone."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import lru_cache

from flows import times
from flows.archive import HourFiles, RecordingFinder, layout
from flows.archive.extent import Span
from flows.archive.products import LONGEST_PERIOD_LISTED_BY_DAY, recorded_hours
from flows.archive.records import HourRecord, Input, Predecessor, Recipe, Refusal, read_record
from flows.processing.recipe import site_recipe
from flows.processing.results import HourResult, Outcome, counted, failure
from flows.storage import ABSENT, Archived, StorageError, Store, StoredFile, open_store
from hfcore.site import Site

_RENEWAL = "the hour before changed"


@dataclass(frozen=True)
class Policy:
    """When a published hour may be replaced."""

    force: bool = False
    """Even if nothing has changed."""
    allow_worse: bool = False
    """Even if recordings that it was made from are gone."""


@dataclass(frozen=True)
class Job:
    """An hour that has to be read, with what was known when that was decided."""

    files: HourFiles
    earlier_files: HourFiles
    """Those of the product time before, if the site has tests in time."""
    recipe: Recipe
    record: HourRecord | None
    record_version: str
    reason: str
    may_estimate: bool = False
    """The hour before is not this run's to make, so an estimate of it will do for now."""

    @property
    def hour(self) -> datetime:
        """The product time."""
        return self.files.hour


Step = Job | HourResult


class Planner:
    """Plans one hour after another. An hour with no files costs no request of its own.

    ``on_stray`` is told of each unusable file that gives no sign of its hour.
    """

    def __init__(
        self, site: Site, policy: Policy, on_stray: Callable[[Refusal], None] | None = None
    ) -> None:
        self._site = site
        self._policy = policy
        self._finder = RecordingFinder(site)
        self._recordings = open_store(site.storage.recordings)
        self._products = open_store(site.storage.products)
        self._recorded_on = lru_cache(maxsize=2)(self._list_records)
        self._on_stray = on_stray
        self._strays_met: list[Refusal] = []
        self._recipe = site_recipe(site)

    def plan(self, hour: datetime, *, may_estimate: bool = False) -> Step:
        """Return the work that an hour needs, or its outcome if it needs none."""
        try:
            return self._plan(hour, may_estimate)
        except (StorageError, OSError) as error:
            return failure(hour, error)

    def plan_period(self, start: datetime, end: datetime) -> Iterator[Step]:
        """Plan a period, and then the hour after it if only its tests in time are out of date."""
        schedule, cadence = self._site.schedule, times.cadence(self._site.schedule)
        first = due = next(times.hours_between(schedule, start, end))
        after = times.hour_at_or_before(schedule, end) + cadence
        for span in [*sorted(self._spans_with_files(first, end)), (after, after)]:
            for hour in times.hours_between(schedule, max(due, span[0]), min(after, span[1])):
                if hour > due:
                    yield HourResult(due, Outcome.GAP, hours=(hour - due) // cadence)
                if hour < after:
                    yield self.plan(hour, may_estimate=hour == first)
                due = hour + cadence
        if renewal := self.renewal(after):
            yield renewal

    def renewal(self, hour: datetime) -> Job | None:
        """Return the job of a published hour if all that has changed is the hour before it."""
        with suppress(StorageError, OSError):  # it was not asked for, so its faults can wait
            if self._site.quality.temporal_tests and self._products.stat(layout.record_key(hour)):
                step = self._decide(self._finder.find(hour), may_estimate=False)
                if isinstance(step, Job) and step.reason == _RENEWAL:
                    return step
        return None

    def _spans_with_files(self, start: datetime, end: datetime) -> Iterator[Span]:
        if end - start <= LONGEST_PERIOD_LISTED_BY_DAY:
            yield start, end
            return
        yield start, start  # names the strays of a layout without dates
        yield from self._finder.spans(start, end)
        yield from ((hour, hour) for hour in recorded_hours(self._products, start, end))

    def _plan(self, hour: datetime, may_estimate: bool) -> Step:
        files = self._finder.find(hour)
        if self._on_stray and files.strays != self._strays_met:  # an undated folder's stay the same
            met = set(self._strays_met)
            for stray in (stray for stray in files.strays if stray not in met):
                self._on_stray(stray)
        self._strays_met = files.strays
        return self._decide(files, may_estimate)

    def _decide(self, files: HourFiles, may_estimate: bool) -> Step:
        hour, record, version = files.hour, None, ABSENT
        if files.versions or hour in self._recorded_on(hour.replace(hour=0, minute=0)):
            record, version = read_record(self._products, hour)
        if not files.versions and (record is None or not record.inputs):
            return HourResult(hour, Outcome.GAP)
        job = Job(
            files, self._earlier_files(hour), self._recipe, record, version, "new", may_estimate
        )
        if record is None:
            return job
        if reason := self._reason_to_redo(job, record):
            return replace(job, reason=reason)
        return HourResult(hour, Outcome.UNCHANGED, refused=record.refused, summary=record.summary)

    def _earlier_files(self, hour: datetime) -> HourFiles:
        earlier = hour - times.cadence(self._site.schedule)
        is_needed = self._site.quality.temporal_tests
        return self._finder.find(earlier) if is_needed else HourFiles(earlier)

    def _reason_to_redo(self, job: Job, record: HourRecord) -> str:
        if record.state != "published":
            return "it failed before" if record.state == "failed" else "it was interrupted"
        if record.recipe.algorithm != job.recipe.algorithm:
            return "the algorithm changed"
        if record.recipe != job.recipe:
            return "the settings changed"
        if not self._same_files(job.files.versions, record):
            return "the recordings changed"
        if record.problem:
            return "the last attempt published nothing"
        if not is_complete(self._site, record) or not record.is_intact(self._products):
            return "a file is missing or altered"
        if record.predecessor and self._predecessor_changed(job, record.predecessor):
            return _RENEWAL
        return "forced" if self._policy.force else ""

    def _predecessor_changed(self, job: Job, compared: Predecessor) -> bool:
        """Recordings that are gone change nothing, as old ones may be deleted."""
        earlier = job.earlier_files
        if has_news(self._recordings, earlier, compared):
            return True
        if self._policy.allow_worse and earlier.recordings:
            present = {recording.file.key for recording in earlier.recordings}
            if any(entry.key not in present for entry in compared.inputs):
                return True
        if not compared.is_estimate:
            return False
        record = read_record(self._products, earlier.hour)[0]
        if record and record.state == "published" and record.recipe == job.recipe:
            return True
        return bool(earlier.recordings) and not job.may_estimate

    def _same_files(self, versions: dict[str, str], record: HourRecord) -> bool:
        if versions.keys() != record.offered.keys():
            return False
        used = {entry.key: entry for entry in record.inputs}
        touched = (key for key, version in versions.items() if version != record.offered[key])
        store = self._recordings
        return all(key in used and _holds(store, store.stat(key), used[key]) for key in touched)

    def _list_records(self, day: datetime) -> set[datetime]:
        return set(recorded_hours(self._products, day, day + timedelta(days=1, seconds=-1)))


def has_news(store: Store, files: HourFiles, known: HourRecord | Predecessor) -> bool:
    """Tell whether an hour has a recording that is new, or has new content."""
    used = {entry.key: entry for entry in known.inputs}
    touched = (r.file for r in files.recordings if r.file.version != known.offered.get(r.file.key))
    return any(file.key not in used or not _holds(store, file, used[file.key]) for file in touched)


def _holds(store: Store, file: StoredFile | None, entry: Input) -> bool:
    try:
        return entry.matches(store, file)
    except Archived:
        return False  # reading the hour will name the file


def is_complete(site: Site, record: HourRecord) -> bool:
    """Tell whether a record lists every file that the site now asks for."""
    wanted = {layout.product_key(site, kind, record.hour) for kind in layout.PRODUCT_KINDS}
    if site.storage.radials_ruv:
        wanted |= {layout.radials_key(station, record.hour) for station in record.stations}
    return wanted <= {entry.key for entry in record.files}


def preview(steps: Iterator[Step]) -> Iterator[HourResult]:
    """Say what a run would do, writing nothing."""
    for step in steps:
        if isinstance(step, Job):
            detail = f"{step.reason}, {counted(len(step.files.recordings), 'recording')}"
            step = HourResult(step.hour, Outcome.TO_MAKE, detail, tuple(step.files.refused))
        yield step
