"""The method for one cell."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from hfcore.site.screening import MaskSettings
from hfcore.support.arrays import Floats
from hfcore.waves.grid import FREQUENCY_HZ
from hfcore.waves.method import Estimate, Rival, StationView
from hfcore.waves.systems.errors import EVIDENCE_WEIGHT
from hfcore.waves.systems.estimate import estimate_of
from hfcore.waves.systems.field import MODE_COUNT
from hfcore.waves.systems.guides import Candidate, Guide, follow, likest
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
from hfcore.waves.systems.search import cost_per_band, count_cost, find_systems
from hfcore.waves.systems.short_waves import log_contrast
from hfcore.waves.systems.solver import Fit

_TOLERANCE = 1.0  # numerics, in −2 ln probability: less than one standard error in all
_RIVAL_WITHIN = 10.0  # simulation, in −2 ln probability: a worse set of systems is seldom right


def invert_neighbours(cells: Sequence[Sequence[StationView]]) -> list[Estimate]:
    """Invert cells that share a footprint and their stations, with as few searches as will do."""
    guides: list[Guide] = []
    return [invert_cell(views, guides) for views in cells]


def invert_cell(views: Sequence[StationView], guides: list[Guide] | None = None) -> Estimate:
    """Fit wave systems to the echo, then fit them again together with the field.

    Two beams tell a swell from its mirror images only by the finer shape of the sidebands. Where
    another direction fits nearly as well, it is finished too, and kept as the estimate's rival.
    ``guides`` are what the neighbours before this cell have left, and are amended for the next.
    """
    model, guides = CellModel.of(views), [] if guides is None else guides
    with suppress(np.linalg.LinAlgError):
        if (guide := likest(guides, views)) and (start := follow(guide, model)):
            estimate, end = _finish_candidates(start)
            if _is_sound(estimate):
                guides.remove(guide)
                guides.append(end)
                return estimate
    try:
        estimate, end = _finish_candidates(_from_search(model))
    except np.linalg.LinAlgError:  # a spectrum that is no sea echo
        return Estimate(converged=False)
    if _is_sound(estimate):
        guides.append(end)
    return estimate


def _is_sound(estimate: Estimate) -> bool:
    return estimate.converged and estimate.values["misfit"] < MaskSettings().misfit_fail


def _from_search(model: CellModel) -> Guide:
    best, *others = tried = find_systems(model)
    sea, flat = _sea(model, best), np.zeros(MODE_COUNT, np.float32)
    mirrored = next((one for one in others if _is_rival(model, one, best, sea)), None)
    chosen = [Candidate(one, one.unknowns, flat) for one in (best, mirrored) if one]
    return Guide(model, chosen, tried, cost_per_band(model, best))


def _is_rival(model: CellModel, other: Fit, best: Fit, best_sea: Floats) -> bool:
    return other.cost < best.cost + _RIVAL_WITHIN and bool(
        overlap(swell_spreading(best_sea.T), swell_spreading(_sea(model, other).T)) < ALIKE
    )


def _finish_candidates(start: Guide) -> tuple[Estimate, Guide]:
    """Return the likelier candidate's estimate, and the candidates as the field left them."""
    best, *others = start.candidates
    sea = _sea(start.model, best.systems)
    model = _with_short_wave_prior(start.model, best.systems, sea)
    others = [one for one in others if _is_rival(model, one.systems, best.systems, sea)]
    finished = [_finish(model, one, start.tried) for one in (best, *others)]
    ends = [*(one[2] for one in finished), *start.candidates[len(finished) :]]
    (cost, estimate, _), *rivals = sorted(finished, key=lambda one: (not one[1].converged, one[0]))
    for rival_cost, rival, _ in rivals:
        if rival.converged and rival.efth is not None:
            log_odds = EVIDENCE_WEIGHT * (cost - rival_cost) / 2
            estimate = replace(estimate, rival=Rival(rival.efth, rival.values, log_odds))
    return estimate, replace(start, candidates=ends)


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


def _finish(
    model: CellModel, start: Candidate, tried: Sequence[Fit]
) -> tuple[float, Estimate, Candidate]:
    """Return −2 ln evidence, the estimate and the candidate, with the field fitted."""
    solution = model.fit(model.whitening(), start.unknowns, _TOLERANCE, start.coefficients)
    if not np.isfinite(solution.cost):
        return np.inf, Estimate(converged=False), start
    log_determinant = 2 * np.log(solution.factor.diagonal()).sum()
    cost = solution.cost + log_determinant + count_cost(model, solution, 0.0)
    estimate = estimate_of(model, solution, tried)
    return cost, estimate, Candidate(start.systems, solution.unknowns, solution.coefficients)
