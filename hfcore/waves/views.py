"""From a station's spectra at cells to what a wave method sees."""

import numpy as np
import xarray as xr

from hfcore.echo.bands import locate_echoes
from hfcore.echo.floor import BIN_CORRELATION
from hfcore.physics.dispersion import bragg_frequency_hz, radar_wavelength_m
from hfcore.site.doppler import DopplerSettings
from hfcore.support.arrays import Floats, Integers
from hfcore.waves.method import Patch, StationView

_BEYOND_KNOWN_CURRENT_M_S = 0.3  # judgement: room for error in a measured current


def optional(station: xr.Dataset, name: str) -> Floats:
    """Return a variable over cell that a station need not have, NaN if it has not."""
    return station[name].values if name in station else np.full(station.sizes["cell"], np.nan)


class Views:
    """A station's view of each cell, of which threads take a few at a time. This class has none.

    ``patch`` numbers the sea that the station hears for each cell, or is −1.
    """

    def __init__(self, spectra: xr.Dataset) -> None:
        self.spectra = spectra
        self.patch: Integers = np.full(spectra.sizes["cell"], -1)

    def at(self, cells: list[int]) -> list[StationView | None]:
        """Return the views of cells that have a patch; None where one shows no sea echo."""
        return [None] * len(cells)


class BeamViews(Views):
    """Narrow beams, which hear each cell by itself."""

    def __init__(self, spectra: xr.Dataset, depth_m: Floats) -> None:
        super().__init__(spectra)
        self._power = spectra.power.transpose("cell", "doppler").values
        self._doppler_hz, self._look_deg = spectra.doppler.values, spectra.look_deg.values
        self._dof, self._depth_m = optional(spectra, "dof"), depth_m
        self._radar_hz = float(spectra.attrs["radar_frequency_hz"])
        hz_per_m_s = 2 / radar_wavelength_m(self._radar_hz)
        self._reach_hz = np.fmax(
            spectra.attrs.get("max_shift_hz", hz_per_m_s * DopplerSettings().max_current_m_s),
            hz_per_m_s
            * (abs(optional(spectra, "radial_velocity_m_s")) + _BEYOND_KNOWN_CURRENT_M_S),
        )
        stated = float(spectra.attrs.get("correlated_bins", np.nan))
        self._correlated_bins = stated if stated > 0 else BIN_CORRELATION
        is_heard = (depth_m > 0) & np.isfinite(self._look_deg)
        self.patch[is_heard] = np.flatnonzero(is_heard)

    def at(self, cells: list[int]) -> list[StationView | None]:
        views: list[StationView | None] = []
        echoes = locate_echoes(
            self._power[cells],
            self._doppler_hz,
            bragg_frequency_hz(self._radar_hz, self._depth_m[cells]),
            self._reach_hz[cells].max(),
            self._radar_hz,
            self._dof[cells],
            self._correlated_bins,
        )
        for cell, echo in zip(cells, echoes, strict=True):
            views.append(None)
            if echo and (bands := echo.bands()):
                look_deg, depth_m = float(self._look_deg[cell]), self._depth_m[cell]
                hz = echo.bragg_bins * echo.bin_hz, echo.shift_bins * echo.bin_hz
                views[-1] = StationView(echo, bands, [Patch(look_deg, depth_m, *hz)], depth_m)
        return views
