"""The echo that a set of unknowns predicts, and its Jacobian.

    power = gain × Σ over looks of (share × echo to all orders ∗ line shape) + noise

The ``unknowns`` are those of a `CellModel`. The field's ``coefficients`` go separately, and
are empty while the field is off.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hfcore.support.arrays import Floats
from hfcore.support.compiled import inner_kernel, kernel
from hfcore.support.simd import LANES, add_scaled, load, plus, quick_exp, store
from hfcore.waves.forward import add_echo
from hfcore.waves.grid import BEAM_ANGLE_COUNT, FREQUENCY_HZ
from hfcore.waves.systems.columns import Columns
from hfcore.waves.systems.departures import (
    GAIN,
    HIGHER_ORDERS,
    NOISE,
    NOISE_SHAPE,
    RESONANCE,
    SHIFT,
    STRETCH,
    STRONGEST_RESONANCE,
    WIDTH,
    WINGS,
    line_shape,
)
from hfcore.waves.systems.field import add_field
from hfcore.waves.systems.orders import Axis, hear_line
from hfcore.waves.systems.problem import Basis, Look, Problem
from hfcore.waves.systems.shapes import sum_systems

_FREQUENCY_COUNT = FREQUENCY_HZ.size
NODE_COUNT = BEAM_ANGLE_COUNT * _FREQUENCY_COUNT


class Prediction(NamedTuple):
    """The mean power of a bin in each band, over the noise floor, and the Jacobians of its ln."""

    residual: Floats  # ln(measured / (echo + noise))
    echo: Floats
    first_order: Floats  # the part of the echo that is the Bragg lines, wings and all
    noise: Floats
    jacobian: Floats  # (unknown, band); incomplete unless it was asked for
    by_basis: Floats  # (pattern, band)
    beta: Floats  # (look,)
    log_bragg_ratio: Floats  # (look,), before the lines give up any power


@inner_kernel
def _hear(
    look: Look, columns: Floats, own: Floats, sloped: bool
) -> tuple[Floats, Floats, Floats, Floats]:
    """Return a look's power and first order in each band, and the Jacobians (band, ...)."""
    station, starts = look.station, look.columns.starts
    bands, half = len(station.edges), starts.shape[1] - 1
    orbital = columns[2 * half : 2 * half + look.columns.long_count]
    power, first_order = np.zeros(bands), np.zeros(bands)
    by_own = np.zeros((NOISE_SHAPE, bands), np.float32)
    by_columns = np.zeros((bands, columns.size), np.float32)
    for line in range(2):
        side = 2 * line - 1
        place = look.places[line] + station.bragg_steps * (own[SHIFT] + side * own[STRETCH])
        origin, width = round(place), look.width * math.exp(own[WIDTH])
        shapes = line_shape(station.wings, line, place - origin, width, own[WINGS:])
        second, axis = columns[line * half :][:half], Axis(station.edges - origin, station.period)
        heard, kept, by_second, by_orbital = hear_line(
            second, starts[line], orbital, shapes, axis, sloped
        )
        for band in range(bands):
            power[band] += heard[band, 0]
            first_order[band] += kept[band]
            by_own[SHIFT, band] += station.bragg_steps * heard[band, 1]
            by_own[STRETCH, band] += side * station.bragg_steps * heard[band, 1]
            by_own[WIDTH, band] += heard[band, 2]
            for k in range(WINGS, NOISE_SHAPE):
                by_own[k, band] += heard[band, k]
            for column in range(by_second.shape[1]):
                by_columns[band, np.uint64(line * half + column)] = by_second[band, column]
            for step in range(by_orbital.shape[1]):
                by_columns[band, np.uint64(2 * half + step)] += by_orbital[band, step]
    return power, first_order, by_own, by_columns


@inner_kernel
def _by_systems(by_nodes: Floats, model: Columns, gradient: Floats) -> Floats:
    """Return gradient × by_nodes. Six rows at a time keep their sums in registers."""
    result = np.zeros((len(gradient), model.size), np.float32)
    for group in range(model.size // LANES):
        column = group * LANES
        for k in range(0, len(gradient), 6):
            rows = gradient[k : k + 6]
            a = b = c = d = e = f = load(result, k, column)
            for node in model.heard[model.heard_starts[group] : model.heard_starts[group + 1]]:
                part = load(by_nodes, node, column)
                a, b = plus(a, rows[0, node], part), plus(b, rows[1, node], part)
                c, d = plus(c, rows[2, node], part), plus(d, rows[3, node], part)
                e, f = plus(e, rows[4, node], part), plus(f, rows[5, node], part)
            for row, total in enumerate((a, b, c, d, e, f)):
                store(result, k + row, column, total)
    return result


@inner_kernel
def _by_patterns(
    by_nodes: Floats, model: Columns, log_sea: Floats, along_angle: Floats, basis: Basis
) -> Floats:
    """Return the columns' Jacobian by a basis's patterns, which count through angle first."""
    turns, is_wanted = along_angle.shape[1], np.abs(basis.along_frequency).sum(0) > 0
    by_angle = np.zeros((_FREQUENCY_COUNT * turns, model.size), np.float32)
    for group in range(model.size // LANES):
        for node in model.heard[model.heard_starts[group] : model.heard_starts[group + 1]]:
            angle, frequency = divmod(np.uint32(node), np.uint32(_FREQUENCY_COUNT))
            if is_wanted[frequency]:
                scale = quick_exp(-log_sea[node]) if basis.is_added else np.float32(1)
                part = load(by_nodes, node, group * LANES)
                for n in range(turns):
                    row, share = frequency * turns + n, scale * along_angle[angle, n]
                    add_scaled(by_angle, row, group * LANES, share, part)
    by_both = np.dot(basis.along_frequency, by_angle.reshape(_FREQUENCY_COUNT, -1))
    return by_both.reshape(-1, model.size)


@inner_kernel
def _add_rows(target: Floats, first_row: int, first_band: int, rows: Floats, share: float) -> None:
    for k in range(len(rows)):
        for band in range(rows.shape[1]):
            target[np.uint64(first_row + k), np.uint64(first_band + band)] += share * rows[k, band]


@inner_kernel
def _columns_of(
    model: Columns, log_sea: Floats, resonance: float, scratch: Floats
) -> tuple[Floats, Floats]:
    """Return `add_echo`'s two rows, and the heard parts of its Jacobian if there is ``scratch``."""
    sums = np.zeros((2, model.size), np.float32)
    rows = NODE_COUNT + 1 if scratch.size else 0
    by_nodes = scratch[: rows * model.size].reshape(rows, model.size)
    for group in range(model.size // LANES if scratch.size else 0):
        for node in model.heard[model.heard_starts[group] : model.heard_starts[group + 1]]:
            store(by_nodes, node, group * LANES, load(sums, 0, 0))
    add_echo(model.places, model.factors, log_sea, 1 - resonance, sums, by_nodes)
    return sums, by_nodes


@inner_kernel
def _add_gain_and_noise(problem: Problem, unknowns: Floats, at: Prediction) -> None:
    """Finish a prediction that holds the looks' sums, and turn its Jacobians into those of ln."""
    modes, scale, jacobian = problem.noise_modes, np.empty(at.echo.size), at.jacobian
    for n in range(scale.size):
        beam, shape = problem.beam_unknown[n], problem.station_unknown[n] + NOISE_SHAPE
        log_noise = unknowns[beam + NOISE]
        for k in range(modes.shape[1]):
            log_noise += unknowns[shape + k] * modes[n, k]
        gain, noise = math.exp(unknowns[beam + GAIN]) / problem.step_count[n], math.exp(log_noise)
        jacobian[beam + GAIN, n], jacobian[beam + NOISE, n] = at.echo[n], noise / gain
        for k in range(modes.shape[1]):
            jacobian[shape + k, n] = modes[n, k] * noise / gain
        at.noise[n], at.echo[n], at.first_order[n] = (
            noise,
            gain * at.echo[n],
            gain * at.first_order[n],
        )
        total = at.echo[n] + noise
        at.residual[n], scale[n] = problem.log_snr[n] - math.log(total), gain / total
    for k in range(len(jacobian)):
        for n in range(scale.size):
            jacobian[k, n] *= scale[n]
    for k in range(len(at.by_basis)):
        for n in range(scale.size):
            at.by_basis[k, n] *= scale[n]


@kernel
def predict(
    looks: Sequence[Look],
    problem: Problem,
    unknowns: Floats,
    coefficients: Floats,
    basis: Basis,
    has_jacobian: bool,
) -> Prediction:
    """Return the echo in every band of every beam. The Jacobian, if wanted, doubles the work."""
    count, field, sea = problem.log_snr.size, problem.field, unknowns[problem.first_sea :]
    patterns = basis.along_angle.shape[2] * len(basis.along_frequency)
    echo, first_order = np.zeros(count), np.zeros(count)
    jacobian, by_basis = np.zeros((unknowns.size, count)), np.zeros((patterns, count), np.float32)
    beta, log_ratio = np.empty(len(looks)), np.empty(len(looks))
    resonance = STRONGEST_RESONANCE / (1 + math.exp(unknowns[RESONANCE]))
    damping_slope = resonance * (1 - resonance / STRONGEST_RESONANCE)
    strength = math.exp(unknowns[HIGHER_ORDERS])
    gradient = np.zeros((-(-sea.size // 6) * 6, NODE_COUNT), np.float32)  # see `_by_systems`
    sloped, widest = has_jacobian or patterns > 0, 0
    for look in looks:
        widest = max(widest, look.columns.size)
    scratch = np.empty((NODE_COUNT + 1) * widest * sloped, np.float32)

    for n, look in enumerate(looks):
        log_sea, model = np.zeros(NODE_COUNT + 1, np.float32), look.columns
        sum_systems(sea, look.angles_rad, log_sea, gradient)
        add_field(log_sea, coefficients, field.along_angle[n], field.along_frequency)
        sums, by_nodes = _columns_of(model, log_sea, resonance, scratch)
        columns, half = np.maximum(sums[0], 0).astype(np.float64), model.starts.shape[1] - 1
        own_column = np.argmax(model.starts[1] >= 0)
        log_ratio[n] = math.log(columns[half + own_column] / columns[half - 1 - own_column])
        beta[n] = 2 * columns[2 * half :].sum()
        columns[2 * half :] *= strength

        first = look.station.first_unknown
        power, lines, by_own, by_columns = _hear(
            look, columns, unknowns[first:][:NOISE_SHAPE], sloped
        )
        by_strength = np.zeros((1, power.size), np.float32)
        for band in range(power.size):
            for column in range(2 * half, model.size):
                by_strength[0, band] += by_columns[band, column] * columns[column]
                by_columns[band, column] *= strength
        by_damping = np.dot(sums[1:], by_columns.T)
        by_sea = by_patterns = by_damping[:0]
        if has_jacobian:
            by_sea = np.dot(_by_systems(by_nodes, model, gradient), by_columns.T)[: sea.size]
        if patterns:
            by_patterns = _by_patterns(by_nodes, model, log_sea, basis.along_angle[n], basis)
            by_patterns = np.dot(by_patterns, by_columns.T)

        for beam, share in enumerate(look.shares):
            start = look.station.first_band + beam * power.size
            for band in range(power.size):
                echo[start + band] += share * power[band]
                first_order[start + band] += share * lines[band]
            _add_rows(jacobian, first, start, by_own, share)
            _add_rows(jacobian, RESONANCE, start, by_damping, share * damping_slope)
            _add_rows(jacobian, HIGHER_ORDERS, start, by_strength, share)
            _add_rows(jacobian, problem.first_sea, start, by_sea, share)
            _add_rows(by_basis, 0, start, by_patterns, share)

    residual, noise = np.empty(count), np.empty(count)
    at = Prediction(residual, echo, first_order, noise, jacobian, by_basis, beta, log_ratio)
    _add_gain_and_noise(problem, unknowns, at)
    return at
