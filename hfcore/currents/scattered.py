"""Radial currents at chosen points, from radials scattered in range and bearing."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import xarray as xr

from hfcore.geometry import turn_deg
from hfcore.support.arrays import Floats, Integers

# Empirical: none is from a paper.
BEARING_DEVIATION_DEG = 4.0  # of the Gaussian weight; about the vendors' bins of 5 degrees
_RANGE_DEVIATION_CELLS = 0.6
_DEVIATION_IN_GRID_CELLS = 0.35
_REACH_DEVIATIONS = 2.5
_OUTLIER_DEVIATIONS = 3.0
_LEAST_SPREAD_M_S = 0.02
# From numerics.
_PAIRS_AT_ONCE = 500_000
_LEAST_AXIS_SHARE = 1e-5
_MEDIAN_STEPS, _MEAN_STEPS = 8, 3
_DEVIATION_OVER_MEAN_DISTANCE = 1.25  # of a normal distribution


@dataclass(frozen=True)
class Neighbours:
    """Pairs of a point and a radial near it.

    ``closeness`` is at most one, ``offset`` is the radial's place across and along the beam (as
    real and imaginary part) in half-widths of the weighting, and ``area`` is each point's sum of
    closeness if there were a radial in every degree of every metre of range.
    """

    point: Integers
    radial: Integers
    closeness: Floats
    offset: np.ndarray
    area: Floats

    def total(self, values: Floats) -> Floats:
        """Sum the values of the pairs at each point."""
        return np.bincount(self.point, values, self.area.size).astype(float)

    def mean(self, values: Floats, weights: Floats) -> Floats:
        """Average the values of the pairs at each point; NaN at one with no weight."""
        with np.errstate(invalid="ignore"):
            return self.total(weights * values) / self.total(weights)

    def count(self, weights: Floats) -> Floats:
        """Return how many equal weights would average as well as these."""
        with np.errstate(invalid="ignore"):
            return self.total(weights) ** 2 / self.total(weights**2)


def under_gaussian(
    radials: xr.Dataset, bearing_deg: Floats, range_m: Floats, step_m: float, size_m: float
) -> Neighbours:
    """Weigh radials by distance in range and bearing; one of unsure bearing is spread thinner.

    ``step_m`` is the depth of a range cell, and ``size_m`` the width of a grid cell.
    """
    along_m = max(_RANGE_DEVIATION_CELLS * step_m, _DEVIATION_IN_GRID_CELLS * size_m)
    across_deg = np.degrees(_DEVIATION_IN_GRID_CELLS * size_m / np.maximum(range_m, size_m))
    across_deg = np.maximum(across_deg, BEARING_DEVIATION_DEG)
    at_deg, at_m = radials["radial_bearing_deg"].values, radials["radial_range_m"].values
    error_deg = radials["radial_bearing_error_deg"].values

    def offset(point: Integers, radial: Integers) -> np.ndarray:
        width_deg = np.hypot(across_deg[point], error_deg[radial])
        across = turn_deg(at_deg[radial], bearing_deg[point]) / width_deg
        return across + 1j * (at_m[radial] - range_m[point]) / along_m

    point, radial = _pairs(range_m, at_m, _REACH_DEVIATIONS * along_m, offset, _REACH_DEVIATIONS)
    offsets = offset(point, radial)
    thinning = across_deg[point] / np.hypot(across_deg[point], error_deg[radial])
    closeness = thinning * np.exp(-(np.abs(offsets) ** 2) / 2)
    return Neighbours(point, radial, closeness, offsets, 2 * np.pi * across_deg * along_m)


def within_radius(
    radials: xr.Dataset, bearing_deg: Floats, range_m: Floats, radius_m: Floats
) -> Neighbours:
    """Give equal weight to the radials within each point's radius."""
    at_m = radials["radial_range_m"].values
    places = at_m * np.exp(1j * np.radians(radials["radial_bearing_deg"].values))
    turned = np.exp(-1j * np.radians(bearing_deg))

    def offset(point: Integers, radial: Integers) -> np.ndarray:
        return 2j * (places[radial] * turned[point] - range_m[point]).conj() / radius_m[point]

    point, radial = _pairs(range_m, at_m, radius_m.max(initial=0), offset, 2.0)
    area = 180 * radius_m**2 / np.maximum(range_m, radius_m)
    return Neighbours(point, radial, np.ones(point.size), offset(point, radial), area)


def _pairs(
    range_m: Floats,
    radial_range_m: Floats,
    reach_m: float,
    offset: Callable[[Integers, Integers], np.ndarray],
    furthest: float,
) -> tuple[Integers, Integers]:
    """The points and radials whose offset is within ``furthest``."""
    order = np.argsort(radial_range_m, kind="stable")
    first = np.searchsorted(radial_range_m[order], range_m - reach_m)
    counts = np.searchsorted(radial_range_m[order], range_m + reach_m, "right") - first
    pairs = [np.zeros((2, 0), int)]
    for points in _batches(counts):
        point = np.repeat(points, counts[points])
        before = np.cumsum(counts[points]) - counts[points]
        radial = order[np.arange(point.size) + np.repeat(first[points] - before, counts[points])]
        pairs.append(np.stack([point, radial])[:, np.abs(offset(point, radial)) <= furthest])
    point, radial = np.hstack(pairs)
    return point, radial


def _batches(counts: Integers) -> Iterator[Integers]:
    batch = np.cumsum(counts) // _PAIRS_AT_ONCE
    yield from np.split(np.arange(counts.size), np.flatnonzero(np.diff(batch)) + 1)


def robust_mean(
    near: Neighbours, velocity_m_s: Floats, weights: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return each point's velocity and spread, and the pairs' weights with outliers' lowered.

    It starts from the median, by Weiszfeld's iteration, and ends with Geman-McClure weights.
    """
    centre = near.mean(velocity_m_s, weights)
    for _ in range(_MEDIAN_STEPS):
        squared = (velocity_m_s - centre[near.point]) ** 2
        centre = near.mean(velocity_m_s, weights / np.sqrt(squared + _LEAST_SPREAD_M_S**2))
    distance = near.mean(np.abs(velocity_m_s - centre[near.point]), weights)
    spread = np.maximum(_DEVIATION_OVER_MEAN_DISTANCE * distance, _LEAST_SPREAD_M_S)
    for _ in range(_MEAN_STEPS):
        departure = (velocity_m_s - centre[near.point]) / spread[near.point]
        lowered = weights / (1 + (departure / _OUTLIER_DEVIATIONS) ** 2) ** 2
        centre = near.mean(velocity_m_s, lowered)
    return centre, spread, lowered


def variance_in_time(
    near: Neighbours, residual_m_s: Floats, weights: Floats, time: np.ndarray, independence: float
) -> Floats:
    """Return the variance of each point's mean that the scatter between recordings implies.

    ``independence`` is the share of the recordings that count, which overlap lowers.
    """
    times, recording = np.unique(time, return_inverse=True)
    slots, shape = near.point * times.size + recording[near.radial], (near.area.size, times.size)
    weight, moment = (
        np.bincount(slots, values, shape[0] * shape[1]).reshape(shape)
        for values in (weights, weights * residual_m_s)
    )
    with np.errstate(invalid="ignore", divide="ignore"):
        scatter = np.nansum(moment**2 / weight, 1) / weight.sum(1)
        count = weight.sum(1) ** 2 / (weight**2).sum(1)
        return scatter / np.maximum(independence * count - 1, 1)


def uniform_current(
    radials: xr.Dataset, bearing_deg: Floats, near: Neighbours, weights: Floats
) -> dict[str, Floats]:
    """Reduce the radials around each point to two that any least-squares fit treats alike.

    Near a station, the radials within one radius point different ways. Along the principal axes
    of their directions the normal equations are diagonal, so each axis acts as one radial.
    Results are over (point, axis), and there are none unless the site sets an averaging radius.
    """
    if not radials.attrs.get("averaging_radius_m"):
        return {}
    velocity_m_s = radials["radial_m_s"].values[near.radial]
    turned = np.radians(radials["radial_bearing_deg"].values[near.radial] - bearing_deg[near.point])
    principal = np.arctan2(*(near.total(weights * f(2 * turned)) for f in (np.sin, np.cos))) / 2
    axes = principal, principal + np.pi / 2
    cosines = [np.cos(turned - axis[near.point]) for axis in axes]
    share = np.stack([near.mean(cosine**2, weights) for cosine in cosines], 1)
    moment = np.stack([near.mean(velocity_m_s * cosine, weights) for cosine in cosines], 1)
    return {
        "axis_turn_deg": np.degrees(np.stack(axes, 1)),
        "axis_velocity_m_s": moment / np.where(share > _LEAST_AXIS_SHARE, share, np.nan),
        "axis_share": share,
    }
