"""A station that sends only the radial files of its maker's software."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from hfcore.currents.scattered import uniform_current, variance_in_time, within_radius
from hfcore.doppler.cells.dataset import Cells
from hfcore.geometry import bearing_and_range, cell_positions, east_north_m
from hfcore.site import Site
from hfcore.site.station import Station
from hfcore.stations.scattered import ScatteredStation
from hfcore.support.arrays import Booleans, Floats

# Empirical: none is from a paper.
_UNSTATED_ERROR_M_S = 0.08  # of one radial; about what separates two programs on the same echo
_LEAST_ERROR_M_S = 0.03
_GAP_MARGIN = 1.1


class RadialFiles(ScatteredStation):
    """Radial currents and nothing else."""

    forms = ("radials", "radials from a measured pattern")
    gives_waves = False

    @classmethod
    def form(cls, measurement: xr.Dataset) -> str:
        return cls.forms[measurement.attrs["pattern"] == "measured"]

    @staticmethod
    def radials(recording: xr.Dataset, site: Site, station: Station, cells: Cells) -> xr.Dataset:
        columns = {
            "radial_range_m": recording["range"].values,
            "radial_bearing_deg": recording["bearing"].values,
            "radial_m_s": recording["velocity"].values,
            "radial_error_m_s": stated_error_m_s(recording),
        }
        attrs = {"pattern": recording.attrs.get("pattern", "")}
        return xr.Dataset({name: ("radial", x) for name, x in columns.items()}, attrs=attrs)

    @staticmethod
    def sees(own: xr.Dataset, bearing_deg: Floats, range_m: Floats) -> Booleans:
        tree = KDTree(east_north_m(own["radial_bearing_deg"].values, own["radial_range_m"].values))
        return tree.query(east_north_m(bearing_deg, range_m))[0] <= _radius_m(own, range_m)

    @staticmethod
    def values_at(own: xr.Dataset, bearing_deg: Floats, range_m: Floats) -> dict[str, Floats]:
        """Radials around a point count equally, as in operators' own totals."""
        near = within_radius(own, bearing_deg, range_m, _radius_m(own, range_m))
        velocity, weights = own["radial_m_s"].values[near.radial], near.closeness
        mean = near.mean(velocity, weights)
        residual = velocity - mean[near.point]
        stated = near.mean(own["radial_error_m_s"].values[near.radial] ** 2, weights)
        of_one = np.maximum(stated, near.mean(residual**2, weights))
        in_time = variance_in_time(near, residual, weights, own["radial_time"].values, 1.0)
        files = np.unique(own["radial_time"].values).size
        return {
            "radial_velocity_m_s": mean,
            "radial_velocity_error_m_s": np.sqrt(np.maximum(of_one / near.count(weights), in_time)),
            "radial_scatter_m_s": np.sqrt(of_one),
            "radial_count": np.full(range_m.size, own.sizes["radial"] / files),
            "radial_density": near.total(weights) / (files * _room(own, range_m)),
            "beam_width_deg": np.full(range_m.size, own.attrs["bearing_resolution_deg"], float),
            **uniform_current(own, bearing_deg, near, weights),
        }

    def combine(self, measurements: Sequence[xr.Dataset]) -> xr.Dataset:
        """Velocities point at the files' own origin, wherever the site file puts the station."""
        own = super().combine(measurements)
        origin = {axis: own.attrs[f"station_{axis}"] for axis in ("longitude", "latitude")}
        there = self.station.model_copy(update=origin)
        look_deg = bearing_and_range(there, *cell_positions(self.site.grid))[2]
        return own.assign(look_deg=own["look_deg"].copy(data=look_deg))

    def has_lines(self) -> Booleans:
        """Whoever made the files has judged their signal."""
        return self.spectra["seen"].values


def stated_error_m_s(recording: xr.Dataset) -> Floats:
    """Return each radial's error: the file's own, or else from its scatter in time."""
    error = np.full(recording.sizes["radial"], np.nan)
    if "temporal_spread" in recording:
        count = recording["temporal_count"].values if "temporal_count" in recording else 2
        error = recording["temporal_spread"].values / np.sqrt(np.fmax(count - 1, 1))
    if "error" in recording:
        error = np.where(np.isnan(recording["error"]), error, recording["error"])
    return np.where(error > 0, np.maximum(error, _LEAST_ERROR_M_S), _UNSTATED_ERROR_M_S)


def _radius_m(radials: xr.Dataset, range_m: Floats) -> Floats:
    attrs = radials.attrs
    if stated_m := attrs.get("averaging_radius_m"):
        return np.full(range_m.shape, stated_m)
    across_m = range_m * np.radians(attrs["bearing_resolution_deg"])
    diagonal_m = np.hypot(across_m, attrs["range_resolution_m"])
    return _GAP_MARGIN * np.maximum(diagonal_m, np.sqrt(2) * attrs["cell_size_m"]) / 2


def _room(radials: xr.Dataset, range_m: Floats) -> Floats:
    """How many radials a full file has around each point.

    Some makers use a square grid, so radials are not expected closer than one range cell.
    """
    step_m = radials.attrs["range_resolution_m"]
    across_m = np.maximum(range_m * np.radians(radials.attrs["bearing_resolution_deg"]), step_m)
    return np.pi * _radius_m(radials, range_m) ** 2 / (step_m * across_m)
