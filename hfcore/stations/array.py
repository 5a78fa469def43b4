"""A phased array, which gives a Doppler spectrum for each cell."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import xarray as xr

from hfcore.doppler import cell_spectra, combine_spectra
from hfcore.doppler.cells.recording import Window
from hfcore.echo import noise_floor
from hfcore.echo.saturation import LINE_REACH_HZ, saturation
from hfcore.masks import site_map
from hfcore.physics.dispersion import radar_wavelength_m
from hfcore.site import Site
from hfcore.site.station import Station
from hfcore.stations.base import StationHour
from hfcore.support.arrays import Floats
from hfcore.waves.views import BeamViews, Views


class PhasedArray(StationHour):
    """A station that forms narrow beams."""

    forms = ("recordings of an array",)

    @classmethod
    def measure(
        cls, recording: xr.Dataset, site: Site, station: Station, window: Window | None
    ) -> xr.Dataset:
        return cell_spectra(recording, site, station, site_map(site), window)

    def combine(self, measurements: Sequence[xr.Dataset]) -> xr.Dataset:
        return combine_spectra(measurements)

    @cached_property
    def views(self) -> Views:
        return BeamViews(self.spectra, self.depth_m)

    @cached_property
    def saturation(self) -> Floats:
        shown, cells = np.full(self._noise.size, np.nan), self.has_lines() & (self._noise > 0)
        doppler_hz = self.spectra.doppler.values
        bin_hz = float(np.ptp(doppler_hz) / (doppler_hz.size - 1))
        velocity_m_s = np.nan_to_num(self.at_cells("radial_velocity_m_s")[cells])
        shift_hz = 2 * velocity_m_s / radar_wavelength_m(self.stated("radar_frequency_hz"))
        bragg_bins = self.at_cells("bragg_hz")[cells] / bin_hz
        centres = ((shift_hz - doppler_hz[0]) / bin_hz)[:, None] + np.outer(bragg_bins, (-1, 1))
        snr = self.spectra.power.values[cells] / self._noise[cells, None]
        rows = zip(snr, centres, bragg_bins, strict=True)
        shown[cells] = [saturation(*row, LINE_REACH_HZ / bin_hz) for row in rows]
        return shown

    def noise_db(self) -> tuple[Floats, Floats]:
        """Spectra that were recorded at cells have no profile of their own."""
        if "noise_db" in self.spectra:
            return super().noise_db()
        known = self._noise > 0
        return self.at_cells("range_m")[known], 10 * np.log10(self._noise[known])

    @cached_property
    def _noise(self) -> Floats:
        seen = self.spectra.seen.values
        noise = np.full(seen.size, np.nan)
        noise[seen] = noise_floor(self.spectra.power.values[seen])
        return noise
