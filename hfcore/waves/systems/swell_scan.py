"""Looking for swell in the echo that the wave systems found so far leave unexplained."""

import math

import numpy as np

from hfcore.support.arrays import Floats
from hfcore.support.compiled import summing_kernel
from hfcore.support.simd import quick_log
from hfcore.waves.grid import BEAM_ANGLE_RAD, FREQUENCY_HZ
from hfcore.waves.systems.likelihood import Whitening
from hfcore.waves.systems.model import CellModel
from hfcore.waves.systems.priors import (
    CENTRE,
    DIRECTION,
    LEVEL,
    PARAMETER_COUNT,
    PEAK,
    SCALE,
)
from hfcore.waves.systems.problem import Basis
from hfcore.waves.systems.solver import Fit

_RIVAL_WITHIN = 12.0  # simulation: of the best match, in −2 ln probability
_RIVAL_APART_DEG = 70  # simulation: nearer starts end in the same fit
_SWELL_RAD = np.radians(np.arange(0, 360, 30.0))  # numerics: about a swell's width apart
_IS_NEAR = np.cos(_SWELL_RAD - _SWELL_RAD[:, None]) > np.cos(np.radians(_RIVAL_APART_DEG))
_SWELL_S = 15  # the centre of the swell's prior
_SWELL_NORM = np.sqrt(_SWELL_S / (4 * np.pi))
_SWELL_HZ = FREQUENCY_HZ[4:25:2].copy()  # numerics: 0.047 to 0.2 Hz
_SWELL_SHAPES = np.exp(-0.5 * (np.log(FREQUENCY_HZ / _SWELL_HZ[:, None]) / 0.12) ** 2).round(3)
_LONG_OVER_BRAGG = 0.65  # from the theory: the echo is nearly linear in waves below this


def swell_starts(model: CellModel, whitening: Whitening, so_far: Fit) -> list[Floats]:
    """Match swells of every period and direction to the residual; return the likely ones."""
    longest_hz = _LONG_OVER_BRAGG * model.bragg_hz
    shapes = (_SWELL_SHAPES * (FREQUENCY_HZ < longest_hz))[_SWELL_HZ < longest_hz]
    if not len(shapes):
        return []
    looks_deg = [patch.look_deg for view in model.views for patch in view.patches]
    angles_rad = np.radians(looks_deg)[:, None, None] + BEAM_ANGLE_RAD[:, None]
    towards = (1 + np.cos(angles_rad - _SWELL_RAD)) / 2
    spreads = _SWELL_NORM * towards**_SWELL_S + 1e-4
    basis = Basis(spreads.astype(np.float32), shapes.astype(np.float32), True)
    at = model.predict(so_far.unknowns, so_far.coefficients, basis)
    echoes = at.by_basis.clip(0).reshape(len(shapes), _SWELL_RAD.size, -1).swapaxes(0, 1).copy()
    gain, level = _match_swells(
        whitening, at.residual, echoes, model.problem.priors[-PARAMETER_COUNT:]
    )

    starts: list[Floats] = []
    least_gain = max(0, gain.max() - _RIVAL_WITHIN)
    while len(starts) < 2:
        direction, peak = divmod(int(gain.argmax()), len(shapes))
        if not gain[direction, peak] > least_gain:
            break
        start = model.problem.priors[-PARAMETER_COUNT:, CENTRE].copy()
        start[LEVEL], start[PEAK] = level[direction, peak], np.log(_SWELL_HZ[peak])
        start[DIRECTION] = _SWELL_RAD[direction]
        starts.append(start)
        gain[_IS_NEAR[direction]] = 0
    return starts


@summing_kernel
def _match_swells(
    whitening: Whitening, residual: Floats, echoes: Floats, prior: Floats
) -> tuple[Floats, Floats]:
    """Return each swell's fall in cost and its ln level, (direction, peak)."""
    single, bands = np.float32, residual.size
    miss, excess = np.empty(bands, single), np.empty(bands, single)
    precision, cautious = np.empty(bands, single), np.empty(bands, single)
    cost_now = 0.0
    for n in range(bands):
        miss[n], excess[n] = residual[n], math.expm1(min(residual[n], 15.0))
        precision[n] = whitening.own[n] ** 2 / 4
        cautious[n] = precision[n] / (1 + max(excess[n], 0.0)) ** 2
        cost_now += 5 * math.log1p(precision[n] * miss[n] ** 2)

    gain, level = np.empty(echoes.shape[:2]), np.empty(echoes.shape[:2])
    for direction in range(len(echoes)):
        for peak in range(echoes.shape[1]):
            echo = echoes[direction, peak]
            matched, norm, cost = single(0), single(1e-9), single(0)
            for n in range(bands):
                matched += cautious[n] * echo[n] * excess[n]
                norm += cautious[n] * echo[n] * echo[n]
            size = min(max(matched / norm, single(1e-5)), single(1))
            for n in range(bands):
                left = miss[n] - quick_log(single(1) + size * echo[n])
                cost += quick_log(single(1) + precision[n] * left * left)
            level[direction, peak] = math.log(size)
            odd_level = (math.log(size) - prior[LEVEL, CENTRE]) / prior[LEVEL, SCALE]
            odd_peak = (math.log(_SWELL_HZ[peak]) - prior[PEAK, CENTRE]) / prior[PEAK, SCALE]
            gain[direction, peak] = cost_now - 5 * cost - odd_level**2 - odd_peak**2
    return gain, level
