"""The smooth random field that lets the sea depart from the wave systems.

It is a Matérn field in ln f and direction, written as modes with independent unit coefficients.
"""

from functools import lru_cache

import numpy as np

from hfcore.support.arrays import Floats
from hfcore.support.compiled import inner_kernel
from hfcore.waves.grid import FREQUENCY_HZ
from hfcore.waves.systems.priors import (
    FIELD_BROAD_SCALE,
    FIELD_BROAD_SHARE,
    FIELD_HARMONIC_SCALE,
    FIELD_LOG_FREQUENCY_SCALE,
    FIELD_SHORT_OVER_BRAGG,
    FIELD_SHORT_WAVE_SHARE,
)

FREQUENCY_MODE_COUNT = 20  # numerics: further modes carry little variance
_HARMONIC_COUNT = 6  # numerics: likewise
ANGLE_MODE_COUNT = 2 * _HARMONIC_COUNT - 1
MODE_COUNT = ANGLE_MODE_COUNT * FREQUENCY_MODE_COUNT


def harmonic_variances(scale: float) -> Floats:
    """Return the share of the field's variance in each harmonic of direction."""
    harmonic = np.arange(_HARMONIC_COUNT)
    variance = np.where(harmonic > 0, 2, 1) / (1 + (harmonic / scale) ** 2) ** 2
    return variance / variance.sum()


def matern(apart: Floats, scale: float) -> Floats:
    """Return the Matérn correlation of order 3/2."""
    distance = np.sqrt(3) * abs(apart) / scale
    return (1 + distance) * np.exp(-distance)


_HARMONIC_SIZES = np.sqrt(harmonic_variances(FIELD_HARMONIC_SCALE))


def angle_modes(from_direction_rad: Floats) -> Floats:
    """Return the modes at some directions, (direction, mode)."""
    turns = from_direction_rad[..., None] * np.arange(_HARMONIC_COUNT)
    waves = _HARMONIC_SIZES * np.exp(1j * turns)
    return np.concatenate([waves.real, waves.imag[..., 1:]], axis=-1).astype(np.float32)


@lru_cache(maxsize=512)
def frequency_modes(bragg_hz: float) -> Floats:
    """Return the modes along `FREQUENCY_HZ`, (mode, frequency)."""
    apart = np.log(FREQUENCY_HZ[:, None] / FREQUENCY_HZ)
    correlation = FIELD_BROAD_SHARE * matern(apart, FIELD_BROAD_SCALE)
    correlation += (1 - FIELD_BROAD_SHARE) * matern(apart, FIELD_LOG_FREQUENCY_SCALE)
    is_short = 1 / (1 + (FIELD_SHORT_OVER_BRAGG * bragg_hz / FREQUENCY_HZ) ** 6)
    size = 1 - (1 - FIELD_SHORT_WAVE_SHARE) * is_short
    variances, shapes = np.linalg.eigh(correlation * size * size[:, None])
    modes = (shapes * np.sqrt(variances)).T[::-1][:FREQUENCY_MODE_COUNT]
    return np.ascontiguousarray(modes, np.float32)


@inner_kernel
def add_field(
    log_sea: Floats, coefficients: Floats, along_angle: Floats, along_frequency: Floats
) -> None:
    """Add the field, if it has coefficients: ln E(θ, f) += Σ c[n, m] angle[θ, m] freq[n, f]."""
    if coefficients.size:
        by_mode = coefficients.reshape(FREQUENCY_MODE_COUNT, ANGLE_MODE_COUNT).T
        field = np.dot(along_angle, np.dot(by_mode, along_frequency)).ravel()
        for node in range(field.size):
            log_sea[node] += field[node]
