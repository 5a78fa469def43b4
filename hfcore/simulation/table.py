"""The echo of one sea at many looks and depths, interpolated between a few exact ones."""

from functools import partial

import numpy as np

from hfcore.physics import Spectrum
from hfcore.physics.high_seas import EchoParts, sum_orders
from hfcore.simulation.radar import Radar
from hfcore.simulation.scene import Scene
from hfcore.simulation.spectrum import parts_on_lines
from hfcore.support.arrays import Floats, Integers
from hfcore.support.compiled import kernel, map_on_cores

# From numerics.
_LOOKS_PER_HALF_TURN = 18
_LARGEST_DEPTH_RATIO = 2.0
_DEPTH_LIMITS_M = (3.0, 250.0)  # surf lies above; below, swell is in deep water
_LEAST_POWER = 1e-30
_LINES_SWAPPED = [1, 0, 3, 2, 4, 5]  # among EchoParts
_LOWEST_HZ, _LOG_STEP, _FREQUENCY_COUNT = 0.01, 0.005, 1400


class EchoTable:
    """The terms of the echo on the lines of a record, for the depths given.

    The logarithm is interpolated, as the echo of a directional sea falls steeply with the look.
    """

    def __init__(self, scene: Scene, radar: Radar, depth_m: Floats) -> None:
        shallow, deep = np.min(depth_m), np.max(depth_m)
        if shallow < deep:
            shallow, deep = np.clip([shallow, deep], *_DEPTH_LIMITS_M)
        steps = int(np.ceil(np.log(deep / shallow) / np.log(_LARGEST_DEPTH_RATIO)))
        self._depths_m = np.geomspace(shallow, deep, steps + 1)
        lines = partial(
            parts_on_lines,
            _tabulated(scene.sea),
            radar.sampling,
            radar_frequency_hz=radar.frequency_hz,
            current_spread_m_s=scene.current_spread_m_s,
            resonance_damping=radar.resonance_damping,
        )
        looks_deg = np.arange(_LOOKS_PER_HALF_TURN) * 180 / _LOOKS_PER_HALF_TURN
        nodes = [(look, depth) for depth in self._depths_m for look in looks_deg]
        exact = np.array(map_on_cores(lambda at: lines(look_deg=at[0], depth_m=at[1]), nodes))
        exact = exact.reshape(self._depths_m.size, looks_deg.size, len(EchoParts._fields), -1)
        # Looking the other way mirrors the echo about zero Doppler, and so swaps the lines.
        count = radar.sampling.sweeps
        mirrored = exact[:, :, _LINES_SWAPPED][..., (2 * (count // 2) - np.arange(count)) % count]
        around = np.concatenate([exact, mirrored, exact[:, :1]], 1)
        self._log_power = np.log(np.maximum(around, _LEAST_POWER)).astype(np.float32)

    def at(self, look_deg: Floats, depth_m: Floats, height_factor: Floats | float = 1.0) -> Floats:
        """Return the mean power over (point, Bragg lines or the rest, line), with no current."""
        look = look_deg % 360 * _LOOKS_PER_HALF_TURN / 180
        level = np.interp(np.log(depth_m), np.log(self._depths_m), np.arange(self._depths_m.size))
        log_power = sum(
            (depth_share * look_share)[:, None, None] * self._log_power[row, column]
            for row, depth_share in _neighbours(level, self._depths_m.size)
            for column, look_share in _neighbours(look, self._log_power.shape[1])
        )
        parts = EchoParts._make(np.exp(log_power).swapaxes(0, 1))
        return np.stack(sum_orders(parts, np.reshape(height_factor, (-1, 1)) ** 2), 1)


def _neighbours(position: Floats, count: int) -> list[tuple[Integers, Floats]]:
    below = position.astype(int)
    share = (position - below).astype(np.float32)
    return [(below, 1 - share), (np.minimum(below + 1, count - 1), share)]


def _tabulated(sea: Spectrum) -> Spectrum:
    """Return the same sea, sampled finely so that a hundred quadratures over it are quick."""
    frequency_hz = _LOWEST_HZ * np.exp(_LOG_STEP * np.arange(_FREQUENCY_COUNT))
    density = np.array(
        sea(*np.meshgrid(frequency_hz, np.arange(361.0) % 360, indexing="ij")), float
    )
    if density.shape != (_FREQUENCY_COUNT, 361) or not np.all((density >= 0) & (density < np.inf)):
        raise ValueError(
            "the sea must give a finite density, from 0, for each frequency and direction"
        )
    return lambda hz, deg: _look_up(density, np.log(hz / _LOWEST_HZ) / _LOG_STEP, deg)


@kernel
def _look_up(density: Floats, rows: Floats, columns: Floats) -> Floats:
    found = np.empty(rows.size)
    for n in range(rows.size):
        row = min(max(rows[n], 0.0), density.shape[0] - 1.0)
        i, j = min(int(row), density.shape[0] - 2), min(int(columns[n]), density.shape[1] - 2)
        low = density[i, j] + (columns[n] - j) * (density[i, j + 1] - density[i, j])
        high = density[i + 1, j] + (columns[n] - j) * (density[i + 1, j + 1] - density[i + 1, j])
        found[n] = low + (row - i) * (high - low)
    return found
