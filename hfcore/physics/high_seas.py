"""Sea echo beyond second order.

Long waves carry the Bragg waves to and fro, which modulates the phase of their echo with variance
``β = 4 k0² ∬ E cos²φ / tanh²(kd)``. Second order is the first term of a series in β. The whole
series sums in the lag domain, written with a hat. For each Bragg line, at offset Δf from it:

    s(Δf) = ½ · 4 k0² ∫ E(|Δf|, θ) cos²φ dθ / tanh²(kd)       so that ∫ s = β
    g(Δf) = min(σ2 / σ1, s)                                   the part that is pure modulation
    R(τ)  = σ1 exp(ĝ(τ) − ĝ(0)) + (σ2 − σ1 g)^(τ) · exp(ŝ(τ) − ŝ(0))

σ1 and σ2 are eqs. 2.1 and 2.2 of Kojima et al. (2002). The sum is not from a paper: its first term
is exact for a Gaussian phase, and its second is an approximation.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from hfcore.physics.cross_section import SeaEcho, Spectrum, checked_edges_hz, damped_echo
from hfcore.physics.dispersion import bragg_frequency_hz, radar_wavenumber_rad_m, wavenumber_rad_m
from hfcore.support.arrays import Floats

LONG_WAVE_OVER_BRAGG = 0.35
"""Waves up to this frequency modulate. Part of the model: they are 8 Bragg waves long or more."""

# Numerics.
_LONGEST_WAVE_HZ = 0.015
_SAMPLES_PER_BIN = 4
_OFF_BEAM_DEG = np.arange(0, 360, 2.0)
_FEWEST_BINS_PER_BRAGG = 200
_WIDEST_BIN_HZ = 0.002
_REACH_OVER_BRAGG = 8  # far enough that no broadened line wraps round


class EchoParts(NamedTuple):
    """The terms of the sum, as power in even bins along the last axis.

    The axis is circular. Zero Doppler, or zero offset from a line, is at ``size // 2``.
    """

    negative_line: Floats  # σ1
    positive_line: Floats
    negative_modulation: Floats  # g
    positive_modulation: Floats
    orbital_modulation: Floats  # s
    remainder: Floats  # σ2 − σ1 g, of both lines


def high_sea_echo(
    spectrum: Spectrum,
    doppler_edges_hz: ArrayLike,
    *,
    radar_frequency_hz: float,
    look_deg: float,
    depth_m: float,
) -> SeaEcho:
    """Compute the sea echo to all orders in the long waves' orbital motion.

    The arguments are those of `sea_echo`, and so is the result for a low sea. In a high one the
    first orders are the power that the lines keep, and ``second_order`` is all the rest.
    """
    edges_hz = checked_edges_hz(doppler_edges_hz, radar_frequency_hz, depth_m)
    bragg_hz = float(bragg_frequency_hz(radar_frequency_hz, depth_m))
    per_bragg = max(_FEWEST_BINS_PER_BRAGG, int(bragg_hz / _WIDEST_BIN_HZ))
    own_edges_hz = centred_edges(_REACH_OVER_BRAGG * per_bragg) * bragg_hz / per_bragg
    parts = echo_parts(spectrum, own_edges_hz, radar_frequency_hz, look_deg, depth_m)
    lines, continuum = sum_orders(parts)
    negative, positive = np.array_split(lines, 2)
    rest = rebinned(continuum, own_edges_hz, edges_hz)
    return SeaEcho(bragg_hz, float(negative.sum()), float(positive.sum()), rest)


def centred_edges(reach: int) -> Floats:
    """Return the edges of unit bins centred on the whole numbers from −reach to reach."""
    return np.arange(-reach, reach + 2) - 0.5


def rebinned(power: Floats, edges: Floats, new_edges: Floats) -> Floats:
    """Share the power of some bins among others."""
    return np.diff(np.interp(new_edges, edges, np.append(0, np.cumsum(power)))).clip(0)


def modulation_per_m2(frequency_hz: Floats, radar_frequency_hz: float, depth_m: float) -> Floats:
    """Return β per unit variance of waves that run along the beam: 4 k0² / tanh²(kd)."""
    tanh = np.tanh(wavenumber_rad_m(frequency_hz, depth_m) * depth_m)
    return (2 * radar_wavenumber_rad_m(radar_frequency_hz) / tanh) ** 2


def echo_parts(
    spectrum: Spectrum,
    edges_hz: Floats,
    radar_frequency_hz: float,
    look_deg: float,
    depth_m: float,
    damping: float = 0.0,
) -> EchoParts:
    """Split a sea's echo into its terms, in even bins centred on zero and on both Bragg lines."""
    echo = damped_echo(spectrum, edges_hz, radar_frequency_hz, look_deg, depth_m, damping)
    bin_hz, zero = edges_hz[1] - edges_hz[0], echo.second_order.size // 2
    line_bins = round(echo.bragg_hz / bin_hz)

    reach = round(LONG_WAVE_OVER_BRAGG * line_bins)
    step_hz = bin_hz / _SAMPLES_PER_BIN
    long_hz = bin_hz / 2 + (np.arange(reach * _SAMPLES_PER_BIN) + 0.5) * step_hz
    hz, off_beam_deg = (x.ravel() for x in np.meshgrid(long_hz, _OFF_BEAM_DEG, indexing="ij"))
    along_beam = spectrum(hz, (look_deg + off_beam_deg) % 360)
    along_beam = along_beam * np.cos(np.radians(off_beam_deg)) ** 2
    variance_m2 = along_beam.reshape(long_hz.size, -1).mean(1) * 360 * step_hz
    variance_m2 *= (long_hz > _LONGEST_WAVE_HZ) & (long_hz < LONG_WAVE_OVER_BRAGG * echo.bragg_hz)
    beta = variance_m2 * modulation_per_m2(long_hz, radar_frequency_hz, depth_m)
    orbital = np.zeros(echo.second_order.size)
    orbital[zero + 1 : zero + 1 + reach] = beta.reshape(reach, -1).sum(1) / 2
    orbital = orbital + orbital[::-1]

    lines, modulations = np.zeros((2, 2, orbital.size))
    remainder = echo.second_order.copy()
    for n, power in enumerate((echo.first_order_negative, echo.first_order_positive)):
        offset = (2 * n - 1) * line_bins
        lines[n, zero + offset] = power
        if power > 0:
            modulated = np.minimum(np.roll(echo.second_order, -offset), power * orbital)
            modulations[n] = modulated / power
            remainder -= np.roll(modulated, offset)
    return EchoParts(lines[0], lines[1], modulations[0], modulations[1], orbital, remainder)


def sum_orders(
    parts: EchoParts, energy: Floats | float = 1.0, *, all_orders: bool = True
) -> tuple[Floats, Floats]:
    """Return the power left in the Bragg lines, and the rest, for ``energy`` times the sea.

    Without ``all_orders`` they are the first and the second order.
    """
    size = parts.remainder.shape[-1]

    def lags(power: Floats) -> Floats:
        return fft.rfft(fft.ifftshift(energy * np.asarray(power, float), -1))

    lines, rest = np.zeros(parts.remainder.shape), energy * lags(parts.remainder)
    if all_orders:
        orbital = lags(parts.orbital_modulation).real
        rest = rest * np.exp(orbital - orbital[..., :1])
    for line, modulation in (
        (parts.negative_line, lags(parts.negative_modulation)),
        (parts.positive_line, lags(parts.positive_modulation)),
    ):
        kept = np.exp(-modulation[..., :1].real * all_orders)
        sidebands = np.exp(modulation - modulation[..., :1]) - kept if all_orders else modulation
        lines, rest = lines + kept * energy * line, rest + lags(line) * sidebands
    return lines, fft.fftshift(fft.irfft(rest, size), -1).clip(0)
