"""What stations that form no beams have in common.

Each measurement keeps its scattered radials, and the hour's go to the grid together.
"""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from hfcore.doppler.cells import dataset
from hfcore.doppler.cells.dataset import Cells
from hfcore.doppler.cells.recording import NO_SEA_CELL, Window, framed
from hfcore.errors import RecordingError
from hfcore.masks import site_map
from hfcore.readers.model import middle_times
from hfcore.site import Site
from hfcore.site.station import Station
from hfcore.stations.base import StationHour
from hfcore.support.arrays import Booleans, Floats

# A long-range SeaSonde's, the coarsest in use, for radial files that state none.
_UNSTATED_RESOLUTION = {"range_resolution_m": 5800.0, "bearing_resolution_deg": 5.0}


class ScatteredStation(StationHour):
    """A kind of this sort overrides `radials`, `sees` and `values_at`."""

    scatters_radials = True

    @staticmethod
    def radials(recording: xr.Dataset, site: Site, station: Station, cells: Cells) -> xr.Dataset:
        """Return one recording's radials, over ``radial``."""
        raise NotImplementedError

    @staticmethod
    def sees(own: xr.Dataset, bearing_deg: Floats, range_m: Floats, /) -> Booleans:
        """Say which points one measurement, or an hour's, covers."""
        raise NotImplementedError

    @staticmethod
    def values_at(own: xr.Dataset, bearing_deg: Floats, range_m: Floats) -> dict[str, Floats]:
        """Return the hour's values at points that it covers."""
        raise NotImplementedError

    @staticmethod
    def mean(measurements: Sequence[xr.Dataset], /) -> xr.Dataset:
        """Average all but the radials."""
        return xr.Dataset(attrs=measurements[-1].attrs)

    @classmethod
    def measure(
        cls, recording: xr.Dataset, site: Site, station: Station, window: Window | None
    ) -> xr.Dataset:
        with framed(recording, site, station, site_map(site), window) as (cells, geometry, attrs):
            if cells.index.size == 0:
                raise RecordingError(NO_SEA_CELL)
            own, stated = cls.radials(recording, site, station, cells), recording.attrs
            middle = middle_times(recording["time"].values, stated["duration_s"])
            own["radial_time"] = "radial", np.full(own.sizes["radial"], middle)
            own["recording_time"] = "recording", [middle]
            own.attrs |= {key: stated.get(key, or_) for key, or_ in _UNSTATED_RESOLUTION.items()}
            own.attrs |= {**attrs, "kind": stated["kind"], "cell_size_m": float(cells.size_m)}
            if site.currents.averaging_radius_m:
                own.attrs["averaging_radius_m"] = site.currents.averaging_radius_m
            seen = geometry["seen"] = geometry["sea"].copy()
            seen[cells.index] = cls.sees(own, cells.bearing_deg, cells.range_m)
            if not seen.any():
                raise RecordingError(NO_SEA_CELL)
        return own.assign({name: ("cell", values) for name, values in geometry.items()})

    def combine(self, measurements: Sequence[xr.Dataset]) -> xr.Dataset:
        files = sorted(
            measurements, key=lambda x: (x["recording_time"].values[0], x.sizes["radial"])
        )
        own = self.mean(files) if len(files) > 1 else files[0].copy()
        for name, variable in files[0].data_vars.items():
            if variable.dims in (("radial",), ("recording",)):
                own[name] = variable.dims, np.concatenate([one[name].values for one in files])
        own = own.assign({name: files[-1][name] for name in dataset.GEOMETRY})
        seen, places = own["sea"].values.copy(), (own["bearing_deg"].values, own["range_m"].values)
        seen[seen] = self.sees(own, *(place[seen] for place in places))
        values = self.values_at(own, *(place[seen] for place in places))
        times = own["recording_time"].values
        values["time"] = np.full(seen.sum(), times[0] + (times - times[0]).mean())
        values = dataset.spread(np.flatnonzero(seen), values, seen.size) | {"seen": seen}
        variables = {name: (("cell", "axis")[: x.ndim], x) for name, x in values.items()}
        return dataset.described(own.assign(variables))
