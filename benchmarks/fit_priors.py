"""Learning the wave inversion's priors from a directional buoy.

``python -m benchmarks.fit_priors FOLDER`` takes a folder of NDBC's historical files, and prints
the numbers that `hfcore.waves.systems.priors` holds under the same names. Wave systems are fitted
to each spectrum, under priors that are then estimated again from the fits. What the systems leave
over describes the field. Held-out days take no part.
"""

import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.optimize import least_squares, minimize
from scipy.stats import t as student

from benchmarks.buoy_seas import read_buoy
from hfcore.support.arrays import Floats
from hfcore.waves.grid import BANDWIDTH_HZ, BEAM_ANGLE_RAD, FREQUENCY_HZ, FREQUENCY_RATIO
from hfcore.waves.systems import priors
from hfcore.waves.systems.field import harmonic_variances, matern
from hfcore.waves.systems.priors import CENTRE, DIRECTION, FLOOR, LEVEL, PEAK, SCALE, VEER
from hfcore.waves.systems.shapes import sum_systems
from hfcore.waves.systems.short_waves import log_contrast

_EVERY_HOURS = 5  # nearer hours hold much the same sea
_SHAPE = BEAM_ANGLE_RAD.size, FREQUENCY_HZ.size
_IS_MEASURED = (FREQUENCY_HZ > 0.045) & (FREQUENCY_HZ < 0.5)
_IS_SHORT = (FREQUENCY_HZ > 0.3) & (FREQUENCY_HZ < 0.41)
_IS_ENERGETIC = (FREQUENCY_HZ > 0.08) & (FREQUENCY_HZ < 0.3)
# Four moments say little of directions, or frequencies below the peak, with less than these shares.
_FAINT_DIRECTION, _FAINT_FREQUENCY = 0.03, 0.002
_NODE_WEIGHT = 1 / (10 * 0.35**2)  # about ten nodes share each independent error of 0.35
_NO_BACKGROUND = np.full(priors.BACKGROUND_COUNT, -30.0)
_COUNTED_SHARE = 0.1  # of the variance: a smaller swell is not counted as a system
_LOWEST_HS_M = 0.6  # lower seas are mostly rounding in the files, and beyond most radars


class _Systems(NamedTuple):
    cost: float
    parameters: Floats  # (system, parameter)
    variance: Floats  # of those
    residual: Floats  # of ln E, (direction, measured frequency)


def _sea(parameters: Floats) -> tuple[Floats, Floats]:
    log_sea = np.empty(np.prod(_SHAPE), np.float32)
    unknowns = np.append(_NO_BACKGROUND, parameters)
    gradient = np.empty((unknowns.size, log_sea.size), np.float32)
    sum_systems(unknowns, BEAM_ANGLE_RAD.copy(), log_sea, gradient)
    return np.exp(log_sea).reshape(_SHAPE), gradient[_NO_BACKGROUND.size :].reshape(-1, *_SHAPE)


def _fit(sea: Floats, start: Floats, tables: Floats) -> _Systems:
    """Levenberg-Marquardt on ln(E + faint). ``tables`` is (wind sea or swell, row, parameter)."""
    faint = _FAINT_DIRECTION * sea.max(0)
    faint += _FAINT_FREQUENCY * sea.max() * (np.arange(_SHAPE[1]) < sea.sum(0).argmax())
    centre, scale = np.hstack(tables[np.minimum(np.arange(len(start)), 1)])
    centre[DIRECTION :: priors.PARAMETER_COUNT] = start[:, DIRECTION]
    longest = np.tile(priors.LONGEST_STEP, len(start))

    def linearised(p: Floats) -> tuple[float, Floats, Floats, Floats]:
        model, gradient = _sea(p)
        miss = np.log((sea + faint) / (model + faint))[:, _IS_MEASURED]
        slopes = (gradient * (model / (model + faint)))[..., _IS_MEASURED].reshape(p.size, -1)
        cost = _NODE_WEIGHT * np.sum(miss**2) + np.sum(((p - centre) / scale) ** 2)
        pull = _NODE_WEIGHT * slopes @ miss.ravel() - (p - centre) / scale**2
        return cost, miss, _NODE_WEIGHT * slopes @ slopes.T + np.diag(scale**-2), pull

    found, damping = start.ravel(), 0.3
    cost, miss, normal, pull = linearised(found)
    for _ in range(25):
        step = np.linalg.solve(normal + np.diag(damping / longest**2), pull)
        step /= max(1, abs(step / longest).max())
        trial = linearised(found + step)
        fall = cost - trial[0]
        damping = damping / 2 if fall > 0 else 5 * damping + 2
        if fall > 0:
            found, (cost, miss, normal, pull) = found + step, trial
        if 0 < fall < 0.15:
            break
    variance = np.linalg.inv(normal).diagonal().reshape(start.shape)
    return _Systems(cost, found.reshape(start.shape), variance, miss)


def _with_swell(sea: Floats, so_far: Floats, tables: Floats) -> _Systems:
    excess = (sea - _sea(so_far)[0]) * FREQUENCY_HZ**2 * (FREQUENCY_HZ < 0.25)
    d, f = np.unravel_index(gaussian_filter(excess, 1, mode="wrap").argmax(), _SHAPE)
    swell = tables[1, CENTRE].copy()
    swell[[LEVEL, PEAK, DIRECTION]] = np.log(sea[d, f]), np.log(FREQUENCY_HZ[f]), BEAM_ANGLE_RAD[d]
    return _fit(sea, np.vstack([so_far, swell]), tables)


def _one_two_three(sea: Floats, tables: Floats) -> list[_Systems]:
    wind_sea = tables[:1, CENTRE].copy()
    wind_sea[0, DIRECTION] = np.angle(sea[:, _IS_SHORT].sum(1) @ np.exp(1j * BEAM_ANGLE_RAD))
    one = _fit(sea, wind_sea, tables)
    wind_sea[0, PEAK] = np.log(0.25)
    twos = [_with_swell(sea, start, tables) for start in (one.parameters, wind_sea)]
    two = min(twos, key=lambda systems: systems.cost)
    return [one, two, _with_swell(sea, two.parameters, tables)]


def _best(fits: list[_Systems]) -> _Systems:
    return min(fits, key=lambda one: one.cost + priors.OCCAM_COST * len(one.parameters))


def _tables(fits: list[_Systems]) -> Floats:
    tables = []
    for rows in (slice(1), slice(1, None)):
        found = np.vstack([one.parameters[rows] for one in fits])
        unsure = np.vstack([one.variance[rows] for one in fits])
        centre = found.mean(0)
        centre[[DIRECTION, VEER]] = 0  # another coast has other winds
        scale = np.sqrt(np.mean((found - centre) ** 2 + unsure, 0))
        scale[DIRECTION] = priors.TEXTBOOK_SWELL.direction_rad.scale
        tables.append([centre, scale])
    return np.array(tables)


def _count(sea: Floats, parameters: Floats) -> int:
    sums = [
        _sea(parameters[: n + 1].copy())[0].sum(0) @ BANDWIDTH_HZ for n in range(len(parameters))
    ]
    return 1 + int(np.sum(np.diff(sums) > _COUNTED_SHARE * (sea.sum(0) @ BANDWIDTH_HZ)))


def _light_winds(seas: Floats) -> Floats:
    """Fit `priors.LightWinds` by maximum likelihood, to the level of the waves near 0.35 Hz."""
    short = (seas * (FREQUENCY_HZ / priors.TAIL_HZ) ** 5)[..., _IS_SHORT].mean(2)
    level = np.log(2 * np.pi * short.mean(1))
    contrast = np.array([log_contrast(one) for one in short])

    def cost(numbers: Floats) -> float:
        centre, scale = priors.LightWinds(*abs(numbers)).level(contrast)
        return -student.logpdf(level, priors.WIND_SEA_DOF, centre, scale).sum()

    return abs(minimize(cost, [5, 0.5, 0.3, 0.1], method="Nelder-Mead").x)


def _field(residuals: Floats) -> Floats:
    """Return the median size, and the scales in ln f and in harmonics of direction."""
    residuals = residuals[..., _IS_ENERGETIC[_IS_MEASURED]]
    # The mean over directions is left out: it holds the sampling noise of the density.
    harmonics = np.fft.rfft(residuals, axis=1)[:, 1:6]
    power = np.mean(abs(harmonics) ** 2, (0, 2))
    lags = np.arange(1, 4)
    alike = [np.mean(harmonics[..., n:] * harmonics[..., :-n].conj()).real for n in lags]

    def misses(scales: Floats) -> Floats:
        expected = harmonic_variances(scales[1])[1:]
        along_frequency = matern(lags * np.log(FREQUENCY_RATIO), scales[0]) - alike / power.mean()
        return np.append(along_frequency, expected / expected.sum() - power / power.sum())

    return np.array([np.median(residuals.std((1, 2))), *least_squares(misses, [0.1, 4]).x])


def fit_priors(folder: Path) -> dict[str, Floats]:
    """Return the buoy's numbers, by their names in `priors`."""
    buoy = read_buoy(folder)
    hours = np.flatnonzero(~buoy.is_held_out)[::_EVERY_HOURS]
    seas = np.array([buoy.sea(n)(FREQUENCY_HZ, np.degrees(BEAM_ANGLE_RAD)[:, None]) for n in hours])
    seas = seas[4 * np.sqrt(360 * seas.mean(1) @ BANDWIDTH_HZ) > _LOWEST_HS_M]
    tables = np.array([priors.TEXTBOOK_WIND_SEA, priors.TEXTBOOK_SWELL]).transpose(0, 2, 1)
    tables[:, SCALE] *= 1.5
    tables[:, CENTRE, FLOOR], tables[:, SCALE, FLOOR] = np.log(0.05), 1.5
    tables = _tables([_best(_one_two_three(sea, tables)) for sea in seas[::4]])
    fits = [_one_two_three(sea, tables) for sea in seas]
    best = [_best(one) for one in fits]
    wind_sea, swell = _tables(best)
    counts = [_count(sea, one.parameters) for sea, one in zip(seas, best, strict=True)]
    return {
        "BUOY_WIND_SEA": wind_sea.T,
        "BUOY_SWELL": swell.T,
        "BUOY_SYSTEM_SHARES": np.bincount(counts, minlength=4)[1:] / len(counts),
        "LIGHT_WINDS": _light_winds(seas),
        # An echo seldom shows more than two systems, so the field must cover the third.
        "BUOY_FIELD": _field(np.array([_best(one[:2]).residual for one in fits])),
    }


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("usage: python -m benchmarks.fit_priors FOLDER")
    for name, numbers in fit_priors(Path(sys.argv[1])).items():
        print(name, "=", numbers.round(2).tolist())
