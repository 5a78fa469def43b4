"""Wave systems of known form: a faint background swell, the wind sea, and then swells.

The background comes evenly from all sides. Each other is a JONSWAP spectrum with a free tail
exponent, and ``cos²ˢ(θ/2)`` spreading on an even floor. With u = ln(f / peak), and Mitsuyasu's
fall of s away from the peak:

    ln E(f) = level − tail (u + exp(−4u) / 4 + constant) + ln γ exp(−u² / (2 width²))
    D(θ) = √((s + 0.27) / 4π) cos²ˢ((θ − direction) / 2) + floor / 2π
"""

import math

import numpy as np

from hfcore.support.arrays import Floats
from hfcore.support.compiled import kernel
from hfcore.support.simd import quick_exp, quick_log
from hfcore.waves.grid import FREQUENCY_HZ
from hfcore.waves.systems.priors import (
    BACKGROUND_COUNT,
    BACKGROUND_HZ,
    DIRECTION,
    FLOOR,
    GAMMA,
    LEVEL,
    LOW_S_POWER,
    PARAMETER_COUNT,
    PEAK,
    PEAK_S,
    TAIL,
    TAIL_HZ,
    TAIL_S,
    VEER,
)

_LOG_FREQUENCY = np.log(FREQUENCY_HZ)
_COUNT = FREQUENCY_HZ.size
_PEAK_WIDTH = 0.085  # in ln f; between JONSWAP's 0.07 below the peak and 0.09 above
_S_FALL_POWER = 2.5  # Mitsuyasu et al. (1975)
# Keeps the logarithm finite. It must lie below any noise, or it would set the scale of the sea.
_CALM = (1e-8 * np.minimum(1, (FREQUENCY_HZ / 0.1) ** -4)).astype(np.float32)
_BACKGROUND_WIDTH = 0.17  # numerics: in ln f, so that the two parts overlap
_BACKGROUND = np.exp(
    -0.5 * (np.log(FREQUENCY_HZ / BACKGROUND_HZ[:, None]) / _BACKGROUND_WIDTH) ** 2
)
_BACKGROUND = (_BACKGROUND / 360).astype(np.float32)
_CORE, _EVEN, _S, _S_NORM, _COS, _SIN = range(6)


def wind_sea_peak_level(system: Floats) -> float:
    """Return the LEVEL of a swell whose peak is as high as this wind sea's."""
    fall = system[PEAK] - math.log(TAIL_HZ) + 0.25
    return system[LEVEL] - math.exp(system[TAIL]) * fall + system[GAMMA]


@kernel
def _along_frequency(system: Floats, is_swell: bool, profile: Floats, derivatives: Floats) -> None:
    """Fill a system's frequency profiles, and the derivatives of ln density, s and direction."""
    tail, peak_s, tail_s = (
        math.exp(system[TAIL]),
        math.exp(system[PEAK_S]),
        math.exp(system[TAIL_S]),
    )
    even = math.exp(system[FLOOR]) / (2 * np.pi)
    at_peak = 1.0 if is_swell else 0.0
    derivatives[:] = 0
    for f in range(_COUNT):
        u = _LOG_FREQUENCY[f] - system[PEAK]
        cut, bump = quick_exp(min(-4 * u, 8.0)), quick_exp(-0.5 * (u / _PEAK_WIDTH) ** 2)
        enhanced = bump - at_peak
        fall = (u - 0.25 if is_swell else _LOG_FREQUENCY[f] - math.log(TAIL_HZ)) + cut / 4
        density = quick_exp(max(system[LEVEL] - tail * fall + system[GAMMA] * enhanced, -35.0))
        near, low = (
            quick_exp(-_S_FALL_POWER * max(u, 0.0)),
            quick_exp(system[LOW_S_POWER] * min(u, 0.0)),
        )
        s = min((tail_s + (peak_s - tail_s) * near) * low, 200.0)
        direction = system[DIRECTION] + system[VEER] * (at_peak - near)
        profile[_CORE, f] = density * math.sqrt((s + 0.27) / (4 * np.pi))  # normalises cos²ˢ
        profile[_EVEN, f], profile[_S, f], profile[_S_NORM, f] = density * even, s, 0.5 / (s + 0.27)
        profile[_COS, f], profile[_SIN, f] = math.cos(direction), math.sin(direction)

        near_derivative = _S_FALL_POWER * near if u > 0 else 0.0
        derivatives[0, LEVEL, f], derivatives[0, GAMMA, f] = 1, enhanced
        derivatives[0, TAIL, f] = -tail * fall
        derivatives[0, PEAK, f] = tail * (at_peak - cut) + system[GAMMA] * bump * u / _PEAK_WIDTH**2
        derivatives[1, PEAK, f] = (
            (peak_s - tail_s) * near_derivative if u > 0 else -system[LOW_S_POWER] * s
        )
        derivatives[1, PEAK_S, f], derivatives[1, TAIL_S, f] = (
            peak_s * near * low,
            tail_s * (1 - near) * low,
        )
        derivatives[1, LOW_S_POWER, f] = s * min(u, 0.0)
        derivatives[2, PEAK, f], derivatives[2, DIRECTION, f] = -system[VEER] * near_derivative, 1
        derivatives[2, VEER, f] = at_peak - near


@kernel
def sum_systems(parameters: Floats, angles_rad: Floats, log_sea: Floats, gradient: Floats) -> None:
    """Fill ``log_sea`` (node) with ln E, and ``gradient`` (parameter, node) with its own.

    The parameters are the ln densities of the background swell, and then those of each system.
    Nodes count through (from-direction, frequency), and both arrays are single precision.
    """
    single, nodes = np.float32, angles_rad.size * _COUNT
    profile, derivatives = (
        np.empty((6, _COUNT), single),
        np.empty((3, PARAMETER_COUNT, _COUNT), single),
    )
    total, parts = np.empty(nodes, single), np.empty((3, _COUNT), single)
    for angle in range(angles_rad.size):
        for f in range(_COUNT):
            total[angle * _COUNT + f] = _CALM[f]
    for k in range(BACKGROUND_COUNT):
        level = single(math.exp(parameters[k]))
        for angle in range(angles_rad.size):
            for f in range(_COUNT):
                gradient[k, np.uint64(angle * _COUNT + f)] = level * _BACKGROUND[k, f]
        for node in range(nodes):
            total[node] += gradient[k, node]

    for first in range(BACKGROUND_COUNT, parameters.size, PARAMETER_COUNT):
        _along_frequency(
            parameters[first : first + PARAMETER_COUNT],
            first > BACKGROUND_COUNT,
            profile,
            derivatives,
        )
        for angle in range(angles_rad.size):
            cos, sin = single(math.cos(angles_rad[angle])), single(math.sin(angles_rad[angle]))
            start = np.uint64(angle * _COUNT)
            for f in range(_COUNT):
                half_cos = single(0.500002) + single(0.5) * (
                    cos * profile[_COS, f] + sin * profile[_SIN, f]
                )
                log_cos = quick_log(half_cos)
                core = profile[_CORE, f] * quick_exp(profile[_S, f] * log_cos)
                off_sin = sin * profile[_COS, f] - cos * profile[_SIN, f]
                parts[0, f] = core + profile[_EVEN, f]
                parts[1, f] = core * (log_cos + profile[_S_NORM, f])
                parts[2, f] = core * profile[_S, f] * off_sin * single(0.5) / half_cos
            for f in range(_COUNT):
                total[start + np.uint64(f)] += parts[0, f]
                gradient[np.uint64(first + FLOOR), start + np.uint64(f)] = profile[_EVEN, f]
            for k in range(FLOOR):
                for f in range(_COUNT):
                    gradient[np.uint64(first + k), start + np.uint64(f)] = (
                        derivatives[0, k, f] * parts[0, f]
                        + derivatives[1, k, f] * parts[1, f]
                        + derivatives[2, k, f] * parts[2, f]
                    )

    for node in range(nodes):
        log_sea[node] = quick_log(total[node])
        total[node] = single(1) / total[node]
    for k in range(parameters.size):
        for node in range(nodes):
            derivative = gradient[k, node] * total[node]
            # Zero is quicker to multiply by than a number too small for single precision.
            gradient[k, node] = derivative if abs(derivative) > single(1e-9) else single(0)
