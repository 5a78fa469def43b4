"""What a high sea means for an hour's maps: which heights stand, and where the lines lie."""

import copy
from dataclasses import replace

import numpy as np
import xarray as xr

from hfcore.echo import noise_floor
from hfcore.echo.saturation import LINE_REACH_HZ, saturation
from hfcore.hourly.hour import Hour
from hfcore.physics.dispersion import radar_wavelength_m
from hfcore.quality import Reason, Verdict, grade
from hfcore.site import Site
from hfcore.site.screening import HIGH_SEA_K0_HS, SECOND_ORDER_K0_HS
from hfcore.support.arrays import Booleans, Floats
from hfcore.waves import invert_waves
from hfcore.waves.inversion import LINE_UNITS

# All from simulation.
_UNEXPLAINED_SATURATION = (0.5, 1.0)  # suspect, fail: spread that the fit puts down to currents
_MERGING_SATURATION = (0.7, 1.0)  # a line's centroid is sound up to the first
_MERGED_SHIFT_ERROR_HZ = 0.04  # of a hump's highest peak, taken for its line


def screen_high_seas(site: Site, waves: xr.Dataset, k0_hs: Floats, verdict: Verdict) -> None:
    """Fail the waves that are too high for the echo model that was fitted.

    Saturated echo gives a low height, so the echo's own saturation is judged as well.
    """
    shown, beta = (
        waves[name].transpose("station", "cell").values for name in ("saturation", "beta")
    )
    shown = np.where(verdict.usable, shown, np.nan)
    is_all_orders = np.isfinite(beta).any(0)
    # Waves along a beam give sidebands of (k0 Hs / 2)² times the line, and others give less.
    least_k0_hs = 2 * np.sqrt(np.expm1(np.fmax.reduce(shown)))
    for judged, (suspect, fail) in (
        (np.where(is_all_orders, np.nan, np.fmax(k0_hs, least_k0_hs)), SECOND_ORDER_K0_HS),
        (np.where(is_all_orders, k0_hs, np.nan), HIGH_SEA_K0_HS),
    ):
        limits = site.masks.high_k0_hs_suspect or suspect, site.masks.high_k0_hs_fail or fail
        verdict.add(Reason.SEA_TOO_HIGH, grade(judged, *limits))
    unexplained = np.fmax.reduce(shown - beta)
    verdict.add(Reason.SEA_TOO_HIGH, grade(unexplained, *_UNEXPLAINED_SATURATION))
    # A fit that needs such a current has mistaken which line made the hump.
    is_lost = abs(waves.radial_velocity_m_s) > site.quality.speed_fail_m_s
    verdict.fail(Reason.SEA_TOO_HIGH, verdict.usable & is_lost.any("station").values)


def lines_by_station(hour: Hour, waves: xr.Dataset) -> dict[str, Floats]:
    """Return what an inversion says of the Bragg lines, over (station of the site, cell)."""
    sound = (waves.converged == 1) & ~(waves.misfit > hour.site.masks.misfit_fail)
    lines = {}
    for name in LINE_UNITS:
        values = waves[name] if name == "saturation" else waves[name].where(sound)
        lines[name] = np.full(hour.bragg_snr_db.shape, np.nan)
        lines[name][hour.beams.present] = values.transpose("station", "cell").values
    return lines


def with_fitted_lines(hour: Hour, lines: dict[str, Floats]) -> Hour:
    """Return the hour with currents and Bragg ratios from the fit, where the lines have merged.

    ``lines`` is from the wave map. Merged echo that it left out, as at long range, is fitted now.
    """
    usable = hour.stations_for("current").usable & ~hour.is_scattered
    shown = np.where(usable, lines["saturation"], np.nan)
    for spectra, row, wanted in zip(hour.spectra, shown, usable & np.isnan(shown), strict=True):
        if spectra is not None and "power" in spectra and wanted.any():
            row[wanted] = _saturations(spectra, wanted)
    is_merging = shown > _MERGING_SATURATION[0]
    if (left := (is_merging & np.isnan(lines["beta"])).any(0)).any():
        present = [spectra for spectra in hour.spectra if spectra is not None]
        depth_m, chosen = hour.visibility.cells.depth_m.values, (usable & left)[hour.beams.present]
        more = lines_by_station(hour, invert_waves(present, depth_m, usable=chosen))
        lines = {name: np.where(left, more[name], lines[name]) for name in lines}

    share = np.interp(np.fmin(np.nan_to_num(shown), lines["beta"]), _MERGING_SATURATION, (0, 1))
    amended = copy.copy(hour)
    # A fitted current no longer rests on a guess at the limits of its lines.
    amended.lost = replace(
        hour.lost, merged=np.where(share * lines["beta"] > 0, 0, hour.lost.merged)
    )
    amended.spectra = [
        _amended(spectra, {name: lines[name][n] for name in lines}, share[n])
        if spectra is not None and share[n].any()
        else spectra
        for n, spectra in enumerate(hour.spectra)
    ]
    return amended


def _saturations(spectra: xr.Dataset, cells: Booleans) -> list[float]:
    power, doppler_hz = spectra.power.values[cells], spectra.doppler.values
    bin_hz = float(np.ptp(doppler_hz) / (doppler_hz.size - 1))
    wavelength_m = radar_wavelength_m(spectra.radar_frequency_hz)
    shift_hz = 2 * np.nan_to_num(spectra.radial_velocity_m_s.values[cells]) / wavelength_m
    bragg_bins = spectra.bragg_hz.values[cells] / bin_hz
    centres = ((shift_hz - doppler_hz[0]) / bin_hz)[:, None] + np.outer(bragg_bins, (-1, 1))
    snr, reach_bins = power / noise_floor(power)[:, None], LINE_REACH_HZ / bin_hz
    return [saturation(*one, reach_bins) for one in zip(snr, centres, bragg_bins, strict=True)]


def _amended(spectra: xr.Dataset, lines: dict[str, Floats], share: Floats) -> xr.Dataset:
    """Where no fit succeeded the measured values stay, but the current is far less certain."""
    is_fitted = np.isfinite(lines["beta"])
    amended = {}
    for name in ("radial_velocity_m_s", "radial_velocity_error_m_s", "bragg_ratio_db"):
        own = spectra[name].values
        mixed = np.where(np.isnan(own), lines[name], own + share * (lines[name] - own))
        amended[name] = np.where(is_fitted & (share > 0), mixed, own)
    doubt_m_s = _MERGED_SHIFT_ERROR_HZ * radar_wavelength_m(spectra.radar_frequency_hz) / 2
    error = "radial_velocity_error_m_s"
    amended[error] = np.hypot(amended[error], doubt_m_s * share * ~is_fitted)
    return spectra.assign({name: spectra[name].copy(data=x) for name, x in amended.items()})
