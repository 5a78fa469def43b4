"""A virtual buoy: the products at a few cells over a period, as a CF time series or a table."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd
import xarray as xr

from hfcore import __version__
from hfcore.errors import SeaechoError
from hfcore.products.attributes import (
    CRS,
    iso_time,
    marked_as_simulated,
    simulated_stations,
    with_conventions,
)
from hfcore.products.variables import COORDINATES, FILL_VALUE, VARIABLES, Attributes
from hfcore.quality import Flag
from hfcore.site.model import Metadata

_MAP = ("lat", "lon")
_SPECTRAL = ("freq", "dir")
_SAME_WITHIN = 1e-6  # degrees or hertz; numerical
_CARRIED_OVER = (
    "standard_name_vocabulary",
    "keywords",
    "keywords_vocabulary",
    "instrument",
    "comment",
    "references",
    "site",
    "time_coverage_resolution",
    *Metadata.model_fields,
)
_UNITS_IN_HEADINGS = {"m": "_m", "s": "_s", "degree": "_deg", "m s-1": "_m_s", "1": ""}
_SIMULATED = {
    "long_name": "whether simulated recordings went into this time",
    "coverage_content_type": "auxiliaryInformation",
    "flag_values": np.arange(2, dtype=np.int16),
    "flag_meanings": "measured simulated",
}


class VirtualBuoy:
    """Gathers cells from product files, and reads nothing else of them.

    Parameters
    ----------
    times
        The product times, in order.
    cells
        The longitude and latitude of each cell's centre.
    """

    def __init__(
        self, times: Sequence[np.datetime64], cells: Sequence[tuple[float, float]]
    ) -> None:
        self._times = np.array(times, "datetime64[ns]")
        self._longitude, self._latitude = np.array(cells, float).T
        self._values: dict[str, np.ndarray] = {}
        self._axes: dict[str, np.ndarray] = {}
        self._attrs: Attributes = {}
        self._is_wanted: dict[str, bool] = {}
        self._simulated = np.zeros(len(times), np.int16)

    def add(self, index: int, kind: str, path: Path, name: str) -> None:
        """Take in one kind of product for the time at ``index``. Errors call the file ``name``."""
        try:
            # The NetCDF library reads every variable's header first, which takes far longer.
            with h5py.File(path, locking=False) as file:
                self._read(index, kind, file, name)
        except (OSError, RuntimeError, KeyError) as error:
            raise SeaechoError(f"{name}: cannot be read ({error})") from error

    def _read(self, index: int, kind: str, file: h5py.File, name: str) -> None:
        rows = _places(_whole(file, "lat"), self._latitude, name)
        columns = _places(_whole(file, "lon"), self._longitude, name)
        if kind == "spectra":
            self._check_axes(file, name)
        elif kind == "waves":
            # The hours' attributes differ only in what they were made from.
            wanted = ("stations", "inputs", *_CARRIED_OVER * (index == self._times.size - 1))
            self._attrs = {key: _text(file.attrs[key]) for key in wanted if key in file.attrs}
            self._simulated[index] = bool(simulated_stations(self._attrs))
        for key, described in VARIABLES[kind].items():
            if not file.id.links.exists(key.encode()):
                continue
            if key not in self._is_wanted:
                dimensions = tuple(axis[0].name[1:] for axis in file[key].dims if len(axis))
                self._is_wanted[key] = _is_wanted(dimensions, described)
            if not self._is_wanted[key]:
                continue
            if key == "efth":
                values = np.array([file[key][0, *at] for at in zip(rows, columns, strict=True)])
            else:
                values = _whole(file, key)[..., rows, columns].ravel()
            if values.dtype.kind == "f":
                values[values == FILL_VALUE] = np.nan
            if key not in self._values:
                shape = len(rows), self._times.size, *values.shape[1:]
                self._values[key] = _blank(shape, described)
            self._values[key][:, index] = values

    def _check_axes(self, file: h5py.File, name: str) -> None:
        for axis in _SPECTRAL:
            values = file[axis][:]
            first = self._axes.setdefault(axis, values)
            if first.shape != values.shape or np.abs(first - values).max() > _SAME_WITHIN:
                raise SeaechoError(
                    f"{name}: its {axis} differs from that of the spectra before it; "
                    "extract each period by itself, or backfill them alike"
                )

    def dataset(self) -> xr.Dataset:
        """Return a CF ``timeSeries`` over ``site`` and ``time``, in wavespectra's names.

        Every variable is described as this release does, whichever release wrote the hours.
        """
        described = {key: each for kind in VARIABLES.values() for key, each in kind.items()}
        variables = {
            key: xr.Variable(
                ("site", "time", *_SPECTRAL)[: values.ndim], values, self._linked(described[key])
            )
            for key, values in self._values.items()
        }
        variables["crs"] = xr.Variable((), np.int32(0), CRS)
        if self._simulated.any():
            variables["simulated"] = xr.Variable("time", self._simulated, _SIMULATED)
        numbers = np.arange(1, self._longitude.size + 1, dtype=np.int16)
        identity = {"long_name": "number of the position, from 1", "cf_role": "timeseries_id"}
        coords = {
            "time": ("time", self._times, COORDINATES["time"]),
            "site": ("site", numbers, identity),
            "lon": ("site", self._longitude, COORDINATES["lon"]),
            "lat": ("site", self._latitude, COORDINATES["lat"]),
            **{axis: (axis, values, COORDINATES[axis]) for axis, values in self._axes.items()},
        }
        return xr.Dataset(variables, coords, self._global_attributes())

    def _linked(self, described: Attributes) -> Attributes:
        attributes = with_conventions(described, has_position=True)
        listed = attributes.pop("ancillary_variables", "").split()
        if kept := [key for key in listed if key in self._values]:
            attributes["ancillary_variables"] = " ".join(kept)
        return attributes

    def _global_attributes(self) -> Attributes:
        site, created = self._attrs["site"], datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
        attributes = {key: self._attrs[key] for key in _CARRIED_OVER if key in self._attrs} | {
            "Conventions": "CF-1.11",
            "featureType": "timeSeries",
            "title": f"Virtual buoy from HF radar: {site}",
            "summary": f"Waves, currents and wind direction at single cells of {site}.",
            "source": "HF radar sea echo processed by seaecho",
            "date_created": created,
            "history": f"{created} extracted by seaecho {__version__}",
            "time_coverage_start": iso_time(self._times[0]),
            "time_coverage_end": iso_time(self._times[-1]),
        }
        return marked_as_simulated(attributes) if self._simulated.any() else attributes


def buoy_table(buoy: xr.Dataset) -> pd.DataFrame:
    """Return a virtual buoy without its spectra: a row for each position and time."""
    names = [str(name) for name, each in buoy.data_vars.items() if each.dims == ("site", "time")]
    positions, times = buoy.sizes["site"], buoy.sizes["time"]
    simulated = buoy["simulated"].values if "simulated" in buoy else np.zeros(times)
    columns: dict[str, Any] = {
        "time": np.tile(buoy["time"].values, positions),
        "site": buoy.attrs["site"],
        "source": np.tile(np.where(simulated, "simulated", "radar"), positions),
        "longitude": np.repeat(buoy["lon"].values, times),
        "latitude": np.repeat(buoy["lat"].values, times),
    }
    for name in names:
        values = buoy[name].values.ravel()
        if values.dtype.kind == "f":  # more digits would only show single precision's noise
            values = values.astype(float).round(4)
        columns[name + _UNITS_IN_HEADINGS.get(buoy[name].attrs["units"], "")] = values
    return pd.DataFrame(columns)


def _whole(file: h5py.File, key: str) -> np.ndarray:
    """Read a small variable, in a third of the time that indexing takes."""
    stored = h5py.h5d.open(file.id, key.encode())
    values = np.empty(stored.shape, stored.dtype)
    stored.read(h5py.h5s.ALL, h5py.h5s.ALL, values)
    return values


def _text(stored: Any) -> str:
    """HDF5 gives an attribute as bytes, or as an object that stands for no text."""
    return "" if isinstance(stored, h5py.Empty) else stored.decode()


def _is_wanted(dimensions: tuple[str, ...], described: Mapping[str, Any]) -> bool:
    """Values at a cell, with their summary flags and reasons but not the flag of each test."""
    is_test = "flag_values" in described and described["standard_name"] != "aggregate_quality_flag"
    return not is_test and dimensions in (_MAP, ("time", *_MAP), ("time", *_MAP, *_SPECTRAL))


def _blank(shape: tuple[int, ...], described: Mapping[str, Any]) -> np.ndarray:
    """What stands for the hours that lack a variable, as those of an earlier release may."""
    if "flag_masks" in described:
        return np.zeros(shape, np.int32)
    if "flag_values" in described:
        return np.full(shape, Flag.MISSING, np.int16)
    return np.full(shape, np.nan, np.float32)


def _places(axis: np.ndarray, wanted: np.ndarray, name: str) -> list[int]:
    places = np.abs(axis - wanted[:, None]).argmin(1)
    if np.abs(axis[places] - wanted).max() > _SAME_WITHIN:
        raise SeaechoError(f"{name}: it is on another grid than the products before it")
    return places.tolist()
