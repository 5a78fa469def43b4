"""Running a wave method over the cells of a map."""

from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from hfcore.site.screening import MaskSettings
from hfcore.support.arrays import Booleans, Floats, Integers
from hfcore.support.compiled import map_on_cores
from hfcore.waves.batches import Batch, batches
from hfcore.waves.grid import DIRECTION_DEG, FREQUENCY_HZ
from hfcore.waves.method import Estimate, Method, Rival, StationView, WaveField
from hfcore.waves.parameters import hs_interval, wave_parameters
from hfcore.waves.partitions import partition_parameters
from hfcore.waves.registry import method_named
from hfcore.waves.rings.cells import RingViews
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
        if there. With ``range_m(cell)``, neighbouring cells help each other's height. A compact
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
    # Cells on the very same rings need only one inversion.
    _, firsts, alike = np.unique(patches, return_index=True, return_inverse=True, axis=1)
    wanted = np.sort(firsts[patches[:, firsts].max(0) >= 0])
    results = _Results(*patches.shape)
    position_m, footprint_m = _positions_m([viewer.spectra for viewer in viewers])
    map_on_cores(
        lambda batch: results.fill(chosen, viewers, patches >= 0, batch),
        batches(wanted, position_m, footprint_m),
    )
    results.copy_from(firsts[alike.ravel()])
    position_m[results.ring_count > 0] = np.nan  # a ring has no place, and so no neighbours
    field = WaveField(
        results.efth,
        results.values,
        results.converged,
        results.beam_count,
        results.ring_count,
        position_m,
        footprint_m,
        trusted_misfit,
        results.rivals,
    )
    chosen.join_cells(field)
    results.values |= hs_interval(results.column("hs"), results.column("hs_error"))
    return results.dataset()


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
    """Arrays over all cells. Threads fill different cells, so their order does not matter."""

    def __init__(self, station_count: int, cell_count: int) -> None:
        self.efth = np.full((cell_count, FREQUENCY_HZ.size, DIRECTION_DEG.size), np.nan, np.float32)
        self.values: dict[str, Floats] = {}
        self.rivals: dict[int, Rival] = {}
        self.converged = np.zeros(cell_count, bool)
        self.lines = {name: np.full((station_count, cell_count), np.nan) for name in LINE_UNITS}
        self.station_count, self.beam_count, self.ring_count = np.zeros((3, cell_count), int)

    def column(self, name: str) -> Floats:
        if name not in self.values:
            self.values.setdefault(name, np.full(self.converged.size, np.nan))
        return self.values[name]

    def fill(
        self, method: Method, viewers: Sequence[Views], usable: Booleans, batch: Batch
    ) -> None:
        groups: dict[tuple[int, ...], dict[int, list[StationView]]] = {}
        seen = []
        for viewer, is_usable in zip(viewers, usable, strict=True):
            cells = [cell for cell in batch if is_usable[cell]]
            found = dict(zip(cells, viewer.at(cells), strict=True)) if cells else {}
            seen.append([found.get(cell) for cell in batch])
        for (cell, box), *stations in zip(batch.items(), *seen, strict=True):
            taken = [bool(view and method.takes(view)) for view in stations]
            if views := list(compress(stations, taken)):
                self.lines["saturation"][taken, cell] = [view.echo.saturation for view in views]
                self.station_count[cell] = len(views)
                self.beam_count[cell] = sum(view.beam_count for view in views)
                self.ring_count[cell] = sum(view.is_ring for view in views)
                groups.setdefault((box, *taken), {})[cell] = views
        with_spectrum = []
        for (_, *takers), group in groups.items():
            for cell, estimate in zip(group, method.invert_cells([*group.values()]), strict=True):
                self._keep(cell, estimate, np.array(takers, bool))
                with_spectrum += [cell] * (estimate.efth is not None)
        if with_spectrum:
            spectra = self.efth[with_spectrum]
            for name, values in (wave_parameters(spectra) | partition_parameters(spectra)).items():
                self.column(name)[with_spectrum] = values

    def _keep(self, cell: int, estimate: Estimate, stations: Booleans) -> None:
        self.converged[cell] = estimate.converged
        for name, per_view in estimate.lines.items():
            self.lines[name][stations, cell] = per_view
        for name, value in estimate.values.items():
            self.column(name)[cell] = value
        if estimate.rival:
            self.rivals[cell] = estimate.rival
        if estimate.efth is not None:
            self.efth[cell] = estimate.efth

    def copy_from(self, source: Integers) -> None:
        """Give each cell the results of the cell that ``source`` names."""
        cells = np.flatnonzero(source != np.arange(source.size))
        counts = self.converged, self.station_count, self.beam_count, self.ring_count
        by_station = (array.T for array in self.lines.values())
        for array in (self.efth, *by_station, *counts, *self.values.values()):
            array[cells] = array[source[cells]]
        self.rivals |= {int(n): self.rivals[source[n]] for n in cells if source[n] in self.rivals}

    def dataset(self) -> xr.Dataset:
        alone = self.beam_count == 1
        self.efth[alone] = np.nan
        variables: dict[str, Any] = {}
        for name, units in UNITS.items():
            values = np.where(alone & (name not in _FROM_ONE_STATION), np.nan, self.column(name))
            variables[name] = "cell", values, {"units": units}
        variables["efth"] = ("cell", "freq", "dir"), self.efth, {"units": "m2 s degree-1"}
        variables["converged"] = "cell", self.converged
        variables["station_count"] = "cell", self.station_count
        variables["ring_count"] = "cell", self.ring_count
        for name, units in LINE_UNITS.items():
            variables[name] = ("station", "cell"), self.lines[name], {"units": units}
        axes = {
            "freq": ("freq", FREQUENCY_HZ.copy(), {"units": "Hz"}),
            "dir": ("dir", DIRECTION_DEG.copy(), {"units": "degree"}),
        }
        return xr.Dataset(variables, axes)
