"""The screened map of wind direction."""

import numpy as np
import xarray as xr

from hfcore.hourly.fits import Lines
from hfcore.hourly.hour import Hour
from hfcore.hourly.screened import screened
from hfcore.physics.dispersion import bragg_frequency_hz
from hfcore.quality import Reason, Verdict, grade
from hfcore.support.arrays import Booleans, Floats
from hfcore.wind import DB_PER_NEPER, MODEL_ERROR_DB, RATIO_ERROR_DB, RingRatios, fit_wind

# Empirical: none is from a paper.
# A weak line nearer the noise than this may be the noise's highest bin.
_LEAST_WEAK_LINE_DB = 8
_LINE_DOF_OVER_BIN_DOF = 1.5  # a line spans a few correlated bins
# Of the Bragg frequency: wind sea that the second order shows, apart from the ratios themselves.
_SHORT_WAVE_BAND = (0.5, 0.85)


def wind_map(hour: Hour, efth: xr.DataArray, breaking: Booleans, lines: Lines) -> xr.Dataset:
    """Return the wind's direction over cell, with its error and flags."""
    masks = hour.site.masks
    ratio_db, is_bound = _ratios(hour, lines.ratio_db)
    stations, narrow = hour.stations_for("wind"), ~hour.looks_all_ways
    stations.doubt(Reason.SEA_TOO_HIGH, lines.is_merged)
    stations.fail(Reason.LOW_SIGNAL_TO_NOISE, stations.usable & narrow & np.isnan(ratio_db))
    stations.fail(Reason.SURF_ZONE, breaking)
    rings = _rings(hour, stations)
    verdict = hour.of_cells("wind", stations)
    wind = fit_wind(
        np.where(stations.usable & narrow & verdict.usable, ratio_db, np.nan),
        hour.look_deg,
        is_bound=is_bound,
        error_db=_ratio_error_db(hour.stack("dof")),
        short_waves_from_deg=_short_waves_from_deg(hour, efth),
        rings=rings,
    )
    verdict.fail(Reason.AMBIGUOUS_DIRECTION, wind.ambiguous & verdict.usable)
    verdict.fail(Reason.LOW_SIGNAL_TO_NOISE, verdict.usable & np.isnan(wind.from_deg))
    limits = masks.wind_error_suspect_deg, masks.wind_error_fail_deg
    verdict.add(Reason.LARGE_UNCERTAINTY, grade(verdict.keep(wind.error_deg), *limits))
    values = {"wind_direction": wind.from_deg, "wind_direction_error": wind.error_deg}
    return screened("wind", verdict, values)


def _rings(hour: Hour, stations: Verdict) -> list[RingRatios]:
    """Return the compact stations' ratios, and fail each station where it has none."""
    rings, without = [], stations.usable & hour.looks_all_ways
    for station, wanted in zip(hour.stations, without, strict=True):
        for ring in station.views.ratios(wanted):
            wanted &= ~ring.cells
            rings.append(ring)
    stations.fail(Reason.LOW_SIGNAL_TO_NOISE, without)
    return rings


def _ratios(hour: Hour, ratio_db: Floats) -> tuple[Floats, Booleans]:
    """A lost line has no measurable area, so its bound comes from the two peaks' heights."""
    weak_db = hour.stack("weak_bragg_snr_db")
    is_bound = ~(weak_db >= _LEAST_WEAK_LINE_DB)
    peaks_db = hour.bragg_snr_db - np.fmax(weak_db, 0)
    return np.where(is_bound, np.clip(ratio_db, -peaks_db, peaks_db), ratio_db), is_bound


def _ratio_error_db(dof: Floats) -> Floats:
    line_variance = DB_PER_NEPER**2 * 2 / (_LINE_DOF_OVER_BIN_DOF * np.where(dof > 0, dof, np.nan))
    return np.nan_to_num(np.sqrt(MODEL_ERROR_DB**2 + 2 * line_variance), nan=RATIO_ERROR_DB)


def _short_waves_from_deg(hour: Hour, efth: xr.DataArray) -> Floats:
    bragg_hz = bragg_frequency_hz(float(np.nanmin(hour.radar_frequency_hz)), np.inf)
    low_hz, high_hz = bragg_hz * np.array(_SHORT_WAVE_BAND)
    band = efth.sel(freq=slice(low_hz, high_hz))
    # Weighted towards the short end, as wind seas fall off, so that swell cannot take over.
    energy = np.einsum("cfd,f->cd", band.values, band.freq.values**4)
    return np.angle(energy @ np.exp(1j * np.radians(band.dir.values)), deg=True)
