"""Wind direction from the ratio of the two Bragg lines in two or more beams.

Bragg waves are short enough to follow the wind. Their energy at an angle ``a`` to it is taken
as ``floor + cos(a / 2) ** (2 s)``, so a beam's ratio of approaching to receding waves depends
on the wind's direction, the spreading ``s`` and the floor. All three are unknown. Their
posterior is summed over a grid, which shows every solution and not only the nearest.
A compact station's ring counts as three wide beams, each of which sums the energies over bearing.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hfcore.geometry import turn_deg
from hfcore.support.arrays import Booleans, Floats, Integers
from hfcore.support.compiled import map_on_cores

RATIO_ERROR_DB = 2.0
"""Empirical: speckle of two lines in a record of ten to twenty minutes, and the model's error."""

MODEL_ERROR_DB = 1.5
"""Empirical: an allowance for Bragg waves whose spreading is not of the assumed form."""

DB_PER_NEPER = 10 / np.log(10)

# Priors. They are judgement: none is from a paper, or fitted to measured winds.
_USUAL_SPREADING = 2.0  # the cardioid commonly used for HF radar
_LOG_SPREADING_SCALE, _LOG_SPREADING_DOF = 0.35, 4  # of Student's t in ln s
# Some energy always runs against the wind: measured ratios level off at 20 to 30 dB.
_FLOOR_WEIGHTS = {1e-2: 0.3, 2.5e-3: 0.35, 3e-4: 0.2, 1e-7: 0.15}
_SEA_SCATTER_DEG = 30  # between the wind and waves somewhat longer than the Bragg waves
_SEA_UNRELATED_CHANCE = 0.1  # that those waves are left over from another wind
_INDEPENDENT_CELLS = 16  # cells share beams and weather, so a map counts as no more than these
_OWN_SPREADING_CHANCE = 0.1  # that a cell's spreading is not the map's

_RING_ERROR_DEG = 6  # from simulation: faults in one ring's pattern and coast turn all its beams

# The definition of an ambiguous direction.
_RIVAL_DEG = 45
_RIVAL_CHANCE = 0.1

# From numerics.
_STEP_DEG = 2
_DIRECTIONS_DEG = np.arange(0.0, 360, _STEP_DEG)
_SPREADINGS = np.geomspace(0.6, 12, 14)
_MODEL_SPREADINGS, _MODEL_FLOORS = (
    axis.ravel() for axis in np.meshgrid(_SPREADINGS, list(_FLOOR_WEIGHTS))
)
_CHUNK_CELLS = 64
_LARGEST_COST = 60  # exp(−cost) stays well within single precision


@dataclass(frozen=True)
class Wind:
    """Where the wind comes from, over cell; NaN with fewer than two beams.

    ``ambiguous`` marks a chance above 10% that the truth is more than 45 degrees away.
    """

    from_deg: Floats
    error_deg: Floats
    ambiguous: Booleans


@dataclass(frozen=True)
class RingRatios:
    """The ratios in the wide beams of one ring, as `fit_wind` takes a narrow beam's.

    ``cells`` marks the cells on the ring, and ``share`` (beam, bearing) is each beam's gain.
    """

    cells: Booleans
    ratio_db: Floats
    is_bound: Booleans
    error_db: Floats
    bearing_deg: Floats
    share: Floats

    @cached_property
    def cost(self) -> Floats:
        """−ln likelihood over (direction, model)."""
        off_beam = (_DIRECTIONS_DEG - self.bearing_deg[:, None]).round().astype(int)
        positive, negative = (
            np.tensordot(self.share, _energies()[(off_beam + turn) % 360], 1) for turn in (0, 180)
        )
        model_db = (10 * np.log10(positive / negative)).astype(np.float32)
        return _cost(model_db, self.ratio_db, self.is_bound, self.error_db).sum(0)


def fit_wind(
    ratio_db: Floats,
    look_deg: Floats,
    *,
    is_bound: ArrayLike = False,
    error_db: ArrayLike = RATIO_ERROR_DB,
    short_waves_from_deg: ArrayLike = np.nan,
    rings: Sequence[RingRatios] = (),
) -> Wind:
    """Fit the wind's direction and the Bragg waves' spreading together.

    Parameters
    ----------
    ratio_db
        Positive over negative Bragg line, over (station, cell); NaN where there is none.
    look_deg
        Bearing of each beam, away from its radar, at the cell.
    is_bound
        Where the weaker line is lost in noise, so that the ratio is at least this far from 0.
    error_db
        Standard error of the ratios.
    short_waves_from_deg
        Direction of the wind sea at each cell, where known. It settles close calls.
    rings
        What compact stations add.
    """
    inputs = np.broadcast_arrays(ratio_db, look_deg, is_bound, error_db)
    hint_deg = np.broadcast_to(short_waves_from_deg, ratio_db.shape[1:])
    wide_beams = sum(ring.cells * np.isfinite(ring.ratio_db).sum() for ring in rings)
    cells = np.flatnonzero(np.isfinite(ratio_db).sum(0) + wide_beams >= 2)
    from_deg, error_deg, rival_chance = np.full((3, ratio_db.shape[1]), np.nan)
    model_weights = _map_weights(_likelihood(_even_sample(cells), inputs, rings))

    def fit_chunk(first: int) -> None:
        chunk = cells[first : first + _CHUNK_CELLS]
        likelihood = _likelihood(chunk, inputs, rings)
        prior = _direction_prior(hint_deg[chunk])
        posterior = np.einsum("cdm,m->cd", likelihood, model_weights) * prior
        from_deg[chunk], error_deg[chunk], rival_chance[chunk] = _mean_and_scatter(posterior)

    map_on_cores(fit_chunk, range(0, cells.size, _CHUNK_CELLS))
    ring_count = sum(ring.cells for ring in rings)
    error_deg = np.hypot(
        error_deg, _RING_ERROR_DEG * np.sqrt(ring_count) / np.maximum(ring_count, 1)
    )
    return Wind(from_deg, error_deg, rival_chance > _RIVAL_CHANCE)


@cache
def _energies() -> Floats:
    """Return the Bragg waves' energy over (whole degree from the wind, model)."""
    toward = np.cos(np.radians(np.arange(360.0) / 2))[:, None] ** 2
    return _MODEL_FLOORS + toward**_MODEL_SPREADINGS


@cache
def _models() -> tuple[Floats, Floats]:
    """Return ratios over (whole degree of look, direction, model), and each model's prior."""
    ratio_db = 10 * np.log10(_energies() / np.roll(_energies(), 180, 0))
    off_beam = (_DIRECTIONS_DEG.astype(int) - np.arange(360)[:, None]) % 360
    # Heavy tails: far from usual is rare, but clear data can insist on it.
    unusual = np.log(_MODEL_SPREADINGS / _USUAL_SPREADING) / _LOG_SPREADING_SCALE
    weight = (1 + unusual**2 / _LOG_SPREADING_DOF) ** (-(_LOG_SPREADING_DOF + 1) / 2)
    weight *= np.repeat([*_FLOOR_WEIGHTS.values()], _SPREADINGS.size)
    return ratio_db.astype(np.float32)[off_beam], weight / weight.sum()


def _even_sample(cells: Integers) -> Integers:
    return cells[np.linspace(0, cells.size - 1, min(cells.size, _CHUNK_CELLS)).astype(int)]


def _map_weights(likelihood: Floats) -> Floats:
    """Learn spreading and floor from a sample of the map, whose cells cross beams differently."""
    prior = _models()[1]
    evidence = np.log(likelihood.sum(1), dtype=float).sum(0)
    evidence *= _INDEPENDENT_CELLS / max(len(likelihood), _INDEPENDENT_CELLS)
    learnt = prior * np.exp(evidence - evidence.max())
    weights = (1 - _OWN_SPREADING_CHANCE) * learnt / learnt.sum() + _OWN_SPREADING_CHANCE * prior
    return weights.astype(np.float32)


def _likelihood(cells: Integers, narrow: Sequence[Any], rings: Sequence[RingRatios]) -> Floats:
    """Return the likelihood over (cell, direction, model), scaled to a peak of 1 in each cell."""
    table_db = _models()[0]
    cost = np.zeros((cells.size, *table_db.shape[1:]), np.float32)
    for ratio, look, bound, error in zip(*(part[:, cells] for part in narrow), strict=True):
        if (known := np.isfinite(ratio)).any():
            model_db = table_db[np.where(known, look, 0).round().astype(int) % 360]
            cost += _cost(model_db, ratio, bound, error)
    for ring in rings:
        cost[ring.cells[cells]] += ring.cost
    cost -= cost.min((1, 2), keepdims=True)
    return np.exp(-np.minimum(cost, _LARGEST_COST))


def _cost(model_db: Floats, ratio_db: Floats, is_bound: Booleans, error_db: Floats) -> Floats:
    """Turn ``model_db`` (beam, direction, model), in place, into each ratio's −ln likelihood."""
    known = np.isfinite(ratio_db)
    scale = np.where(known, np.copysign(np.sqrt(0.5) / error_db, ratio_db), 0)
    excess = model_db
    excess -= np.where(known, ratio_db, 0).astype(np.float32)[:, None, None]
    excess *= scale.astype(np.float32)[:, None, None]
    excess[is_bound] = np.minimum(excess[is_bound], 0)
    return np.square(excess, out=excess)


def _direction_prior(short_waves_from_deg: Floats) -> Floats:
    turn = turn_deg(_DIRECTIONS_DEG, short_waves_from_deg[:, None]) / _SEA_SCATTER_DEG
    related = np.exp(-(turn**2) / 2) / (np.sqrt(2 * np.pi) * _SEA_SCATTER_DEG)
    return (1 - _SEA_UNRELATED_CHANCE) * np.nan_to_num(related) + _SEA_UNRELATED_CHANCE / 360


def _mean_and_scatter(posterior: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the mean of the main solution, the scatter about it and the chance of a rival."""
    posterior = posterior / posterior.sum(1, keepdims=True)
    unit = np.exp(1j * np.radians(_DIRECTIONS_DEG))
    mode_deg = _DIRECTIONS_DEG[posterior.argmax(1), None]
    main = np.abs(turn_deg(_DIRECTIONS_DEG, mode_deg)) <= _RIVAL_DEG
    from_deg = np.angle((posterior * main * unit).sum(1), deg=True) % 360
    away_deg = np.abs(turn_deg(_DIRECTIONS_DEG, from_deg[:, None]))
    error_deg = np.sqrt((posterior * away_deg**2).sum(1) + _STEP_DEG**2 / 12)
    return from_deg, error_deg, (posterior * (away_deg > _RIVAL_DEG)).sum(1)
