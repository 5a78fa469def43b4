"""An array's recording to spectra at the cells of the grid."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import xarray as xr

from hfcore.doppler import bragg
from hfcore.doppler.cells import dataset
from hfcore.doppler.cells.dataset import GEOMETRY, Cells, CellSpectra, Measured
from hfcore.doppler.cells.footprints import range_step_m
from hfcore.doppler.cells.gridding import beams_to_cells
from hfcore.doppler.cells.matching import points_to_cells
from hfcore.doppler.cleaning.amplitude import check_holds_power
from hfcore.doppler.cleaning.plausibility import (
    check_doppler_span,
    check_sea_echo,
    check_sweep_sense,
)
from hfcore.doppler.polar import polar_spectra
from hfcore.doppler.survey import noise_profile
from hfcore.errors import RecordingError
from hfcore.geometry import bearing_and_range
from hfcore.masks.area import METRES_PER_DEGREE
from hfcore.physics.dispersion import DEEP_WATER_M, bragg_frequency_hz, radar_wavelength_m
from hfcore.readers.model import middle_times, says_simulated
from hfcore.site import Site
from hfcore.site.station import Station
from hfcore.support.arrays import Booleans

Window = tuple[np.datetime64, np.datetime64]

NO_SEA_CELL = "it shows no sea cell of the grid"
_STATED = ("station_longitude", "station_latitude", "boresight_deg")


def cell_spectra(
    recording: xr.Dataset,
    site: Site,
    station: Station,
    site_map: xr.Dataset,
    window: Window | None = None,
) -> CellSpectra:
    """Turn an array's recording into cleaned spectra and radial currents at the grid's cells.

    Parameters
    ----------
    recording : xarray.Dataset
        From `hfcore.readers.read_recording`.
    site_map : xarray.Dataset
        From `hfcore.masks.site_map`. Only its ``sea`` cells are worked on.
    window : pair of numpy.datetime64, optional
        Beams count if their own middle is from the first time up to, but not at, the second.

    Returns
    -------
    xarray.Dataset
        Over every ``cell`` of the grid, NaN where ``seen`` is false. ``power`` is linear, over
        (cell, doppler), with NaN in spoiled bins, and keeps the current's shift. Each variable
        has its meaning and units as attributes.

    Raises
    ------
    RecordingError
        If the recording does not fit the station, or shows nothing of the grid.
    """
    with framed(recording, site, station, site_map, window) as (cells, geometry, attrs):
        check_sweep_sense(recording)
        check_holds_power(recording, station.corrections)
        if "cell" in recording.dims:
            measured = points_to_cells(recording, station, site.grid, cells, site.doppler)
            extra = xr.Dataset()
        else:
            measured, extra = _from_beams(recording, site, station, cells, window)
        if measured is None:
            raise RecordingError(NO_SEA_CELL)
        values = _at_cells(measured, attrs["radar_frequency_hz"], recording.attrs["duration_s"])
    attrs |= {"correlated_bins": measured.correlated_bins, "averaging_m": measured.averaging_m}
    attrs |= extra.attrs
    spectra = dataset.on_grid(measured.cells.index, values, geometry, measured.doppler_hz, attrs)
    return dataset.described(spectra.assign(extra.data_vars))


@contextmanager
def framed(
    recording: xr.Dataset, site: Site, station: Station, site_map: xr.Dataset, window: Window | None
) -> Iterator[tuple[Cells, dict[str, np.ndarray], dict[str, Any]]]:
    """Give the sea cells, every cell's geometry, and the attributes that a measurement carries.

    A recording that cannot serve is refused, and any refusal within the block is given its name.
    """
    stated = recording.attrs
    try:
        if stated.get("receive_only"):
            raise RecordingError("it is receive-only, so it holds noise and no sea echo")
        frequency_hz = float(stated["radar_frequency_hz"])
        if "radial" not in recording.dims:
            check_doppler_span(recording, float(bragg_frequency_hz(frequency_hz, DEEP_WATER_M)))
        if not _within(middle_times(recording["time"].values, stated["duration_s"]), window).any():
            raise RecordingError("no part of it lies in the hour's window")
        cells, geometry = _geometry(site, station, site_map, frequency_hz)
        attrs = {
            "station": station.id,
            "radar_frequency_hz": frequency_hz,
            "max_shift_hz": cells.max_shift_hz,
            **{key: stated[key] for key in _STATED if key in stated},
            **({"simulated": 1} if says_simulated(stated) else {}),
        }
        yield cells, geometry, attrs
    except RecordingError as cause:
        raise RecordingError(f"{stated.get('name', 'recording')}: {cause}") from cause


def _within(middles: np.ndarray, window: Window | None) -> Booleans:
    if window is None:
        return np.ones(np.shape(middles), bool)
    return (middles >= np.datetime64(window[0])) & (middles < np.datetime64(window[1]))


def _geometry(
    site: Site, station: Station, site_map: xr.Dataset, frequency_hz: float
) -> tuple[Cells, dict[str, np.ndarray]]:
    """The sea cells, and what is known of every cell without a recording."""
    latitude = site_map["latitude"].values
    bearing_deg, range_m, look_deg = bearing_and_range(station, site_map["longitude"], latitude)
    depth_m = site_map["depth_m"].values
    bragg_hz = bragg_frequency_hz(frequency_hz, np.where(depth_m > 0, depth_m, DEEP_WATER_M))
    area_deg2 = site.grid.longitude.step * site.grid.latitude.step
    size_m = METRES_PER_DEGREE * np.sqrt(area_deg2 * np.cos(np.radians(latitude.mean())))
    max_shift_hz = 2 * site.doppler.max_current_m_s / radar_wavelength_m(frequency_hz)
    cells = Cells(np.arange(range_m.size), bearing_deg, range_m, bragg_hz, size_m, max_shift_hz)
    sea = site_map["sea"].values & (range_m > 0)
    geometry = dict(zip(GEOMETRY, (look_deg, range_m, bragg_hz, bearing_deg, sea), strict=True))
    return cells.where(sea), geometry


def _from_beams(
    recording: xr.Dataset, site: Site, station: Station, cells: Cells, window: Window | None
) -> tuple[Measured | None, xr.Dataset]:
    polar = polar_spectra(
        recording,
        station,
        site.doppler,
        sea_bearing_deg=cells.bearing_deg,
        furthest_m=cells.range_m.max(initial=0),
    )
    if np.isnan(polar.width_deg).any():
        raise RecordingError(f"it has one beam, so station {station.id!r} needs beam_width_deg")
    usable = _within(polar.middles, window)
    noise_db = noise_profile(polar.power[usable])
    extra = xr.Dataset(
        {"noise_db": ("range", noise_db)},
        {"range": ("range", polar.range_m, {"units": "m"})},
        {"range_resolution_m": range_step_m(polar), **polar.notes},
    )
    return beams_to_cells(polar, usable, cells, site.doppler), extra


def _at_cells(measured: Measured, frequency_hz: float, duration_s: float) -> dict[str, np.ndarray]:
    cells = measured.cells
    lines = bragg.lines_of(
        measured.power,
        measured.doppler_hz,
        cells.bragg_hz,
        cells.max_shift_hz,
        measured.dof,
        measured.correlated_bins,
    )
    check_sea_echo(measured.power, measured.doppler_hz, cells.bragg_hz, lines, frequency_hz)
    shift_hz, error_hz = lines.shift_hz, lines.shift_error_hz
    if measured.shift_hz is not None and measured.shift_error_hz is not None:
        shift_hz, error_hz = measured.shift_hz, measured.shift_error_hz
    return {
        "power": measured.power,
        "dof": measured.dof,
        "weight": measured.share * duration_s,
        "beam_width_deg": measured.beam_width_deg,
        "time": measured.time.astype("datetime64[ns]"),
        "radial_velocity_m_s": bragg.velocity_m_s(shift_hz, frequency_hz),
        "radial_velocity_error_m_s": bragg.velocity_m_s(error_hz, frequency_hz),
        **bragg.line_strengths(lines),
        **measured.losses,
    }
