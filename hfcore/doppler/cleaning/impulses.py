"""Lightning, other impulses and missing sweeps.

Sea echo stands 60 dB above the noise, so zeroing a sweep would itself bury the second order.
A spoiled sweep is replaced by the value that the rest of its series predicts best.
"""

import numpy as np
import scipy.fft
from scipy.ndimage import binary_closing, binary_opening, maximum_filter1d, uniform_filter1d

from hfcore.doppler.transform.windows import gate
from hfcore.support.arrays import Booleans, Complexes, Floats
from hfcore.support.compiled import map_on_cores

# Empirical: none is from a paper, and all were tried on simulated lightning.
_LONGEST_GAP_SWEEPS = 12  # longer ones cannot be predicted, and are faded out instead
_MOST_REPAIRED_SHARE = 0.2
_MOST_MISSING_SHARE = 0.5
_SEARCH_ROUNDS = 8
_SPECTRUM_PIECES = 64  # the spectrum that whitens a series is smoothed to this many values

# From numerics: single precision, and the cost of the work.
_DYNAMIC_RANGE = 1e-9
LARGEST_SAMPLE = 1e12  # its square, summed, must fit single precision
_DIAGONAL_LOADING = 1e-5
_SWEEPS_SOLVED_TOGETHER = 32
_ROWS_WATCHED = 96
_ROWS_A_TASK = 64


def clean_series(series: Complexes, bins: int, *, repair_impulses: bool) -> tuple[Floats, int]:
    """Gate and repair, in place, series that were recorded at the same time.

    Parameters
    ----------
    series : numpy.ndarray
        Contiguous, over (row, sweep). A row that is mostly missing is set to zero.
    bins : int
        Doppler bins that will be made; the gate's ramps follow it.

    Returns
    -------
    weights : numpy.ndarray
        The gate that the series now carry.
    hits : int
        Sweeps found to be hit by impulses.
    """
    missing = ~(np.abs(series) < LARGEST_SAMPLE)
    series[missing] = 0
    silent = series == 0
    lost = silent.mean(1) > _MOST_MISSING_SHARE
    series[lost], missing[lost] = 0, False
    if lost.all():
        return np.zeros(series.shape[1], np.float32), 0
    watched = np.flatnonzero(~lost)
    watched = watched[np.unique(np.linspace(0, watched.size - 1, _ROWS_WATCHED).astype(int))]
    dropped = silent[~lost].mean(0) > 0.5
    hit = _loud_sweeps(series[watched]) if repair_impulses else np.zeros_like(dropped)

    weights = gate(~_long_runs(dropped | hit), bins)
    series[:, hit] = 0
    series *= weights
    if repair_impulses:
        hit = _add_faint_impulses(series[watched], hit, missing[watched] | dropped, weights > 0)
    _fill(series, (missing | dropped | hit) & (weights > 0) & ~lost[:, None], rounds=3)
    return weights, int(hit.sum())


def _loud_sweeps(series: Complexes) -> Booleans:
    """Sweeps that are loud at most ranges at once, which fading sea echo is not."""
    power = np.abs(series) ** 2
    usual = np.median(power, axis=1, keepdims=True)
    loudness = np.median(power / np.maximum(usual, np.finfo(np.float32).tiny), axis=0)
    return loudness > 6 + 60 / len(series)


def _long_runs(spoiled: Booleans) -> Booleans:
    joined = spoiled | binary_closing(spoiled, np.ones(2, bool))
    return binary_opening(joined, np.ones(_LONGEST_GAP_SWEEPS + 1, bool))


def _add_faint_impulses(
    series: Complexes, hit: Booleans, absent: Booleans, gated_in: Booleans
) -> Booleans:
    """Find impulses below the echo but above the noise, as sweeps that defy prediction."""
    independent_rows = max(len(series) / 3, 1)
    threshold = 2 + 14 / independent_rows
    for _ in range(_SEARCH_ROUNDS):
        _fill(series, (absent | hit) & gated_in, rounds=2)
        transform = scipy.fft.fft(series)
        error = np.abs(scipy.fft.ifft(transform * _inverse_spectrum(transform))) ** 2
        usual = error.mean(1, keepdims=True) + np.finfo(np.float32).tiny
        innovation = (error / usual).mean(0)
        ordinary = np.quantile(innovation[gated_in], 0.6) if gated_in.any() else np.inf
        found = (innovation > threshold * ordinary) & (
            innovation == maximum_filter1d(innovation, 7)
        )
        ringing = maximum_filter1d(innovation, _SPECTRUM_PIECES)
        found &= ~hit & (innovation > 0.3 * ringing)
        if not found.any() or (hit | found)[gated_in].mean() > _MOST_REPAIRED_SHARE:
            break
        hit = hit | found
    return hit


def _inverse_spectrum(transform: Complexes) -> Floats:
    width = max(transform.shape[1] // _SPECTRUM_PIECES, 8) | 1
    power = uniform_filter1d(transform.real**2 + transform.imag**2, width, mode="wrap")
    peak = power.max(1, keepdims=True) + np.finfo(np.float32).tiny
    return 1 / np.maximum(power / peak, _DYNAMIC_RANGE)


def _fill(series: Complexes, gaps: Booleans, rounds: int) -> None:
    """Fill gaps in place. Each round's spectrum is less spoiled by them than the last."""
    rows_by_pattern: dict[bytes, list[int]] = {}
    for row in np.flatnonzero(gaps.any(1)).tolist():
        rows_by_pattern.setdefault(gaps[row].tobytes(), []).append(row)
    blocks = [
        rows[first : first + _ROWS_A_TASK]
        for rows in rows_by_pattern.values()
        for first in range(0, len(rows), _ROWS_A_TASK)
    ]

    def fill(rows: list[int]) -> None:
        block = series[rows]
        for _ in range(rounds):
            _predict(block, np.flatnonzero(gaps[rows[0]]))
        series[rows] = block

    if len(blocks) > 2:
        map_on_cores(fill, blocks)
    else:
        for rows in blocks:
            fill(rows)


def _predict(series: Complexes, sweeps: np.ndarray) -> None:
    """Give these sweeps the values that minimise the whitened power of each series.

    With ``X`` the transform of a series ``x`` and ``S`` its smoothed spectrum, that power is
    ``Σ |X|² / S = xᴴ Q x``, where the precision ``Q[m, n]`` is the inverse transform of ``1 / S``
    at lag ``m - n``. Its minimum over the gaps ``g`` is at ``x[g] - Q[g, g]⁻¹ (Q x)[g]``.
    """
    transform = scipy.fft.fft(series)
    inverse = _inverse_spectrum(transform)
    gradient = scipy.fft.ifft(transform * inverse)[:, sweeps].astype(complex)
    precision = scipy.fft.ifft(inverse)
    for first in range(0, sweeps.size, _SWEEPS_SOLVED_TOGETHER):
        part = slice(first, first + _SWEEPS_SOLVED_TOGETHER)
        near = slice(first, first + 2 * _SWEEPS_SOLVED_TOGETHER)
        coupling = precision[:, sweeps[near, None] - sweeps[part]].astype(complex)
        own = coupling[:, : coupling.shape[2]]
        loaded = own + _DIAGONAL_LOADING * own[:, :1, :1].real * np.eye(own.shape[1])
        step = np.linalg.solve(loaded, gradient[:, part, None])
        series[:, sweeps[part]] -= step[..., 0]
        gradient[:, near] -= (coupling @ step)[..., 0]
