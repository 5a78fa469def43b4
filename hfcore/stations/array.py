"""A phased array, which gives a Doppler spectrum for each cell."""

from collections.abc import Sequence
from functools import cached_property

import xarray as xr

from hfcore.doppler import cell_spectra, combine_spectra
from hfcore.doppler.bragg import line_strengths
from hfcore.doppler.cells.recording import Window
from hfcore.echo import find_bragg_lines
from hfcore.masks import site_map
from hfcore.physics.dispersion import radar_wavelength_m
from hfcore.site import Site
from hfcore.site.station import Station
from hfcore.stations.base import StationHour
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
        own = combine_spectra(measurements)
        if "saturation" in own:
            return own
        # Spectra made by hand, or kept from version 0.2, lack some of what their lines show.
        wavelength_m = radar_wavelength_m(own.radar_frequency_hz)
        reach_hz = 2 * self.site.doppler.max_current_m_s / wavelength_m
        shown = line_strengths(find_bragg_lines(own.power, own.doppler, own.bragg_hz, reach_hz))
        return own.assign({name: ("cell", x) for name, x in shown.items() if name not in own})

    @cached_property
    def views(self) -> Views:
        return BeamViews(self.spectra, self.depth_m)
