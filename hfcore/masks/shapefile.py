"""Land polygons from a shapefile, zipped or not, or a GeoPackage, in any projection."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from hfcore.masks.area import Bounds
from hfcore.masks.polygons import OPEN_LINE, Coast, clip, names_water
from hfcore.readers.files import first_bytes
from hfcore.readers.gis import ZIP_MAGIC, gdal_path, gis_library, opened_zip, zip_members
from hfcore.readers.layer_size import check_layer_size
from hfcore.readers.model import FormatError

_LAYER_MAGICS = (b"\x00\x00\x27\x0a", b"SQLi")
_SEGMENTS = 200  # across the site's box: an edge that is straight on the map bends in degrees

Layer = tuple[str, str]  # the path for GDAL, and the layer's name


def is_gis_layer(path: Path) -> bool:
    """Say whether a file is for this reader."""
    return first_bytes(path, 4) in (*_LAYER_MAGICS, ZIP_MAGIC)


def read_layer(path: Path, bounds: Bounds) -> Coast:
    """Return the polygons within ``bounds``, in their frame of longitude."""
    pyogrio = gis_library("pyogrio", "shapefiles and GeoPackages")
    errors = pyogrio.errors
    try:
        source, layer = _land_layer(path, pyogrio)
        # Attribute text is only searched for English words, and Latin-1 takes any bytes.
        encoding = "ISO-8859-1" if source.lower().endswith(".shp") else None
        which = {"layer": layer, "encoding": encoding}
        about = pyogrio.read_info(source, force_total_bounds=True, **which)
        to_own = _to_own_axes(about)
        box = to_own.transform_bounds(*bounds) if to_own else _search_box(bounds, about)
        check_layer_size(pyogrio, path, source, about, box)
        shapes = pyogrio.raw.read(source, bbox=box, columns=[], force_2d=True, **which)[2]
        fields = []
        with suppress(ValueError, errors.DataLayerError):  # text or a date that cannot be read
            fields = pyogrio.raw.read(source, bbox=box, max_features=1, **which)[3]
        polygons = _polygons(shapely.from_wkb(shapes, on_invalid="fix"))
    except (errors.DataSourceError, errors.DataLayerError, errors.CRSError, ProjError) as error:
        cause = str(error).partition(" Set SHAPE_RESTORE")[0]
        raise FormatError(f"damaged, or without its .shx and .prj files: {cause}") from error
    except UnicodeError as error:
        raise FormatError("the name of a layer or a field is not UTF-8; rename it") from error
    if to_own:
        polygons = _in_degrees(polygons, box, to_own)
    rings = [list(map(shapely.get_coordinates, shapely.get_rings(each))) for each in polygons]
    labels = [layer, *(value for field in fields for value in field[:1])]
    return Coast(clip(list(filter(None, rings)), bounds), names_water(labels))


def _land_layer(path: Path, pyogrio: Any) -> Layer:
    sources = [gdal_path(path)]
    if first_bytes(path, 4) == ZIP_MAGIC:
        members = zip_members(path, (".shp", ".gpkg"))
        with opened_zip(path) as archive:  # GDAL would follow a file that only points elsewhere
            members = [name for name in members if archive.open(name).read(4) in _LAYER_MAGICS]
        sources = [gdal_path(path, member) for member in members]
    kinds = {
        (source, str(name)): str(kind)
        for source in sources
        for name, kind in pyogrio.list_layers(source)
        if kind and "Point" not in kind
    }
    if not kinds:
        raise FormatError("it holds no shapefile or layer of polygons")
    layers = [layer for layer, kind in kinds.items() if "Line" not in kind] or list(kinds)
    named = [layer for layer in layers if "land" in layer[1].lower().replace("-", "_").split("_")]
    if len(named or layers) > 1:
        names = ", ".join(name for _, name in layers)
        raise FormatError(f"it holds the layers {names}; save the one of land by itself")
    return (named or layers)[0]


def _to_own_axes(about: dict[str, Any]) -> Transformer | None:
    """Return the way from degrees to the layer's positions, or None if they are the same."""
    crs = CRS.from_user_input(about["crs"]) if about["crs"] else None
    if crs and not crs.equals("OGC:CRS84", ignore_axis_order=True):
        return Transformer.from_crs("OGC:CRS84", crs.to_2d(), always_xy=True)
    if (np.abs(about["total_bounds"]) > [540, 91, 540, 91]).any():
        raise FormatError("its positions are not in degrees, and no .prj file names a projection")
    return None


def _search_box(bounds: Bounds, about: dict[str, Any]) -> tuple[float, ...]:
    """Leave longitude open where the site and the layer may count it differently."""
    west, _, east, _ = about["total_bounds"]
    if max(map(abs, (west, east, bounds.west, bounds.east))) <= 180.001:
        return tuple(bounds)
    return west, bounds.south, east, bounds.north


def _polygons(shapes: np.ndarray) -> np.ndarray:
    parts = shapely.get_parts(shapely.get_parts(shapes))
    dimensions = shapely.get_dimensions(parts)
    lines = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(parts[dimensions == 1])))
    if not shapely.is_closed(lines).all():
        raise FormatError(OPEN_LINE)
    closed = [shapely.Polygon(line.coords) for line in lines if len(line.coords) > 3]
    return np.array([*parts[dimensions == 2], *closed], object)


def _in_degrees(polygons: np.ndarray, box: tuple[float, ...], to_own: Transformer) -> np.ndarray:
    near = shapely.intersection(shapely.make_valid(polygons), shapely.box(*box))
    near = shapely.segmentize(shapely.get_parts(near), (box[3] - box[1]) / _SEGMENTS)
    return shapely.transform(
        near, lambda xy: np.stack(to_own.transform(xy[:, 0], xy[:, 1], direction="INVERSE"), -1)
    )
