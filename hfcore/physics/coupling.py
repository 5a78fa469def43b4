"""Barrick's coupling coefficient, and a quadrature over the pairs of waves that it couples.

Two wave vectors ``k1 + k2`` add up to the Bragg vector, which points at the radar (Kojima et al.
2002, eq. 2.5). Angles are measured from that vector. ``k1`` is always the longer wave, and the
integral is doubled.
"""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from hfcore.physics.dispersion import (
    GRAVITY_M_S2,
    group_speed_m_s,
    radar_wavenumber_rad_m,
    wave_frequency_hz,
    wavenumber_rad_m,
)
from hfcore.support.arrays import Floats
from hfcore.support.compiled import inner_kernel, kernel

SURFACE_IMPEDANCE = 0.011 - 0.012j
"""Δ of sea water at HF. Paper: Barrick's nominal value.

ΓE resonates where the two waves are at right angles, and only Δ limits that peak. A range cell of
depth L blurs it as if Δ were less by ``i √(4π / (k0 L))``, and roughness does likewise. Functions
take that part as ``damping``.
"""

LONG_WAVE_SIGNS = (1, -1)
"""``m1`` along the first axis of `WavePairs` arrays, where ``m2`` is +1.

Reversing both waves gives the same weight at the opposite Doppler frequency.
"""

_DEEP_KD = 20.0  # numerics: csch² is below 1e-16 beyond
_EVEN_STEPS_BEYOND_RAD = 0.1  # numerics: from the electromagnetic resonance
_NEAREST_STEP_RAD = 1e-5  # numerics: a tenth of that resonance's width


@inner_kernel
def _csch_squared(x: float) -> float:
    return 0.0 if x > _DEEP_KD else 1.0 / math.sinh(x) ** 2


@kernel
def _coupling_squared(
    k1: Floats, angle: Floats, sign: float, k0: float, depth: float, impedance: complex
) -> Floats:
    """|ΓE + ΓH|², with a = k1 tanh(k1 d), b = k2 tanh(k2 d) and ω = m1 ω1 + m2 ω2.

    ΓE = ½ [(k1·k0)(k2·k0)/k0² − 2 k1·k2] / [√(k1·k2) − k0 Δ]
    ΓH = −(i/2) [a + b − (ab − k1·k2)/(m1 m2 √(ab)) · (ω² + ωB²)/(ω² − ωB²)
                 + ω (m1 ω1³ csch²(k1 d) + m2 ω2³ csch²(k2 d)) / (g (ω² − ωB²))]

    In deep water these are eqs. 2.7 and 2.6. The report prints ΓE with a leading minus, which fits
    real echo worse, and has no terms in the depth.
    """
    bragg_squared = GRAVITY_M_S2 * 2 * k0 * math.tanh(2 * k0 * depth)
    result = np.empty(k1.size)
    for n in range(k1.size):
        along1 = k1[n] * math.cos(angle[n])
        along2 = 2 * k0 - along1
        across = k1[n] * math.sin(angle[n])
        k2 = math.hypot(along2, across)
        dot = along1 * along2 - across**2
        electric = 0.5 * (along1 * along2 - 2 * dot) / (cmath.sqrt(dot) - k0 * impedance)

        a, b = k1[n] * math.tanh(k1[n] * depth), k2 * math.tanh(k2 * depth)
        omega1, omega2 = sign * math.sqrt(GRAVITY_M_S2 * a), math.sqrt(GRAVITY_M_S2 * b)
        omega = omega1 + omega2
        detuning = omega**2 - bragg_squared
        bed = omega1**3 * _csch_squared(k1[n] * depth) + omega2**3 * _csch_squared(k2 * depth)
        hydrodynamic = -0.5j * (
            a
            + b
            - (a * b - dot) / (sign * math.sqrt(a * b)) * (omega**2 + bragg_squared) / detuning
            + omega * bed / (GRAVITY_M_S2 * detuning)
        )
        result[n] = abs(electric + hydrodynamic) ** 2
    return result


def coupling_squared(
    wavenumber_rad_m: Floats,
    angle_rad: Floats,
    sign: int,
    radar_frequency_hz: float,
    depth_m: float,
    damping: float = 0.0,
) -> Floats:
    """Return ``|ΓE + ΓH|²`` in rad²/m² for the first wave given, where ``sign`` is ``m1 m2``."""
    k1, angle = np.broadcast_arrays(wavenumber_rad_m, angle_rad)
    k0 = radar_wavenumber_rad_m(radar_frequency_hz)
    flat = (np.array(x, float).ravel() for x in (k1, angle))
    setting = float(sign), k0, float(depth_m), SURFACE_IMPEDANCE - 1j * damping
    return _coupling_squared(next(flat), next(flat), *setting).reshape(k1.shape)


def partner_wave(k1: Floats, angle_rad: Floats, bragg_rad_m: float) -> tuple[Floats, Floats]:
    """Return the wavenumber and angle of the wave that completes the Bragg vector."""
    along, across = bragg_rad_m - k1 * np.cos(angle_rad), -k1 * np.sin(angle_rad)
    return np.hypot(along, across), np.arctan2(across, along)


def first_order_weight(radar_frequency_hz: float, depth_m: float) -> float:
    """Return a Bragg line's power per unit of spectral density in m²/Hz/degree (eq. 2.1)."""
    k0 = radar_wavenumber_rad_m(radar_frequency_hz)
    return float(64 * np.pi * k0**4 * _per_wavenumber_area(np.array(2 * k0), depth_m))


def _per_wavenumber_area(k: Floats, depth_m: float) -> Floats:
    """The factor from E in m²/Hz/degree to S(k): S = E cg / (2π k), with E per radian.

    In deep water this is eq. 2.13.
    """
    return np.degrees(group_speed_m_s(k, depth_m) / (2 * np.pi * k))


@dataclass(frozen=True)
class WavePairs:
    """Quadrature points on one side of the beam; the other side is their mirror image.

    A point adds ``weight * E(long wave) * E(short wave)`` to the echo, with E in m²/Hz/degree,
    evenly over ``doppler_hz ± doppler_span_hz / 2``. Those three arrays are (sign, point).
    """

    long_frequency_hz: Floats
    long_angle_rad: Floats
    short_frequency_hz: Floats
    short_angle_rad: Floats
    weight: Floats
    doppler_hz: Floats
    doppler_span_hz: Floats


def wave_pairs(
    radar_frequency_hz: float,
    depth_m: float,
    frequency_edges_hz: Floats,
    angle_count: int,
    damping: float = 0.0,
) -> WavePairs:
    """Lay a quadrature over the long wave: one ring per frequency interval.

    Each ring has ``angle_count`` points on either side of the electromagnetic resonance. The
    integral is eq. 2.2, summed into Doppler bins without the reduction to one variable of eq. 2.9.
    """
    k0 = radar_wavenumber_rad_m(radar_frequency_hz)
    edges = wavenumber_rad_m(frequency_edges_hz, depth_m)
    rings = np.sqrt(edges[1:] * edges[:-1])
    angle, angle_step = _angles_around_resonance(rings / (2 * k0), angle_count)
    used = angle_step > 0
    k1, k1_step = (np.broadcast_to(x[:, None], used.shape)[used] for x in (rings, np.diff(edges)))
    angle, angle_step = angle[used], angle_step[used]

    k2, angle2 = partner_wave(k1, angle, 2 * k0)
    f1, f2 = wave_frequency_hz(k1, depth_m), wave_frequency_hz(k2, depth_m)
    df1_dk, df2_dk = (group_speed_m_s(k, depth_m) / (2 * np.pi) for k in (k1, k2))
    signs = np.array(LONG_WAVE_SIGNS)[:, None]
    along_ring_hz = df2_dk * 2 * k0 * k1 * np.sin(angle) / k2 * angle_step
    across_ring_hz = (signs * df1_dk + df2_dk * (k1 - 2 * k0 * np.cos(angle)) / k2) * k1_step

    area = k1 * k1_step * angle_step
    density = _per_wavenumber_area(k1, depth_m) * _per_wavenumber_area(k2, depth_m)
    coupling = [
        coupling_squared(k1, angle, m, radar_frequency_hz, depth_m, damping) for m in signs[:, 0]
    ]
    return WavePairs(
        long_frequency_hz=f1,
        long_angle_rad=angle,
        short_frequency_hz=f2,
        short_angle_rad=angle2,
        weight=2 * 64 * np.pi * k0**4 * area * density * np.array(coupling),
        doppler_hz=signs * f1 + f2,
        doppler_span_hz=np.hypot(along_ring_hz, across_ring_hz),
    )


def _angles_around_resonance(k1_over_bragg: Floats, count: int) -> tuple[Floats, Floats]:
    """Angles and their steps, crowded where the two waves are at right angles.

    ΓE has a peak there about 1e-4 rad wide with a 1/x skirt, so steps grow geometrically from it
    until they reach the even spacing used elsewhere.
    """
    first = np.arccos(np.minimum(1, 0.5 / k1_over_bragg))[:, None]  # where |k1| = |k2|
    resonance = np.maximum(np.arccos(np.minimum(1, k1_over_bragg))[:, None], first)
    angles, steps = [], []
    for side, extent in ((-1, resonance - first), (1, np.pi - resonance)):
        start = np.log(_NEAREST_STEP_RAD / _EVEN_STEPS_BEYOND_RAD)
        stop = np.log(np.expm1(np.maximum(extent, 2 * _NEAREST_STEP_RAD) / _EVEN_STEPS_BEYOND_RAD))
        ramp = start + (stop - start) * np.linspace(0, 1, 2 * count + 1)
        offsets = _EVEN_STEPS_BEYOND_RAD * np.logaddexp(0, ramp)
        offsets[:, 0] = 0
        angles.append(resonance + side * offsets[:, 1::2])
        steps.append(np.diff(offsets[:, ::2]) * (extent > 0))
    return np.hstack(angles), np.hstack(steps)
