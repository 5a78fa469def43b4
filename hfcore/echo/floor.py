"""The noise floor of a Doppler spectrum, and the speckle on it."""

import numpy as np
from numpy.typing import ArrayLike

from hfcore.support.arrays import Floats
from hfcore.support.compiled import inner_kernel, kernel, map_on_cores

BIN_CORRELATION = 2.8
"""Bins per independent value under the Blackman-Harris window usual for sea echo (Hann: 1.9).

It follows from the window: the sum of its bins' squared correlations.
"""

# From simulation: settings that find the floor under echo that fills most of the spectrum.
_BLOCK_BINS = 8
_STARTING_QUANTILE = 0.12  # of the blocks: low enough to be noise
_QUIET_QUANTILE = 0.6  # of the blocks: speckle is measured below this
_NOISE_WITHIN_SCATTERS = 2
# Numerics.
_LAG_BINS = 3  # beyond the window's correlation
_ROWS_A_TASK = 512
_BISECTIONS = 20
_CLIMBS = 4
_MEDIAN_OF_ABSOLUTE_NORMAL = 0.6745
_FOURTH_DIFFERENCE_VARIANCE = 70  # 1 + 16 + 36 + 16 + 1


def noise_floor(power: ArrayLike) -> Floats:
    """Return the mean noise power of one bin, for spectra along the last axis.

    NaN bins are ignored. The echo may fill up to about four fifths of the spectrum; beyond that
    the result is an upper bound. It is NaN for a spectrum with too few bins left.
    """
    return noise_and_speckle(power)[0]


def noise_and_speckle(power: ArrayLike) -> tuple[Floats, Floats]:
    """Return the noise floor and the speckle of each spectrum.

    Speckle is the relative variance of a mean over many bins, times their number. It is measured
    from the spectrum, so the degrees of freedom need not be stated.
    """
    spectra = np.asarray(power)
    rows = np.array(spectra.reshape(-1, spectra.shape[-1]), float, order="C")
    if len(rows) > _ROWS_A_TASK:
        parts = np.array_split(rows, len(rows) // _ROWS_A_TASK + 1)
        noise, speckle = np.hstack(map_on_cores(_noise_and_speckle, parts))
    else:
        noise, speckle = _noise_and_speckle(rows)
    return noise.reshape(spectra.shape[:-1]), speckle.reshape(spectra.shape[:-1])


@inner_kernel
def _quantile(values: Floats, count: int, fraction: float) -> float:
    """The value at a fraction of the way through the first ``count``, by bisection."""
    low, high = np.inf, -np.inf
    for n in range(count):
        low, high = min(low, values[n]), max(high, values[n])
    for _ in range(_BISECTIONS):
        middle, below = (low + high) / 2, 0
        for n in range(count):
            below += values[n] <= middle
        if below > fraction * count:
            high = middle
        else:
            low = middle
    return high


@kernel
def _speckle(power: Floats, quiet_below: float) -> float:
    """From fourth differences of log power, which cancel the echo's own shape."""
    logs, differences, count = np.log(power), np.empty(power.size), 0
    ceiling = 5 * np.log(quiet_below)
    for n in range(2 * _LAG_BINS, power.size - 2 * _LAG_BINS):
        near = logs[n - _LAG_BINS] + logs[n + _LAG_BINS]
        far = logs[n - 2 * _LAG_BINS] + logs[n + 2 * _LAG_BINS]
        if -np.inf < logs[n] + near + far <= ceiling:
            differences[count] = abs(6 * logs[n] - 4 * near + far)
            count += 1
    if count == 0:
        return BIN_CORRELATION
    log_variance = (_quantile(differences, count, 0.5) / _MEDIAN_OF_ABSOLUTE_NORMAL) ** 2
    log_variance /= _FOURTH_DIFFERENCE_VARIANCE
    return BIN_CORRELATION * (np.sqrt(1 + 2 * log_variance) - 1)  # inverts the trigamma function


@kernel
def _noise_and_speckle(spectra: Floats) -> tuple[Floats, Floats]:
    noise, speckle = np.full(len(spectra), np.nan), np.full(len(spectra), np.nan)
    log_level = np.empty(spectra.shape[1])
    for row in range(len(spectra)):
        count = 0
        for first in range(spectra.shape[1] - _BLOCK_BINS + 1):
            total = 0.0
            for n in range(_BLOCK_BINS):
                total += spectra[row, first + n]
            if 0 < total < np.inf:
                log_level[count] = np.log(total / _BLOCK_BINS)
                count += 1
        if count < 3 * _BLOCK_BINS:
            continue

        floor = _quantile(log_level, count, _STARTING_QUANTILE)
        quiet_below = np.exp(max(_quantile(log_level, count, _QUIET_QUANTILE), floor + 1))
        speckle[row] = _speckle(spectra[row], quiet_below)
        scatter = np.sqrt(speckle[row] / _BLOCK_BINS)

        # Climb from a low quantile to the mean of every block that speckle alone can explain.
        for _ in range(_CLIMBS):
            total, taken = 0.0, 0
            for n in range(count):
                if log_level[n] <= floor + _NOISE_WITHIN_SCATTERS * scatter:
                    total += log_level[n]
                    taken += 1
            floor = total / taken
        noise[row] = np.exp(floor + scatter**2 / 2)
    return noise, speckle
