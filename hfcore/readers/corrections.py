"""Applying a station's corrections to a recording of any kind."""

import numpy as np
import xarray as xr

from hfcore.geometry import bearing_and_range, near_longitude, reached, true_bearing_deg
from hfcore.readers.model import FormatError
from hfcore.readers.units import single_precision_power
from hfcore.site.station import Station


def corrected(recording: xr.Dataset, station: Station) -> xr.Dataset:
    """Return the recording as it would be without the faults that the station names.

    Single antennas and cross spectra have no bearings yet. Theirs are corrected in the array's
    layout and in the antenna pattern.
    """
    corrections = station.corrections
    if corrections.spectra_hold == "amplitude":
        recording = _squared(recording)
    if corrections.mirror_doppler:
        recording = _doppler_mirrored(recording)
    if "longitude" in recording.coords:
        moves = corrections.moves_bearings or corrections.range_offset_m
        # A radial file's ranges and bearings start at its own origin, and not at the station.
        is_polar = "radial" in recording.dims
        return _points_moved(recording, station) if moves or is_polar else recording
    if corrections.moves_bearings and "bearing" in recording.coords:
        recording = _with(recording, bearing=true_bearing_deg(corrections, recording["bearing"]))
    if corrections.range_offset_m and "range" in recording.coords:
        recording = _with(recording, range=recording["range"].values + corrections.range_offset_m)
    elif corrections.range_offset_m:
        first_m = recording.attrs.get("first_range_m", 0.0) + corrections.range_offset_m
        recording = recording.assign_attrs(first_range_m=first_m)
    return recording


def _with(recording: xr.Dataset, **values: np.ndarray) -> xr.Dataset:
    """Give coordinates new values, and keep their dimensions and units."""
    return recording.assign_coords(
        {name: (recording[name].dims, new, recording[name].attrs) for name, new in values.items()}
    )


def _squared(recording: xr.Dataset) -> xr.Dataset:
    if "power" not in recording or "covariance" in recording:
        return recording  # a station may mix formats, and only plain spectra can be in doubt
    power = single_precision_power(recording["power"].values.astype(float) ** 2)
    return recording.assign(power=recording["power"].copy(data=power))


def _doppler_mirrored(recording: xr.Dataset) -> xr.Dataset:
    backwards = slice(None, None, -1)
    if "doppler" in recording.dims:
        flipped = recording.isel(doppler=backwards)
        return _with(flipped, doppler=-flipped["doppler"].values)
    if "sweep" in recording.dims:  # unlike conjugation, running time backwards keeps the bearings
        offset_hz = -recording.attrs.get("frequency_offset_hz", 0.0)
        return recording.isel(sweep=backwards).assign_attrs(frequency_offset_hz=offset_hz)
    return recording.assign(velocity=-recording["velocity"])


def _points_moved(recording: xr.Dataset, station: Station) -> xr.Dataset:
    bearing_deg, range_m, _ = bearing_and_range(station, recording.longitude, recording.latitude)
    range_m = range_m + station.corrections.range_offset_m
    ahead = range_m > 0
    if not ahead.any():
        raise FormatError("corrections.range_offset_m puts all of it behind the station")
    bearing_deg, range_m = true_bearing_deg(station.corrections, bearing_deg[ahead]), range_m[ahead]
    longitude, latitude, _ = reached(station.longitude, station.latitude, bearing_deg, range_m)
    recording = recording.isel({recording["longitude"].dims[0]: ahead})
    polar = {"bearing": bearing_deg, "range": range_m} if "radial" in recording.dims else {}
    return _with(recording, longitude=near_longitude(longitude, 0), latitude=latitude, **polar)
