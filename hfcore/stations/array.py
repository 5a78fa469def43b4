"""A phased array, which gives a Doppler spectrum for each cell."""

from collections.abc import Sequence
from functools import cached_property

import xarray as xr

from hfcore.doppler import cell_spectra, combine_spectra
from hfcore.doppler.cells.recording import Window
from hfcore.masks import site_map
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
        return combine_spectra(measurements)

    @cached_property
    def views(self) -> Views:
        return BeamViews(self.spectra, self.depth_m)
