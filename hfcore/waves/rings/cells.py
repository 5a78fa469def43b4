"""Rings at the cells of a map."""

import numpy as np
import xarray as xr

from hfcore.support.arrays import Booleans, Floats, Integers
from hfcore.waves.method import StationView
from hfcore.waves.rings.ring import Rings
from hfcore.waves.rings.views import ring_view

# Of a line's mean power. Beside a weaker line, any second order would be beyond the theory.
_LEAST_LINE_SNR = 20.0


class RingViews:
    """A compact station's counterpart of `StationViews`: the cells on a ring share its view."""

    def __init__(self, station: xr.Dataset, depth_m: Floats, usable: Booleans) -> None:
        self.usable = usable & (depth_m > 0)
        self.patch: Integers = np.full(usable.size, -1)
        self._views: dict[int, StationView | None] = {}
        if not self.usable.any():
            return
        rings = Rings(station, float(np.median(depth_m[self.usable])))
        self.usable &= rings.of_cell >= 0
        self.patch[self.usable] = rings.of_cell[self.usable]
        for number in np.unique(self.patch[self.usable]).tolist():
            view = (ring := rings[number]) and ring_view(ring)
            if view and view.bands.snr[:, view.bands.is_line].max() >= _LEAST_LINE_SNR:
                self._views[number] = view

    def at(self, cells: list[int]) -> list[StationView | None]:
        """Return the view of each cell's ring; None where that is of no use."""
        return [self._views.get(self.patch[cell]) for cell in cells]
