"""From the columns about one Bragg line to the echo in the measured bands, with its Jacobian.

These are the equations of `hfcore.physics.high_seas`, as convolutions (∗) over Doppler steps:

    heard = [σ1 G + (σ2 − σ1 g) ∗ S] ∗ D

G and S are the transforms of exp(ĝ(τ) − ĝ(0)) and exp(ŝ(τ) − ŝ(0)), and D is the line's shape.
"""

import math
from typing import NamedTuple

import numpy as np

from hfcore.support.arrays import Floats, Integers
from hfcore.support.compiled import inner_kernel, kernel

# Numerics.
_LOST_SHARE = 1e-5  # of the power, beyond the reach of a spread
_LONGEST_SPREAD = 12  # in reaches of the long waves
_STEEPEST = 4.0  # from one step of a column to the next
_index = np.uint64  # a signed index might count from the end, and its loop is not vectorised


class Axis(NamedTuple):
    """The measured bands, in steps from a line."""

    edges: Integers  # (band, 2): first step, and the one after the last
    period: int  # echo beyond one end of the axis comes in at the other


@inner_kernel
def convolve(first: Floats, second: Floats) -> Floats:
    """Return the full convolution. It is quicker with the shorter one first."""
    result = np.zeros(first.size + second.size - 1)
    for n in range(first.size):
        scale = first[n]
        for k in range(second.size):
            result[_index(n + k)] += scale * second[k]
    return result


@inner_kernel
def _one_sided_spread(modulation: Floats) -> Floats:
    """The compound Poisson distribution of jumps of 1, 2, ... steps, by Panjer's recursion."""
    spread = np.zeros(_LONGEST_SPREAD * modulation.size + 1)
    mean = 0.0
    for jump in range(modulation.size):
        mean += modulation[jump]
    spread[0], found = math.exp(-mean), 0.0
    for n in range(spread.size):
        here = spread[n] = spread[n] / max(n, 1)
        found += here
        if not found < 1 - _LOST_SHARE:
            return spread[: n + 1]
        for jump in range(min(modulation.size, spread.size - n - 1)):
            spread[_index(n + jump + 1)] += (jump + 1) * modulation[jump] * here
    return spread


@kernel
def spread_of(below: Floats, above: Floats) -> tuple[Floats, int]:
    """Return the transform of exp(ĝ(τ) − ĝ(0)) for g on either side, and its first step."""
    down = _one_sided_spread(below)[::-1].copy()
    return convolve(down, _one_sided_spread(above)), 1 - down.size


@inner_kernel
def _sums_to_end(power: Floats, margin: int) -> Floats:
    """Return the sums of the last 0, 1, 2, ... values, with a margin of places on either side."""
    sums, total = np.zeros(power.size + 2 * margin + 1), 0.0
    for n in range(power.size + margin):
        total += power[power.size - 1 - n] if n < power.size else 0.0
        sums[margin + 1 + n] = total
    return sums


@inner_kernel
def _when_moved(power: Floats, first: int, moves: int, axis: Axis) -> Floats:
    """Return (band, move): what each band gets of power that starts at step ``first + move``."""
    rest, span = _sums_to_end(power, moves), power.size + moves
    sums = np.zeros((len(axis.edges), moves), np.float32)
    for wraps in range(-1, 2):
        for band in range(len(axis.edges)):
            low = axis.edges[band, 0] + wraps * axis.period - first
            high = axis.edges[band, 1] + wraps * axis.period - first
            if high > 0 and low < span:
                low, high = span - max(low, 0), span - min(high, span)
                for move in range(moves):
                    sums[band, move] += rest[_index(low + move)] - rest[_index(high + move)]
    return sums


@inner_kernel
def _from_columns(power: Floats, first: int, starts: Integers, axis: Axis) -> Floats:
    """Return (band, column): the mean of `_when_moved` over each column's steps."""
    moves = starts[-1] - starts[0]
    rest, span = np.cumsum(_sums_to_end(power, moves)), power.size + moves
    sums = np.zeros((len(axis.edges), starts.size - 1), np.float32)
    offsets, shares = starts - starts[0], 1 / (starts[1:] - starts[:-1])
    for wraps in range(-1, 2):
        for band in range(len(axis.edges)):
            low = axis.edges[band, 0] + wraps * axis.period - first - starts[0]
            high = axis.edges[band, 1] + wraps * axis.period - first - starts[0]
            if high > 0 and low < span - 1:
                low, high = span - 1 - max(low, 0), span - 1 - min(high, span - 1)
                before = rest[low] - rest[high]
                for column in range(shares.size):
                    move = offsets[column + 1]
                    after = rest[_index(low + move)] - rest[_index(high + move)]
                    sums[band, column] += (after - before) * shares[column]
                    before = after
    return sums


@inner_kernel
def _on_steps(columns: Floats, starts: Integers) -> Floats:
    """Share each column among its steps, with the slope that its neighbours show."""
    steps = np.empty(starts[-1] - starts[0])
    for n in range(columns.size):
        width, ratio = starts[n + 1] - starts[n], 1.0
        if width > 1 and 0 < n < columns.size - 1 and columns[n] > 0:
            before, after = starts[n] - starts[n - 1], starts[n + 2] - starts[n + 1]
            rise = (columns[n + 1] / after - columns[n - 1] / before) * width / columns[n]
            ratio = math.exp(2 * math.asinh(rise / 2) / (width + (before + after) / 2))
            ratio = min(max(ratio, 1 / _STEEPEST), _STEEPEST)
        part, total = 1.0, 0.0
        for step in range(starts[n] - starts[0], starts[n + 1] - starts[0]):
            steps[step], total, part = part, total + part, part * ratio
        for step in range(starts[n] - starts[0], starts[n + 1] - starts[0]):
            steps[step] *= columns[n] / total
    return steps


@inner_kernel
def hear_line(
    second: Floats, starts: Integers, orbital: Floats, shapes: Floats, axis: Axis, sloped: bool
) -> tuple[Floats, Floats, Floats, Floats]:
    """Return what the bands hear from about one line.

    Parameters
    ----------
    second, starts
        The columns about the line, and their first steps.
    orbital
        s, in the columns on either side of the line's own.
    shapes
        Rows centred on the line: D, then its derivatives.
    sloped
        Whether the Jacobians are wanted. Otherwise they have no columns.

    Returns
    -------
    The echo for each row of ``shapes``, (band, row); the part that is left in the line; and the
    Jacobians by ``second`` and by ``orbital``, (band, column). They take columns to be level.
    """
    count, near, own = orbital.size, shapes.shape[1] // 2, np.argmax(starts >= 0)
    line, close = second[own], starts[own - count : own + count + 2]
    remainder, modulation = second.copy(), np.zeros(2 * count + 1)
    remainder[own], is_capped = 0, np.zeros(modulation.size)
    for j in range(-count, count + 1):
        if j:
            is_capped[count + j] = second[own + j] > line * orbital[abs(j) - 1]
            modulation[count + j] = min(second[own + j] / line, orbital[abs(j) - 1])
            remainder[own + j] = max(second[own + j] - line * modulation[count + j], 0.0)
    jumps, orbits = _on_steps(modulation, close), _on_steps(orbital, close[count + 1 :])
    of_line, line_first = spread_of(jumps[orbits.size - 1 :: -1].copy(), jumps[orbits.size + 1 :])
    of_rest, rest_first = spread_of(orbits, orbits)

    steps = _on_steps(second * (starts[:-1] != 0), starts)
    for j in range(-count, count + 1):
        for step in range(starts[own + j], starts[own + j + 1]):
            steps[step - starts[0]] *= remainder[own + j] / max(second[own + j], 1e-300)
    at_rest, first = convolve(of_rest, steps), starts[0] + rest_first
    whole = at_rest.copy()
    for n in range(max(first - line_first, 0), min(of_line.size, whole.size + first - line_first)):
        whole[line_first - first + n] += line * of_line[n]
    by_shape = _when_moved(whole, first - near, shapes.shape[1], axis)
    heard = np.dot(by_shape, shapes.astype(np.float32).T)
    kept = _when_moved(shapes[0] * (line * of_line[-line_first]), -near, 1, axis).ravel()
    if not sloped:
        nothing = np.empty((len(heard), 0), np.float32)
        return heard, kept, nothing, nothing

    # More modulation at offset j moves power by j, so ∂G(x)/∂g(j) = G(x − j) − G(x), as for S.
    rest = _from_columns(convolve(shapes[0], at_rest), first - near, close, axis)
    moved = _from_columns(convolve(shapes[0], of_line), line_first - near, close, axis)
    by_second = _from_columns(convolve(shapes[0], of_rest), rest_first - near, starts, axis)
    by_orbital = np.zeros((len(heard), count), np.float32)
    for band in range(len(heard)):
        by_line = moved[band, count]
        for n in range(modulation.size):
            if n != count:
                column = _index(own - count + n)
                gained = moved[band, n] - moved[band, count] - by_second[band, column]  # by σ1 g
                by_second[band, column] += (1 - is_capped[n]) * gained
                by_line -= modulation[n] * by_second[band, column]
                by_orbital[band, _index(abs(n - count) - 1)] += (
                    is_capped[n] * line * gained + rest[band, n] - rest[band, count]
                )
        by_second[band, own] = by_line
    return heard, kept, by_second, by_orbital
