"""Quality flags, the reasons behind them, and how both add up."""

from dataclasses import dataclass
from enum import IntEnum, IntFlag, auto
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from hfcore.support.arrays import Booleans, Floats, Integers


class Flag(IntEnum):
    """The QARTOD flag values."""

    PASS = 1
    NOT_EVALUATED = 2
    SUSPECT = 3
    FAIL = 4
    MISSING = 9


class Reason(IntFlag):
    """Why a value is missing or suspect, the most basic first. The bits are published."""

    LAND = auto()
    SURF_ZONE = auto()
    NO_DEPTH = auto()
    STATION_MISSING = auto()
    OUTSIDE_BEAMS = auto()
    PATH_CROSSES_LAND = auto()
    FOOTPRINT_TOUCHES_LAND = auto()
    FOOTPRINT_TOUCHES_SURF = auto()
    BEYOND_RANGE = auto()
    LOW_SIGNAL_TO_NOISE = auto()
    SINGLE_STATION = auto()
    POOR_CROSSING_ANGLE = auto()
    NOT_GIVEN_BY_METHOD = auto()
    FIT_NOT_CONVERGED = auto()
    POOR_FIT = auto()
    SEA_TOO_HIGH = auto()
    SEA_TOO_LOW = auto()
    WAVES_AT_RIGHT_ANGLES_TO_BEAM = auto()
    AMBIGUOUS_DIRECTION = auto()
    LARGE_UNCERTAINTY = auto()
    GROSS_RANGE = auto()
    UNLIKE_NEIGHBORS = auto()
    RATE_OF_CHANGE = auto()
    FLAT_LINE = auto()
    INTERFERENCE = auto()
    RING_AVERAGE = auto()
    FEW_RADIALS = auto()
    INTERPOLATED = auto()
    STATIONS_DISAGREE = auto()


def grade(value: ArrayLike, suspect: float = np.inf, fail: float = np.inf) -> Integers:
    """Flag values that exceed a threshold. A value on a threshold has not exceeded it."""
    value = np.asarray(value)
    outcomes = {
        Flag.NOT_EVALUATED: np.isnan(value),
        Flag.FAIL: value > fail,
        Flag.SUSPECT: value > suspect,
    }
    return np.select(list(outcomes.values()), list(outcomes), Flag.PASS).astype(np.int16)


@dataclass
class Verdict:
    """The summary flag of one quantity at each place, and all the reasons for it."""

    flag: Integers
    reasons: Integers

    @classmethod
    def passing(cls, shape: tuple[int, ...]) -> Self:
        """Start with nothing against any value."""
        return cls(np.full(shape, Flag.PASS, np.int16), np.zeros(shape, np.int32))

    @property
    def usable(self) -> Booleans:
        """Where the value is published: it passed, or is only suspect."""
        return self.flag < Flag.FAIL

    def copy(self) -> Self:
        """Return a verdict that can go its own way."""
        return type(self)(self.flag.copy(), self.reasons.copy())

    def keep(self, values: Floats) -> Floats:
        """Return the values with NaN where they are not usable. Extra axes come last."""
        usable = self.usable.reshape(self.flag.shape + (1,) * (values.ndim - self.flag.ndim))
        return np.where(usable, values, np.nan)

    def doubt(self, reason: Reason, where: Booleans) -> None:
        """Mark usable values as suspect."""
        self._mark(reason, where & self.usable, Flag.SUSPECT)

    def fail(self, reason: Reason, where: Booleans) -> None:
        """Reject values."""
        self._mark(reason, where, Flag.FAIL)

    def miss(self, reason: Reason, where: Booleans) -> None:
        """Record that there was nothing to judge. A failure remains one."""
        failed = self.flag == Flag.FAIL
        self._mark(reason, where, Flag.MISSING)
        self.flag[failed] = Flag.FAIL

    def add(self, reason: Reason, flags: Integers) -> None:
        """Take in the flags of one test."""
        self.fail(reason, flags == Flag.FAIL)
        self.doubt(reason, flags == Flag.SUSPECT)

    def take(self, other: Self, where: Booleans) -> None:
        """Take in another verdict on the same places."""
        failed = (self.flag == Flag.FAIL) | (where & (other.flag == Flag.FAIL))
        worst = np.where(where, np.maximum(self.flag, other.flag), self.flag)
        self.flag[...] = np.where(failed, Flag.FAIL, worst)
        self.reasons |= np.where(where, other.reasons, 0)

    def across_stations(self, needed: int) -> Self:
        """Reduce a verdict over (station, cell) to one for what ``needed`` stations give together.

        A cell with enough stations inherits the doubts about them; any other cell inherits
        the reasons against the stations that were rejected.
        """
        count = self.usable.sum(0)
        enough = count >= needed
        cells = self.passing(count.shape)
        for flag, reasons, usable in zip(self.flag, self.reasons, self.usable, strict=True):
            cells.take(type(self)(flag, reasons), usable == enough)
        cells.miss(Reason.SINGLE_STATION, ~enough & (count == 1))
        cells.doubt(Reason.SINGLE_STATION, count == 1)
        return cells

    def _mark(self, reason: Reason, where: Booleans, flag: Flag) -> None:
        where = np.broadcast_to(where, self.flag.shape)
        self.flag[where] = flag
        self.reasons[where] |= int(reason)
