"""What every kind of station offers for an hour."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import xarray as xr

from hfcore.doppler.cells.recording import Window
from hfcore.geometry import true_bearing_deg
from hfcore.masks import site_map
from hfcore.site import Site
from hfcore.site.station import Station
from hfcore.support.arrays import Booleans, Floats
from hfcore.waves.views import Views, optional


class StationHour:
    """One station's hour at the cells of the grid. This class itself is a missing station.

    A kind of radar overrides `measure`, `form` and `combine`, and whatever else it has to offer.
    ``spectra`` holds its radials and line strengths, under the names of the data model.
    """

    forms: ClassVar[tuple[str, ...]] = ()
    """The forms in which it may store one measurement. Later ones are preferred."""

    gives_waves = True
    """Whether it has Doppler spectra, and so waves and wind."""

    looks_all_ways = False
    """Whether it hears a ring of sea, which gives a direction without a partner."""

    scatters_radials = False
    """Whether its radials lie where they were found, and not along beams."""

    def __init__(self, site: Site, station: Station, measurements: Sequence[xr.Dataset] = ()):
        self.site, self.station, self.present = site, station, bool(measurements)
        self.simulated = any(one.attrs.get("simulated") for one in measurements)
        unseen = xr.Dataset({"seen": ("cell", np.zeros(np.prod(site.grid.shape), bool))})
        self.spectra = self.combine(measurements) if measurements else unseen

    @classmethod
    def measure(
        cls, recording: xr.Dataset, site: Site, station: Station, window: Window | None
    ) -> xr.Dataset:
        """Clean one recording, and keep what `combine` needs, and the cells it has ``seen``."""
        raise NotImplementedError

    @classmethod
    def form(cls, measurement: xr.Dataset) -> str:
        """Say which of `forms` a measurement has."""
        return cls.forms[0]

    def combine(self, measurements: Sequence[xr.Dataset]) -> xr.Dataset:
        """Join an hour's measurements of one form, in any order, and give values at the cells."""
        raise NotImplementedError

    def at_cells(self, name: str) -> Floats:
        """Return a variable over cell; NaN if the station has no such thing."""
        return optional(self.spectra, name)

    def stated(self, name: str) -> float:
        """Return a number from its recordings, such as ``radar_frequency_hz``; NaN if unknown."""
        return float(self.spectra.attrs.get(name, np.nan))

    def has_lines(self) -> Booleans:
        """Say where its Bragg lines are strong enough for a current."""
        return self.at_cells("bragg_snr_db") >= self.site.masks.min_current_snr_db

    def hears_waves(self) -> Booleans:
        """Say at which cells its antenna is known well enough for waves and wind."""
        return self.spectra["seen"].values

    @cached_property
    def views(self) -> Views:
        """What a wave method sees of each cell."""
        return Views(self.spectra)

    def noise_db(self) -> tuple[Floats, Floats]:
        """Return ranges in metres, and the noise floor there: its profile, or else at cells."""
        if "noise_db" in self.spectra:
            return self.spectra["range"].values, self.spectra["noise_db"].values
        return self.at_cells("range_m"), self.at_cells("cell_noise_db")

    def antenna(self) -> tuple[str | None, float | None]:
        """Return the kind of pattern, and the bearing of loop 1 or of the boresight."""
        attrs, station = self.spectra.attrs, self.station
        told = station.seasonde.antenna_bearing_deg, station.boresight_deg
        known = (x for x in (*told, attrs.get("boresight_deg")) if x is not None)
        return attrs.get("pattern") or None, next(known, None)

    def notes(self) -> dict[str, Any]:
        """Return what the products record of it, beyond the site file."""
        pattern, bearing_deg = self.antenna() if self.present else (None, None)
        if bearing_deg is not None:
            bearing_deg = float(true_bearing_deg(self.station.corrections, bearing_deg))
        notes = {
            "antenna_pattern": pattern,
            "antenna_bearing_deg": bearing_deg,
            "simulated": self.simulated or None,
        }
        return {key: value for key, value in notes.items() if value is not None}

    @property
    def depth_m(self) -> Floats:
        """The depth at each cell."""
        return site_map(self.site)["depth_m"].values
