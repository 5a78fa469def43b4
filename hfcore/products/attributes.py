"""The global attributes of a product: ACDD's, and its provenance."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from datetime import UTC, datetime
from typing import Any

import numpy as np
import xarray as xr

from hfcore import __version__
from hfcore.geometry import axis_values
from hfcore.products.provenance import (
    ALGORITHM_VERSION,
    InputRecord,
    science_settings,
    settings_digest,
)
from hfcore.products.variables import Attributes
from hfcore.site import Site
from hfcore.support.arrays import Floats

# Raise this when a variable or attribute is renamed, removed or given another meaning.
FORMAT_VERSION = "1"

CRS: Attributes = {
    "long_name": "coordinate reference system",
    "grid_mapping_name": "latitude_longitude",
    "geographic_crs_name": "WGS 84",
    "horizontal_datum_name": "World Geodetic System 1984",
    "reference_ellipsoid_name": "WGS 84",
    "prime_meridian_name": "Greenwich",
    "longitude_of_prime_meridian": 0.0,
    "semi_major_axis": 6378137.0,
    "inverse_flattening": 298.257223563,
    "epsg_code": "EPSG:4326",
}
"""The attributes of the grid mapping, a variable named ``crs``."""

HOURLY_ATTRIBUTES = (
    "time_coverage_start",
    "time_coverage_end",
    "time_coverage_duration",
    "date_created",
    "history",
    "inputs",
    "settings",
    "settings_digest",
    "software_version",
    "algorithm_version",
)
"""Global attributes that are true of one hour only, as are ``id`` and ``stations``."""

_CELL_METHODS = "time: mean (from the mean echo of the recordings in the time window)"
_NOT_STATED = "not stated"
_OCEAN = "EARTH SCIENCE > OCEANS > "
_CONTENTS = {
    "currents": (
        "Surface currents",
        "Current vectors, with each station's radial velocities and noise level",
        [_OCEAN + "OCEAN CIRCULATION > OCEAN CURRENTS"],
    ),
    "waves": (
        "Waves and wind direction",
        "Wave height, periods and directions, swell and wind sea, and wind direction",
        [_OCEAN + "OCEAN WAVES", _OCEAN + "OCEAN WINDS > SURFACE WINDS"],
    ),
    "spectra": (
        "Directional wave spectra",
        "Wave energy by frequency and by the direction it comes from",
        [_OCEAN + "OCEAN WAVES > WAVE SPECTRA"],
    ),
}


def with_conventions(described: Attributes, *, has_position: bool) -> Attributes:
    """Add to a variable's description its grid mapping, and what a measurement spans in time."""
    attributes = dict(described)
    if has_position:
        attributes["grid_mapping"] = "crs"
    if described.get("coverage_content_type") == "physicalMeasurement":
        attributes["cell_methods"] = _CELL_METHODS
    return attributes


def kind_attributes(site: Site, hour: np.datetime64, kind: str) -> Attributes:
    """Return the attributes that tell an hour's three products apart."""
    title, summary, keywords = _CONTENTS[kind]
    return {
        "title": f"{title} from HF radar: {site.name}",
        "summary": f"{summary}, from the coastal HF radars of {site.name}.",
        "keywords": ", ".join(keywords),
        "id": re.sub(r"\s", "_", f"{site.name}_{kind}_{iso_time(hour)}"),
        "product": kind,
    }


def shared_attributes(
    site: Site,
    hour: np.datetime64,
    radar_frequency_hz: Floats,
    inputs: Sequence[InputRecord],
    notes: Sequence[Attributes],
) -> Attributes:
    """Return the attributes that an hour's three products have in common."""
    created = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
    stations = [
        station.model_dump(include={"id", "longitude", "latitude"})
        | {"radar_frequency_hz": float(frequency) if np.isfinite(frequency) else None}
        | note
        for station, frequency, note in zip(site.stations, radar_frequency_hz, notes, strict=True)
    ]
    ordered = sorted(inputs, key=lambda record: (record.station, record.name))
    return {
        "Conventions": "CF-1.11, ACDD-1.3",
        "standard_name_vocabulary": "CF Standard Name Table v93",
        "keywords_vocabulary": "GCMD Science Keywords",
        "source": f"HF radar sea echo processed by seaecho {__version__}",
        "instrument": "HF radar",
        "cdm_data_type": "Grid",
        "processing_level": "Level 3: gridded and quality controlled",
        "comment": "A value that fails quality control is missing, and the variables named in "
        "its ancillary_variables say why. A suspect value stays, flagged.",
        "references": "Kojima, Hashimoto, Sato and Yoshimatsu (2002), Report of the Port and "
        "Airport Research Institute 41(1)",
        "date_created": created,
        "history": f"{created} made by seaecho {__version__}",
        **_operator(site),
        **_extent(site),
        **_window(site, hour),
        "site": site.name,
        "stations": json.dumps(stations),
        "software_version": __version__,
        "algorithm_version": ALGORITHM_VERSION,
        "format_version": FORMAT_VERSION,
        "settings": json.dumps(science_settings(site)),
        "settings_digest": settings_digest(site),
        "inputs": json.dumps([asdict(record) for record in ordered]),
    }


def station_table(product: xr.Dataset) -> list[dict[str, Any]]:
    """Return a product's stations in the order of its ``station`` axis.

    Each has ``id``, ``longitude``, ``latitude`` and ``radar_frequency_hz`` (None if missing),
    and may have ``antenna_pattern``, ``antenna_bearing_deg`` and ``simulated``.
    """
    return json.loads(product.attrs["stations"])


def simulated_stations(attributes: Mapping[Any, Any]) -> set[str]:
    """Return the ids of the stations whose recordings were simulated, from global attributes."""
    marked = {each["id"] for each in json.loads(attributes["stations"]) if each.get("simulated")}
    # Release 0.1.0 marked no station, but its simulator's file names tell.
    inputs = json.loads(attributes.get("inputs", "[]"))
    return marked | {each["station"] for each in inputs if each["name"].endswith("_simulated.nc")}


def marked_as_simulated(attributes: Attributes) -> Attributes:
    """Return global attributes that no reader can take for those of a measurement."""
    return attributes | {
        "title": f"SIMULATED: {attributes['title']}",
        "summary": f"Made from simulated recordings; not for use as data. {attributes['summary']}",
        "source": f"simulated {attributes['source']}",
    }


def _operator(site: Site) -> Attributes:
    stated = site.metadata.model_dump()
    for key in ("name", "email", "url"):
        stated[f"publisher_{key}"] = stated[f"publisher_{key}"] or stated[f"creator_{key}"]
    return {key: value or _NOT_STATED for key, value in stated.items()}


def _extent(site: Site) -> Attributes:
    west, east = axis_values(site.grid.longitude)[[0, -1]].tolist()
    south, north = axis_values(site.grid.latitude)[[0, -1]].tolist()
    corners = [(south, west), (north, west), (north, east), (south, east), (south, west)]
    return {
        "geospatial_lon_min": west,
        "geospatial_lon_max": east,
        "geospatial_lon_units": "degrees_east",
        "geospatial_lon_resolution": f"{site.grid.longitude.step:g} degree",
        "geospatial_lat_min": south,
        "geospatial_lat_max": north,
        "geospatial_lat_units": "degrees_north",
        "geospatial_lat_resolution": f"{site.grid.latitude.step:g} degree",
        "geospatial_bounds": f"POLYGON (({', '.join(f'{y} {x}' for y, x in corners)}))",
        "geospatial_bounds_crs": "EPSG:4326",
        "geospatial_vertical_min": 0.0,
        "geospatial_vertical_max": 0.0,
        "geospatial_vertical_units": "m",
        "geospatial_vertical_positive": "down",
        "geospatial_bounds_vertical_crs": "EPSG:5831",  # depth below the instantaneous surface
    }


def _window(site: Site, hour: np.datetime64) -> Attributes:
    """The window goes here: bounds on the time axis slow THREDDS and break other servers."""
    half = np.timedelta64(round(site.schedule.window_minutes * 30), "s")
    # ACDD checkers refuse a coverage that strays over an hour from the time axis.
    start, end = (hour - half, hour + half) if half <= np.timedelta64(1, "h") else (hour, hour)
    resolution = {"time_coverage_resolution": f"PT{site.schedule.cadence_minutes}M"}
    return time_coverage(start, end) | resolution


def time_coverage(start: np.datetime64, end: np.datetime64) -> Attributes:
    """Return the global attributes that state a span of time."""
    return {
        "time_coverage_start": iso_time(start),
        "time_coverage_end": iso_time(end),
        "time_coverage_duration": f"PT{(end - start) // np.timedelta64(1, 's')}S",
    }


def iso_time(time: np.datetime64) -> str:
    """Spell a time as global attributes do."""
    return f"{np.datetime_as_string(time, 's')}Z"
