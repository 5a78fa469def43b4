"""Our radials at the places and times of the vendor's."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.ndimage import map_coordinates

from hfcore.geometry import near_longitude, reached
from hfcore.site.model import Grid
from hfcore.site.station import Station
from hfcore.support.arrays import Floats, Integers
from hfcore.validation.statistics import Agreement, linear_agreement

_LEAST_KNOWN_WEIGHT = 0.7  # from numerics: less would stretch the map beyond its edge


@dataclass(frozen=True)
class RadialPairs:
    """One station's published radials, and the vendor's for the same product times.

    Attributes
    ----------
    maps
        Ours, over (time, lat, lon), in m/s towards the station.
    time_index, longitude, latitude, bearing_deg, range_m, vendor_m_s
        For each of the vendor's radials.
    """

    station: Station
    grid: Grid
    maps: Floats
    time_index: Integers
    longitude: Floats
    latitude: Floats
    bearing_deg: Floats
    range_m: Floats
    vendor_m_s: Floats

    @classmethod
    def of(
        cls, station: Station, grid: Grid, hours: Sequence[tuple[Floats, Sequence[xr.Dataset]]]
    ) -> "RadialPairs":
        """Gather, for each product time, our map and the vendor's files."""
        files = [(index, one) for index, (_, some) in enumerate(hours) for one in some]
        columns = (
            np.concatenate([one[name].values for _, one in files])
            for name in ("longitude", "latitude", "bearing", "range", "velocity")
        )
        time_index = np.concatenate([np.full(one.sizes["radial"], index) for index, one in files])
        return cls(station, grid, np.array([ours for ours, _ in hours]), time_index, *columns)

    @cached_property
    def ours_m_s(self) -> Floats:
        """Our value for each of the vendor's radials; NaN where we publish none."""
        return self._at(self.time_index, self.longitude, self.latitude)

    @property
    def agreement(self) -> Agreement:
        """Ours against the vendor's."""
        return linear_agreement(self.ours_m_s, self.vendor_m_s)

    def ours_at(self, time_index: ArrayLike, bearing_deg: Floats, range_m: Floats) -> Floats:
        """Return our values by bearing and range from the station. The arguments broadcast."""
        place = reached(self.station.longitude, self.station.latitude, bearing_deg, range_m)
        return self._at(time_index, *place[:2])

    def _at(self, time_index: ArrayLike, longitude: Floats, latitude: Floats) -> Floats:
        """Interpolate linearly between the cells that have a value."""
        across, up = self.grid.longitude, self.grid.latitude
        column = (near_longitude(longitude, across.middle) - across.start) / across.step
        place = np.broadcast_arrays(time_index, (latitude - up.start) / up.step, column)
        total, weight = (
            map_coordinates(part, place, order=1, mode="grid-constant")
            for part in (np.nan_to_num(self.maps), np.isfinite(self.maps).astype(float))
        )
        return total / np.where(weight > _LEAST_KNOWN_WEIGHT, weight, np.nan)
