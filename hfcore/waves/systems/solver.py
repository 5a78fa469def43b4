"""Gauss-Newton with a line search, for the systems alone or with the field."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from hfcore.support.arrays import Floats
from hfcore.support.compiled import inner_kernel, kernel
from hfcore.waves.systems.likelihood import Whitening, robust_cost, weighted_jacobian
from hfcore.waves.systems.prediction import Prediction, predict
from hfcore.waves.systems.priors import CENTRE, DOF, FIELD_SIZES, IS_JOINED, LONGEST, SCALE
from hfcore.waves.systems.problem import Basis, Look, Problem
from hfcore.waves.systems.triangular import solve_lower, solve_upper

# All numerics.
_MOST_ITERATIONS = 30
_ABIC_ITERATIONS = 2  # the field's size is held after these
_BACKTRACKS = 4  # shorter steps tried along one direction
_HOPE = 2.0  # simulation: a cost seldom falls by more than this times what its next step promises
_SHORTEST = 0.05  # share of a whole step that is tried first, after steps have failed
_LAST_STEP = 3.0  # tolerances: a step that promises less needs no new linearisation after it
_TIES = 8  # unknowns that may be held back in one step


class Fit(NamedTuple):
    """A solution. The last four arrays are its last linearisation, which holds the posterior."""

    unknowns: Floats
    coefficients: Floats
    prediction: Prediction
    cost: float
    field_size: float
    converged: bool
    evaluations: int
    prior_error: Floats
    jacobian: Floats  # whitened, per unit of prior_error
    field_jacobian: Floats  # whitened
    factor: Floats  # Cholesky factor of the data's covariance, when the field is on


@inner_kernel
def _prior(priors: Floats, unknowns: Floats) -> tuple[Floats, Floats, float]:
    """Return how many prior errors each unknown has strayed, those errors, and −2 ln prior.

    The priors are Student's t, given here as the Gaussian with the same pull. A Gaussian would
    pull ever harder on an unusual sea, and bend its height to relieve the strain.
    """
    strayed, error, cost, first = np.zeros(unknowns.size), np.empty(unknowns.size), 0.0, 0
    squares = 0.0
    for n in range(unknowns.size):
        if not math.isnan(priors[n, CENTRE]):
            strayed[n] = (unknowns[n] - priors[n, CENTRE]) / priors[n, SCALE]
        squares += strayed[n] ** 2
        if n + 1 == unknowns.size or not priors[n + 1, IS_JOINED]:
            dof, count = priors[n, DOF], n + 1 - first
            widening = math.sqrt((dof + squares) / (dof + count))
            for k in range(first, n + 1):
                error[k], strayed[k] = priors[k, SCALE] * widening, strayed[k] / widening
            cost += (dof + count) * math.log1p(squares / dof)
            first, squares = n + 1, 0.0
    return strayed, error, cost


@inner_kernel
def _squares(values: Floats) -> float:
    total = 0.0
    for value in values:
        total += value**2
    return total


@inner_kernel
def _step_systems(jacobian: Floats, pull: Floats, longest: Floats) -> Floats:
    """Solve among the few unknowns, all in units of their prior errors.

    One that would step too far is tied to where it is now, so that it does not hold up the rest.
    Each tie changes the normal matrix by rank one.
    """
    normal = np.dot(jacobian, jacobian.T)
    for n in range(pull.size):
        normal[n, n] += 1
    factor, ties = np.linalg.cholesky(normal), np.zeros((_TIES, pull.size))
    step = solve_upper(factor, solve_lower(factor, pull))
    for tie in range(_TIES):
        worst, excess = 0, 0.0
        for n in range(pull.size):
            if abs(step[n]) / longest[n] > excess:
                worst, excess = n, abs(step[n]) / longest[n]
        if excess < 1.05:
            break
        ties[tie, worst] = 1
        column = solve_upper(factor, solve_lower(factor, ties[tie]))
        for earlier in range(tie):
            for n in range(pull.size):
                column[n] -= ties[earlier, worst] * ties[earlier, n]
        held, too_far = (1 - 1 / excess) / column[worst], step[worst]
        for n in range(pull.size):
            step[n] -= held * too_far * column[n]
            ties[tie, n] = math.sqrt(held) * column[n]
    return step


@kernel
def solve_in_data_space(
    jacobian: Floats, field_jacobian: Floats, data: Floats, start: int, may_move: bool
) -> tuple[Floats, int, Floats]:
    """Return the data's weights, the field size of least ABIC, and its Cholesky factor.

    With C = I + JᵀJ + size² FᵀF for the two Jacobians, the weights are C⁻¹ data, and ABIC is
    dataᵀ C⁻¹ data + ln det C. The search goes downhill through `FIELD_SIZES` from ``start``.
    """
    single = jacobian.astype(np.float32)
    of_systems, of_field = np.dot(single.T, single), np.dot(field_jacobian.T, field_jacobian)
    covariance: Floats = np.empty((data.size, data.size))
    least_abic, best, best_factor = np.inf, start, covariance
    trial, step = start, 1
    while True:
        abic = np.inf
        if 0 <= trial < FIELD_SIZES.size:
            for i in range(data.size):
                for j in range(data.size):
                    covariance[i, j] = of_systems[i, j] + FIELD_SIZES[trial] ** 2 * of_field[i, j]
                covariance[i, i] += 1
            factor = np.linalg.cholesky(covariance)
            white, abic = solve_lower(factor, data), 0.0
            for i in range(data.size):
                abic += white[i] ** 2 + 2 * math.log(factor[i, i])
        if abic < least_abic:
            least_abic, best, best_factor = abic, trial, factor
        elif step == 1 and best == start:
            step = -1
        else:
            break
        if not may_move:
            break
        trial = best + step
    return solve_upper(best_factor, solve_lower(best_factor, data)), best, best_factor


@kernel
def fit(
    looks: Sequence[Look],
    problem: Problem,
    whitening: Whitening,
    unknowns: Floats,
    coefficients: Floats,
    tolerance: float,
    ceiling: float,
) -> Fit:
    """Iterate from a start until the cost would fall by less than ``tolerance``.

    A fit that has no hope of a cost under ``ceiling`` is given up.
    """
    shapes = len(problem.field.along_frequency) if coefficients.size else 0
    basis = Basis(problem.field.along_angle, problem.field.along_frequency[:shapes], False)
    no_basis = Basis(basis.along_angle, basis.along_frequency[:0], False)
    now = predict(looks, problem, unknowns, coefficients, basis, unknowns.size > 0)  # no literal
    size, iteration, evaluations, is_stuck = 1.0, 0, 1, False
    last_fall, trusted = np.inf, 1.0
    factor: Floats = np.empty((0, 0))
    choice: Any = np.int64(0)  # a literal would make numba compile its callee twice
    while True:
        strayed, error, prior_cost = _prior(problem.priors, unknowns)
        cost, data, weights = robust_cost(whitening, now.residual)
        jacobian = weighted_jacobian(now.jacobian, whitening, weights)
        field_jacobian = weighted_jacobian(now.by_basis, whitening, weights)
        longest = np.empty(unknowns.size)
        for n in range(data.size):
            data[n] *= weights[n]
        for k in range(unknowns.size):
            longest[k] = problem.priors[k, LONGEST] / error[k]
            for n in range(data.size):
                jacobian[k, n] *= error[k]
        pull = np.dot(jacobian, data) - strayed

        field_step, promised = np.empty_like(coefficients), 0.0
        if coefficients.size:
            field_pull = np.dot(field_jacobian, data.astype(np.float32))
            data += np.dot(strayed, jacobian) + np.dot(coefficients, field_jacobian)
            may_move = iteration < _ABIC_ITERATIONS
            dual, choice, factor = solve_in_data_space(
                jacobian, field_jacobian, data, choice, may_move
            )
            size, step = FIELD_SIZES[choice], np.dot(jacobian, dual) - strayed
            wanted = np.dot(field_jacobian, dual.astype(np.float32))
            for k in range(coefficients.size):
                field_step[k] = size**2 * wanted[k] - coefficients[k]
                promised += field_step[k] * (field_pull[k] - coefficients[k] / size**2)
        else:
            step = _step_systems(jacobian, pull, longest)
        length = trusted
        for k in range(unknowns.size):
            promised += step[k] * pull[k]
            length = min(length, longest[k] / max(abs(step[k]), 1e-12))
        cost += prior_cost + _squares(coefficients) / size**2

        is_settled = promised < tolerance or is_stuck
        has_hope = cost - _HOPE * promised < (ceiling if iteration else np.inf)
        if not is_settled and has_hope and iteration < _MOST_ITERATIONS:
            fall, goes_on = 0.0, promised > _LAST_STEP * tolerance
            then = basis if goes_on else no_basis
            for backtrack in range(_BACKTRACKS):
                next_unknowns, next_coefficients = unknowns.copy(), coefficients.copy()
                for k in range(unknowns.size):
                    next_unknowns[k] += length * step[k] * error[k]
                for k in range(coefficients.size):
                    next_coefficients[k] += length * field_step[k]
                trial = predict(looks, problem, next_unknowns, next_coefficients, then, goes_on)
                evaluations += 1
                fall = cost - robust_cost(whitening, trial.residual)[0]
                fall -= _prior(problem.priors, next_unknowns)[2]
                fall -= _squares(next_coefficients) / size**2
                if fall > 0:
                    unknowns, coefficients, now = next_unknowns, next_coefficients, trial
                    trusted = min(max(2 * (length if backtrack else trusted), _SHORTEST), 1.0)
                    break
                length *= 0.35
            if fall > 0 and goes_on:
                # One small fall proves little, as the step may only have been cut back.
                is_stuck = max(fall, last_fall) < tolerance / 2
                iteration, last_fall = iteration + 1, fall
                continue
            cost, is_settled = cost - max(fall, 0.0), True
        converged = is_settled and math.isfinite(cost)
        return Fit(
            unknowns, coefficients, now, cost, size, converged, evaluations,
            error, jacobian, field_jacobian, factor,
        )  # fmt: skip
