"""Running a wave method over the cells of a map."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from hfcore.geometry import east_north_m
from hfcore.site.screening import MaskSettings
from hfcore.support.arrays import Floats
from hfcore.support.compiled import map_on_cores
from hfcore.waves.mesh import Mesh
from hfcore.waves.method import Estimate, Method
from hfcore.waves.registry import method_named
from hfcore.waves.results import at_cells, field_of, node_estimate
from hfcore.waves.rings.cells import RingViews
from hfcore.waves.views import BeamViews, Views, optional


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
    at_nodes = [viewer.at_nodes(mesh.members, mesh.first) for viewer in viewers]

    def invert_node(node: int) -> Estimate:
        used = zip(at_nodes, patches[:, mesh.first[node]] >= 0, strict=True)
        return node_estimate(chosen, [one.at(node) if is_used else None for one, is_used in used])

    nodes = map_on_cores(invert_node, range(mesh.first.size))
    field = field_of(nodes, mesh.members @ position_m, footprint_m, trusted_misfit)
    chosen.join_cells(field)
    return at_cells(field, nodes, mesh, len(viewers))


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
    range_m, look_deg, width_deg = (
        np.array([optional(station, name) for station in stations], float)
        for name in ("range_m", "look_deg", "beam_width_deg")
    )
    best, widths_m = np.isfinite(range_m).sum(1).argmax(), range_m * np.radians(width_deg)
    footprint_m = np.nanmedian(widths_m) if np.isfinite(widths_m).any() else 0.0
    return east_north_m(look_deg[best], range_m[best]), float(footprint_m)
