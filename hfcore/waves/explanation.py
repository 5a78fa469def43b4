"""One cell's inversion laid open, for pictures."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from hfcore.geometry import turn_deg
from hfcore.waves.inversion import invert_views, station_views
from hfcore.waves.method import Estimate, FittedEcho, Method, StationView
from hfcore.waves.registry import method_named
from hfcore.waves.rings.cells import RingViews
from hfcore.waves.views import Views

_FITTED_PARTS = {"fitted": "total", "fitted_first_order": "first_order", "fitted_noise": "noise"}


@dataclass(frozen=True)
class Explanation:
    """The waves at a cell, and for each station a dataset over Doppler.

    Those hold ``measured`` and ``fitted`` power, the ``noise`` floor, and which bins were taken as
    ``first_order`` and ``second_order``. The fit is NaN outside the second order. Two of its parts
    are ``fitted_first_order``, which is the lines with their wings, and ``fitted_noise``. The cell
    is inverted alone, so its height can differ a little from a map's, where neighbours help.
    A compact station is shown by the wide beam of its ring that points most nearly at the cell.
    """

    waves: xr.Dataset
    stations: list[xr.Dataset]


def explain_cell(
    stations: Sequence[xr.Dataset], depth_m: ArrayLike, cell: int, *, method: str = "seaecho"
) -> Explanation:
    """Invert one cell and keep the steps. The arguments are those of `invert_waves`."""
    return explain_views(method_named(method), station_views(stations, depth_m), cell)


def explain_views(chosen: Method, viewers: Sequence[Views], cell: int) -> Explanation:
    """Do the work of `explain_cell` on its unpacked arguments."""
    taken: list[tuple[StationView, FittedEcho | None]] = []

    def keeping_the_fit(views: Sequence[StationView]) -> Estimate:
        estimate = chosen.invert_cell(views)
        taken.extend(zip_longest(views, estimate.fitted))
        return estimate

    alone = np.zeros(viewers[0].patch.size, bool)
    alone[cell] = True
    keeping = replace(chosen, invert_cell=keeping_the_fit)
    waves, echoes = invert_views(keeping, viewers, alone).isel(cell=cell), []
    for viewer, was_taken in zip(viewers, np.isfinite(waves.saturation.values), strict=True):
        view, fit = taken.pop(0) if was_taken else (None, None)
        if not was_taken and viewer.patch[cell] >= 0:
            view = viewer.at(cell)
        echoes.append(_over_doppler(viewer, cell, view, fit))
    return Explanation(waves, echoes)


def _over_doppler(
    viewer: Views, cell: int, view: StationView | None, fit: FittedEcho | None
) -> xr.Dataset:
    station = viewer.spectra.isel(cell=cell)
    bins = np.arange(station.sizes["doppler"])
    power = station.power.values if "power" in station else np.full(bins.size, np.nan)
    first_order, second_order = np.zeros((2, bins.size), bool)
    fitted = {name: np.full(bins.size, np.nan) for name in _FITTED_PARTS}
    noise, look_deg = np.nan, float(station.look_deg)
    if view:
        beam = int(np.argmin(abs(turn_deg(view.looks_deg, look_deg))))
        noise, look_deg = view.echo.noise[beam], float(view.looks_deg[beam])
        power, bands = noise * view.echo.snr[beam], (fit or view).bands
        inside = (bins >= bands.bins[:, :1]) & (bins <= bands.bins[:, 1:])
        first_order[:], second_order[:] = (
            inside[at].any(0) for at in (bands.is_line, ~bands.is_line)
        )
        for name, part in _FITTED_PARTS.items() if fit else ():
            levels = np.log(np.maximum(getattr(fit, part)[beam, ~bands.is_line], 1e-3))
            smooth = np.exp(np.interp(bins, bands.bins.mean(1)[~bands.is_line], levels))
            fitted[name][second_order] = noise * smooth[second_order]
    over_doppler = {"measured": power, "first_order": first_order, "second_order": second_order}
    return xr.Dataset(
        {name: ("doppler", values) for name, values in (over_doppler | fitted).items()}
        | {"noise": ((), noise)},
        {"doppler": station.doppler.values},
        {
            "station": station.attrs.get("station", ""),
            "look_deg": look_deg,
            "is_ring": int(isinstance(viewer, RingViews)),
        },
    )
