"""Linear gravity waves at any depth, and the radar quantities that follow from them."""

import numpy as np
from numpy.typing import ArrayLike

from hfcore.support.arrays import Floats

GRAVITY_M_S2 = 9.81
LIGHT_SPEED_M_S = 299_792_458.0
DEEP_WATER_M = 1000.0
"""Stands in for an unknown depth: more than half the length of any wave up to 35 s."""


def wave_frequency_hz(wavenumber_rad_m: ArrayLike, depth_m: ArrayLike) -> Floats:
    """Return the frequency of a wave of the given wavenumber: ω² = g k tanh(kd)."""
    k = np.asarray(wavenumber_rad_m, float)
    return np.sqrt(GRAVITY_M_S2 * k * np.tanh(k * np.asarray(depth_m))) / (2 * np.pi)


def wavenumber_rad_m(frequency_hz: ArrayLike, depth_m: ArrayLike) -> Floats:
    """Solve the dispersion relation for positive frequencies."""
    depth = np.asarray(depth_m, float)
    deep_kd = (2 * np.pi * np.asarray(frequency_hz, float)) ** 2 * depth / GRAVITY_M_S2
    kd = deep_kd / np.sqrt(np.tanh(deep_kd))
    for _ in range(4):  # Newton's method, from a start that is within 5%
        tanh = np.tanh(kd)
        kd = kd - (kd * tanh - deep_kd) / (tanh + kd * (1 - tanh**2))
    return kd / depth


def group_speed_m_s(wavenumber_rad_m: ArrayLike, depth_m: ArrayLike) -> Floats:
    """Return the speed at which a wave of the given wavenumber carries energy: cg = dω/dk."""
    k = np.asarray(wavenumber_rad_m, float)
    kd = k * np.asarray(depth_m)
    tanh = np.tanh(kd)
    return GRAVITY_M_S2 * (tanh + kd * (1 - tanh**2)) / (4 * np.pi * wave_frequency_hz(k, depth_m))


def radar_wavelength_m(radar_frequency_hz: float) -> float:
    """Return the radio wavelength. A current ``v`` shifts the echo by ``2 v`` over this."""
    return LIGHT_SPEED_M_S / radar_frequency_hz


def radar_wavenumber_rad_m(radar_frequency_hz: float) -> float:
    """Return the radio wavenumber, ``k0``."""
    return 2 * np.pi / radar_wavelength_m(radar_frequency_hz)


def bragg_frequency_hz(radar_frequency_hz: float, depth_m: ArrayLike) -> Floats:
    """Return the frequency of the sea wave half as long as the radio wave.

    In deep water ``ωB = √(2 g k0)``: eq. 2.3 of Kojima et al. (2002).
    """
    return wave_frequency_hz(2 * radar_wavenumber_rad_m(radar_frequency_hz), depth_m)
