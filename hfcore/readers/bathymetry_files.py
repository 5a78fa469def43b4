"""Open a bathymetry file of any kind, told from its content, zipped or gzipped or not."""

import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath

import numpy as np
import xarray as xr
from pyproj import Transformer

from hfcore.readers.files import first_bytes, unpacked
from hfcore.readers.gis import ZIP_MAGIC, gdal_path, opened_zip, zip_members
from hfcore.readers.lonlat_grid import Box, check_nodes, grids_around, nodes_spanning
from hfcore.readers.model import FormatError, check_size
from hfcore.readers.netcdf import is_netcdf, library_errors, opened
from hfcore.readers.raster import bands_around, raster_kind
from hfcore.support.text import decode_text, read_bytes

Grids = tuple[dict[str, xr.DataArray], Transformer | None]

GRID_SUFFIXES = (".nc", ".nc4", ".grd", ".tif", ".tiff", ".asc")  # the preferred first
# GEBCO sends a grid of its sources' type identifiers, and pictures, along with the depths.
NOT_DEPTHS = re.compile(r"(?i)(?<![a-z])([ts]id|rgb|relief|hillshade)(?![a-z])")
_START_BYTES = 64


@contextmanager
def bathymetry_grids(path: Path, box: Box) -> Iterator[Grids]:
    """Give a file's grids around `box`, and for a projected one the way from degrees to it."""
    with ExitStack() as stack:

        def scratch() -> Path:
            return Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="seaecho-")))

        plain = stack.enter_context(unpacked(path, lambda _: np.inf))
        projection = path.with_name(path.name.removesuffix(".gz")).with_suffix(".prj")
        if first_bytes(plain, len(ZIP_MAGIC)) == ZIP_MAGIC:
            plain = _extracted(plain, scratch())
            projection = plain.with_suffix(".prj")
        start = first_bytes(plain, _START_BYTES)
        if is_netcdf(start):
            dataset = stack.enter_context(opened(plain, will_load_all=False, decode_times=False))
            with library_errors():
                yield grids_around(_from_old_gmt(dataset, box), box), None
            return
        if not raster_kind(start) and b"ncols" in start.replace(b"\x00", b"").lower():
            text = decode_text(read_bytes(plain), str(path))  # an editor has saved it
            plain = scratch() / "grid.asc"
            plain.write_text(text, "utf-8")
        kind = raster_kind(first_bytes(plain, _START_BYTES))
        if kind is None:
            raise FormatError("not a NetCDF, GeoTIFF or ESRI ASCII grid")
        if plain != path and projection.is_file() and not plain.with_suffix(".prj").exists():
            shutil.copyfile(projection, plain.with_suffix(".prj"))
        yield bands_around(gdal_path(plain), kind, box)


def _extracted(path: Path, folder: Path) -> Path:
    """Unpack an archive's one grid, with the files beside it that place it."""
    members = [PurePosixPath(name) for name in zip_members(path, GRID_SUFFIXES)]
    members = [member for member in members if not NOT_DEPTHS.search(member.name)] or members
    if len({member.stem for member in members}) != 1:
        found = ", ".join(member.name for member in members) or "no grid"
        raise FormatError(f"the archive holds {found}; unpack it and name one grid")
    grid = min(members, key=lambda member: GRID_SUFFIXES.index(member.suffix.lower()))
    stem = str(grid.with_suffix(""))
    endings = (grid.suffix.lower(), ".prj", ".tfw", f"{grid.suffix.lower()}.aux.xml")
    with opened_zip(path) as archive:
        for member in archive.infolist():
            ending = member.filename.removeprefix(stem).lower()
            if member.filename.startswith(stem) and ending in endings:
                check_size(member.file_size)
                with (
                    archive.open(member) as source,
                    (folder / f"grid{ending}").open("wb") as target,
                ):
                    shutil.copyfileobj(source, target)
    return folder / f"grid{endings[0]}"


def _from_old_gmt(dataset: xr.Dataset, box: Box) -> xr.Dataset:
    """GMT 3, and GEBCO's "1D" files, hold one long vector: row after row, from the north."""
    if not {"x_range", "y_range", "dimension", "z"} <= set(dataset.variables):
        return dataset
    width, height = (int(count) for count in dataset["dimension"].values)
    vector = dataset["z"]
    if vector.shape != (width * height,):
        raise FormatError(f"its z does not hold {width} by {height} values")
    is_pixels = int(vector.attrs.get("node_offset", dataset.attrs.get("node_offset", 0)))

    def axis(ends: xr.DataArray, count: int) -> np.ndarray:
        nodes = np.linspace(float(ends[0]), float(ends[1]), count + is_pixels)
        return (nodes[1:] + nodes[:-1]) / 2 if is_pixels else nodes

    x, y = axis(dataset["x_range"], width), axis(dataset["y_range"], height)[::-1]
    if np.abs(y).max() > 91:
        raise FormatError("y_range is not in degrees; regrid it to longitude and latitude")
    rows = nodes_spanning(y, box[1], box[3], "latitude")
    first, after = rows.min(), rows.max() + 1
    check_nodes(rows.size * width)
    values = vector[first * width : after * width].values.reshape(-1, width)
    return xr.Dataset({"z": (("y", "x"), values, vector.attrs)}, {"x": x, "y": y[first:after]})
