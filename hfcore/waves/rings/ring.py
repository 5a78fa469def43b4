"""A compact station's range cells, joined into a few rings and heard through three wide beams."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from hfcore.physics.dispersion import bragg_frequency_hz, radar_wavelength_m
from hfcore.support.arrays import Booleans, Complexes, Floats, Integers
from hfcore.waves.rings.antenna import PATTERN_ERROR, covered, response_at, wide_beams

# A ring is an arc some three ranges long, so a depth of a third of its range costs no detail.
_OUTER_OVER_INNER = 1.4
_LEAST_RANGE_CELLS = 2  # neighbouring range cells overlap
_LEAST_SEA_DEG = 45.0  # with less, the three beams are one
_LEAST_COVERED = 0.7  # share of the sea that the antenna's pattern must reach


@dataclass(frozen=True)
class Ring:
    """Neighbouring range cells, each scaled to the same first-order power and then averaged.

    Attributes
    ----------
    power
        Of each wide beam, (beam, doppler). NaN where it is spoiled.
    stray
        The part of ``power`` that an error in the antenna's pattern could account for.
    gain
        Of each beam, (beam, bearing). Its mean over the sea is 1.
    sea, depth_m, shift_hz
        Over (range cell, bearing): the share of the echo, the depth, and the current's shift.
    """

    doppler_hz: Floats
    power: Floats
    stray: Floats
    dof: float
    correlated_bins: float
    radar_frequency_hz: float
    bearing_deg: Floats
    gain: Floats
    sea: Floats
    depth_m: Floats
    shift_hz: Floats

    @cached_property
    def mean_depth_m(self) -> float:
        """The geometric mean over the sea."""
        return float(np.exp(np.average(np.log(self.depth_m), weights=self.sea)))

    @cached_property
    def bragg_hz(self) -> float:
        """At the mean depth."""
        return float(bragg_frequency_hz(self.radar_frequency_hz, self.mean_depth_m))

    @cached_property
    def bearing_share(self) -> Floats:
        """What each bearing would add to each beam if all echoed alike, (beam, bearing)."""
        return self.gain * self.sea.sum(0)

    @cached_property
    def bin_hz(self) -> float:
        """The spacing of the Doppler bins."""
        return float(self.doppler_hz[-1] - self.doppler_hz[0]) / (self.doppler_hz.size - 1)


def is_within_pattern(station: xr.Dataset) -> Booleans:
    """Say which range cells have enough sea, and an antenna pattern that covers most of it."""
    sea = _sea(station)
    known = sea * covered(station.antenna_response, station.ring_bearing.values)
    return (360 * known.mean(1) >= _LEAST_SEA_DEG) & (known.sum(1) >= _LEAST_COVERED * sea.sum(1))


def _sea(station: xr.Dataset) -> Booleans:
    """The sea over (range, bearing). Where no coast is known, only the pattern tells of one."""
    sea = station.ring_is_sea.values
    in_pattern = covered(station.antenna_response, station.ring_bearing.values)
    return np.where(sea.all(1, keepdims=True), in_pattern, sea)


def range_cell_of(station: xr.Dataset, range_m: Floats) -> Integers:
    """Return the range cell that holds each range, or −1."""
    cells_out = (range_m - station["range"].values[0]) / station.range_resolution_m
    index = np.round(np.nan_to_num(cells_out, nan=-1)).astype(int)
    return np.where((index >= 0) & (index < station.sizes["range"]), index, -1)


class Rings:
    """The rings of one station's hour. ``of_cell`` numbers each cell's ring, or is −1."""

    def __init__(self, station: xr.Dataset, depth_m: float) -> None:
        """``depth_m`` stands in where the sea floor around a ring is unknown."""
        if "ring_is_sea" not in station:
            raise ValueError("a compact station's spectra must come from station_spectra")
        wanted = [name for name in station.data_vars if str(name).startswith("ring_")]
        self._station, self._depth_m = station[[*wanted, "antenna_response"]], depth_m
        self._edges = _ring_edges(station["range"].values)
        range_cell = range_cell_of(station, station.range_m.values)
        self.of_cell: Integers = np.searchsorted(self._edges, range_cell, "right") - 1

    def __getitem__(self, number: int) -> Ring | None:
        """Return a ring; None if it has no echo, too little sea, or sea beyond the pattern."""
        cells = self._station.isel(range=slice(*self._edges[number : number + 2]))
        radar_hz = float(cells.attrs["radar_frequency_hz"])
        line_power = _line_power(cells, float(bragg_frequency_hz(radar_hz, self._depth_m)))
        is_heard = (line_power > 0) & (cells.ring_dof.values > 0)
        is_heard &= np.isfinite(cells.ring_velocity_m_s.values).any(1)
        is_heard &= is_within_pattern(cells)
        if not is_heard.any():
            return None
        cells = cells.isel(range=is_heard)
        bearing_deg, pattern, sea = cells.ring_bearing.values, cells.antenna_response, _sea(cells)
        share = sea.mean(0)
        weights, gain = wide_beams(response_at(pattern, bearing_deg), bearing_deg, share)
        covariance = _mean(cells.ring_covariance.values / line_power[is_heard, None, None, None])
        stray = PATTERN_ERROR**2 * np.einsum("bi,nii->bn", abs(weights) ** 2, covariance).real
        depth_m = cells.ring_depth_m.values
        return Ring(
            doppler_hz=cells.doppler.values,
            power=np.einsum("bi,nij,bj->bn", weights.conj(), covariance, weights).real + stray,
            stray=stray,
            dof=float(len(sea) ** 2 / np.sum(1 / cells.ring_dof.values)),
            correlated_bins=float(cells.attrs["correlated_bins"]),
            radar_frequency_hz=radar_hz,
            bearing_deg=bearing_deg,
            gain=gain / (gain @ share / share.sum())[:, None],
            sea=sea / sea.sum(),
            depth_m=np.where(depth_m > 0, depth_m, self._depth_m),
            shift_hz=2 * _currents_m_s(cells) / radar_wavelength_m(radar_hz),
        )


def _ring_edges(range_m: Floats) -> Integers:
    """The first range cell of each ring, and the end of the last."""
    edges, least_depth_m = [0], (_LEAST_RANGE_CELLS - 0.5) * np.ptp(range_m[:2])
    while edges[-1] < range_m.size:
        outer_m = max(_OUTER_OVER_INNER * range_m[edges[-1]], range_m[edges[-1]] + least_depth_m)
        end = np.searchsorted(range_m, outer_m)
        edges.append(max(int(end), edges[-1] + 1))
    return np.array(edges)


def _line_power(cells: xr.Dataset, bragg_hz: float) -> Floats:
    """The monopole's first order in each range cell; 0 if it has none."""
    doppler_hz, limits_hz = cells.doppler.values, cells.ring_first_order_hz.values
    shift_hz = doppler_hz - np.sign(doppler_hz) * bragg_hz
    inside = (shift_hz >= limits_hz[:, :1]) & (shift_hz <= limits_hz[:, 1:])
    return np.nansum(cells.ring_covariance.values[..., 2, 2].real * inside, 1, dtype=float)


def _mean(covariance: Complexes) -> Complexes:
    """Average over range cells; NaN in a bin that most of them have lost."""
    is_known = np.isfinite(covariance).all((2, 3), keepdims=True)
    count = is_known.sum(0)
    mean = np.where(is_known, covariance, 0).sum(0) / np.maximum(count, 1)
    return np.where(2 * count >= len(covariance), mean, np.nan)


def _currents_m_s(cells: xr.Dataset) -> Floats:
    """The current towards the radar over (range cell, bearing), with its gaps bridged."""
    measured_deg, wanted_deg = cells.bearing.values, cells.ring_bearing.values
    rows = cells.ring_velocity_m_s.values
    return np.array(
        [
            np.interp(wanted_deg, measured_deg[known], row[known], period=360)
            for row, known in zip(rows, np.isfinite(rows), strict=True)
        ]
    )
