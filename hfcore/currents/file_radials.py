"""Radial currents at cells, from the radial files of other software."""

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from hfcore.currents.scattered import uniform_current, variance_in_time, within_radius
from hfcore.geometry import east_north_m
from hfcore.support.arrays import Booleans, Floats

# Empirical: none is from a paper.
_UNSTATED_ERROR_M_S = 0.08  # of one radial; about what separates two programs on the same echo
_LEAST_ERROR_M_S = 0.03
_GAP_MARGIN = 1.1


def stated_error_m_s(recording: xr.Dataset) -> Floats:
    """Return each radial's error: the file's own, or else from its scatter in time."""
    error = np.full(recording.sizes["radial"], np.nan)
    if "temporal_spread" in recording:
        count = recording["temporal_count"].values if "temporal_count" in recording else 2
        error = recording["temporal_spread"].values / np.sqrt(np.fmax(count - 1, 1))
    if "error" in recording:
        error = np.where(np.isnan(recording["error"]), error, recording["error"])
    return np.where(error > 0, np.maximum(error, _LEAST_ERROR_M_S), _UNSTATED_ERROR_M_S)


def has_radials(radials: xr.Dataset, bearing_deg: Floats, range_m: Floats) -> Booleans:
    """Say which points have a radial around them."""
    places = east_north_m(radials["radial_bearing_deg"].values, radials["radial_range_m"].values)
    nearest_m = KDTree(places).query(east_north_m(bearing_deg, range_m))[0]
    return nearest_m <= _radius_m(radials, range_m)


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


def radials_at(radials: xr.Dataset, bearing_deg: Floats, range_m: Floats) -> dict[str, Floats]:
    """Average the radials around each point. They count equally, as in operators' own totals."""
    near = within_radius(radials, bearing_deg, range_m, _radius_m(radials, range_m))
    velocity, weights = radials["radial_m_s"].values[near.radial], near.closeness
    mean = near.mean(velocity, weights)
    residual = velocity - mean[near.point]
    stated = near.mean(radials["radial_error_m_s"].values[near.radial] ** 2, weights)
    of_one = np.maximum(stated, near.mean(residual**2, weights))
    in_time = variance_in_time(near, residual, weights, radials["radial_time"].values, 1.0)
    variance = np.maximum(of_one / near.count(weights), in_time)
    files = np.unique(radials["radial_time"].values).size
    values = {
        "radial_velocity_m_s": mean,
        "radial_velocity_error_m_s": np.sqrt(variance),
        "radial_scatter_m_s": np.sqrt(of_one),
        "radial_count": np.full(range_m.size, radials.sizes["radial"] / files),
        "radial_density": near.total(weights) / (files * _room(radials, range_m)),
    }
    if radials.attrs.get("averaging_radius_m"):
        turned_deg = radials["radial_bearing_deg"].values[near.radial] - bearing_deg[near.point]
        values |= uniform_current(near, velocity, weights, turned_deg)
    return values
