"""Cells, bearings and ranges on the WGS84 ellipsoid. Bearings run clockwise from true north."""

from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike
from pyproj import Geod

from hfcore.site.corrections import Corrections
from hfcore.site.model import Axis, Grid
from hfcore.site.station import Station
from hfcore.support.arrays import Booleans, Floats

WGS84 = Geod(ellps="WGS84")


def axis_values(axis: Axis) -> Floats:
    """Return the cell centres along one axis of the grid, in degrees."""
    return np.round(axis.start + axis.step * np.arange(axis.count), 10)


def cell_positions(grid: Grid) -> tuple[Floats, Floats]:
    """Return the longitude and latitude of every cell; longitude varies fastest."""
    longitude, latitude = np.meshgrid(axis_values(grid.longitude), axis_values(grid.latitude))
    return longitude.ravel(), latitude.ravel()


def bearing_and_range(
    station: Station, longitude: ArrayLike, latitude: ArrayLike
) -> tuple[Floats, Floats, Floats]:
    """Locate points as a station sees them.

    Returns
    -------
    bearing_deg
        Direction of the beam as it leaves the station, 0 to 360.
    range_m
        Distance along the geodesic.
    look_deg
        Direction of the beam as it passes the point. Meridians converge, so the two differ.
    """
    lon, lat = np.broadcast_arrays(np.asarray(longitude, float), np.asarray(latitude, float))
    origin = [station.longitude] * lon.size, [station.latitude] * lon.size
    solved = WGS84.inv(*origin, lon.ravel().tolist(), lat.ravel().tolist())
    bearing, back, range_m = (np.reshape(part, lon.shape) for part in solved)
    return bearing % 360, range_m, (back + 180) % 360


def reached(
    longitude: ArrayLike, latitude: ArrayLike, bearing_deg: ArrayLike, range_m: ArrayLike
) -> tuple[Floats, Floats, Floats]:
    """Return the longitude, latitude and look where beams end. The arguments broadcast."""
    rays = np.array(np.broadcast_arrays(longitude, latitude, bearing_deg, range_m), float)
    east, north, back_deg = WGS84.fwd(rays[0], rays[1], rays[2], rays[3])
    return east, north, back_deg + 180


def east_north_m(bearing_deg: Floats, range_m: Floats | float) -> Floats:
    """Return positions east and north of the station, along a new last axis."""
    bearing = np.radians(bearing_deg)
    return np.stack([range_m * np.sin(bearing), range_m * np.cos(bearing)], -1)


def turn_deg(to_deg: ArrayLike, from_deg: ArrayLike) -> Floats:
    """Return the shorter turn from one direction to another, clockwise positive."""
    return (np.subtract(to_deg, from_deg) + 180.0) % 360 - 180


def near_longitude(longitude: ArrayLike, centre: float) -> Floats:
    """Return the same longitudes, written within 180 degrees of ``centre``."""
    longitude = np.asarray(longitude, float)
    return longitude - 360 * np.round((longitude - centre) / 360)


def off_parallel_deg(one_deg: ArrayLike, other_deg: ArrayLike) -> Floats:
    """Return the angle between two lines, 0 to 90."""
    return 90 - np.abs(90 - np.abs(turn_deg(one_deg, other_deg)))


def crossing_angle_deg(look_deg: Floats, usable: Booleans) -> Floats:
    """Return how far from parallel the best pair of usable beams is: NaN without a pair.

    Both arguments are over (station, cell).
    """
    best = np.full(look_deg.shape[1], np.nan)
    for one, other in combinations(np.where(usable, look_deg, np.nan), 2):
        best = np.fmax(best, off_parallel_deg(one, other))
    return best


def true_bearing_deg(corrections: Corrections, bearing_deg: ArrayLike) -> Floats:
    """Return where the echo really lies that seems to come from these bearings."""
    seeming_deg, axis_deg = np.asarray(bearing_deg, float), corrections.mirror_bearings_about_deg
    mirrored_deg = seeming_deg if axis_deg is None else 2 * axis_deg - seeming_deg
    return (mirrored_deg + corrections.bearing_offset_deg) % 360


def true_vectors(corrections: Corrections, east_north: Floats) -> Floats:
    """Turn and mirror vectors, with east and north on the last axis, as bearings are."""
    if not corrections.moves_bearings:
        return east_north
    images = np.radians(true_bearing_deg(corrections, [90, 0]))
    return east_north @ np.column_stack([np.sin(images), np.cos(images)])
