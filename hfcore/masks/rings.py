"""The ground all around a station, over bearing and range."""

from dataclasses import dataclass

import numpy as np
import shapely
import xarray as xr

from hfcore.geometry import near_longitude, reached
from hfcore.masks.coastline import land_polygons
from hfcore.masks.geography import OWN_SHORE_M, depth_at
from hfcore.site import Site
from hfcore.site.station import Station
from hfcore.support.arrays import Booleans, Floats

RING_BEARING_DEG = np.arange(0.0, 360, 3.0)
"""The bearings at which a ring's sea is described."""

_PATH_STEP_M = 200.0  # numerics


@dataclass(frozen=True)
class Ground:
    """Arrays of one shape. ``depth_m`` is NaN on land and where it is unknown."""

    longitude: Floats
    latitude: Floats
    look_deg: Floats
    range_m: Floats
    depth_m: Floats
    land: Booleans


def ground_around(site: Site, station: Station, bearing_deg: Floats, range_m: Floats) -> Ground:
    """Return what lies around a station, over (bearing, range)."""
    bearing, distance = np.meshgrid(bearing_deg, range_m, indexing="ij")
    longitude, latitude, look_deg = reached(station.longitude, station.latitude, bearing, distance)
    longitude = near_longitude(longitude, site.grid.longitude.middle)
    depth_m = depth_at(site, longitude, latitude)
    land = depth_m <= 0
    if (coast := land_polygons(site)) is not None:
        land |= shapely.intersects_xy(coast, longitude, latitude)
    depth_m = np.where(land, np.nan, depth_m)
    return Ground(longitude, latitude, look_deg, distance, depth_m, land)


def with_ring_sea(site: Site, station: Station, spectra: xr.Dataset) -> xr.Dataset:
    """Add to a compact station's spectra which parts of its rings are unshadowed sea, and how deep.

    ``ring_is_sea`` and ``ring_depth_m`` are over (range, ring_bearing).
    """
    range_m = spectra["range"].values
    ground = ground_around(site, station, RING_BEARING_DEG, range_m)
    is_sea = ~ground.land & (range_m < _open_to_m(site, station, range_m.max())[:, None])
    over = "range", "ring_bearing"
    return spectra.assign(
        ring_is_sea=(over, is_sea.T), ring_depth_m=(over, ground.depth_m.T)
    ).assign_coords(ring_bearing=RING_BEARING_DEG)


def _open_to_m(site: Site, station: Station, farthest_m: float) -> Floats:
    """How far each bearing runs before it has crossed too much land, its own shore apart."""
    range_m = np.arange(_PATH_STEP_M, farthest_m + 2 * _PATH_STEP_M, _PATH_STEP_M)
    land = ground_around(site, station, RING_BEARING_DEG, range_m).land
    inland_m = range_m[land.all(0).argmin()] - _PATH_STEP_M
    path_m = _PATH_STEP_M * np.cumsum(land & (range_m > 2 * inland_m + OWN_SHORE_M), 1)
    blocked = path_m > site.masks.max_land_path_m
    return np.where(blocked.any(1), range_m[blocked.argmax(1)], np.inf)
