"""A compact station, which finds bearings with two loops and a monopole, and hears rings of sea."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import xarray as xr

from hfcore.currents import found_radials
from hfcore.doppler.cells.dataset import Cells, described
from hfcore.doppler.compact.hour_mean import mean_rings, ring_velocity_m_s
from hfcore.doppler.compact.recording import rings_and_sources
from hfcore.geometry import turn_deg
from hfcore.masks.rings import with_ring_sea
from hfcore.readers.seasonde.pattern import read_pattern
from hfcore.site import Site
from hfcore.site.station import Station
from hfcore.stations.scattered import ScatteredStation
from hfcore.support.arrays import Booleans, Floats
from hfcore.waves.rings.cells import RingViews
from hfcore.waves.rings.ring import is_within_pattern, range_cell_of

_BY_RING = ("dof", "lost_currents", "lost_waves", "merged_orders")


class CompactStation(ScatteredStation):
    """A station that stores cross spectra."""

    forms = ("unaveraged cross spectra", "averaged cross spectra")
    looks_all_ways = True
    mean = staticmethod(mean_rings)

    @classmethod
    def form(cls, measurement: xr.Dataset) -> str:
        return cls.forms[measurement.attrs["averaged"]]

    @staticmethod
    def radials(recording: xr.Dataset, site: Site, station: Station, cells: Cells) -> xr.Dataset:
        return rings_and_sources(recording, station, cells, site.doppler)

    @staticmethod
    def sees(own: xr.Dataset, bearing_deg: Floats, range_m: Floats) -> Booleans:
        pattern_deg = own["bearing"].values
        after = np.searchsorted(pattern_deg, bearing_deg)
        either_side = pattern_deg[np.stack([after - 1, after % pattern_deg.size])]
        off_deg = np.abs(turn_deg(either_side, bearing_deg)).min(0)
        return (off_deg <= np.median(np.diff(pattern_deg))) & (range_cell_of(own, range_m) >= 0)

    @staticmethod
    def values_at(own: xr.Dataset, bearing_deg: Floats, range_m: Floats) -> dict[str, Floats]:
        ring = range_cell_of(own, range_m)
        return {
            **found_radials.radials_at(own, bearing_deg, range_m),
            **{name: own[f"ring_{name}"].values[ring] for name in _BY_RING},
            "beam_width_deg": np.full(range_m.size, found_radials.BEAM_WIDTH_DEG),
        }

    def combine(self, measurements: Sequence[xr.Dataset]) -> xr.Dataset:
        own = super().combine(measurements)
        own["ring_velocity_m_s"] = ("range", "bearing"), ring_velocity_m_s(own)
        return described(with_ring_sea(self.site, self.station, own))

    def hears_waves(self) -> Booleans:
        ring = range_cell_of(self.spectra, self.at_cells("range_m"))
        return super().hears_waves() & is_within_pattern(self.spectra)[ring]

    @cached_property
    def views(self) -> RingViews:
        return RingViews(self.spectra, self.depth_m)

    def antenna(self) -> tuple[str | None, float | None]:
        if not self.station.antenna_pattern:
            return super().antenna()
        stated = read_pattern(self.station.antenna_pattern).attrs
        bearing_deg = self.station.seasonde.antenna_bearing_deg
        if bearing_deg is None:
            bearing_deg = stated.get("antenna_bearing_deg")
        return "ideal" if stated["ideal"] else "measured", bearing_deg
