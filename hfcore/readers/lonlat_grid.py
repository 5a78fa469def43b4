"""The part of a NetCDF grid of longitude and latitude that lies around a site."""

import numpy as np
import xarray as xr

from hfcore.geometry import near_longitude
from hfcore.readers.model import FormatError, check_limit
from hfcore.support.arrays import Floats, Integers

Box = tuple[float, float, float, float]  # west, south, east, north
AXES = ("latitude", "longitude")

_SHORT_NAMES = {"longitude": ("lon", "long", "x"), "latitude": ("lat", "y")}
_UNIT_ENDINGS = {"longitude": "east", "latitude": "north"}
_MOST_NODES = 50_000_000  # they take about 2 GB on their way to depths
_REGRID = "regrid it to longitude and latitude"


def grids_around(dataset: xr.Dataset, box: Box) -> dict[str, xr.DataArray]:
    """Return each gridded variable, still unread, cut down to the nodes that span `box`.

    The last two dimensions are ``latitude`` and ``longitude``, both ascending. Longitudes run on
    across the date line as those of `box` do.
    """
    west, south, east, north = box
    lon, lat = _axis(dataset, "longitude"), _axis(dataset, "latitude")
    dims = lat.dims[0], lon.dims[0]
    grids = {
        str(name): variable.reset_coords(drop=True)
        for name, variable in dataset.data_vars.items()
        if dims[0] != dims[1] and set(dims) <= set(variable.dims)
    }
    if not grids:
        raise FormatError("it has no variable on a grid of longitude and latitude")
    longitude, latitude = near_longitude(lon.values, (west + east) / 2), lat.values.astype(float)
    columns = nodes_spanning(longitude, west, east, "longitude")
    rows = nodes_spanning(latitude, south, north, "latitude")
    check_nodes(rows.size * columns.size)
    return {
        name: grid.isel({dims[0]: rows, dims[1]: columns})
        .drop_vars(dims, errors="ignore")
        .rename(dict(zip(dims, AXES, strict=True)))
        .assign_coords(latitude=latitude[rows], longitude=longitude[columns])
        .transpose(..., *AXES)
        for name, grid in grids.items()
    }


def check_nodes(count: int) -> None:
    """Refuse to load more nodes than the limit."""
    check_limit(count, _MOST_NODES, "nodes around the site", "; save a coarser or smaller grid")


def nodes_spanning(axis: Floats, first: float, last: float, name: str) -> Integers:
    """Return the indices, in ascending order of value, of the nodes that span first to last."""
    values, indices = np.unique(axis, return_index=True)
    start = max(int(np.searchsorted(values, first)) - 1, 0)
    chosen = indices[start : np.searchsorted(values, last) + 1]
    if len(chosen) < 2:
        raise FormatError(
            f"it spans {values[0]:g} to {values[-1]:g} degrees of {name} and misses the site, "
            f"which lies between {first:.2f} and {last:.2f}"
        )
    return chosen


def attribute(variable: xr.DataArray, name: str) -> str:
    """Return an attribute in lower case, or an empty string."""
    return str(variable.attrs.get(name, "")).strip().lower()


def _axis(dataset: xr.Dataset, name: str) -> xr.DataArray:
    lines = [dataset[key] for key, variable in dataset.variables.items() if variable.ndim == 1]
    marked = [
        line
        for line in lines
        if attribute(line, "standard_name") == name
        or attribute(line, "units").endswith(_UNIT_ENDINGS[name])
        or str(line.name).lower() == name
    ]
    found = marked or [line for line in lines if str(line.name).lower() in _SHORT_NAMES[name]]
    if not found:
        raise FormatError(f"it has no one-dimensional {name}; {_REGRID}")
    in_degrees = attribute(found[0], "units")[:3] in ("", "deg", "dec", "°")
    if not in_degrees or not np.abs(found[0].values).max(initial=0) <= 720:
        raise FormatError(f"{found[0].name} is not in degrees; {_REGRID}")
    return found[0]
