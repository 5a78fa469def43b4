"""What a wave method found at the nodes of a mesh, and what that gives at the cells."""

from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from hfcore.support.arrays import Booleans, Floats, Integers
from hfcore.support.compiled import map_on_cores
from hfcore.waves.grid import DIRECTION_DEG, FREQUENCY_HZ
from hfcore.waves.mesh import Mesh
from hfcore.waves.method import Estimate, Method, Rival, StationView, WaveField
from hfcore.waves.parameters import hs_interval, wave_parameters
from hfcore.waves.partitions import partition_parameters
from hfcore.waves.systems.mirrors import ALIKE, overlap, swell_spreading
from hfcore.waves.views import Views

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

_CELLS_AT_ONCE = 256  # numerics


def batches(count: int, size: int) -> list[Integers]:
    """Split the numbers up to ``count`` in a way that does not depend on the threads."""
    return [np.arange(first, min(first + size, count)) for first in range(0, count, size)]


def _parameters(efth: Floats) -> dict[str, Floats]:
    return wave_parameters(efth) | partition_parameters(efth)


class NodeResults:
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
        """Return a variable over node, which starts as NaN."""
        if name not in self.values:
            self.values.setdefault(name, np.full(self.converged.size, np.nan))
        return self.values[name]

    def fill(self, method: Method, viewers: Sequence[Views], batch: Integers) -> None:
        """Invert some nodes."""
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

    def as_field(self, position_m: Floats, footprint_m: float, trusted_misfit: float) -> WaveField:
        """Describe the spectra, and return the results for a method to amend in place."""
        has_spectrum = np.isfinite(self.efth[:, 0, 0])
        for name, values in _parameters(self.efth[has_spectrum]).items():
            self.column(name)[has_spectrum] = values
        position_m = np.where(self.ring_count[:, None], np.nan, position_m)  # a ring has no place
        counts = self.converged, self.beam_count, self.ring_count
        where = position_m, footprint_m
        return WaveField(self.efth, self.values, *counts, *where, trusted_misfit, self.rivals)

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

        map_on_cores(describe, batches(mixed.size, _CELLS_AT_ONCE))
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
