"""How real echo departs from the ideal: the unknowns that are not the sea's, and their priors.

Among a cell's unknowns they come first, in this order:

- the strengths of the cell's `RESONANCE` and `HIGHER_ORDERS`;
- for each station `SHIFT`, `WIDTH` and `STRETCH` of the cores of its Bragg lines, the modes of
  their `WINGS`, and the modes of the `NOISE_SHAPE`;
- after each station, the `GAIN` and the `NOISE` level of each of its beams.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from hfcore.support.arrays import Floats, Integers
from hfcore.support.compiled import inner_kernel
from hfcore.waves.method import StationView
from hfcore.waves.systems.field import matern
from hfcore.waves.systems.priors import FREE, Unknown

# Numerics: further modes carry little variance. Of the wings, those that are even about a line
# come first, then odd ones, and then those of the weaker line alone.
EVEN_WING_COUNT, _ODD_WING_COUNT, _WEAK_WING_COUNT, NOISE_SHAPE_COUNT = 4, 3, 7, 8
WING_COUNT = EVEN_WING_COUNT + _ODD_WING_COUNT + _WEAK_WING_COUNT
RESONANCE, HIGHER_ORDERS, CELL_COUNT = range(3)
SHIFT, WIDTH, STRETCH, WINGS = range(4)
NOISE_SHAPE = WINGS + WING_COUNT
STATION_COUNT = NOISE_SHAPE + NOISE_SHAPE_COUNT
GAIN, NOISE, BEAM_COUNT = range(3)

# The priors' forms and ranges are those that real spectra show, and their sizes are by judgement.
STRONGEST_RESONANCE = 1.2
"""Over Barrick's. Its strength is this over 1 + exp(`RESONANCE`), and 0 is `MOST_DAMPING`."""
RESONANCE_PRIOR = Unknown(-0.8, 1.5, longest_step=1.5)
HIGHER_ORDERS_SCALE = {0.2: 0.5, 0.6: 0.03}
"""Of their ln strength, by saturation. They are approximate, and must not scale a low sea."""
SHIFT_ETA = {0.5: 0.02, 1.0: 0.3}
"""The scale of `SHIFT`, by saturation: once the lines have merged, any peak may be theirs."""
WIDTH_PRIOR = Unknown(0, 0.45, longest_step=0.4)  # ln of the measured width
STRETCH_PRIOR = Unknown(0, 0.005, dof=8, longest_step=0.01)  # frequency and depth may be nominal
WINGS_DB = {0: -11, 0.15: -14, 0.3: -22, 0.45: -29, 0.6: -34, 0.8: -39, 1.0: -43, 1.3: -49}
"""The usual share of a line's power in each m/s of other currents, by how far off they are."""
WING_SCALES = (2.0, 1.2, 2.0)
"""Of ln power: all the wings together, their shape, and the weaker line's own shape."""
_WINGS_ALIKE_M_S = 0.25
# At another bearing the weaker line may be far stronger. Its wings rise as this power of the ratio.
_WEAK_WINGS_POWER = 0.35
NOISE_SHAPE_SCALE, _NOISE_HALF_WAVES = 0.25, 4  # of ln noise, and how many fit in the axis
NOISE_PRIOR = Unknown(0, 0.7, dof=4, longest_step=2)  # a storm's echo may cover the floor
_GAUSSIAN_REACH = 5.0  # numerics: standard deviations


def departure_priors(views: Sequence[StationView]) -> list[Unknown]:
    """Return the prior of each of these unknowns. Modes count in units of their own scale."""
    saturation = max(view.echo.saturation for view in views)
    orders = np.interp(saturation, list(HIGHER_ORDERS_SCALE), list(HIGHER_ORDERS_SCALE.values()))
    priors = [RESONANCE_PRIOR, Unknown(0, orders, dof=8)]
    for view in views:
        shift_eta = np.interp(view.echo.saturation, list(SHIFT_ETA), list(SHIFT_ETA.values()))
        priors += [Unknown(0, shift_eta, longest_step=0.03), WIDTH_PRIOR, STRETCH_PRIOR]
        priors += [Unknown(0, 1, is_joined=n > 0) for n in range(WING_COUNT)]
        # Noise is mostly flat. Where some of its modes show that it is not, all are let loose.
        priors += [Unknown(0, 1, 2, 4, n > 0) for n in range(NOISE_SHAPE_COUNT)]
        priors += [Unknown(FREE, 3, longest_step=2), NOISE_PRIOR] * view.beam_count
    return priors


def station_places(views: Sequence[StationView]) -> Integers:
    """Return where each station's unknowns begin."""
    counts = (STATION_COUNT + BEAM_COUNT * view.beam_count for view in views[:-1])
    return np.array([*accumulate(counts, initial=CELL_COUNT)])


def beam_places(views: Sequence[StationView]) -> Integers:
    """Return where each beam's unknowns begin."""
    firsts = zip(station_places(views).tolist(), views, strict=True)
    beams = ((first, beam) for first, view in firsts for beam in range(view.beam_count))
    return np.array([first + STATION_COUNT + BEAM_COUNT * beam for first, beam in beams])


def noise_modes(view: StationView) -> Floats:
    """Return the modes of ln noise, (band, mode)."""
    half_waves = 1 + np.arange(NOISE_SHAPE_COUNT)
    place = (view.bands.bins.mean(1, keepdims=True) + 0.5) / view.echo.snr.shape[1]
    sizes = NOISE_SHAPE_SCALE / (1 + (half_waves / _NOISE_HALF_WAVES) ** 2)
    return sizes * np.cos(np.pi * half_waves * place)


class Wings(NamedTuple):
    """The other currents that a beam hears, as ln of their share in each step from a line."""

    usual: Floats  # (line, step)
    modes: Floats  # (line, mode, step)


def wings_of(view: StationView) -> Wings:
    """Return the prior of a station's wings."""
    step_m_s = float(f"{view.echo.bin_m_s * view.echo.step_bins:.3g}")
    off_m_s, usual, modes = _wings(step_m_s, tuple(WINGS_DB.items()), WING_SCALES)
    log_ratio = np.nan_to_num(view.bands.log_bragg_ratio.mean())
    raised = _WEAK_WINGS_POWER * abs(log_ratio)
    wings, weaker = Wings(np.array([usual, usual]), np.array([modes, modes])), int(log_ratio < 0)
    wings.usual[weaker] += raised * np.minimum(abs(off_m_s) / _WINGS_ALIKE_M_S, 1)
    wings.modes[1 - weaker, -_WEAK_WING_COUNT:] = 0
    return wings


@lru_cache(maxsize=64)
def _wings(
    step_m_s: float, usual: tuple[tuple[float, float], ...], scales: tuple[float, ...]
) -> tuple[Floats, Floats, Floats]:
    speeds_m_s, usual_db = np.transpose(usual)
    reach = max(round(speeds_m_s[-1] / step_m_s), 1)
    off_m_s = step_m_s * np.arange(-reach, reach + 1)
    knots = np.concatenate([-speeds_m_s[:0:-1], speeds_m_s])
    alike = matern(knots[:, None] - knots, _WINGS_ALIKE_M_S)
    level, shared, own = np.square(scales)

    def strongest(covariance: Floats, count: int) -> Floats:
        variances, shapes = np.linalg.eigh(covariance)
        return (shapes * np.sqrt(variances.clip(0))).T[::-1][:count]

    even, odd = (alike + alike[::-1]) / 2, (alike - alike[::-1]) / 2
    modes = np.vstack(
        [
            strongest(level + shared * even, EVEN_WING_COUNT),
            strongest(shared * odd, _ODD_WING_COUNT),
            strongest(own * alike, _WEAK_WING_COUNT),
        ]
    )
    between = np.array([np.interp(off_m_s, knots, one) for one in np.eye(knots.size)])
    log_shares = np.log(step_m_s * 10 ** (np.interp(abs(off_m_s), speeds_m_s, usual_db) / 10))
    return off_m_s, log_shares, modes @ between


@inner_kernel
def line_shape(wings: Wings, line: int, offset: float, width: float, sizes: Floats) -> Floats:
    """Return D = Gaussian ∗ (δ + wings) over the steps about a line, and its derivatives.

    The rows are D, then its derivatives by the offset, by ln width and by the modes' ``sizes``.
    """
    modes, count = wings.modes[line], wings.usual.shape[1]
    currents = np.empty((1 + len(modes), count))
    for n in range(count):
        log_share = wings.usual[line, n]
        for k in range(len(modes)):
            log_share += sizes[k] * modes[k, n]
        share = math.exp(log_share)
        currents[0, n] = share + (n == count // 2)
        for k in range(len(modes)):
            currents[1 + k, n] = share * modes[k, n]
    near = int(min(_GAUSSIAN_REACH * width + 1.5, 2.0 * count))
    rows = np.zeros((WINGS + len(modes), count + 2 * near))
    for n in range(2 * near + 1):
        low, high = (n - near - 0.5 - offset) / width, (n - near + 0.5 - offset) / width
        at_low, at_high = math.exp(-low * low / 2), math.exp(-high * high / 2)
        share = (math.erf(high / math.sqrt(2)) - math.erf(low / math.sqrt(2))) / 2
        for k in range(len(rows)):
            scale, source = share, np.uint64(max(k - 2, 0))
            if k == 1:
                scale = (at_low - at_high) / (width * math.sqrt(2 * math.pi))
            elif k == 2:
                scale = (low * at_low - high * at_high) / math.sqrt(2 * math.pi)
            for m in range(count):
                rows[k, np.uint64(n + m)] += scale * currents[source, m]
    return rows
