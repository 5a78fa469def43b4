"""The patch of the earth that a site covers, and results kept for it."""

import math
import threading
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from pyproj import Proj

from hfcore.errors import SiteError
from hfcore.geometry import near_longitude
from hfcore.site import Site
from hfcore.site.model import Grid
from hfcore.support.arrays import Floats

Result = TypeVar("Result")

METRES_PER_DEGREE = 111_195  # of a great circle, on a sphere of the earth's mean radius
_SITES_KEPT = 8
# By a file's suffix: the files beside it that place its contents, or mark some as deleted.
_SIDECARS = {
    ".shp": (".prj", ".dbf"),
    ".asc": (".prj", ".asc.aux.xml"),
    ".tif": (".tfw", ".tif.aux.xml"),
    ".tiff": (".tfw", ".tiff.aux.xml"),
}


class Bounds(NamedTuple):
    """A box in degrees, with longitudes that run on across the date line as the grid's do."""

    west: float
    south: float
    east: float
    north: float


def site_bounds(site: Site) -> Bounds:
    """Return a box around the grid and the stations, with room for the beams' footprints."""
    lon, lat = site.grid.longitude, site.grid.latitude
    stations = near_longitude([s.longitude for s in site.stations], lon.middle)
    longitudes = [lon.start, lon.end, *stations.tolist()]
    latitudes = [lat.start, lat.end, *(s.latitude for s in site.stations)]
    shrink = math.cos(math.radians(lat.middle))
    extent = max(max(latitudes) - min(latitudes), (max(longitudes) - min(longitudes)) * shrink)
    margin = 0.1 + extent / 4
    return Bounds(
        min(longitudes) - margin / shrink,
        max(min(latitudes) - margin, -90),
        max(longitudes) + margin / shrink,
        min(max(latitudes) + margin, 90),
    )


def cell_size_m(grid: Grid) -> tuple[float, float]:
    """Return the width and the height of a cell in the middle of the grid."""
    shrink = math.cos(math.radians(grid.latitude.middle))
    return METRES_PER_DEGREE * grid.longitude.step * shrink, METRES_PER_DEGREE * grid.latitude.step


class Plane:
    """Metres east and north of the middle of the grid, in which beams are straight lines."""

    def __init__(self, site: Site) -> None:
        self._longitude = site.grid.longitude.middle
        self._projection = Proj(
            proj="aeqd", lon_0=self._longitude, lat_0=site.grid.latitude.middle, ellps="WGS84"
        )

    def to_metres(self, degrees: ArrayLike) -> Floats:
        """Project points whose last axis is longitude, latitude."""
        return self._apply(degrees, inverse=False)

    def to_degrees(self, metres: ArrayLike) -> Floats:
        """Return longitude, in the grid's frame, and latitude along the last axis."""
        degrees = self._apply(metres, inverse=True)
        degrees[..., 0] = near_longitude(degrees[..., 0], self._longitude)
        return degrees

    def _apply(self, points: ArrayLike, inverse: bool) -> Floats:
        x, y = np.reshape(points, (-1, 2)).T.tolist()
        return np.stack(self._projection(x, y, inverse=inverse), -1).reshape(np.shape(points))


def file_stamp(path: Path) -> tuple[str, int, int]:
    """Return what changes when a file that the site names is edited."""
    try:
        status = path.stat()
    except OSError as error:
        raise SiteError(f"{path}: {error.strerror}") from error
    return str(path), status.st_mtime_ns, status.st_size


def with_sidecars(path: Path) -> list[Path]:
    """Return a coastline or bathymetry file, and those beside it that are read with it."""
    plain = path.with_name(path.name.removesuffix(".gz"))
    endings = _SIDECARS.get(plain.suffix.lower(), ())
    spellings = ((plain.with_suffix(end), plain.with_suffix(end.upper())) for end in endings)
    found = (next(filter(Path.is_file, either), None) for either in spellings)
    return [path, *filter(None, found)]


def per_site(compute: Callable[[Site], Result]) -> Callable[[Site], Result]:
    """Keep a result until the site's geography, or a file that describes it, changes."""
    kept: dict[object, Result] = {}
    lock = threading.Lock()

    @wraps(compute)
    def cached(site: Site) -> Result:
        named = filter(None, [site.sea.bathymetry, site.sea.coastline_file])
        files = (file for path in named for file in with_sidecars(path))
        stations = [(s.id, s.longitude, s.latitude) for s in site.stations]
        key = (site.grid, site.sea, site.masks, *stations, *map(file_stamp, files))
        with lock:
            if key not in kept:
                kept[key] = compute(site)
                if len(kept) > _SITES_KEPT:
                    del kept[next(iter(kept))]
            return kept[key]

    return cached
