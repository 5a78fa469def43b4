"""What the posterior says beyond the spectrum: covariances, and the band that is measured."""

import math

import numpy as np

from hfcore.support.arrays import Floats
from hfcore.support.compiled import kernel
from hfcore.support.simd import quick_exp
from hfcore.waves.grid import BANDWIDTH_HZ, DIRECTION_DEG, FREQUENCY_HZ, NODE_AREA_HZ_DEG
from hfcore.waves.systems.field import add_field, angle_modes
from hfcore.waves.systems.likelihood import Whitening
from hfcore.waves.systems.model import CellModel
from hfcore.waves.systems.priors import LEVEL
from hfcore.waves.systems.problem import Basis, Problem
from hfcore.waves.systems.shapes import sum_systems
from hfcore.waves.systems.solver import Fit
from hfcore.waves.systems.triangular import solve_lower

_DIRECTION_RAD = np.radians(DIRECTION_DEG)
_NORTH, _EAST = np.cos(_DIRECTION_RAD), np.sin(_DIRECTION_RAD)
_ANGLE_MODES = angle_modes(_DIRECTION_RAD)

_SHORT_WAVES_OVER_BRAGG = (0.8, 1.15)  # definition: the waves whose level the lines measure
_NOTICED_CHI_SQUARED = 1.0  # definition: one standard error
_NOTICED_SHARE = 0.05  # definition: of the variance, added at one frequency


@kernel
def sea_and_gradient(
    problem: Problem, unknowns: Floats, coefficients: Floats
) -> tuple[Floats, Floats]:
    """Return E over (direction, frequency), and the derivatives of ln E by the systems."""
    systems, nodes = (
        unknowns[problem.first_sea :],
        _DIRECTION_RAD.size * FREQUENCY_HZ.size,
    )
    sea, gradient = np.empty(nodes, np.float32), np.empty((systems.size, nodes), np.float32)
    sum_systems(systems, _DIRECTION_RAD.copy(), sea, gradient)
    add_field(sea, coefficients, _ANGLE_MODES.copy(), problem.field.along_frequency)
    for node in range(nodes):
        sea[node] = quick_exp(sea[node])
    return sea.reshape(_DIRECTION_RAD.size, FREQUENCY_HZ.size), gradient


@kernel
def measures(sea: Floats, bragg_hz: float) -> tuple[Floats, Floats]:
    """ln Hs, ln mean and energy period, direction and ln short-wave level, and their gradients."""
    low, high = _SHORT_WAVES_OVER_BRAGG
    whole = first = inverse = short = north = east = 0.0
    for d in range(len(sea)):
        for f, hz in enumerate(FREQUENCY_HZ):
            part = sea[d, f] * NODE_AREA_HZ_DEG[f]
            whole, first, inverse = whole + part, first + part * hz, inverse + part / hz
            short += part * (low < hz / bragg_hz < high)
            north, east = north + part * _NORTH[d], east + part * _EAST[d]

    by_log_sea = np.empty((5, len(sea), FREQUENCY_HZ.size), np.float32)
    for d in range(len(sea)):
        turn = (north * _EAST[d] - east * _NORTH[d]) / (north**2 + east**2)
        for f, hz in enumerate(FREQUENCY_HZ):
            part = sea[d, f] * NODE_AREA_HZ_DEG[f]
            by_log_sea[0, d, f] = part / whole / 2
            by_log_sea[1, d, f] = part * (1 / whole - hz / first)
            by_log_sea[2, d, f] = part * (1 / (hz * inverse) - 1 / whole)
            by_log_sea[3, d, f] = part * turn
            by_log_sea[4, d, f] = part * (low < hz / bragg_hz < high) / short
    periods = math.log(whole / first), math.log(inverse / whole)
    return np.array(
        (math.log(4 * math.sqrt(whole)), *periods, math.atan2(east, north), math.log(short))
    ), by_log_sea


def measures_covariance(
    model: CellModel, solution: Fit, gradient: Floats, by_log_sea: Floats
) -> Floats:
    """Posterior covariance of the measures and, last, of the wind sea's level."""
    count, problem = len(by_log_sea), model.problem
    jacobian = np.zeros((count + 1, solution.unknowns.size))
    jacobian[:count, problem.first_sea :] = by_log_sea.reshape(count, -1) @ gradient.T
    jacobian[count, model.first_system + LEVEL] = 1
    jacobian *= solution.prior_error
    by_field = np.zeros((count + 1, solution.coefficients.size), np.float32)
    by_field[:count] = (problem.field.along_frequency @ by_log_sea.mT @ _ANGLE_MODES).reshape(
        count, -1
    )
    variance = np.float64(solution.field_size**2)
    with_data = jacobian @ solution.jacobian + variance * (by_field @ solution.field_jacobian)
    explained = np.array([solve_lower(solution.factor, row) for row in with_data])
    return jacobian @ jacobian.T + variance * (by_field @ by_field.T) - explained @ explained.T


def constrained_band(
    model: CellModel, solution: Fit, whitening: Whitening, sea: Floats
) -> tuple[float, float, float]:
    """Return the span where the second order would notice more energy, and the variance in it.

    More is as much again, or below the peak a twentieth of the whole sea, from all directions.
    """
    density = sea.mean(0)
    floor = _NOTICED_SHARE * (density @ BANDWIDTH_HZ) / BANDWIDTH_HZ
    added = np.maximum(density, floor * (np.arange(density.size) < density.argmax()))
    evenly = np.ones_like(model.problem.field.along_angle[..., :1])
    basis = Basis(evenly, np.diag(added).astype(np.float32), True)
    change = model.predict(solution.unknowns, solution.coefficients, basis).by_basis
    chi_squared = np.log1p(change.clip(0)) ** 2 @ (whitening.own * ~model.errors.is_line) ** 2
    hidden_hz = min(
        view.bands.bin_count[view.bands.is_line].min() * view.echo.bin_hz / 2
        for view in model.views
    )
    noticed = FREQUENCY_HZ[(chi_squared > _NOTICED_CHI_SQUARED) & (FREQUENCY_HZ >= hidden_hz)]
    if not noticed.size:
        return np.nan, np.nan, 0.0
    is_inside = (FREQUENCY_HZ >= noticed[0]) & (FREQUENCY_HZ <= noticed[-1])
    return noticed[0], noticed[-1], 360 * (density * BANDWIDTH_HZ) @ is_inside
