"""The part of a GeoTIFF or ESRI ASCII grid that lies around a site."""

import math
import warnings
from itertools import product
from typing import Any

import numpy as np
import xarray as xr
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from hfcore.geometry import near_longitude
from hfcore.readers.gis import gis_library
from hfcore.readers.lonlat_grid import AXES, Box, nodes_spanning
from hfcore.readers.model import FormatError, check_limit, check_size
from hfcore.support.arrays import Floats, Integers

_DRIVERS = {"GeoTIFF": "GTiff", "ESRI ASCII": "AAIGrid"}
_TIFF_MAGICS = (b"II*\x00", b"MM\x00*", b"II+\x00", b"MM\x00+")
_ASCII_KEYS = (b"ncols", b"nrows", b"xllc", b"yllc", b"cellsize")
_MOST_NODES = 2000  # along each side: a survey at 1 m is far finer than a radar's cell
_MOST_BANDS = 32  # at _MOST_NODES these take 1 GB
_MOST_PIXELS = 2_000_000_000  # to unpack around a site: about half a minute's work
_MOST_PIXELS_A_BLOCK = 2**27  # a tile or strip is unpacked whole
_FEWEST_COLUMNS_A_READ = 4096
_COARSEN = "; save a coarser or smaller grid"
_BYTES_PER_AXIS_NODE = 64  # in memory, while an axis is searched
_SAME_DATUM_DEG = 5e-5  # about 5 m


def raster_kind(start: bytes) -> str | None:
    """Say which kind of raster starts with these bytes, if any."""
    if start.startswith(_TIFF_MAGICS):
        return "GeoTIFF"
    return "ESRI ASCII" if start.lstrip().lower().startswith(_ASCII_KEYS) else None


def bands_around(
    source: str, kind: str, box: Box
) -> tuple[dict[str, xr.DataArray], Transformer | None]:
    """Read each band around `box`, with both axes ascending.

    The axes are latitude and longitude, or else the file's own y and x. In that case the
    transformer leads from longitude and latitude to them.
    """
    rasterio = gis_library("rasterio", f"{kind} grids")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            with rasterio.open(source, driver=_DRIVERS[kind]) as raster:
                return _bands(raster, box)
    except (rasterio.errors.RasterioError, ProjError) as error:
        raise FormatError(f"damaged {kind} grid: {error.__cause__ or error}") from error


def _bands(raster: Any, box: Box) -> tuple[dict[str, xr.DataArray], Transformer | None]:
    check_limit(raster.count, _MOST_BANDS, "bands", "; save the one of depths by itself")
    colours = {meaning.name for meaning in raster.colorinterp}
    if colours & {"red", "palette"} or (raster.count >= 3 and raster.dtypes[0] == "uint8"):
        raise FormatError("it is a coloured picture, not depths; get the grid of data")
    pixel = raster.transform
    if pixel.is_identity or pixel.b or pixel.d:
        raise FormatError("its pixels have no positions, or lie askew; save it again, north up")
    check_size(_BYTES_PER_AXIS_NODE * (raster.width + raster.height))
    x = pixel.c + pixel.a * (np.arange(raster.width) + 0.5)
    y = pixel.f + pixel.e * (np.arange(raster.height) + 0.5)
    crs = CRS.from_wkt(raster.crs.to_wkt()) if raster.crs else None
    to_own = _to_own_axes(crs, box)
    if to_own:
        west, south, east, north = to_own.transform_bounds(*box)
        if not (west < x.max() and east > x.min() and south < y.max() and north > y.min()):
            raise FormatError(f"it misses the site; is its projection, {crs and crs.name}, right?")
    elif np.abs(x).max() > 361 or np.abs(y).max() > 91:
        raise FormatError("it is not in degrees and names no projection; keep its .prj beside it")
    else:
        west, south, east, north = box
        x = near_longitude(x, (west + east) / 2)
    columns = _thinned(nodes_spanning(x, west, east, "longitude"))
    rows = _thinned(nodes_spanning(y, south, north, "latitude"))
    dims = ("y", "x") if to_own else AXES
    bands = {}
    for k, values in enumerate(_pixels(raster, rows, columns)):
        name = raster.descriptions[k] or f"Band{k + 1}"
        attributes = raster.tags(k + 1) | _vertical(raster.units[k], crs)
        values *= raster.scales[k]
        values += raster.offsets[k]
        bands[name] = xr.DataArray(
            values,
            dict(zip(dims, (y[rows], x[columns]), strict=True)),
            dims,
            name,
            attributes,
        )
    return bands, to_own


def _to_own_axes(crs: CRS | None, box: Box) -> Transformer | None:
    if crs is None:
        return None
    to_own = Transformer.from_crs("OGC:CRS84", crs.to_2d(), always_xy=True)
    corner = float(near_longitude(box[0], 0)), box[1]
    moved_deg = np.abs(np.subtract(to_own.transform(*corner), corner)).max()
    return None if crs.is_geographic and moved_deg < _SAME_DATUM_DEG else to_own


def _vertical(units: str | None, crs: CRS | None) -> dict[str, str]:
    """Return what the band, or else its vertical datum, says of units and sense."""
    axes = crs.axis_info if crs else []
    if len(axes) == 3:
        stated = "ft" if "foot" in axes[2].unit_name else "m"
        return {"units": stated, "long_name": axes[2].name}
    if not units and axes and "foot" in axes[0].unit_name:
        raise FormatError("its projection is in feet, so its depths may be; give its band a unit")
    return {"units": "ft" if "foot" in units else units} if units else {}


def _thinned(indices: Integers) -> Integers:
    return indices[:: math.ceil(indices.size / _MOST_NODES)]


def _pixels(raster: Any, rows: Integers, columns: Integers) -> Floats:
    """Read block by block from the top, as text must be read, and so hold little at a time."""
    height, width = raster.block_shapes[0]
    block = raster.count * height * width
    check_limit(block, _MOST_PIXELS_A_BLOCK, "pixels in one block", "; save it in smaller tiles")
    blocks = np.unique(rows // height).size * (np.ptp(columns // width) + 1)
    check_limit(block * int(blocks), _MOST_PIXELS, "pixels around the site", _COARSEN)
    values = np.empty((raster.count, rows.size, columns.size))
    strips = _groups(columns, width * math.ceil(_FEWEST_COLUMNS_A_READ / width))
    for down, across in product(_groups(rows, height), strips):
        y, x = rows[down, None], columns[across]
        window = (y.min(), y.max() + 1), (x.min(), x.max() + 1)
        part = raster.read(window=window, masked=True)[:, y - y.min(), x - x.min()]
        values[:, down[:, None], across] = part.astype(float).filled(np.nan)
    return values


def _groups(indices: Integers, size: int) -> list[Integers]:
    """Where the indices of each block stand, from the file's first block to its last."""
    return [np.flatnonzero(indices // size == block) for block in np.unique(indices // size)]
