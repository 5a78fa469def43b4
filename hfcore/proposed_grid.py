"""A first grid for a site, from what its recordings can see."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from hfcore.doppler.transform.ranging import range_series
from hfcore.errors import SiteError
from hfcore.geometry import bearing_and_range, near_longitude, turn_deg
from hfcore.hourly.selection import default_reach_m
from hfcore.masks.area import METRES_PER_DEGREE
from hfcore.site.model import Axis, Grid
from hfcore.site.station import Station
from hfcore.support.arrays import Booleans, Floats

_MOST_CELLS = 5000  # keeps a first hour quick
_LONE_CELL_STEP_DEG = 0.02
_SAME_LINE_DEG = 2e-5  # about 2 m, which covers positions stored in single precision
_SAMPLES_ACROSS = 300
_STEP_DEG = 5.0
_USUAL_RANGE_CELLS = 40


@dataclass(frozen=True)
class Sector:
    """What one station looks at: bearings within `half_width_deg` of any of `bearings_deg`."""

    station: Station
    bearings_deg: Floats
    half_width_deg: float
    reach_m: float
    range_cell_m: float

    def sees(self, longitude: Floats, latitude: Floats) -> Booleans:
        bearing_deg, range_m, _ = bearing_and_range(self.station, longitude, latitude)
        off_deg = np.abs(turn_deg(bearing_deg[..., None], self.bearings_deg)).min(axis=-1)
        return (off_deg <= self.half_width_deg) & (range_m <= self.reach_m)


def sector_of(recording: xr.Dataset, station: Station, pattern_deg: Floats | None = None) -> Sector:
    """Describe what a recording with ranges covers, as far as currents can be found.

    ``pattern_deg`` are the bearings of a compact station's antenna pattern.
    """
    usual_reach_m = float(default_reach_m("current", recording.attrs["radar_frequency_hz"]))
    if "radial" in recording.dims:
        # A few stray radials, inland or far out, must not stretch the grid.
        reach_m = min(float(np.quantile(recording["range"].values, 0.99)), usual_reach_m)
        steps, counts = np.unique(recording["bearing"].values // _STEP_DEG, return_counts=True)
        bearings_deg = _STEP_DEG * (steps[counts >= np.median(counts) / 4] + 0.5)
        range_cell_m = recording.attrs.get("range_resolution_m", reach_m / _USUAL_RANGE_CELLS)
        return Sector(station, bearings_deg, _STEP_DEG / 2, reach_m, range_cell_m)
    if "range" in recording.coords:
        range_m = recording["range"].values
    else:
        one_channel = recording.isel({recording["i"].dims[0]: [0], "sweep": slice(2)})
        range_m = range_series(one_channel, furthest_m=np.inf)[1]
    if pattern_deg is not None:
        bearings_deg, half_width_deg = np.unique(_STEP_DEG * (pattern_deg // _STEP_DEG)), _STEP_DEG
    elif "bearing" in recording:
        bearings_deg = recording["bearing"].values
        gaps_deg = np.abs(turn_deg(bearings_deg[1:], bearings_deg[:-1]))
        half_width_deg = float(np.median(gaps_deg)) / 2 if gaps_deg.size else 5.0
    else:
        boresight_deg = recording.attrs.get("boresight_deg", station.boresight_deg)
        bearings_deg = np.array([boresight_deg or 0.0])
        half_width_deg = 180.0 if boresight_deg is None else station.max_steering_deg
    range_cell_m = float(np.median(np.diff(range_m))) if range_m.size > 1 else float(range_m[0])
    return Sector(
        station, bearings_deg, half_width_deg, min(range_m.max(), usual_reach_m), range_cell_m
    )


def grid_of_overlap(sectors: Sequence[Sector]) -> Grid:
    """Return square cells, one range cell across or more, over all that two stations see.

    For a site of one station, it is over all that this one sees.

    Raises
    ------
    SiteError
        If no two stations see the same place.
    """
    middle_lat = float(np.mean([sector.station.latitude for sector in sectors]))
    metres = METRES_PER_DEGREE * np.array([math.cos(math.radians(middle_lat)), 1])
    first_lon = near_longitude(sectors[0].station.longitude, 0).item()
    places = np.array(
        [(near_longitude(v.station.longitude, first_lon), v.station.latitude) for v in sectors]
    )
    margin = 1.05 * max(sector.reach_m for sector in sectors) / metres
    axes = np.linspace(places.min(axis=0) - margin, places.max(axis=0) + margin, _SAMPLES_ACROSS)
    longitude, latitude = np.meshgrid(axes[:, 0], axes[:, 1].clip(-89, 89))
    shared = np.sum([sector.sees(longitude, latitude) for sector in sectors], axis=0) >= min(
        len(sectors), 2
    )
    if not shared.any():
        raise SiteError("no two stations see the same sea; check their positions, longitude first")
    spans = longitude[shared], latitude[shared]
    area_m2 = np.prod([np.ptp(span) for span in spans] * metres)
    step_m = max(max(sector.range_cell_m for sector in sectors), math.sqrt(area_m2 / _MOST_CELLS))
    lon, lat = (_covering(span, step_m / scale) for span, scale in zip(spans, metres, strict=True))
    return Grid(longitude=lon, latitude=lat)


def grid_of_cells(longitude: Floats, latitude: Floats) -> Grid:
    """Return the grid on which spectra were made or, if they are scattered, one as dense."""
    longitude = near_longitude(longitude, near_longitude(longitude[0], 0).item())
    lon, lat = _even_axis(longitude), _even_axis(latitude)
    if lon and lat and lon.count * lat.count <= max(_MOST_CELLS, 10 * longitude.size):
        return Grid(longitude=lon, latitude=lat)
    squeeze = math.cos(math.radians(latitude.mean()))
    width, height = np.ptp(longitude) * squeeze, np.ptp(latitude)
    count = len({*zip(longitude.round(4), latitude.round(4), strict=True)})
    step = max(math.sqrt(width * height / count), max(width, height) / count)
    return Grid(longitude=_covering(longitude, step / squeeze), latitude=_covering(latitude, step))


def _even_axis(values: Floats) -> Axis | None:
    lines = np.sort(values)
    lines = lines[np.diff(lines, prepend=-np.inf) > _SAME_LINE_DEG]
    start = round(float(lines[0]), 6)
    if lines.size == 1:
        return Axis(start=start, step=_LONE_CELL_STEP_DEG, count=1)
    steps = round(np.ptp(lines) / np.diff(lines).min())
    step = round(float(np.ptp(lines)) / steps, 8)
    places = (lines - start) / step
    is_even = np.abs(places - places.round()).max() < 0.05
    return Axis(start=start, step=step, count=steps + 1) if is_even else None


def _covering(values: Floats, step: float) -> Axis:
    step = float(f"{step:.3g}")
    count = math.floor(np.ptp(values) / step) + 1
    start = (values.min() + values.max() - step * (count - 1)) / 2
    return Axis(start=round(float(start), 4), step=step, count=count)
