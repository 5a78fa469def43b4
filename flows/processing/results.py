"""What became of each hour, and of a whole run."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from typing import Any

from flows import times
from flows.archive.records import Refusal
from flows.failures import describe
from flows.storage import Archived, StorageError
from hfcore.errors import SeaechoError


class HoursFailed(SeaechoError):
    """A run went through all its hours, and some of them failed."""


class Outcome(StrEnum):
    """What happened to an hour."""

    PUBLISHED = "published"
    UNCHANGED = "unchanged"
    KEPT = "kept"
    FAILED = "failed"
    GAP = "without recordings"
    TO_MAKE = "to make"


@dataclass(frozen=True)
class HourResult:
    """One hour's outcome."""

    hour: datetime
    outcome: Outcome
    detail: str = ""
    refused: tuple[Refusal, ...] = ()
    summary: dict[str, Any] = field(default_factory=dict)
    storage_failed: bool = False
    hours: int = 1
    """A long run tells of many hours without recordings at once, from ``hour`` on."""

    def line(self) -> str:
        """Say what happened in one line."""
        detail = f": {self.detail}" if self.detail else ""
        return f"{times.label(self.hour)} {self.outcome}{detail}"


def failure(hour: datetime, error: Exception) -> HourResult:
    """Return the outcome of an hour that met an error. An archived file is no fault of storage."""
    storage_failed = isinstance(error, StorageError | OSError) and not isinstance(error, Archived)
    return HourResult(hour, Outcome.FAILED, describe(error), storage_failed=storage_failed)


@dataclass
class Tally:
    """The outcomes of a run."""

    counts: Counter[Outcome] = field(default_factory=Counter)

    def add(self, result: HourResult) -> None:
        """Count an outcome."""
        self.counts[result.outcome] += result.hours

    @property
    def failed(self) -> int:
        """The number of hours that failed."""
        return self.counts[Outcome.FAILED]

    def summary(self) -> str:
        """Give the counts in one line."""
        parts = (f"{self.counts[outcome]} {outcome}" for outcome in Outcome if self.counts[outcome])
        return f"{counted(self.counts.total(), 'hour')}: {', '.join(parts)}"


@dataclass(frozen=True)
class Listener:
    """Who hears of a run as it goes."""

    on_hour: Callable[[HourResult], None] = lambda result: None
    on_stray: Callable[[Refusal], None] = lambda refusal: None
    """Called for each unusable file that gives no sign of its hour."""
    on_compile: Callable[[], None] = lambda: None
    """Called as each kernel that is not in the cache yet is compiled."""


def counted(count: int, noun: str) -> str:
    """Put a number before a noun: 1 hour, 2 hours."""
    return f"{count} {noun}{'' if count == 1 else 's'}"
