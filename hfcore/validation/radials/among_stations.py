"""Which station disagrees with the others, and at which bearings, where three or more overlap.

One cell cannot say which of three radials is wrong. Many can, since each sector of a station meets
other sectors of the rest, at other angles. So each sector's error is fitted to all the residuals.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import label

from hfcore.currents.vectors import LEAST_ERROR_M_S, misses, residuals
from hfcore.support.arrays import Booleans, Floats, Integers

SECTOR_DEG = 10
_SECTORS = 360 // SECTOR_DEG
# Judgement.
_FEWEST_COMPARISONS = 20
_STANDS_OUT = 2.5  # times the others' usual error
_LEAST_FAULT_M_S = 0.05
_REVERSED_BELOW = -0.5  # correlation
_BELIEF = 3.0  # comparisons that a station's own error counts as, in each sector
_ROUNDS = 40  # from numerics


@dataclass(frozen=True)
class Sector:
    """Bearings, clockwise from one to the other, at which a station stands out."""

    from_deg: int
    to_deg: int
    error_m_s: float
    bias_m_s: float


@dataclass(frozen=True)
class Standing:
    """One station against the others. Figures are NaN where there are too few comparisons.

    Attributes
    ----------
    error_m_s
        The station's own share of the disagreement.
    bias_m_s, correlation
        Of its radials against what the others predict.
    others_m_s
        The usual error of the other stations.
    by_bearing_m_s, stands_out
        Its error in each sector from north, and whether that is one of its ``faults``.
    bias_by_cell_m_s
        Over cell.
    """

    count: int
    error_m_s: float
    bias_m_s: float
    correlation: float
    others_m_s: float
    by_bearing_m_s: Floats
    stands_out: Booleans
    bias_by_cell_m_s: Floats
    faults: tuple[Sector, ...]

    @property
    def is_reversed(self) -> bool:
        """Whether it stands out by running against the others."""
        return bool(self.faults) and self.correlation < _REVERSED_BELOW


def standings(
    velocity_m_s: Floats, cell: Integers, look_deg: Floats, bearing_deg: Floats
) -> list[Standing]:
    """Judge each station by radials over (station, sample), each sample being of a ``cell``.

    ``look_deg`` and ``bearing_deg`` are over (station, cell).
    """
    sector = (bearing_deg[:, cell] // SECTOR_DEG).astype(int) % _SECTORS
    error, miss = _fit(velocity_m_s, look_deg[:, cell], sector)
    counts = _by_sector(sector, np.isfinite(miss).astype(float))
    error[counts < _FEWEST_COMPARISONS] = np.nan
    found = []
    for row, is_compared in enumerate(np.isfinite(miss)):
        own, off = velocity_m_s[row, is_compared], miss[row, is_compared]
        others = np.delete(error, row, 0)
        others_m_s = float(np.nanmedian(others)) if np.isfinite(others).any() else np.nan
        is_bad = error[row] > np.maximum(_STANDS_OUT * others_m_s, _LEAST_FAULT_M_S)
        sectors, faults = sector[row, is_compared], []
        for run in _runs(is_bad):
            within = np.isin(sectors, run)
            ends = int(run[0] * SECTOR_DEG), int((run[-1] + 1) * SECTOR_DEG)
            faults.append(Sector(*ends, _rms(error[row, sectors[within]]), off[within].mean()))
        with np.errstate(invalid="ignore", divide="ignore"):
            totals = (np.bincount(cell[is_compared], x, look_deg.shape[1]) for x in (off, None))
            by_cell = np.divide(*totals)
            figures = np.nan, np.nan, np.nan
            if np.isfinite(error[row]).any():
                figures = _rms(error[row, sectors]), off.mean(), np.corrcoef(own, own - off)[0, 1]
        found.append(
            Standing(off.size, *figures, others_m_s, error[row], is_bad, by_cell, tuple(faults))
        )
    return found


def _fit(velocity_m_s: Floats, look_deg: Floats, sector: Integers) -> tuple[Floats, Floats]:
    """The error over (station, sector); and each radial less the others' prediction, if sound."""
    error = np.ones((len(sector), _SECTORS))
    for _ in range(_ROUNDS):
        residual, freedom = residuals(velocity_m_s, np.take_along_axis(error, sector, 1), look_deg)
        squares, degrees = _by_sector(sector, residual**2), _by_sector(sector, freedom)
        whole = squares.sum(1, keepdims=True) / np.maximum(degrees.sum(1, keepdims=True), 1e-9)
        error = np.sqrt((_BELIEF * whole + squares) / (_BELIEF + degrees)) + LEAST_ERROR_M_S
    return error, misses(velocity_m_s, np.take_along_axis(error, sector, 1), look_deg)


def _by_sector(sector: Integers, values: Floats) -> Floats:
    rows = zip(sector, values, strict=True)
    return np.array([np.bincount(*row, _SECTORS) for row in rows], float)


def _runs(marked: Booleans) -> list[Integers]:
    """The stretches of marked sectors, of which one may pass through north."""
    order = np.roll(np.arange(_SECTORS), -int(marked.argmin()))
    labels, count = label(marked[order])
    return [order[labels == number] for number in range(1, count + 1)]


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.nanmean(values**2)))
