"""A station that sends only the radial files of its maker's software."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from hfcore.currents import file_radials
from hfcore.doppler.cells.dataset import Cells
from hfcore.geometry import bearing_and_range, cell_positions
from hfcore.site import Site
from hfcore.site.station import Station
from hfcore.stations.scattered import ScatteredStation
from hfcore.support.arrays import Booleans, Floats


class RadialFiles(ScatteredStation):
    """Radial currents and nothing else."""

    forms = ("radials", "radials from a measured pattern")
    gives_waves = False
    sees = staticmethod(file_radials.has_radials)

    @classmethod
    def form(cls, measurement: xr.Dataset) -> str:
        return cls.forms[measurement.attrs["pattern"] == "measured"]

    @staticmethod
    def radials(recording: xr.Dataset, site: Site, station: Station, cells: Cells) -> xr.Dataset:
        columns = {
            "radial_range_m": recording["range"].values,
            "radial_bearing_deg": recording["bearing"].values,
            "radial_m_s": recording["velocity"].values,
            "radial_error_m_s": file_radials.stated_error_m_s(recording),
        }
        attrs = {"pattern": recording.attrs.get("pattern", "")}
        return xr.Dataset({name: ("radial", x) for name, x in columns.items()}, attrs=attrs)

    @staticmethod
    def values_at(own: xr.Dataset, bearing_deg: Floats, range_m: Floats) -> dict[str, Floats]:
        width_deg = np.full(range_m.size, own.attrs["bearing_resolution_deg"], float)
        return file_radials.radials_at(own, bearing_deg, range_m) | {"beam_width_deg": width_deg}

    def combine(self, measurements: Sequence[xr.Dataset]) -> xr.Dataset:
        """Velocities point at the files' own origin, wherever the site file puts the station."""
        own = super().combine(measurements)
        origin = {axis: own.attrs[f"station_{axis}"] for axis in ("longitude", "latitude")}
        there = self.station.model_copy(update=origin)
        look_deg = bearing_and_range(there, *cell_positions(self.site.grid))[2]
        return own.assign(look_deg=own["look_deg"].copy(data=look_deg))

    def has_lines(self) -> Booleans:
        """Whoever made the files has judged their signal."""
        return self.spectra["seen"].values
