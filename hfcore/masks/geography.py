"""What land and depth do to each cell and to each beam."""

from dataclasses import dataclass

import numpy as np
import shapely
import xarray as xr

from hfcore.errors import SiteError
from hfcore.geometry import bearing_and_range, cell_positions
from hfcore.masks.area import Plane, per_site
from hfcore.masks.bathymetry import sea_floor
from hfcore.masks.coastline import land_polygons
from hfcore.site import Site
from hfcore.support.arrays import Booleans, Complexes, Floats, Integers

_OUTLINE_TOLERANCE_M = 20  # from numerics
# Judgement: antennas stand on land, and neither they nor the coastline are placed exactly.
OWN_SHORE_M = 1000
_ARC = np.linspace(-0.5, 0.5, 7)


@dataclass(frozen=True)
class _Shore:
    """The site in metres on its plane."""

    cells: Floats
    stations: Floats
    land: shapely.Geometry
    land_and_surf: shapely.Geometry
    edges: Complexes
    """Of the land, over (end, edge), each with the land on its left."""


@per_site
def _shore(site: Site) -> _Shore:
    plane = Plane(site)
    land = land_polygons(site) or shapely.Polygon()
    # Long edges are straight in degrees, not in metres.
    land = shapely.transform(shapely.segmentize(land, 0.02), plane.to_metres)
    land = shapely.make_valid(land.simplify(_OUTLINE_TOLERANCE_M))
    land_and_surf = land.buffer(site.masks.surf_distance_m)
    shapely.prepare([land, land_and_surf])
    cells = plane.to_metres(np.stack(cell_positions(site.grid), -1))
    stations = plane.to_metres([(s.longitude, s.latitude) for s in site.stations])
    anticlockwise = shapely.reverse(shapely.normalize(land))
    rings = shapely.get_rings(shapely.get_parts(shapely.get_parts(anticlockwise)))
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    edges = np.stack([corners[:-1], corners[1:]])[:, ring[:-1] == ring[1:]] @ np.array([1, 1j])
    return _Shore(cells, stations, land, land_and_surf, edges)


def site_map(site: Site) -> xr.Dataset:
    """Describe every cell of a site's grid. The work is done once per site and process.

    Returns
    -------
    xarray.Dataset
        Over ``cell``: ``longitude``, ``latitude``, ``depth_m`` (NaN on land or if unknown),
        ``land``, ``surf`` (by distance from shore) and ``sea`` (worth processing).
        Over ``(station, cell)``: ``range_m``, ``bearing_deg``, ``look_deg`` and
        ``land_path_m``, the land that the beam crosses beyond the station's own shore.
    """
    return _site_map(site).copy(deep=True)


@per_site
def _site_map(site: Site) -> xr.Dataset:
    longitude, latitude = cell_positions(site.grid)
    shore = _shore(site)
    depth_m = depth_at(site, longitude, latitude)
    if site.sea.bathymetry and np.isnan(depth_m).all():
        raise SiteError(f"{site.sea.bathymetry}: it has no depth at any cell of the grid")
    land = shapely.intersects_xy(shore.land, shore.cells) | (depth_m <= 0)
    surf = shapely.intersects_xy(shore.land_and_surf, shore.cells) & ~land
    sea = ~land & ~surf & np.isfinite(depth_m)
    views = [bearing_and_range(station, longitude, latitude) for station in site.stations]
    bearing_deg, range_m, look_deg = np.swapaxes(views, 0, 1)
    land_path_m = [_land_path_m(shore, origin, sea) for origin in shore.stations]
    per_station = "station", "cell"
    return xr.Dataset(
        {
            "longitude": ("cell", longitude),
            "latitude": ("cell", latitude),
            "depth_m": ("cell", np.where(land, np.nan, depth_m)),
            "land": ("cell", land),
            "surf": ("cell", surf),
            "sea": ("cell", sea),
            "range_m": (per_station, range_m),
            "bearing_deg": (per_station, bearing_deg),
            "look_deg": (per_station, look_deg),
            "land_path_m": (per_station, land_path_m),
        },
        coords={"station": [station.id for station in site.stations]},
    )


def stations_offshore_m(site: Site) -> Floats:
    """Return each station's distance from land: zero on land, NaN where no land is known."""
    shore = _shore(site)
    return shapely.distance(shore.land, shapely.points(shore.stations))


def depth_at(site: Site, longitude: Floats, latitude: Floats) -> Floats:
    """Return the bathymetry's depth, or else the site's one depth."""
    if floor := sea_floor(site):
        return floor.at(longitude, latitude)
    return np.full(longitude.shape, site.sea.depth_m, float)


def _land_path_m(shore: _Shore, origin: Floats, wanted: Booleans) -> Floats:
    """Sum the ranges at which each beam leaves land, less those at which it enters it."""
    path_m = np.zeros(len(shore.cells))
    if shore.land.is_empty or not wanted.any():
        return path_m
    station = shapely.Point(origin)
    inland_m = shore.land.boundary.distance(station) if shore.land.contains(station) else 0
    beams = (shore.cells - origin) @ [1, 1j]
    cells = np.flatnonzero(wanted)[np.argsort(np.angle(beams[wanted]))]
    ends = shore.edges - origin @ [1, 1j]
    sweep = np.diff(np.angle(ends), axis=0)[0]
    wraps = np.abs(sweep) > np.pi
    leaves = (sweep > 0) != wraps
    first, last = np.searchsorted(
        np.angle(beams[cells]), np.angle(np.where(leaves, ends, ends[::-1]))
    )
    counts = last - first + wraps * cells.size
    edge = np.repeat(np.arange(counts.size), counts)
    cell = cells[(np.arange(edge.size) + (first + counts - counts.cumsum())[edge]) % cells.size]
    start, end = ends[:, edge] * np.exp(-1j * np.angle(beams[cell]))
    with np.errstate(invalid="ignore", divide="ignore"):
        along = np.nan_to_num(start.imag / (start.imag - end.imag)).clip(0, 1)
    crossing_m = (start + along * (end - start)).real
    own_m = 2 * inland_m + OWN_SHORE_M
    beyond_m = np.maximum(np.minimum(crossing_m, np.abs(beams[cell])) - own_m, 0)
    path_m += np.bincount(cell, np.where(leaves[edge], beyond_m, -beyond_m), path_m.size)
    return path_m.round(3)


@per_site
def open_water(site: Site) -> tuple[Floats, Integers]:
    """Return the cells' places in metres, and the pairs of adjacent ones with no land between.

    They are over (cell, xy) and (2, pair).
    """
    shore, wet = _shore(site), ~_site_map(site).land.values
    index = np.arange(wet.size).reshape(site.grid.shape)
    sides = (index[:, :-1], index[:, 1:]), (index[:-1], index[1:])
    pairs = np.hstack([np.reshape(side, (2, -1)) for side in sides])
    pairs = pairs[:, wet[pairs].all(0)]
    crosses = shapely.intersects(shore.land, shapely.linestrings(shore.cells[pairs.T]))
    return shore.cells, pairs[:, ~crosses]


@dataclass(frozen=True)
class FootprintContact:
    """What the patch of sea behind each (station, cell) spectrum touches."""

    land: Booleans
    surf: Booleans
    least_depth_m: Floats


def footprint_contact(
    site: Site, beam_width_deg: Floats, range_resolution_m: Floats
) -> FootprintContact:
    """Lay each beam's footprint, one range cell deep and one beam wide, on the map.

    Parameters
    ----------
    beam_width_deg
        Over (station, cell).
    range_resolution_m
        Over station.
    """
    shore, floor = _shore(site), sea_floor(site)
    land = surf = np.zeros(beam_width_deg.shape, bool)
    depth_m = np.broadcast_to(_site_map(site).depth_m.values, land.shape)
    if shore.land.is_empty and floor is None:
        return FootprintContact(land, surf, depth_m)
    corners = _corners(shore, beam_width_deg, range_resolution_m)
    patches = shapely.polygons(corners)
    land = shapely.intersects(shore.land, patches)
    surf = shapely.intersects(shore.land_and_surf, patches)
    if floor:
        around_m = floor.at(*np.moveaxis(Plane(site).to_degrees(corners), -1, 0))
        depth_m = np.fmin(depth_m, np.fmin.reduce(around_m, -1))
        land |= depth_m <= 0
    return FootprintContact(land, surf & ~land, depth_m)


def _corners(shore: _Shore, beam_width_deg: Floats, range_resolution_m: Floats) -> Floats:
    """Return the far arc and then the near arc, over (station, cell, corner, xy)."""
    origin = (shore.stations @ [1, 1j])[:, None, None]
    beam = (shore.cells @ [1, 1j])[:, None] - origin
    turn = np.radians(beam_width_deg)[..., None] * np.concatenate([_ARC, _ARC[::-1]])
    reach = range_resolution_m[:, None, None] * np.repeat([0.5, -0.5], _ARC.size)
    corners = origin + np.maximum(np.abs(beam) + reach, 0) * np.exp(1j * (np.angle(beam) + turn))
    return np.stack([corners.real, corners.imag], -1)
