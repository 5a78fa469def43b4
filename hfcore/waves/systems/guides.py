"""Starting a cell from the fit of a neighbour, where that spares the search.

Cells within one footprint mostly hear the same sea, so only the first is searched. Each of the
others starts where the one before it ended, and is then fitted to its own echo alone. If it strays
far from the searched cell, as across a front or behind a headland, it is searched too.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hfcore.support.arrays import Floats
from hfcore.waves.method import StationView
from hfcore.waves.systems.departures import GAIN, SHIFT, beam_places, station_places
from hfcore.waves.systems.model import CellModel
from hfcore.waves.systems.priors import DIRECTION, LEVEL, PEAK
from hfcore.waves.systems.search import (
    MERGED_SATURATION,
    SLACK,
    cost_per_band,
    with_merit,
    with_tight_wings,
)
from hfcore.waves.systems.solver import Fit

_TOLERANCE = 10.0  # numerics, in −2 ln probability: the fit with the field follows
_MOST_COMPARED = 4  # numerics: the guides that were last used
# From simulation: speckle seldom does as much to two cells in one sea.
_WORSE_FIT = 12.0  # in −2 ln probability
_MOST_CHANGE = {LEVEL: 0.7, PEAK: 0.1, DIRECTION: np.radians(25)}
_CHANGING, _LIMITS = list(_MOST_CHANGE), list(_MOST_CHANGE.values())


class Candidate(NamedTuple):
    """A set of wave systems, and the unknowns and coefficients of their fit with the field."""

    systems: Fit
    unknowns: Floats
    coefficients: Floats


@dataclass(frozen=True, eq=False)
class Guide:
    """The latest cell to have been fitted from one search.

    Attributes
    ----------
    candidates
        That cell's, best first.
    tried, cost_per_band
        The searched cell's fits, best first, and the `cost_per_band` of the best.
    """

    model: CellModel
    candidates: Sequence[Candidate]
    tried: Sequence[Fit]
    cost_per_band: float


def likest(guides: Sequence[Guide], views: Sequence[StationView]) -> Guide | None:
    """Return the guide whose echo is most like a cell's."""
    if len(guides) < 2:
        return next(iter(guides), None)
    return min(guides[-_MOST_COMPARED:], key=lambda one: _unlikeness(one.model.views, views))


def follow(guide: Guide, model: CellModel) -> Guide | None:
    """Refit a guide's systems to a cell. Return None if the cell needs a search of its own."""
    move, whitening = _move(guide, model), model.whitening(SLACK)
    tight = with_tight_wings(model)

    def moved(unknowns: Floats) -> Floats:
        return np.concatenate([unknowns[: move.size] + move, unknowns[move.size :]])

    def refitted(candidate: Candidate) -> Candidate:
        systems = tight.fit(whitening, moved(candidate.systems.unknowns), _TOLERANCE)
        systems = with_merit(model, systems)
        return Candidate(systems, moved(candidate.unknowns), candidate.coefficients)

    best = refitted(guide.candidates[0])
    if not _is_same_sea(guide, model, best.systems):
        return None
    candidates = [best, *map(refitted, guide.candidates[1:])]
    return replace(guide, model=model, candidates=candidates)


def _unlikeness(theirs: Sequence[StationView], ours: Sequence[StationView]) -> float:
    return sum(
        np.log(np.interp(our.eta, their.eta, their.bands.snr[0]) / our.bands.snr[0]).var()
        for their, our in zip(theirs, ours, strict=True)
    )


def _move(guide: Guide, model: CellModel) -> Floats:
    """Return the change in the stations' unknowns that keeps the echo's power.

    Merged lines are found at any peak of their sidebands, so there it keeps the current too.
    """
    views = model.views
    move, pairs = np.zeros(model.first_system), list(zip(guide.model.views, views, strict=True))
    move[beam_places(views) + GAIN] = np.concatenate(
        [
            np.log(our.bands.snr @ our.bands.bin_count / (their.bands.snr @ their.bands.bin_count))
            for their, our in pairs
        ]
    )
    move[station_places(views) + SHIFT] = [
        (their.echo.shift_bins - our.echo.shift_bins) / our.echo.bragg_bins
        if max(their.echo.saturation, our.echo.saturation) > MERGED_SATURATION
        else 0
        for their, our in pairs
    ]
    return move


def _is_same_sea(guide: Guide, model: CellModel, ours: Fit) -> bool:
    """Say whether the systems fit about as well as in the searched cell, and are much the same."""
    worse = (cost_per_band(model, ours) - guide.cost_per_band) * model.problem.log_snr.size
    change = model.systems(ours.unknowns - guide.tried[0].unknowns)[:, _CHANGING]
    return bool(worse < _WORSE_FIT and (abs(change) < _LIMITS).all())
