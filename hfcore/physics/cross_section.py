"""The first- and second-order echo of a given sea."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from hfcore.physics.coupling import LONG_WAVE_SIGNS, WavePairs, first_order_weight, wave_pairs
from hfcore.physics.dispersion import bragg_frequency_hz
from hfcore.support.arrays import Floats
from hfcore.support.compiled import kernel

Spectrum = Callable[[Floats, Floats], Floats]
"""A sea: (frequency in Hz, from-direction in degrees) to m²/Hz/degree, on arrays."""

# Numerics: the reach and the steps of the quadrature.
_LOWEST_WAVE_HZ = 0.015
_HIGHEST_WAVE_OVER_BRAGG = 4.0
_RING_STEP = 0.008  # in ln f
_ANGLE_COUNT = 80  # on either side of the electromagnetic resonance


@dataclass(frozen=True)
class SeaEcho:
    """Radar cross-section per unit sea area, with no current.

    ``second_order`` is the power in each Doppler bin, in the unit of the two Bragg lines.
    """

    bragg_hz: float
    first_order_negative: float
    first_order_positive: float
    second_order: Floats


def sea_echo(
    spectrum: Spectrum,
    doppler_edges_hz: ArrayLike,
    *,
    radar_frequency_hz: float,
    look_deg: float,
    depth_m: float,
) -> SeaEcho:
    """Compute Barrick's sea echo at any depth.

    ``σ1(ω) = 2⁶π k0⁴ Σ S(−2m k0) δ(ω − m ωB)`` and
    ``σ2(ω) = 2⁶π k0⁴ Σ ∬ |ΓE + ΓH|² S(m1 k1) S(m2 k2) δ(ω − m1 ω1 − m2 ω2) d²k1``,
    which are eqs. 2.1 and 2.2 of Kojima et al. (2002), after Barrick (1972).

    Parameters
    ----------
    spectrum
        ``spectrum(frequency_hz, from_direction_deg)`` in m²/Hz/degree.
    doppler_edges_hz
        Rising edges of the Doppler bins. Positive is towards the radar.
    radar_frequency_hz, depth_m
        Radio frequency and water depth.
    look_deg
        Bearing of the beam, from the radar to the sea.
    """
    return damped_echo(spectrum, doppler_edges_hz, radar_frequency_hz, look_deg, depth_m, 0.0)


def damped_echo(
    spectrum: Spectrum,
    doppler_edges_hz: ArrayLike,
    radar_frequency_hz: float,
    look_deg: float,
    depth_m: float,
    damping: float,
) -> SeaEcho:
    """Do as `sea_echo` does, with the electromagnetic resonance damped (`SURFACE_IMPEDANCE`)."""
    edges = checked_edges_hz(doppler_edges_hz, radar_frequency_hz, depth_m)

    def density(frequency_hz: Floats, angle_deg: Floats) -> Floats:
        # A wave running at the radar comes from the direction that the beam looks in.
        return spectrum(frequency_hz, (look_deg + angle_deg) % 360)

    pairs = _fine_pairs(float(radar_frequency_hz), float(depth_m), float(damping))
    products = np.zeros((2, 2, pairs.weight.shape[1]))  # long and short wave: as is, reversed
    for side in (1, -1):
        long, short = (
            np.array([density(hz, side * np.degrees(angle) + turn) for turn in (0, 180)])
            for hz, angle in (
                (pairs.long_frequency_hz, pairs.long_angle_rad),
                (pairs.short_frequency_hz, pairs.short_angle_rad),
            )
        )
        products += long[:, None] * short[None, :]

    second_order = np.zeros(edges.size - 1)
    for n in range(len(LONG_WAVE_SIGNS)):
        doppler, span, weight = pairs.doppler_hz[n], pairs.doppler_span_hz[n], pairs.weight[n]
        _add_to_bins(second_order, edges, doppler, span, weight * products[n, 0])
        _add_to_bins(second_order, edges, -doppler, span, weight * products[1 - n, 1])

    bragg_hz = float(bragg_frequency_hz(radar_frequency_hz, depth_m))
    lines = density(np.full(2, bragg_hz), np.array([180.0, 0.0]))
    negative, positive = first_order_weight(radar_frequency_hz, depth_m) * lines
    return SeaEcho(bragg_hz, float(negative), float(positive), second_order)


def checked_edges_hz(
    doppler_edges_hz: ArrayLike, radar_frequency_hz: float, depth_m: float
) -> Floats:
    """Return the edges as an array, or raise ValueError if no echo can be computed."""
    edges = np.array(doppler_edges_hz, float)
    if edges.ndim != 1 or edges.size < 2 or not (np.diff(edges) > 0).all():
        raise ValueError("doppler_edges_hz must be two or more rising frequencies")
    if not (0 < radar_frequency_hz < np.inf and 0 < depth_m < np.inf):
        raise ValueError("radar_frequency_hz and depth_m must be positive and finite")
    return edges


@lru_cache(maxsize=8)
def _fine_pairs(radar_frequency_hz: float, depth_m: float, damping: float) -> WavePairs:
    highest_hz = _HIGHEST_WAVE_OVER_BRAGG * bragg_frequency_hz(radar_frequency_hz, depth_m)
    edges_hz = np.exp(np.arange(np.log(_LOWEST_WAVE_HZ), np.log(highest_hz), _RING_STEP))
    return wave_pairs(radar_frequency_hz, depth_m, edges_hz, _ANGLE_COUNT, damping)


@kernel
def _add_to_bins(bins: Floats, edges: Floats, centre: Floats, span: Floats, power: Floats) -> None:
    """Add each point's power, spread evenly over centre ± span / 2, to the bins that it covers."""
    for n in range(centre.size):
        low, high = centre[n] - span[n] / 2, centre[n] + span[n] / 2
        index = max(np.searchsorted(edges, low) - 1, 0)
        while index < bins.size and edges[index] < high:
            overlap = min(high, edges[index + 1]) - max(low, edges[index])
            bins[index] += power[n] * max(overlap, 0.0) / span[n]
            index += 1
