"""Rings at the cells of a map: their views for waves, and their Bragg ratios for wind."""

import threading

import numpy as np
import xarray as xr

from hfcore.support.arrays import Booleans, Floats
from hfcore.waves.method import StationView
from hfcore.waves.rings.ring import Ring, Rings
from hfcore.waves.rings.views import ring_view
from hfcore.waves.views import Views
from hfcore.wind import DB_PER_NEPER, MODEL_ERROR_DB, RingRatios

# Of a line's mean power. Beside a weaker line, any second order would be beyond the theory.
_LEAST_LINE_SNR = 20.0
_LEAST_WEAK_LINE = 1.0  # over the noise; a weaker line only bounds the ratio


class RingViews(Views):
    """The cells on a ring share its view, which is built when it is first wanted."""

    def __init__(self, spectra: xr.Dataset, depth_m: Floats) -> None:
        super().__init__(spectra)
        self._built: dict[int, tuple[Ring | None, StationView | None]] = {}
        self._lock = threading.Lock()
        if (is_sea := depth_m > 0).any():
            self._rings = Rings(spectra, float(np.median(depth_m[is_sea])))
            self.patch[is_sea] = self._rings.of_cell[is_sea]

    def at(self, cell: int) -> StationView | None:
        view = self._ring(int(self.patch[cell]))[1]
        is_clear = view and view.bands.snr[:, view.bands.is_line].max() >= _LEAST_LINE_SNR
        return view if is_clear else None

    def ratios(self, cells: Booleans) -> list[RingRatios]:
        """Return the ratios of each ring that passes through the cells and has both lines whole."""
        found = []
        for number in np.unique(self.patch[cells & (self.patch >= 0)]).tolist():
            ring, view = self._ring(number)
            if not ring or not view or (bands := view.bands).is_line.sum() < 2:
                continue
            snr = bands.snr[:, bands.is_line] - 1
            power = np.maximum(snr, _LEAST_WEAK_LINE) * bands.bin_count[bands.is_line]
            variance = bands.variance[:, bands.is_line].sum(1)
            ratio_db = DB_PER_NEPER * np.log(power[:, 1] / power[:, 0])
            found.append(
                RingRatios(
                    cells=cells & (self.patch == number),
                    ratio_db=np.where(snr.max(1) > _LEAST_WEAK_LINE, ratio_db, np.nan),
                    is_bound=snr.min(1) < _LEAST_WEAK_LINE,
                    error_db=np.sqrt(MODEL_ERROR_DB**2 + DB_PER_NEPER**2 * variance),
                    bearing_deg=ring.bearing_deg,
                    share=ring.bearing_share,
                )
            )
        return found

    def _ring(self, number: int) -> tuple[Ring | None, StationView | None]:
        with self._lock:
            if number not in self._built:
                ring = self._rings[number]
                self._built[number] = ring, ring_view(ring) if ring else None
            return self._built[number]
