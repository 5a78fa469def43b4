"""Maps over ``cell`` laid out as CF datasets, and written to NetCDF."""

import os
import uuid
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from hfcore.geometry import axis_values
from hfcore.products.attributes import (
    CRS,
    kind_attributes,
    marked_as_simulated,
    shared_attributes,
    simulated_stations,
    with_conventions,
)
from hfcore.products.provenance import InputRecord
from hfcore.products.variables import (
    COORDINATES,
    FILL_VALUE,
    LAYER_AXES,
    VARIABLES,
    Attributes,
    product_variables,
    stored_type,
)
from hfcore.site import Site
from hfcore.support.arrays import Floats

_TIMELESS = ("water_depth",)
_TIME_ENCODING = {"units": "seconds since 1970-01-01", "calendar": "standard", "dtype": "float64"}
_SPECTRUM_BITS = 11  # exact to 0.05%
_SMALLEST_COMPRESSED = 1024  # values; below it the filter's own records outweigh the saving


def build_products(
    site: Site,
    hour: np.datetime64,
    maps: xr.Dataset,
    radar_frequency_hz: Floats,
    inputs: Sequence[InputRecord],
    station_notes: Sequence[Attributes] = (),
) -> dict[str, xr.Dataset]:
    """Lay out an hour's maps as the ``currents``, ``waves`` and ``spectra`` products."""
    band = np.stack([maps.band_low_hz.values, maps.band_high_hz.values])
    efth = maps.efth.copy(data=_rounded(maps.efth.values))
    maps = maps.assign(constrained_band=(("edge", "cell"), band), efth=efth)
    axes = {
        "time": np.array([hour], "datetime64[ns]"),
        "lat": axis_values(site.grid.latitude),
        "lon": axis_values(site.grid.longitude),
        "station": np.arange(1, len(site.stations) + 1, dtype=np.int16),
        "antenna": np.arange(1, maps.sizes.get("antenna", 0) + 1, dtype=np.int16),
        "edge": np.arange(2, dtype=np.int16),
        **{name: maps[name].values.astype(float) for name in ("freq", "dir", "range")},
    }
    notes = station_notes or [{}] * len(site.stations)
    shared = shared_attributes(site, hour, radar_frequency_hz, inputs, notes)
    is_simulated = bool(simulated_stations(shared))
    products = {}
    for kind in VARIABLES:
        described = product_variables(kind, has_antennas="antenna" in maps.dims)
        variables = {n: _gridded(site, n, maps[n].variable, a) for n, a in described.items()}
        used = {dim for variable in variables.values() for dim in variable.dims}
        coords = {n: xr.Variable(n, v, COORDINATES[n]) for n, v in axes.items() if n in used}
        coords["depth"] = xr.Variable((), 0.0, COORDINATES["depth"])
        variables["crs"] = xr.Variable((), np.int32(0), CRS)
        attrs = kind_attributes(site, hour, kind) | shared
        attrs = marked_as_simulated(attrs) if is_simulated else attrs
        products[kind] = xr.Dataset(variables, coords, attrs)
    return products


def _rounded(values: Floats) -> Floats:
    """Drop the digits that are only noise, which halves the size of the compressed file."""
    scaled = np.multiply(values, 2 ** (24 - _SPECTRUM_BITS) + 1, dtype=np.float32)
    return scaled - (scaled - values.astype(np.float32, copy=False))  # Veltkamp's splitting


def _gridded(site: Site, name: str, source: xr.Variable, attributes: Attributes) -> xr.Variable:
    dims, values = list(source.dims), source.values
    if "cell" in dims:
        at = dims.index("cell")
        dims[at : at + 1] = "lat", "lon"
        values = values.reshape(values.shape[:at] + site.grid.shape + values.shape[at + 1 :])
    if name not in _TIMELESS:
        dims, values = ["time", *dims], values[None]
    values = values.astype(stored_type(name, attributes), copy=False)
    attributes = with_conventions(attributes, has_position="lat" in dims)
    return xr.Variable(dims, values, attributes)


def write_product(product: xr.Dataset, path: str | os.PathLike[str]) -> None:
    """Write a product as compressed NetCDF-4 in the classic model, which THREDDS can serve.

    The file appears whole or not at all. Missing values are stored as -9999. The product may be
    one hour, or the hours that `load_products` joined.

    Raises
    ------
    OSError
        If it cannot be written.
    """
    path = Path(path)
    partial = path.with_name(f".{uuid.uuid4().hex}.part")
    encoding = {name: _encoding(product, str(name)) for name in product.variables}
    # Only an outermost dimension can be unlimited, and a time series has its positions first.
    unlimited = [] if "site" in product.dims else ["time"]
    product = product.copy()
    for variable in product.data_vars.values():
        # cdo allows one vertical axis. It skips a stack of maps that also names the depth.
        if not variable.ndim or set(variable.dims) & set(LAYER_AXES):
            variable.encoding["coordinates"] = None
    try:
        product.to_netcdf(
            partial, format="NETCDF4_CLASSIC", encoding=encoding, unlimited_dims=unlimited
        )
        partial.replace(path)
    except RuntimeError as error:  # how the library reports a full disk
        raise OSError(f"{path}: could not be written ({error}); is the disk full?") from error
    finally:
        partial.unlink(missing_ok=True)


def _encoding(product: xr.Dataset, name: str) -> dict[str, Any]:
    variable = product.variables[name]
    if name == "time":
        return _TIME_ENCODING | {"_FillValue": None, "chunksizes": variable.shape}
    if name in product.coords or not variable.ndim:
        return {"_FillValue": None}
    # Maps go by hours, and spectra by rows, so that reading one cell does not unpack them all.
    chunks = list(variable.shape)
    if name == "efth":
        chunks[:2] = 1, 1
    elif variable.dims[0] == "time":
        chunks[0] = 1
    return {
        "_FillValue": FILL_VALUE if variable.dtype.kind == "f" else None,
        "zlib": variable.size >= _SMALLEST_COMPRESSED,
        "complevel": 1,
        "chunksizes": tuple(chunks),
    }
