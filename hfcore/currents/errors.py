"""The error model of radial currents, which every method for vectors shares.

A radial has an error of its own, from noise, which averaging lowers. It has another that it shares
with its neighbours, from faults of the pattern and of bearings, which averaging leaves. The size of
the second is first expected from the station's scatter and currents, and then learnt from how
the stations disagree where three or more overlap.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.ndimage import gaussian_filter, map_coordinates
from scipy.spatial.distance import pdist, squareform

from hfcore.currents.vectors import LEAST_ERROR_M_S, residuals
from hfcore.support.arrays import Booleans, Floats

# Round values within the range that real networks of compact stations show.
_SHARED_OVER_SCATTER = 0.7
_SHARED_OVER_CURRENT = 0.35  # what echo placed 20 degrees wrong does to a uniform flow
_SHARED_OVER_FOOTPRINTS = 2.5  # the distance over which shared errors fade
# Judgement: their size is alike over so many degrees, and over this share of a station's reach.
_ALIKE_DEG = 15.0
_ALIKE_OVER_REACH = 0.25
# Judgement: what was believed before counts as so many independent comparisons.
_BELIEF = 3.0
# From numerics.
_BINS_IN_PATCH = 3
_ROUNDS = 6
_UNSHARED = 1e-3  # keeps a covariance regular where two places coincide


@dataclass(frozen=True)
class Radials:
    """An hour's radials over (station, cell), positive towards the station; NaN where none.

    ``scatter_m_s`` is that of the single measurements behind a radial. A station that forms beams
    has none, and gets shared errors only from disagreement. ``bearing_deg`` is the beam's direction
    at the station, and ``look_deg`` at the cell.
    """

    velocity_m_s: Floats
    own_error_m_s: Floats
    scatter_m_s: Floats
    look_deg: Floats
    bearing_deg: Floats
    range_m: Floats

    @property
    def known(self) -> Booleans:
        """Where there is a radial."""
        return np.isfinite(self.velocity_m_s + self.own_error_m_s)

    def at(self, cells: Booleans) -> Self:
        """Return those of some cells."""
        return type(self)(**{name: values[:, cells] for name, values in vars(self).items()})


def usual_speed_m_s(velocity_m_s: Floats) -> float:
    """Return the root mean square of the current behind radials that look every way."""
    return float(np.sqrt(2 * np.nansum(velocity_m_s**2) / max(np.isfinite(velocity_m_s).sum(), 1)))


def expected_errors(radials: Radials) -> Floats:
    """Return each radial's whole standard error, as far as its own station can tell."""
    own = np.maximum(radials.own_error_m_s, LEAST_ERROR_M_S)
    variance = np.where(radials.known, own**2, np.nan)
    squares = (_SHARED_OVER_SCATTER * radials.scatter_m_s) ** 2
    squares += (_SHARED_OVER_CURRENT * radials.velocity_m_s) ** 2
    for row in np.flatnonzero((radials.known & np.isfinite(squares)).any(1)).tolist():
        patches = _Patches(radials, row)
        square = squares[patches.at]
        nearby = patches.around(square) / patches.around(np.ones(square.size))
        # A radial near zero may lie across a strong current, so the whole map counts too.
        variance[patches.at] += (nearby + square.mean()) / 2
    return np.sqrt(variance)


def radial_errors(radials: Radials) -> Floats:
    """Return the same in the light of the other stations. It is never less than the own error."""
    expected = expected_errors(radials)
    error = expected.copy()
    checked = radials.known & (radials.known.sum(0) > 2)
    stations = [_Patches(radials, row) for row in np.flatnonzero(checked.any(1)).tolist()]
    for _ in range(_ROUNDS):
        residual, freedom = residuals(radials.velocity_m_s, error, radials.look_deg)
        for patches in stations:
            at = patches.at
            factor = _factor(patches, (residual[at] / expected[at]) ** 2, freedom[at])
            error[at] = np.maximum(np.sqrt(factor) * expected[at], radials.own_error_m_s[at])
    return error


def covariance(own_error_m_s: Floats, error_m_s: Floats, places: Floats) -> Floats:
    """Return that of one station's errors, at places over (radial, xy) in units of its footprint.

    The footprint is the radius of the sea behind one radial. Neighbours average the same echo, so
    even their own errors are alike within it.
    """
    apart = squareform(pdist(places))
    own = np.maximum(own_error_m_s, LEAST_ERROR_M_S)
    shared = np.sqrt(np.maximum(error_m_s**2 - own**2, 0))
    alike = np.outer(own, own) * np.exp(-apart)
    alike += np.outer(shared, shared) * np.exp(-apart / _SHARED_OVER_FOOTPRINTS)
    return alike + np.diag(_UNSHARED * own**2)


class _Patches:
    """Sums over one station's radials, in which a patch of alike errors counts once."""

    def __init__(self, radials: Radials, row: int) -> None:
        self.at = row, np.flatnonzero(radials.known[row])
        spokes = round(_BINS_IN_PATCH * 360 / _ALIKE_DEG)
        range_m = radials.range_m[self.at]
        ring_m = _ALIKE_OVER_REACH * range_m.max(initial=1) / _BINS_IN_PATCH
        spoke = radials.bearing_deg[self.at] * spokes / 360
        self._place = np.stack([spoke, range_m / ring_m])
        bins = np.round(self._place).astype(int)
        self._shape = spokes, int(bins[1].max()) + 2
        self._bin = np.ravel_multi_index(tuple(bins), self._shape, "wrap")
        self._weight = 1 / (_BINS_IN_PATCH**2 * np.bincount(self._bin)[self._bin])

    def whole(self, values: Floats) -> Floats:
        return self._weight @ values

    def around(self, values: Floats) -> Floats:
        """Sum under a Gaussian that is one at each radial, and one patch in deviation."""
        binned = np.bincount(self._bin, self._weight * values, np.prod(self._shape))
        smooth = gaussian_filter(
            binned.reshape(self._shape), _BINS_IN_PATCH, mode=("wrap", "constant")
        )
        there = map_coordinates(smooth, self._place, order=1, mode="grid-wrap")
        return 2 * np.pi * _BINS_IN_PATCH**2 * there


def _factor(patches: _Patches, misfit: Floats, freedom: Floats) -> Floats:
    """Estimate the variance over that expected: for the station, the patch, and then the cell.

    Each estimate is the misfit over its degrees of freedom, drawn towards the one before.
    """
    factor = np.ones(misfit.size)
    for pooled in (patches.whole, patches.around, np.asarray):
        factor = (_BELIEF * factor + pooled(misfit)) / (_BELIEF + pooled(freedom))
    return factor
