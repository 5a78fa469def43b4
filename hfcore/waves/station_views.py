"""From each station's spectra at cells to what a wave method sees."""

import numpy as np
import xarray as xr

from hfcore.echo.bands import locate_echoes
from hfcore.echo.floor import BIN_CORRELATION
from hfcore.physics.dispersion import bragg_frequency_hz, radar_wavelength_m
from hfcore.support.arrays import Booleans, Floats
from hfcore.waves.method import Patch, StationView
from hfcore.waves.rings.cells import RingViews
from hfcore.waves.rings.ring import is_compact

_MAX_CURRENT_M_S = 2.0  # the default of doppler.max_current_m_s
_BEYOND_KNOWN_CURRENT_M_S = 0.3  # judgement: room for error in a measured current


def optional(station: xr.Dataset, name: str) -> Floats:
    """Return a variable over cell that a station need not have, NaN if it has not."""
    return station[name].values if name in station else np.full(station.sizes["cell"], np.nan)


class StationViews:
    """One station's arrays, from which threads take a few cells at a time."""

    def __init__(self, station: xr.Dataset, depth_m: Floats, usable: Booleans) -> None:
        self._power = station.power.transpose("cell", "doppler").values
        self._doppler_hz, self._look_deg = station.doppler.values, station.look_deg.values
        self._dof, self._depth_m = optional(station, "dof"), depth_m
        self._current_m_s = abs(optional(station, "radial_velocity_m_s"))
        self._radar_hz = float(station.attrs["radar_frequency_hz"])
        stated = float(station.attrs.get("correlated_bins", np.nan))
        self._correlated_bins = stated if stated > 0 else BIN_CORRELATION
        self.usable = usable & (depth_m > 0) & np.isfinite(self._look_deg)
        # Numbers the sea that the station hears for each cell: here, that cell's own.
        self.patch = np.where(self.usable, np.arange(self.usable.size), -1)

    def at(self, cells: list[int]) -> list[StationView | None]:
        """Return the view of each cell; None where it is not usable or shows no sea echo."""
        views: dict[int, StationView] = {}
        if used := [cell for cell in cells if self.usable[cell]]:
            known_m_s = self._current_m_s[used] + _BEYOND_KNOWN_CURRENT_M_S
            reach_m_s = np.nanmax([_MAX_CURRENT_M_S, *known_m_s])
            echoes = locate_echoes(
                self._power[used],
                self._doppler_hz,
                bragg_frequency_hz(self._radar_hz, self._depth_m[used]),
                2 * reach_m_s / radar_wavelength_m(self._radar_hz),
                self._radar_hz,
                self._dof[used],
                self._correlated_bins,
            )
            for cell, echo in zip(used, echoes, strict=True):
                if echo and (bands := echo.bands()):
                    look_deg, depth_m = float(self._look_deg[cell]), self._depth_m[cell]
                    hz = echo.bragg_bins * echo.bin_hz, echo.shift_bins * echo.bin_hz
                    patches = [Patch(look_deg, depth_m, *hz)]
                    views[cell] = StationView(echo, bands, patches, depth_m)
        return [views.get(cell) for cell in cells]


Viewer = StationViews | RingViews


def viewer_of(station: xr.Dataset, depth_m: Floats, usable: Booleans) -> Viewer:
    """Return what gives a station's views, whichever kind of radar it is."""
    return (RingViews if is_compact(station) else StationViews)(station, depth_m, usable)
