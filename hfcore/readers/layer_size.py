"""Refusing a layer of polygons that is too large, before any of them is read.

A layer of the whole world is welcome if it is cut into pieces, as only those near a site are read.
"""

from pathlib import Path
from typing import Any

import numpy as np

from hfcore.readers.gis import opened_zip
from hfcore.readers.model import check_limit
from hfcore.support.arrays import Integers

_POINT_BYTES = 16
_MOST_POINTS = 10_000_000  # they take about 1.4 GB on their way to polygons
_MOST_SHAPES_NEAR, _MOST_SHAPES = 200_000, 5_000_000
_INDEX_HEADER_BYTES, _INDEX_ENTRY_BYTES = 100, 8
_CLIP = "; clip it to the site's region"


def check_layer_size(
    pyogrio: Any, path: Path, source: str, about: dict[str, Any], box: tuple[float, ...]
) -> None:
    """Check the shapes that touch `box`. `source` is the layer's file as GDAL names it."""
    check_limit(about["features"], _MOST_SHAPES, "shapes", _CLIP)
    if about["driver"] == "GPKG":
        ids, sizes = _geopackage_sizes(pyogrio, source, about)
    else:
        sizes = _shapefile_sizes(path, source)
        ids = np.arange(sizes.size)
    points = sizes // _POINT_BYTES
    check_limit(points.max(initial=0), _MOST_POINTS, "points in one shape", _CLIP)
    if points.sum() > _MOST_POINTS or points.size > _MOST_SHAPES_NEAR:
        near = np.isin(ids, pyogrio.read_bounds(source, layer=about["layer_name"], bbox=box)[0])
        check_limit(near.sum(), _MOST_SHAPES_NEAR, "shapes near the site", "; simplify it")
        check_limit(points[near].sum(), _MOST_POINTS, "points near the site", "; simplify it")


def _shapefile_sizes(path: Path, source: str) -> Integers:
    """The ``.shx`` file gives each shape's length, in words of two bytes."""
    most_bytes = _INDEX_HEADER_BYTES + _INDEX_ENTRY_BYTES * _MOST_SHAPES
    if source.startswith("/vsizip/"):
        with opened_zip(path) as archive:
            wanted = source.lower().removesuffix(".shp") + ".shx"
            names = [name for name in archive.namelist() if wanted.endswith(f"}}/{name.lower()}")]
            index = archive.open(names[0]).read(most_bytes) if names else b""
    else:
        paths = filter(Path.is_file, map(Path(source).with_suffix, (".shx", ".SHX")))
        index = b"".join(np.fromfile(each, "u1", most_bytes).tobytes() for each in [*paths][:1])
    entries = index[_INDEX_HEADER_BYTES:]
    return 2 * np.frombuffer(entries, ">u4", len(entries) // 4)[1::2].astype(int)


def _geopackage_sizes(
    pyogrio: Any, source: str, about: dict[str, Any]
) -> tuple[Integers, Integers]:
    shape, layer = (about[key].replace('"', '""') for key in ("geometry_name", "layer_name"))
    query = f'SELECT rowid + 0 AS row, coalesce(length("{shape}"), 0) AS size FROM "{layer}"'
    ids, sizes = pyogrio.raw.read(source, sql=query, read_geometry=False)[3]
    return ids.astype(int), sizes.astype(int)
