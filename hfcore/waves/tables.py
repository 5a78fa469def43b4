"""Coupling weights gathered onto the nodes of the wave spectrum, shared by cells and hours."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hfcore.physics.coupling import first_order_weight, partner_wave, wave_pairs
from hfcore.physics.dispersion import (
    bragg_frequency_hz,
    radar_wavenumber_rad_m,
    wave_frequency_hz,
    wavenumber_rad_m,
)
from hfcore.support.arrays import Floats, Integers
from hfcore.support.compiled import kernel
from hfcore.waves.grid import BEAM_ANGLE_COUNT, BEAM_ANGLE_RAD, FREQUENCY_HZ, FREQUENCY_RATIO

ETA_STEP = 0.005
"""Width of a table's Doppler bins, in Bragg frequencies."""
ETA_COUNT = 700  # numerics: to 3.5 Bragg frequencies, beyond which noise hides any echo
LOWEST_ETA = 0.05  # numerics: no band lies nearer to zero Doppler
MOST_DAMPING = 0.4
"""Of the electromagnetic resonance: what a range cell of 300 m would give at 12 MHz."""

HALF_CIRCLE = BEAM_ANGLE_COUNT // 2
_RINGS_PER_NODE = 6  # numerics: quadrature along frequency
_ANGLE_COUNT = 48  # numerics: quadrature along angle
_HIGHEST_WAVE_OVER_BRAGG = 1.9  # shorter waves add little, and only near zero Doppler
TAIL_EXPONENT = -5.0  # Phillips' (1958), for waves beyond the last node
_DEPTH_STEP = 0.03  # in ln depth: moves Hs by under 1% even in very shallow water
DEEPEST_TABLE_M = 400.0  # numerics: deeper water shares this table; only 25 s swell differs


class CouplingTable(NamedTuple):
    """The second-order integral as a sum over pairs of waves, at positive Doppler.

    A pair is a long wave on a node and the short wave that completes the Bragg vector. Its echo
    is the product of their spectral densities times ``weights``, over Doppler bins of `ETA_STEP`.
    The pair's mirror image in the beam has the same weights, and so has the pair reversed, at
    negative Doppler. Weights are relative to the first order's.
    """

    bragg_hz: float
    frequency_count: int  # nodes that the echo depends on
    bragg_node: float  # fractional
    long_node: Integers  # (pair, 2): frequency and angle
    short_node: Floats  # (pair, 2), fractional
    first_bin: Integers
    offsets: Integers  # of each pair's run in weights
    weights: Floats  # (run bin, 2): with Barrick's resonance, and with `MOST_DAMPING`


def coupling_table(radar_frequency_hz: float, depth_m: float) -> CouplingTable:
    """Return the table for a radar and depth, rounded so that similar ones share it."""
    return _table(*rounded_setting(radar_frequency_hz, depth_m))


def rounded_setting(radar_frequency_hz: float, depth_m: float) -> tuple[float, float]:
    """Return the radar frequency and depth of the table that serves these."""
    depth_steps = round(np.log(min(depth_m, DEEPEST_TABLE_M)) / _DEPTH_STEP)
    return float(f"{radar_frequency_hz:.4g}"), float(np.exp(depth_steps * _DEPTH_STEP))


def frequency_node(frequency_hz: Floats) -> Floats:
    """Return the fractional position of frequencies along `FREQUENCY_HZ`."""
    return np.log(frequency_hz / FREQUENCY_HZ[0]) / np.log(FREQUENCY_RATIO)


@lru_cache(maxsize=512)
def _table(radar_frequency_hz: float, depth_m: float) -> CouplingTable:
    bragg_hz = bragg_frequency_hz(radar_frequency_hz, depth_m)
    count = min(int(frequency_node(_HIGHEST_WAVE_OVER_BRAGG * bragg_hz)) + 2, FREQUENCY_HZ.size)
    ring_edges = np.arange((count - 1) * _RINGS_PER_NODE + 1) / _RINGS_PER_NODE
    edges_hz = FREQUENCY_HZ[0] * FREQUENCY_RATIO**ring_edges
    points, damped = (
        wave_pairs(radar_frequency_hz, depth_m, edges_hz, _ANGLE_COUNT, damping)
        for damping in (0.0, MOST_DAMPING)
    )
    weights = np.stack([points.weight, damped.weight], -1)
    dense = _gather(
        frequency_node(points.long_frequency_hz),
        points.long_angle_rad / BEAM_ANGLE_RAD[1],
        points.doppler_hz / (bragg_hz * ETA_STEP),
        points.doppler_span_hz / (bragg_hz * ETA_STEP),
        weights / first_order_weight(radar_frequency_hz, depth_m),
        count,
    )
    dense[..., : round(LOWEST_ETA / ETA_STEP), :] = 0
    reversed_long, node, angle = np.nonzero(dense[..., 0].any(-1))
    runs = dense[reversed_long, node, angle]

    short_k, short_angle = partner_wave(
        wavenumber_rad_m(FREQUENCY_HZ[node], depth_m),
        BEAM_ANGLE_RAD[angle],
        2 * radar_wavenumber_rad_m(radar_frequency_hz),
    )
    short_node = np.maximum(frequency_node(wave_frequency_hz(short_k, depth_m)), 0)
    last_node = count - 1.001
    beyond = np.maximum(short_node - last_node, 0)
    runs *= FREQUENCY_RATIO ** (TAIL_EXPONENT * beyond)[:, None, None]

    filled = runs[..., 0] > 0
    in_run = np.maximum.accumulate(filled, 1) & np.maximum.accumulate(filled[:, ::-1], 1)[:, ::-1]
    return CouplingTable(
        bragg_hz=float(bragg_hz),
        frequency_count=count,
        bragg_node=float(frequency_node(bragg_hz)),
        long_node=np.column_stack([node, angle + reversed_long * HALF_CIRCLE]),
        short_node=np.column_stack(
            [np.minimum(short_node, last_node), short_angle / BEAM_ANGLE_RAD[1]]
        ),
        first_bin=filled.argmax(1),
        offsets=np.append(0, in_run.sum(1).cumsum()),
        weights=runs[in_run].astype(np.float32),
    )


@kernel
def _gather(
    node: Floats, angle: Floats, centre: Floats, span: Floats, weight: Floats, node_count: int
) -> Floats:
    """Share each quadrature point between its four nearest nodes and the bins that it spans."""
    dense = np.zeros((2, node_count, HALF_CIRCLE + 1, ETA_COUNT, 2))
    for sign in range(2):
        for n in range(node.size):
            i, j = int(node[n]), min(int(angle[n]), HALF_CIRCLE - 1)
            up, round_ = node[n] - i, angle[n] - j
            low, high = centre[sign, n] - span[sign, n] / 2, centre[sign, n] + span[sign, n] / 2
            for b in range(max(int(low), 0), min(int(high) + 1, ETA_COUNT)):
                share = max(min(high, b + 1) - max(low, b), 0.0) / span[sign, n]
                for k in range(2):
                    part = weight[sign, n, k] * share
                    dense[sign, i, j, b, k] += part * (1 - up) * (1 - round_)
                    dense[sign, i, j + 1, b, k] += part * (1 - up) * round_
                    dense[sign, i + 1, j, b, k] += part * up * (1 - round_)
                    dense[sign, i + 1, j + 1, b, k] += part * up * round_
    return dense
