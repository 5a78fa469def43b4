"""Direction finding: the one or two bearings that best explain a Doppler bin's covariance.

This is the maximum of the Gaussian likelihood for uncorrelated sources, which patches of sea
are. MUSIC neither uses that nor gives a test of whether a second source is there.
"""

from dataclasses import dataclass

import numpy as np

from hfcore.support.arrays import Complexes, Floats, Integers
from hfcore.support.compiled import inner_kernel, kernel

# From simulation: log likelihood that a second source must add, for its two parameters.
_SECOND_SOURCE_GAIN = 3.0
# Empirical: the best and the worst that a pattern is taken to be, and a usual one.
_MISFIT_LIMITS, _USUAL_MISFIT = (0.001, 0.03), 0.01
# From numerics.
_SEARCH_STEP_DEG = 6.0  # pairs are tried this far apart, and the best is then refined
_LEAST_DISTINCT = 1e-3  # 1 − |aᴴb|² of two responses that can be told apart
_GAP_STEPS = 3  # a pattern ends where its next bearing is this many usual steps away


@dataclass(frozen=True)
class Sources:
    """The sources found in a ring's bins. ``power`` is at the monopole, less the background."""

    bin: Integers
    bearing_deg: Floats
    bearing_error_deg: Floats
    power: Floats


def find_sources(
    covariance: Complexes,
    background: Complexes,
    response: Complexes,
    bearing_deg: Floats,
    dof: float,
    pattern_misfit: float = np.nan,
) -> Sources:
    """Find one or two sources in each bin. Those at an end of the pattern are left out.

    Parameters
    ----------
    covariance
        Over (bin, antenna, antenna).
    background
        The covariance of noise and second-order echo, at any scale.
    response, bearing_deg
        The pattern over (bearing, antenna), with bearings rising from 0 to below 360.
    dof
        Degrees of freedom of one bin.
    pattern_misfit
        No pattern is exact, so this share of a bin's power counts as noise at each antenna.
        Otherwise a strong source's misfit would pass for a second source.
    """
    if covariance.shape[1:] != (3, 3) or response.shape != (bearing_deg.size, 3):
        raise ValueError("covariance must be over (bin, 3, 3), and response over (bearing, 3)")
    whitening = np.linalg.inv(np.linalg.cholesky(background))
    steering = response @ whitening.T
    gain = np.linalg.norm(steering, axis=1)
    white = whitening @ covariance.astype(complex) @ whitening.conj().T
    total = np.einsum("nii->n", white).real
    loading = np.clip(np.nan_to_num(pattern_misfit, nan=_USUAL_MISFIT), *_MISFIT_LIMITS)
    white = white / total[:, None, None] + loading * np.eye(3)
    after_deg = np.diff(bearing_deg, append=bearing_deg[0] + 360)
    step_deg = float(np.median(after_deg))
    is_last = after_deg > _GAP_STEPS * step_deg
    own = np.arange(bearing_deg.size)
    neighbours = np.stack(
        [
            np.where(np.roll(is_last, 1), own, np.roll(own, 1)),
            own,
            np.where(is_last, own, np.roll(own, -1)),
        ],
        axis=1,
    )
    stride = max(round(_SEARCH_STEP_DEG / step_deg), 1)
    index, offset, curvature, power = _search(
        white, steering / gain[:, None], neighbours, stride, 2 * _SECOND_SOURCE_GAIN / dof
    )
    bins, which = np.nonzero(curvature > 0)
    index = index[bins, which]
    return Sources(
        bin=bins,
        bearing_deg=(bearing_deg[index] + step_deg * offset[bins, which]) % 360,
        bearing_error_deg=step_deg / np.sqrt(dof / 2 * curvature[bins, which]),
        power=power[bins, which] * total[bins] / gain[index] ** 2,
    )


@inner_kernel
def _inner(one: Complexes, i: int, other: Complexes, j: int) -> complex:
    return (
        one[i, 0].conjugate() * other[j, 0]
        + one[i, 1].conjugate() * other[j, 1]
        + one[i, 2].conjugate() * other[j, 2]
    )


@inner_kernel
def _one_source_cost(beam: float, trace: float) -> float:
    """−log likelihood per spectrum, less 3: log q + 2 log((tr C − q) / 2), with q = aᴴCa."""
    return np.log(beam) + 2 * np.log((trace - beam) / 2) if 3 * beam > trace else np.inf


@inner_kernel
def _two_source_fit(
    steering: Complexes, weighted: Complexes, beam: Floats, trace: float, i: int, j: int
) -> tuple[float, float, float]:
    """The cost of C = p₁aaᴴ + p₂bbᴴ + σ²I, on the scale of `_one_source_cost`; and p₁, p₂.

    With A = (a b), g = aᴴb and d = 1 − |g|², the sources' sample covariance is S = A⁺CA⁺ᴴ and σ²
    is the power that A cannot explain. The model's M has the diagonal of S, and −σ²g/d off it.
    The cost is log(σ² d det M) + tr(M⁻¹S) − 2.
    """
    overlap, cross = _inner(steering, i, steering, j), _inner(steering, i, weighted, j)
    squared = overlap.real**2 + overlap.imag**2
    distinct = 1 - squared
    if distinct < _LEAST_DISTINCT:
        return np.inf, 0.0, 0.0
    shared = 2 * (overlap * cross.conjugate()).real
    noise = trace - (beam[i] + beam[j] - shared) / distinct
    first = (beam[i] + squared * beam[j] - shared) / distinct**2
    second = (beam[j] + squared * beam[i] - shared) / distinct**2
    leaked = noise / distinct
    if not 0 < leaked < min(first, second):
        return np.inf, 0.0, 0.0
    between = cross - overlap * (beam[i] + beam[j]) + overlap * overlap * cross.conjugate()
    aligned = (overlap.conjugate() * between).real / distinct**2
    determinant = first * second - leaked**2 * squared
    misfit = 2 * (first * second + leaked * aligned) / determinant - 2
    return np.log(noise * distinct * determinant) + misfit, first - leaked, second - leaked


@inner_kernel
def _vertex(before: float, at: float, after: float) -> tuple[float, float]:
    """The offset and curvature of the parabola through three costs; zeros at a pattern's end."""
    curvature = before - 2 * at + after
    if not (before > at < after and curvature < np.inf):
        return 0.0, 0.0
    return (before - after) / (2 * curvature), curvature


@kernel
def _search(
    covariance: Complexes, steering: Complexes, neighbours: Integers, stride: int, penalty: float
) -> tuple[Integers, Floats, Floats, Floats]:
    """Each bin's bearing index, fraction of a step, cost curvature and power, for two sources."""
    shape, count = (len(covariance), 2), len(steering)
    index, offset = np.zeros(shape, np.int64), np.zeros(shape)
    curvature, power = np.zeros(shape), np.zeros(shape)
    weighted, beam, costs = np.empty((count, 3), np.complex128), np.empty(count), np.empty((3, 3))
    for n in range(len(covariance)):
        matrix, best = covariance[n], 0
        trace = (matrix[0, 0] + matrix[1, 1] + matrix[2, 2]).real
        for k in range(count):
            for row in range(3):
                weighted[k, row] = (
                    matrix[row, 0] * steering[k, 0]
                    + matrix[row, 1] * steering[k, 1]
                    + matrix[row, 2] * steering[k, 2]
                )
            beam[k] = _inner(steering, k, weighted, k).real
            best = k if beam[k] > beam[best] else best
        alone = _one_source_cost(beam[best], trace)

        first, second, lowest = 0, 0, np.inf
        for i in range(stride // 2, count, stride):
            for j in range(i + stride, count, stride):
                cost = _two_source_fit(steering, weighted, beam, trace, i, j)[0]
                if cost < lowest:
                    first, second, lowest = i, j, cost
        is_moving = lowest < np.inf
        while is_moving:
            is_moving, rows, columns = False, neighbours[first], neighbours[second]
            for row in range(3):
                for column in range(3):
                    i, j = rows[row], columns[column]
                    costs[row, column] = _two_source_fit(steering, weighted, beam, trace, i, j)[0]
                    if costs[row, column] < lowest:
                        first, second, lowest, is_moving = i, j, costs[row, column], True

        if lowest < alone - penalty:
            index[n, 0], index[n, 1] = first, second
            _, power[n, 0], power[n, 1] = _two_source_fit(
                steering, weighted, beam, trace, first, second
            )
            offset[n, 0], curvature[n, 0] = _vertex(costs[0, 1], costs[1, 1], costs[2, 1])
            offset[n, 1], curvature[n, 1] = _vertex(costs[1, 0], costs[1, 1], costs[1, 2])
        else:
            index[n, 0], power[n, 0] = best, (3 * beam[best] - trace) / 2
            offset[n, 0], curvature[n, 0] = _vertex(
                _one_source_cost(beam[neighbours[best, 0]], trace),
                alone,
                _one_source_cost(beam[neighbours[best, 2]], trace),
            )
    return index, offset, curvature, power
