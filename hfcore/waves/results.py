"""What a wave method found at the nodes of a mesh, and what that gives at the cells."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import compress
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from hfcore.support.arrays import Floats, Integers
from hfcore.support.compiled import map_on_cores
from hfcore.waves.grid import DIRECTION_DEG, FREQUENCY_HZ
from hfcore.waves.mesh import Mesh
from hfcore.waves.method import Estimate, Method, StationView, WaveField
from hfcore.waves.parameters import hs_interval, wave_parameters
from hfcore.waves.partitions import partition_parameters
from hfcore.waves.systems.mirrors import ALIKE, overlap, swell_spreading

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
_COUNTS = ("station_count", "beam_count", "ring_count")
_NO_SPECTRUM = np.full((FREQUENCY_HZ.size, DIRECTION_DEG.size), np.nan)
_CELLS_AT_ONCE = 256  # numerics


def node_estimate(method: Method, seen: Sequence[StationView | None]) -> Estimate:
    """Invert the views that a method can use. Its lines come back over all the stations."""
    taken = [bool(view and (method.takes_rings or not view.is_ring)) for view in seen]
    views = [view for view in compress(seen, taken) if view]
    estimate = method.invert_cell(views) if views else Estimate(converged=False)
    lines = {name: np.full(len(seen), np.nan) for name in LINE_UNITS}
    lines["saturation"][taken] = [view.echo.saturation for view in views]
    for name, per_view in estimate.lines.items():
        lines[name][taken] = per_view
    counts = len(views), sum(view.beam_count for view in views), sum(view.is_ring for view in views)
    values = estimate.values | dict(zip(_COUNTS, counts, strict=True))
    return replace(estimate, values=values, fitted=(), lines=lines)


def field_of(
    nodes: Sequence[Estimate], position_m: Floats, footprint_m: float, trusted_misfit: float
) -> WaveField:
    """Gather the estimates and describe their spectra, for a method to amend in place."""
    efth = np.array([_NO_SPECTRUM if one.efth is None else one.efth for one in nodes], np.float32)
    efth = efth.reshape(-1, *_NO_SPECTRUM.shape)
    names = {*UNITS, *_COUNTS}.union(*(one.values for one in nodes))
    values = {name: np.array([one.values.get(name, np.nan) for one in nodes]) for name in names}
    _describe(values, efth, np.arange(len(nodes)))
    converged = np.array([one.converged for one in nodes], bool)
    position_m = np.where(values["ring_count"][:, None], np.nan, position_m)  # a ring has no place
    rivals = {node: one.rival for node, one in enumerate(nodes) if one.rival}
    return WaveField(efth, values, converged, position_m, footprint_m, trusted_misfit, rivals)


def _describe(values: dict[str, Floats], efth: Floats, rows: Integers) -> None:
    """Set the values that follow from a spectrum, in those of some rows that have one."""
    rows = rows[np.isfinite(efth[rows, 0, 0])]
    for name, own in (wave_parameters(efth[rows]) | partition_parameters(efth[rows])).items():
        values[name][rows] = own


def at_cells(field: WaveField, nodes: Sequence[Estimate], mesh: Mesh, stations: int) -> xr.Dataset:
    """Interpolate, but not across a failed fit, nor from a swell to its mirror image."""
    (own, other), is_sound, spreading = mesh.pairs, field.is_sound, swell_spreading(field.efth)
    beams = field.values["beam_count"]
    is_alike = is_sound[own] & is_sound[other] & (beams[own] == beams[other])
    weights = mesh.weights_among(is_alike & ~(overlap(spreading[own], spreading[other]) < ALIKE))

    def carried(values: Floats) -> Floats:
        at_cells = weights @ values.reshape(len(nodes), math.prod(values.shape[1:]))
        at_cells[mesh.of_cell < 0] = np.nan
        return at_cells.reshape(-1, *values.shape[1:])

    def of_own_node(values: NDArray[Any], dtype: type = int) -> NDArray[Any]:
        return np.append(values, 0).astype(dtype)[mesh.of_cell]

    efth, values = carried(field.efth), {name: carried(field.values[name]) for name in UNITS}
    mixed = np.flatnonzero(np.diff(weights.indptr) > 1)
    batches = np.array_split(mixed, mixed.size // _CELLS_AT_ONCE + 1)
    map_on_cores(partial(_describe, values, efth), batches)
    values |= hs_interval(values["hs"], values["hs_error"])
    alone = of_own_node(beams) == 1
    efth[alone] = np.nan
    variables: dict[str, Any] = {}
    for name, units in UNITS.items():
        values[name][alone & (name not in _FROM_ONE_STATION)] = np.nan
        variables[name] = "cell", values[name], {"units": units}
    variables["efth"] = ("cell", "freq", "dir"), efth, {"units": "m2 s degree-1"}
    variables["converged"] = "cell", of_own_node(field.converged, bool)
    for name in ("station_count", "ring_count"):
        variables[name] = "cell", of_own_node(field.values[name])
    for name, units in LINE_UNITS.items():
        lines = np.reshape([one.lines[name] for one in nodes], (-1, stations))
        variables[name] = ("station", "cell"), carried(lines).T, {"units": units}
    axes = {
        "freq": ("freq", FREQUENCY_HZ.copy(), {"units": "Hz"}),
        "dir": ("dir", DIRECTION_DEG.copy(), {"units": "degree"}),
    }
    return xr.Dataset(variables, axes)
