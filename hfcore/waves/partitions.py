"""Splitting a spectrum into wind sea and swell, without knowing the wind speed.

The spectrum is cut along its valleys. A hill is wind sea if it is as steep as waves that the wind
still drives and runs with the shortest waves, or if its own period is under 5 s.
"""

import numpy as np

from hfcore.physics.dispersion import GRAVITY_M_S2
from hfcore.support.arrays import Booleans, Floats, Integers
from hfcore.support.compiled import inner_kernel, kernel
from hfcore.waves.grid import DIRECTION_DEG, FREQUENCY_HZ, NODE_AREA_HZ_DEG
from hfcore.waves.parameters import wave_parameters

_DIRECTION_RAD = np.radians(DIRECTION_DEG)
_WIND_WAVES_FROM_HZ = 0.35  # definition: shorter waves follow the local wind
_SHORTEST_SWELL_HZ = 0.2  # definition
_LEAST_SEA_STEEPNESS = 0.018  # Hs over peak wavelength; a fully developed sea has 0.026
_WIDEST_FROM_WIND_RAD = np.radians(70)  # judgement
_LEAST_SHARE = 0.005  # of the variance; less has no period or direction worth giving


def partition_parameters(efth: Floats) -> dict[str, Floats]:
    """Return height, peak period and mean direction of each part of (cell, freq, dir) spectra."""
    is_wind_sea = _wind_sea_nodes(np.ascontiguousarray(efth, np.float32))
    parts = {
        "wind_sea": wave_parameters(efth * is_wind_sea),
        "swell": wave_parameters(efth * ~is_wind_sea),
    }
    least_hs = np.sqrt(_LEAST_SHARE) * np.hypot(*(part["hs"] for part in parts.values()))
    result = {}
    for name, part in parts.items():
        is_there = part["hs"] > least_hs
        result[f"{name}_hs"] = part["hs"]
        result[f"{name}_peak_period"] = np.where(is_there, part["peak_period"], np.nan)
        result[f"{name}_direction"] = np.where(is_there, part["mean_direction"], np.nan)
    return result


@inner_kernel
def _summits(efth: Floats) -> Integers:
    """The summit that each node climbs to, both as flat indices."""
    rows, columns = efth.shape
    summit = np.empty(efth.size, np.int64)
    for f in range(rows):
        for d in range(columns):
            best, height = f * columns + d, efth[f, d]
            for row in range(max(f - 1, 0), min(f + 2, rows)):
                for column in ((d or columns) - 1, d, d + 1 if d + 1 < columns else 0):
                    if efth[row, column] > height:
                        best, height = row * columns + column, efth[row, column]
            summit[f * columns + d] = best
    for node in range(summit.size):
        while summit[summit[node]] != summit[node]:
            summit[node] = summit[summit[node]]
    return summit


@kernel
def _wind_sea_nodes(spectra: Floats) -> Booleans:
    result = np.zeros(spectra.shape, np.bool_)
    rows, columns = spectra.shape[1:]
    cos, sin = np.cos(_DIRECTION_RAD), np.sin(_DIRECTION_RAD)
    for cell in range(len(spectra)):
        summit = _summits(spectra[cell])
        variance, is_sea = np.zeros(summit.size), np.zeros(summit.size, np.bool_)
        north, east = 0.0, 0.0
        for f in range(rows):
            for d in range(columns):
                part = spectra[cell, f, d] * NODE_AREA_HZ_DEG[f]
                variance[summit[f * columns + d]] += part
                if FREQUENCY_HZ[f] >= _WIND_WAVES_FROM_HZ:
                    north, east = north + part * cos[d], east + part * sin[d]
        least_along = np.hypot(north, east) * np.cos(_WIDEST_FROM_WIND_RAD)
        for f in range(rows):
            wavelength_m = GRAVITY_M_S2 / (2 * np.pi * FREQUENCY_HZ[f] ** 2)
            for d in range(columns):
                is_steep = (
                    16 * variance[f * columns + d] > (_LEAST_SEA_STEEPNESS * wavelength_m) ** 2
                )
                is_sea[f * columns + d] = FREQUENCY_HZ[f] > _SHORTEST_SWELL_HZ or (
                    is_steep and north * cos[d] + east * sin[d] > least_along
                )
        for f in range(rows):
            for d in range(columns):
                is_short = FREQUENCY_HZ[f] >= _WIND_WAVES_FROM_HZ
                result[cell, f, d] = is_short or is_sea[summit[f * columns + d]]
    return result
