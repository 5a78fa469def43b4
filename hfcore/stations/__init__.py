"""Each kind of radar behind one interface, `StationHour`. A new kind is entered in `KINDS`."""

from collections.abc import Iterable, Sequence

import xarray as xr

from hfcore.errors import RecordingError, SiteError
from hfcore.site import Site
from hfcore.site.station import FREQUENCY_TOLERANCE, Station
from hfcore.stations.array import PhasedArray
from hfcore.stations.base import StationHour
from hfcore.stations.compact import CompactStation
from hfcore.stations.radial_file import RadialFiles

KINDS: dict[str, type[StationHour]] = {"radials": RadialFiles, "cross_spectra": CompactStation}
"""By the ``kind`` that a reader gives. The rest are arrays."""


def station_named(site: Site, station_id: str) -> Station:
    """Return a station's settings, or say which stations there are."""
    for station in site.stations:
        if station.id == station_id:
            return station
    known = ", ".join(station.id for station in site.stations)
    raise SiteError(f"site {site.name!r} has no station {station_id!r}, only {known}")


def kind_of(recording: xr.Dataset | xr.DataArray) -> type[StationHour]:
    """Return the kind of station that a recording, or its measurement, comes from."""
    return KINDS.get(recording.attrs.get("kind", ""), PhasedArray)


def stored_form(measurement: xr.Dataset) -> str:
    """Name the form in which the radar stored a measurement."""
    return kind_of(measurement).form(measurement)


def best_form(measurements: Iterable[xr.Dataset]) -> str:
    """Return the form to use, of those in which one station stored an hour."""
    forms = [*(form for kind in KINDS.values() for form in kind.forms), *PhasedArray.forms]
    return max(map(stored_form, measurements), key=forms.index)


def _combined(site: Site, station: Station, measurements: Sequence[xr.Dataset]) -> StationHour:
    """Combine a station's measurements of the best form. With none, the station is missing."""
    if not measurements:
        return StationHour(site, station)
    best = best_form(measurements)
    chosen = [one for one in measurements if stored_form(one) == best]
    frequency_hz = [one.attrs["radar_frequency_hz"] for one in chosen]
    if min(frequency_hz) < (1 - FREQUENCY_TOLERANCE) ** 2 * max(frequency_hz):
        stated = ", ".join(sorted({f"{hz / 1e6:g}" for hz in frequency_hz}))
        raise RecordingError(
            f"wrong frequency: station {station.id!r} has recordings at {stated} MHz"
        )
    return kind_of(chosen[0])(site, station, chosen)


def station_hours(site: Site, measurements: Sequence[xr.Dataset]) -> list[StationHour]:
    """Return every station's hour, in the order of the site file."""
    owned = [(station_named(site, one.attrs["station"]), one) for one in measurements]
    return [_combined(site, s, [one for o, one in owned if o is s]) for s in site.stations]
