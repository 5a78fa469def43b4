"""The method for one cell."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hfcore.support.arrays import Floats
from hfcore.waves.grid import FREQUENCY_HZ
from hfcore.waves.method import Estimate, StationView
from hfcore.waves.systems.errors import EVIDENCE_WEIGHT
from hfcore.waves.systems.estimate import estimate_of
from hfcore.waves.systems.field import MODE_COUNT
from hfcore.waves.systems.mirrors import ALIKE, overlap, swell_spreading
from hfcore.waves.systems.model import CellModel
from hfcore.waves.systems.posterior import sea_and_gradient
from hfcore.waves.systems.priors import (
    CENTRE,
    LEVEL,
    LIGHT_WINDS,
    SCALE,
    TAIL_HZ,
    TEXTBOOK_WIND_SEA,
)
from hfcore.waves.systems.search import RIVAL_WITHIN, count_cost, find_systems
from hfcore.waves.systems.short_waves import log_contrast
from hfcore.waves.systems.solver import Fit

_TOLERANCE = 1.0  # numerics, in −2 ln probability: less than one standard error in all


def invert_cell(views: Sequence[StationView]) -> Estimate:
    """Fit wave systems to the echo, then fit them again together with the field.

    Two beams tell a swell from its mirror images only by the finer shape of the sidebands. Where
    another direction fits nearly as well, it is finished too, and kept as the estimate's rival.
    """
    model = CellModel.of(views)
    try:
        best, *others = tried = find_systems(model)
        sea = _sea(model, best)
        mirrored = next((one for one in others if _is_rival(model, one, best, sea)), None)
        model = _with_short_wave_prior(model, best, sea)
        finished = [_finish(model, one, tried) for one in (best, mirrored) if one]
    except np.linalg.LinAlgError:  # a spectrum that is no sea echo
        return Estimate(converged=False)
    (cost, estimate), *rivals = sorted(finished, key=lambda one: (not one[1].converged, one[0]))
    for rival_cost, rival in rivals:
        if rival.converged:
            log_odds = EVIDENCE_WEIGHT * (cost - rival_cost) / 2
            estimate = replace(estimate, rival=replace(rival, fitted=(), log_odds=log_odds))
    return estimate


def _is_rival(model: CellModel, other: Fit, best: Fit, best_sea: Floats) -> bool:
    return other.cost < best.cost + RIVAL_WITHIN and bool(
        overlap(swell_spreading(best_sea.T), swell_spreading(_sea(model, other).T)) < ALIKE
    )


def _sea(model: CellModel, systems: Fit) -> Floats:
    return sea_and_gradient(model.problem, systems.unknowns, systems.coefficients)[0]


def _with_short_wave_prior(model: CellModel, systems: Fit, sea: Floats) -> CellModel:
    """Narrow the prior of the wind sea's level, now that the short waves' directions are known."""
    bragg, priors = abs(FREQUENCY_HZ - model.bragg_hz).argmin(), model.problem.priors.copy()
    centre, scale = LIGHT_WINDS.level(log_contrast(sea[:, bragg]))
    # That is the level of all the short waves, and the tails of the swells give a part of it.
    tail = abs(FREQUENCY_HZ - TAIL_HZ).argmin()
    whole = 2 * np.pi * sea[:, tail].mean() * (FREQUENCY_HZ[tail] / TAIL_HZ) ** 5
    extra = np.log(whole) - model.systems(systems.unknowns)[0, LEVEL]
    # The buoy lies far out, and never saw the steeper young seas of a coast.
    scale = np.maximum(scale, TEXTBOOK_WIND_SEA.log_level.scale)
    priors[model.first_system + LEVEL, [CENTRE, SCALE]] = centre - max(extra, 0), scale
    return model.with_priors(priors)


def _finish(model: CellModel, systems: Fit, tried: Sequence[Fit]) -> tuple[float, Estimate]:
    """Return −2 ln evidence and the estimate, with the field fitted."""
    flat = np.zeros(MODE_COUNT, np.float32)
    solution = model.fit(model.whitening(), systems.unknowns, _TOLERANCE, flat)
    if not np.isfinite(solution.cost):
        return np.inf, Estimate(converged=False)
    log_determinant = 2 * np.log(solution.factor.diagonal()).sum()
    cost = solution.cost + log_determinant + count_cost(model, solution.unknowns, 0.0)
    return cost, estimate_of(model, solution, tried)
