"""Optimal interpolation: one Gaussian-process fit to all the hour's radials.

Each component of the current is a Matérn field over the sea, with the size that the radials show
and the length scale that makes them most likely. Divergence is held small, but not to zero.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import cho_factor, cho_solve, cholesky, solve_triangular
from scipy.optimize import minimize_scalar

from hfcore.currents.errors import Radials, covariance
from hfcore.currents.sea_modes import SeaModes
from hfcore.currents.vectors import LEAST_ERROR_M_S, Vectors, combine_radials
from hfcore.currents.water import Water
from hfcore.support.arrays import Booleans, Floats

_SMOOTHNESS = 1.5  # of the Matérn field: the roughest whose current has a gradient
# From numerics.
_MARGIN_FOOTPRINTS = 4  # water further from any radial is left out
_SCALE_LIMITS_FOOTPRINTS = 0.5, 200
_SCALE_TOLERANCE = 0.15
_CELLS_AT_ONCE = 2000
_LEAST_MISFIT = 1e-6


class _Sums(NamedTuple):
    """For radials y with errors C, and H over the modes of u and then of v."""

    information: Floats  # HᵀC⁻¹H
    evidence: Floats  # HᵀC⁻¹y
    square: float  # yᵀC⁻¹y
    size: int


def interpolate(
    radials: Radials, error_m_s: Floats, footprint_m: Floats, water: Water, wanted: Booleans
) -> Vectors:
    """Return the current and its standard errors at the wanted cells, and NaN elsewhere.

    ``footprint_m`` is the radius of the sea behind one radial of each station.
    ``gdop`` is NaN throughout, since it describes one cell's beams.
    """
    result = np.full((6, wanted.size), np.nan)
    if not wanted.any():
        return Vectors(*result)
    used_m = footprint_m[radials.known.any(1)]
    inside = water.within(wanted | radials.known.any(0), _MARGIN_FOOTPRINTS * used_m.max())
    inside &= water.within(wanted, np.inf)
    radials, error_m_s, water = radials.at(inside), error_m_s[:, inside], water.part(inside)
    modes = SeaModes.of(water)
    variance = _mean_square(radials, error_m_s, wanted[inside])
    sums = _normal_equations(radials, error_m_s, footprint_m, water, modes, variance)
    squared_shapes = modes.shapes**2

    def posterior(log_scale_m: float) -> tuple[float, Floats, Floats]:
        """The negative log likelihood; the precision's factor, and the mean whitened by it."""
        spectrum = _above(modes.wavenumber_rad_m, log_scale_m) ** (1 + 1 / _SMOOTHNESS)
        # A pond has all of a mode's variance in a few cells, which the median passes over.
        prior = np.tile(variance * spectrum / np.median(squared_shapes @ spectrum), 2)
        factor = cholesky(sums.information + np.diag(1 / prior), lower=True, check_finite=False)
        white = solve_triangular(factor, sums.evidence, lower=True, check_finite=False)
        # Errors are set generously. Leaving the level of all variances free keeps that from
        # passing for a smooth current.
        misfit = sums.size * np.log(max(sums.square - white @ white, _LEAST_MISFIT))
        return np.log(np.diag(factor)).sum() + (np.log(prior).sum() + misfit) / 2, factor, white

    log_scale_m = minimize_scalar(
        lambda log_m: posterior(log_m)[0],
        bounds=np.log(used_m.min() * np.array(_SCALE_LIMITS_FOOTPRINTS)),
        options={"xatol": _SCALE_TOLERANCE},
    ).x
    _, factor, white = posterior(log_scale_m)
    u, v, uu, vv, uv = _at_cells(modes, factor, white, wanted[inside])
    unresolved = variance * _above(modes.finest_rad_m, log_scale_m)
    uu, vv = uu + unresolved, vv + unresolved
    result[:5, wanted] = u, v, np.sqrt(uu), np.sqrt(vv), uv / np.sqrt(uu * vv)
    return Vectors(*result)


def _mean_square(radials: Radials, error_m_s: Floats, wanted: Booleans) -> float:
    """Of one component. Radials understate a current across the beams, which vectors show."""
    fit = combine_radials(radials.velocity_m_s, error_m_s, radials.look_deg)
    beyond_errors = (fit.u**2 + fit.v**2 - fit.u_error**2 - fit.v_error**2) / 2
    crossed = beyond_errors[wanted & np.isfinite(beyond_errors)]
    of_radials = np.mean(radials.velocity_m_s[radials.known] ** 2)
    return float(max(of_radials, crossed.sum() / max(crossed.size, 1), LEAST_ERROR_M_S**2))


def _above(wavenumber_rad_m: Floats | float, log_scale_m: float) -> Floats:
    """The share of a Matérn field's variance that lies beyond a wavenumber."""
    return (1 + (wavenumber_rad_m * np.exp(log_scale_m)) ** 2) ** -_SMOOTHNESS


def _normal_equations(
    radials: Radials,
    error_m_s: Floats,
    footprint_m: Floats,
    water: Water,
    modes: SeaModes,
    variance: float,
) -> _Sums:
    """A station's radials in one node are averaged first, as the modes cannot tell them apart."""
    count = len(modes.shapes)
    # Currents swirl more than they spread. A square of sea is taken to lose, give or take, what the
    # usual current carries across one of its sides, which is half of what chance would give.
    outflow = water.outflow() @ sparse.block_diag([modes.blend] * 2)
    information = (outflow.T @ outflow).toarray() / variance
    evidence = np.zeros(2 * count)
    square, size = 0.0, 0
    for row in np.flatnonzero(radials.known.any(1)):
        cells = np.flatnonzero(radials.known[row])
        _, group, sizes = np.unique(modes.node[cells], return_inverse=True, return_counts=True)
        mean = sparse.csr_array((1 / sizes[group], (group, np.arange(cells.size))))
        look = np.radians(radials.look_deg[row, cells])
        parts = [(mean * -part(look)) @ modes.blend[cells] for part in (np.sin, np.cos)]
        sees = sparse.csr_array(sparse.hstack(parts).T)
        errors = covariance(
            mean @ radials.own_error_m_s[row, cells],
            mean @ error_m_s[row, cells],
            mean @ water.places_m[cells] / footprint_m[row],
        )
        weights = cho_solve(cho_factor(errors), np.eye(sizes.size))
        velocity = mean @ radials.velocity_m_s[row, cells]
        information += sees @ (sees @ weights).T
        evidence += sees @ (weights @ velocity)
        square, size = square + velocity @ weights @ velocity, size + velocity.size
    u, v, shapes = slice(count), slice(count, None), modes.shapes
    uu, uv, vv = (shapes.T @ information[part] @ shapes for part in ((u, u), (u, v), (v, v)))
    evidence = (evidence.reshape(2, count) @ shapes).ravel()
    return _Sums(np.block([[uu, uv], [uv.T, vv]]), evidence, square, size)


def _at_cells(modes: SeaModes, factor: Floats, white: Floats, wanted: Booleans) -> Floats:
    """Return u, v, their variances and their covariance, each over wanted cell."""
    roots = solve_triangular(factor, np.kron(np.eye(2), modes.shapes.T), lower=True).T
    cells, parts = np.flatnonzero(wanted), []
    for batch in np.array_split(cells, cells.size // _CELLS_AT_ONCE + 1):
        u, v = (modes.blend[batch] @ root for root in np.split(roots, 2))
        parts.append([u @ white, v @ white, (u * u).sum(1), (v * v).sum(1), (u * v).sum(1)])
    return np.hstack(parts)
