"""What the echo to all orders is made of: both lines, the second order and the orbital motion.

These *columns* are sums over the wave spectrum, on the steps of a station's Doppler axis. They do
not depend on the data, so cells share their model.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hfcore.physics.high_seas import LONG_WAVE_OVER_BRAGG, modulation_per_m2
from hfcore.support.arrays import Floats, Integers
from hfcore.support.simd import LANES, padded
from hfcore.waves.forward import FACTOR_COUNT, WEIGHTS, echo_model
from hfcore.waves.grid import BEAM_ANGLE_COUNT, BEAM_ANGLE_RAD, FREQUENCY_HZ
from hfcore.waves.tables import ETA_COUNT, ETA_STEP, coupling_table, frequency_node, rounded_setting

_SAMPLES_PER_STEP = 8  # numerics
_LEAST_LAST_COLUMN_ETA = 0.15  # numerics: no band lies there, or next to no echo


class Columns(NamedTuple):
    """The terms of an `EchoModel`, and the meaning of its bands.

    First come the columns about the negative line, then those about the positive one. Each holds
    σ2, but for the line's own, which holds σ1. Last comes s, in the ``long_count`` columns that
    follow a line's own.
    """

    places: Integers
    factors: Floats
    size: int  # with padding
    long_count: int
    starts: Integers  # (line, column + 1): in steps from the line
    heard: Integers  # the nodes that feed each group of `LANES` columns, end to end
    heard_starts: Integers


def columns_for(
    radar_frequency_hz: float, depth_m: float, step_hz: float, rungs: tuple[int, ...]
) -> Columns:
    """Return columns that have the edges of a `LocatedEcho`'s bands."""
    return _columns(*rounded_setting(radar_frequency_hz, depth_m), float(f"{step_hz:.4g}"), rungs)


@lru_cache(maxsize=256)
def _columns(
    radar_frequency_hz: float, depth_m: float, step_hz: float, rungs: tuple[int, ...]
) -> Columns:
    table = coupling_table(radar_frequency_hz, depth_m)
    bragg_steps = table.bragg_hz / step_hz
    long_end = round(LONG_WAVE_OVER_BRAGG * bragg_steps + 0.5)

    def outwards(reach: int) -> Integers:
        inside = [rung for rung in rungs if rung < reach - _LEAST_LAST_COLUMN_ETA * bragg_steps]
        return np.unique([1, *inside, long_end, reach])

    inner = outwards(int(bragg_steps))
    outer = outwards(int((ETA_COUNT * ETA_STEP - 1) * bragg_steps))
    positive, long_starts = np.concatenate([1 - inner[::-1], outer]), outer[outer <= long_end]
    starts = np.array([1 - positive[::-1], positive])
    eta = [[-1], [1]] + (starts - 0.5) / bragg_steps
    edges = np.column_stack([eta[:, :-1].ravel(), eta[:, 1:].ravel()])
    second = echo_model(table, edges, 0.0, FREQUENCY_HZ.size)

    long_count = long_starts.size - 1
    count = padded(len(edges) + long_count) | LANES  # rows of 2ⁿ bytes would clash in the cache
    orbital = np.zeros((BEAM_ANGLE_COUNT, FREQUENCY_HZ.size, count))
    by_step = _orbital_weights(radar_frequency_hz, depth_m, step_hz, long_end - 1)
    orbital[..., len(edges) :][..., :long_count] = np.add.reduceat(by_step, long_starts[:-1] - 1, 2)
    vectors = orbital.reshape(-1, count // LANES, LANES)
    node, vector = np.nonzero(vectors.any(2))
    places = np.zeros((node.size, 5), np.uint32)  # terms with no short wave
    factors = np.zeros((node.size, FACTOR_COUNT), np.float32)
    places[:, 0], places[:, 4] = node, vector * LANES
    factors[:, WEIGHTS : WEIGHTS + LANES] = vectors[node, vector]
    places, factors = np.vstack([second.places, places]), np.vstack([second.factors, factors])
    is_heard = np.zeros((count, second.node_count + 1), bool)
    has_short_wave = factors[:, :3].any(1)
    is_heard[places[:, 4], places[:, 0]] = True
    for up in (0, 1):
        is_heard[places[has_short_wave, 4:], places[has_short_wave, 1:4] + up] = True
    group, heard = np.nonzero(is_heard[::LANES, :-1])
    heard_starts = np.searchsorted(group, np.arange(count // LANES + 1))
    return Columns(
        places, factors, count, long_count, starts, heard.astype(np.uint32), heard_starts
    )


def _orbital_weights(
    radar_frequency_hz: float, depth_m: float, step_hz: float, steps: int
) -> Floats:
    """(angle, frequency, step): s = ½ · 4 k0² ∬ E cos²φ / tanh²(kd) in each step."""
    sample_hz = step_hz / _SAMPLES_PER_STEP
    hz = (np.arange(steps * _SAMPLES_PER_STEP) + (_SAMPLES_PER_STEP + 1) / 2) * sample_hz
    beta = modulation_per_m2(hz, radar_frequency_hz, depth_m) * sample_hz * 360 / BEAM_ANGLE_COUNT
    shares = np.maximum(1 - abs(frequency_node(hz) - np.arange(FREQUENCY_HZ.size)[:, None]), 0)
    by_step = (shares * (hz >= FREQUENCY_HZ[0]) * beta / 2).reshape(len(shares), steps, -1)
    return np.cos(BEAM_ANGLE_RAD).round(12)[:, None, None] ** 2 * by_step.sum(2)
