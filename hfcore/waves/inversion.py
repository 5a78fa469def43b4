"""Running a wave method over the cells of a map."""

from collections.abc import Sequence
from functools import partial
from itertools import compress
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from hfcore.site.screening import MaskSettings
from hfcore.support.arrays import Booleans, Floats, Integers
from hfcore.support.compiled import map_on_cores
from hfcore.waves.grid import DIRECTION_DEG, FREQUENCY_HZ
from hfcore.waves.mesh import Mesh
from hfcore.waves.method import Estimate, Method, Rival, StationView, WaveField
from hfcore.waves.parameters import hs_interval, wave_parameters
from hfcore.waves.partitions import partition_parameters
from hfcore.waves.registry import method_named
from hfcore.waves.rings.cells import RingViews
from hfcore.waves.systems.mirrors import ALIKE, overlap, swell_spreading
from hfcore.waves.views import BeamViews, Views, optional

UNITS = {
    **dict.fromkeys(["hs", "hs_error", "hs_lower", "hs_upper", "swell_hs", "wind_sea_hs"], "m"),
    **dict.fromkeys(["peak_period", "mean_period", "zero_crossing_period", "energy_period"], "s"),
    **dict.fromkeys(["mean_period_error", "energy_period_error"], "s"),
    **dict.fromkeys(["swell_peak_period", "wind_sea_peak_period"], "s"),
    **dict.fromkeys(["mean_direction", "peak_direction", "spread"], "degree"),
    **dict.fromkeys(["mean_direction_error", "swell_direction", "wind_sea_direction"], "degree"),
    **dict.fromkeys(["band_low_hz", "band_high_hz"], "Hz"),
    **dict.fromkeys(["tail_fraction", "misfit", "mirror_chance"], "1"),
}
"""The floating-point variables over cell."""

LINE_UNITS = {
    **dict.fromkeys(["saturation", "beta"], "1"),
    **dict.fromkeys(["radial_velocity_m_s", "radial_velocity_error_m_s"], "m s-1"),
    **dict.fromkeys(["bragg_ratio_db", "second_order_snr_db"], "dB"),
}
"""Variables over (station, cell). Only the default method gives β, currents and ratios."""

_FROM_ONE_STATION = (
    *("hs", "hs_error", "hs_lower", "hs_upper"),
    *("misfit", "band_low_hz", "band_high_hz", "tail_fraction"),
)

# Numerics: enough to be worth a call, and few enough to share out evenly between threads.
_NODES_AT_ONCE, _CELLS_AT_ONCE = 4, 256


def invert_waves(
    stations: Sequence[xr.Dataset],
    depth_m: ArrayLike,
    *,
    method: str = "seaecho",
    usable: ArrayLike | None = None,
) -> xr.Dataset:
    """Find the waves at each cell from the Doppler spectra of one or more stations.

    Parameters
    ----------
    stations
        For each station, linear ``power(cell, doppler)`` with ``doppler`` in Hz, the beam's
        bearing ``look_deg(cell)`` and the attribute ``radar_frequency_hz``. ``dof(cell)`` is used
        if there. With ``range_m(cell)``, neighbouring cells help each other's height, and those
        within the attribute ``range_resolution_m`` (1,500 by default) share a fit. A compact
        station's spectra, from `hfcore.pipeline.station_spectra`, give the ring through each cell.
    depth_m
        One depth, or one per cell.
    method
        ``"seaecho"``, ``"barrick"``, ``"bayes-second-order"`` or ``"bayes-first-order"``.
    usable
        (station, cell): which spectra to use. By default, all.

    Returns
    -------
    xarray.Dataset
        ``efth(cell, freq, dir)`` in m²/Hz/degree by from-direction, and its parameters, with no
        quality control. What the method does not give is NaN. One narrow beam gives only a height.
    """
    return invert_views(method_named(method), station_views(stations, depth_m), usable)


def invert_views(
    chosen: Method,
    viewers: Sequence[Views],
    usable: ArrayLike | None = None,
    trusted_misfit: float = MaskSettings().misfit_fail,
) -> xr.Dataset:
    """Do the work of `invert_waves`. A cell that fits worse than is trusted helps no other."""
    patches = np.array([viewer.patch for viewer in viewers])
    if usable is not None:
        patches[~np.broadcast_to(np.asarray(usable, bool), patches.shape)] = -1
    position_m, footprint_m = _positions_m([viewer.spectra for viewer in viewers])
    mesh = Mesh.of(viewers, patches, position_m)
    nodes = _Results(patches[:, mesh.first] >= 0)
    at_nodes = [viewer.at_nodes(mesh.members, mesh.first) for viewer in viewers]
    map_on_cores(partial(nodes.fill, chosen, at_nodes), _batches(mesh.first.size, _NODES_AT_ONCE))
    has_spectrum = np.isfinite(nodes.efth[:, 0, 0])
    for name, values in _parameters(nodes.efth[has_spectrum]).items():
        nodes.column(name)[has_spectrum] = values
    position_m = mesh.members @ position_m
    position_m[nodes.ring_count > 0] = np.nan  # a ring has no place, and so no neighbours
    field = WaveField(
        nodes.efth,
        nodes.values,
        nodes.converged,
        nodes.beam_count,
        nodes.ring_count,
        position_m,
        footprint_m,
        trusted_misfit,
        nodes.rivals,
    )
    chosen.join_cells(field)
    return nodes.at_cells(mesh, trusted_misfit)


def _batches(count: int, size: int) -> list[Integers]:
    return [np.arange(first, min(first + size, count)) for first in range(0, count, size)]


def _parameters(efth: Floats) -> dict[str, Floats]:
    return wave_parameters(efth) | partition_parameters(efth)


def station_views(stations: Sequence[xr.Dataset], depth_m: ArrayLike) -> list[Views]:
    """Check that the arguments of `invert_waves` fit together, and unpack them."""
    for number, station in enumerate(stations, 1):
        missing = [name for name in ("power", "doppler", "look_deg") if name not in station]
        missing += ["radar_frequency_hz"] * ("radar_frequency_hz" not in station.attrs)
        if missing:
            raise ValueError(f"station {number} has no {', '.join(missing)}")
    counts = {station.sizes.get("cell") for station in stations}
    if len(counts) != 1 or (count := counts.pop()) is None:
        raise ValueError("give one or more stations, all with the same cell dimension")
    depths = np.broadcast_to(np.asarray(depth_m, float), count)
    return [(RingViews if "ring_covariance" in s else BeamViews)(s, depths) for s in stations]


def _positions_m(stations: Sequence[xr.Dataset]) -> tuple[Floats, float]:
    """Cells on a plane about the station that places most of them, and a typical footprint."""
    ranges_m = [optional(station, "range_m") for station in stations]
    best = int(np.argmax([np.isfinite(range_m).sum() for range_m in ranges_m]))
    look_rad = np.radians(optional(stations[best], "look_deg"))
    widths_m = np.concatenate(
        [
            r * np.radians(optional(s, "beam_width_deg"))
            for r, s in zip(ranges_m, stations, strict=True)
        ]
    )
    widths_m = widths_m[np.isfinite(widths_m)]
    position_m = ranges_m[best][:, None] * np.column_stack([np.sin(look_rad), np.cos(look_rad)])
    return position_m, float(np.median(widths_m)) if widths_m.size else 0.0


class _Results:
    """Arrays over the nodes. Threads fill different nodes, so their order does not matter."""

    def __init__(self, usable: Booleans) -> None:
        self.usable, count = usable, usable.shape[1]
        self.efth = np.full((count, FREQUENCY_HZ.size, DIRECTION_DEG.size), np.nan, np.float32)
        self.values: dict[str, Floats] = {}
        self.rivals: dict[int, Rival] = {}
        self.converged = np.zeros(count, bool)
        self.lines = {name: np.full(usable.shape, np.nan) for name in LINE_UNITS}
        self.station_count, self.beam_count, self.ring_count = np.zeros((3, count), int)

    def column(self, name: str) -> Floats:
        if name not in self.values:
            self.values.setdefault(name, np.full(self.converged.size, np.nan))
        return self.values[name]

    def fill(self, method: Method, viewers: Sequence[Views], batch: Integers) -> None:
        seen = []
        for viewer, usable in zip(viewers, self.usable, strict=True):
            nodes = batch[usable[batch]].tolist()
            seen.append(dict(zip(nodes, viewer.at(nodes), strict=True)) if nodes else {})
        for node in batch.tolist():
            taken = [bool((view := one.get(node)) and method.takes(view)) for one in seen]
            if views := [view for one in compress(seen, taken) if (view := one[node])]:
                self._keep(node, views, method.invert_cell(views), np.array(taken))

    def _keep(
        self, node: int, views: Sequence[StationView], estimate: Estimate, stations: Booleans
    ) -> None:
        self.station_count[node], self.converged[node] = len(views), estimate.converged
        self.beam_count[node] = sum(view.beam_count for view in views)
        self.ring_count[node] = sum(view.is_ring for view in views)
        self.lines["saturation"][stations, node] = [view.echo.saturation for view in views]
        for name, per_view in estimate.lines.items():
            self.lines[name][stations, node] = per_view
        for name, value in estimate.values.items():
            self.column(name)[node] = value
        if estimate.rival:
            self.rivals[node] = estimate.rival
        if estimate.efth is not None:
            self.efth[node] = estimate.efth

    def at_cells(self, mesh: Mesh, trusted_misfit: float) -> xr.Dataset:
        """Interpolate, but not across a failed fit, nor from a swell to its mirror image."""
        own, other = mesh.pairs
        is_sound = self.converged & ~(self.column("misfit") > trusted_misfit)
        spreading = swell_spreading(self.efth)
        is_alike = (
            is_sound[own] & is_sound[other] & (self.beam_count[own] == self.beam_count[other])
        )
        weights = mesh.weights_among(
            is_alike & ~(overlap(spreading[own], spreading[other]) < ALIKE)
        )
        is_fitted = mesh.of_cell >= 0

        def carried(values: Floats) -> Floats:
            return np.where(is_fitted, (weights @ values.T).T, np.nan)

        def of_own_node(values: NDArray[Any]) -> NDArray[Any]:
            return np.append(values, np.zeros(1, values.dtype))[mesh.of_cell]

        efth = weights @ self.efth.reshape(-1, FREQUENCY_HZ.size * DIRECTION_DEG.size)
        efth = efth.reshape(-1, *self.efth.shape[1:])
        efth[~is_fitted] = np.nan
        values = {name: carried(self.column(name)) for name in UNITS}
        mixed = np.flatnonzero(np.diff(weights.indptr) > 1)

        def describe(batch: Integers) -> None:
            cells = mixed[batch][np.isfinite(efth[mixed[batch], 0, 0])]
            for name, own_values in _parameters(efth[cells]).items():
                values[name][cells] = own_values

        map_on_cores(describe, _batches(mixed.size, _CELLS_AT_ONCE))
        values |= hs_interval(values["hs"], values["hs_error"])
        alone = of_own_node(self.beam_count) == 1
        efth[alone] = np.nan
        variables: dict[str, Any] = {}
        for name, units in UNITS.items():
            values[name][alone & (name not in _FROM_ONE_STATION)] = np.nan
            variables[name] = "cell", values[name], {"units": units}
        variables["efth"] = ("cell", "freq", "dir"), efth, {"units": "m2 s degree-1"}
        for name in ("converged", "station_count", "ring_count"):
            variables[name] = "cell", of_own_node(getattr(self, name))
        for name, units in LINE_UNITS.items():
            variables[name] = ("station", "cell"), carried(self.lines[name]), {"units": units}
        axes = {
            "freq": ("freq", FREQUENCY_HZ.copy(), {"units": "Hz"}),
            "dir": ("dir", DIRECTION_DEG.copy(), {"units": "degree"}),
        }
        return xr.Dataset(variables, axes)
