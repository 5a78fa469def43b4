"""Barrick's (1977) closed-form height and period, as in section 2.4 of the report."""

from functools import lru_cache

import numpy as np

from hfcore.physics.coupling import LONG_WAVE_SIGNS, coupling_squared, wave_pairs
from hfcore.physics.dispersion import (
    bragg_frequency_hz,
    group_speed_m_s,
    radar_wavenumber_rad_m,
    wavenumber_rad_m,
)
from hfcore.support.arrays import Floats
from hfcore.waves.kojima2002.separation import SeparatedEcho
from hfcore.waves.tables import DEEPEST_TABLE_M

_ETA_EDGES = np.linspace(0, 2.5, 126)  # numerics
_RING_EDGES_OVER_BRAGG = np.arange(0.001, 1.7, 0.002)  # numerics
_ANGLE_COUNT = 24  # numerics
_DEPTH_STEP = 0.05  # in ln depth, so that similar cells share a weight


def barrick_weight(eta: Floats, radar_frequency_hz: float, depth_m: float) -> Floats:
    """Return ``w = 8|Γ|²/k0²`` at Doppler frequencies given in Bragg frequencies.

    ``|Γ|²`` is averaged over the pairs of waves that echo at that frequency, evenly in the
    wavenumber plane. Beside the Bragg lines in deep water, ``|Γ|² = k0² cos²φ`` and w is 4.
    """
    depth_steps = round(np.log(min(depth_m, DEEPEST_TABLE_M)) / _DEPTH_STEP)
    weight = _weights(float(f"{radar_frequency_hz:.4g}"), float(np.exp(depth_steps * _DEPTH_STEP)))
    return np.interp(np.abs(eta), (_ETA_EDGES[1:] + _ETA_EDGES[:-1]) / 2, weight)


@lru_cache(maxsize=256)
def _weights(radar_frequency_hz: float, depth_m: float) -> Floats:
    bragg_hz = float(bragg_frequency_hz(radar_frequency_hz, depth_m))
    pairs = wave_pairs(radar_frequency_hz, depth_m, bragg_hz * _RING_EDGES_OVER_BRAGG, _ANGLE_COUNT)
    k1 = wavenumber_rad_m(pairs.long_frequency_hz, depth_m)
    k2 = wavenumber_rad_m(pairs.short_frequency_hz, depth_m)
    coupling = np.array(
        [
            coupling_squared(k1, pairs.long_angle_rad, sign, radar_frequency_hz, depth_m)
            for sign in LONG_WAVE_SIGNS
        ]
    )
    # A pair's weight is its area times its coupling times each wave's cg / k.
    coupled_area = (
        pairs.weight * k1 * k2 / (group_speed_m_s(k1, depth_m) * group_speed_m_s(k2, depth_m))
    )
    eta = pairs.doppler_hz / bragg_hz
    coupled, _ = np.histogram(eta, _ETA_EDGES, weights=coupled_area)
    area, _ = np.histogram(eta, _ETA_EDGES, weights=coupled_area / coupling)
    return 8 * coupled / area / radar_wavenumber_rad_m(radar_frequency_hz) ** 2


def barrick_moments(
    echo: SeparatedEcho, radar_frequency_hz: float, depth_m: float
) -> tuple[float, float]:
    """Return one beam's estimate of the variance m0 in m² (2.47) and the mean period in s (2.48).

    The period comes from the outer sideband of the stronger line. NaN where there is no echo.
    """
    bands, eta = echo.bands, echo.eta_edges.mean(1)
    power = (bands.snr[0] - 1) * bands.bin_count
    first_order = np.where(bands.is_line, power, 0)
    across_band = echo.eta_edges @ np.linspace([0.9, 0.1], [0.1, 0.9], 5).T
    weight = barrick_weight(across_band, radar_frequency_hz, depth_m).mean(1)
    weighted = np.where(bands.is_line, 0, power) / weight
    if weighted.sum() <= 0 or first_order.sum() <= 0:
        return np.nan, np.nan
    m0 = 2 * weighted.sum() / (radar_wavenumber_rad_m(radar_frequency_hz) ** 2 * first_order.sum())

    offset = eta * np.sign(eta[first_order.argmax()]) - 1
    outer = weighted[offset > 0]
    moment_hz = outer @ offset[offset > 0] * bragg_frequency_hz(radar_frequency_hz, depth_m)
    return float(m0), float(outer.sum() / moment_hz) if min(moment_hz, outer.sum()) > 0 else np.nan
