"""What a site can hope to cover, whatever the echo."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from hfcore.geometry import crossing_angle_deg
from hfcore.hourly.selection import Selection
from hfcore.site import Site
from hfcore.site.station import Station
from hfcore.stations import StationHour, station_hours


class _Assumed(StationHour):
    """A station without a recording, which is taken to see all around."""

    def __init__(self, site: Site, station: Station, radar_frequency_hz: float | None) -> None:
        super().__init__(site, station)
        self.present, self.looks_all_ways = True, station.antenna_pattern is not None
        self.spectra["seen"].values[:] = True
        known_hz = station.radar_frequency_hz or radar_frequency_hz
        self.spectra.attrs["radar_frequency_hz"] = known_hz or np.nan


def expected_coverage(
    site: Site,
    radar_frequency_hz: float | None = None,
    spectra: Sequence[xr.Dataset] = (),
) -> xr.Dataset:
    """Apply the masks that need no echo, to show what a site can hope to cover.

    Parameters
    ----------
    radar_frequency_hz
        For stations whose frequency is not in the site file. Without either, only the
        ranges set in ``[masks]`` apply.
    spectra
        From `hfcore.pipeline.recording_spectra`, for the stations' real beams and frequencies.
        A station without any is taken to see all around.

    Returns
    -------
    xarray.Dataset
        Over ``cell``: ``crossing_angle_deg``, and ``_flag`` and ``_reasons`` for each of
        ``current``, ``hs`` and ``direction``. For a site of one station, ``current`` is about
        its radials.
    """
    return coverage_of(site, station_hours(site, spectra), radar_frequency_hz)


def coverage_of(
    site: Site, stations: Sequence[StationHour], radar_frequency_hz: float | None
) -> xr.Dataset:
    """Do the work of `expected_coverage` for stations whose hours are already combined."""
    rule = Selection(
        site, [s if s.present else _Assumed(site, s.station, radar_frequency_hz) for s in stations]
    )
    coverage = rule.cells[["longitude", "latitude"]]
    coverage["crossing_angle_deg"] = "cell", crossing_angle_deg(rule.look_deg, rule.watched)
    verdicts = {
        "current": rule.crossed(rule.stations_for("current"), min(len(stations), 2)),
        "hs": rule.of_cells("hs", rule.stations_for("hs")),
        "direction": rule.of_cells("direction", rule.stations_for("direction")),
    }
    for quantity, verdict in verdicts.items():
        coverage[f"{quantity}_flag"] = "cell", verdict.flag
        coverage[f"{quantity}_reasons"] = "cell", verdict.reasons
    return coverage
