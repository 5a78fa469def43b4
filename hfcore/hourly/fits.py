"""The hour's one inversion, and the Bragg lines as they stand after it."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from hfcore.hourly.hour import LOST_SUSPECT, Hour
from hfcore.physics.dispersion import radar_wavelength_m
from hfcore.support.arrays import Booleans, Floats
from hfcore.waves.inversion import invert_views
from hfcore.waves.registry import DEFAULT_METHOD, method_named

# Both from simulation.
_MERGING_SATURATION = (0.7, 1.0)  # a line's centroid is sound up to the first
_MERGED_SHIFT_ERROR_HZ = 0.04  # of merged echo's highest peak, taken for its line
_FITTED = ("beta", "radial_velocity_m_s", "radial_velocity_error_m_s", "bragg_ratio_db")


@dataclass(frozen=True)
class Lines:
    """What the Bragg lines give, over (station, cell). In a storm that comes from the fit."""

    velocity_m_s: Floats
    error_m_s: Floats
    ratio_db: Floats
    is_merged: Booleans
    """Where the values rest on a guess at the limits of the lines."""


def wave_stations(hour: Hour) -> Booleans:
    """Say which spectra the waves are fitted to, over (station, cell)."""
    stations = hour.stations_for("hs")
    return stations.usable & hour.of_cells("hs", stations).usable


def fit_hour(hour: Hour) -> tuple[xr.Dataset, Lines]:
    """Invert the echo that no mask has ruled out, and return the waves and the lines.

    Merged lines that the default method will not see, as beyond the range of waves, are fitted too.
    """
    method, fitted = hour.site.waves.method, wave_stations(hour)
    spare = hour.stations_for("current").usable & np.isfinite(hour.saturation)
    spare &= ~(fitted & (method == DEFAULT_METHOD))
    spare &= (spare & (hour.saturation > _MERGING_SATURATION[0])).any(0)
    waves = invert(hour, method, fitted)
    values = _line_values(waves)
    if spare.any():
        values = np.where(spare, _line_values(invert(hour, DEFAULT_METHOD, spare)), values)
    return waves, bragg_lines(hour, values)


def invert(hour: Hour, method: str, usable: Booleans) -> xr.Dataset:
    """Run a wave method on some spectra, and add which were ``fitted`` and what ``is_sound``."""
    views, trusted = [one.views for one in hour.stations], hour.site.masks.misfit_fail
    waves = invert_views(method_named(method), views, usable, trusted)
    is_sound = (waves.converged == 1) & ~(waves.misfit > trusted)
    return waves.assign(fitted=(("station", "cell"), usable), is_sound=is_sound)


def _line_values(waves: xr.Dataset) -> Floats:
    return np.where(waves.is_sound.values, [waves[name].values for name in _FITTED], np.nan)


def bragg_lines(hour: Hour, fitted: Floats | None = None) -> Lines:
    """Move from the measured values to the fitted ones as the lines merge.

    Where no fit succeeded the measured values stay, but the current is far less certain.
    """
    beta, *theirs = np.full((len(_FITTED), 1, 1), np.nan) if fitted is None else fitted
    share = np.interp(np.fmin(np.nan_to_num(hour.saturation), beta), _MERGING_SATURATION, (0, 1))
    is_fitted = share * beta > 0
    velocity, error, ratio_db = (
        np.where(is_fitted, np.where(np.isnan(own), fit, own + share * (fit - own)), own)
        for own, fit in zip(map(hour.stack, _FITTED[1:]), theirs, strict=True)
    )
    wavelength_m = np.array([[radar_wavelength_m(hz)] for hz in hour.radar_frequency_hz])
    error = np.hypot(error, _MERGED_SHIFT_ERROR_HZ * wavelength_m / 2 * share * ~is_fitted)
    is_merged = (hour.stack("merged_orders") > LOST_SUSPECT) & ~is_fitted
    return Lines(velocity, error, ratio_db, is_merged)
