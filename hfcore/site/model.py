"""A radar site: its grid, sea, stations and settings."""

import math
from itertools import combinations
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from hfcore.site.doppler import DopplerSettings
from hfcore.site.operations import Schedule, Storage
from hfcore.site.screening import MaskSettings, QualitySettings
from hfcore.site.section import Section
from hfcore.site.station import Station
from hfcore.site.waves import WaveSettings

NO_COASTLINE = "none"
MAX_CELLS = 250_000
MAX_STATION_DISTANCE_KM = 600  # no ground-wave radar reaches so far
_EARTH_RADIUS_KM = 6371


class Axis(Section):
    """Evenly spaced cell centres."""

    start: float = Field(description="First centre, degrees.")
    step: float = Field(gt=0, description="Spacing, degrees.")
    count: int = Field(gt=0, description="Number of cells.")

    @property
    def end(self) -> float:
        """The last centre."""
        return self.start + self.step * (self.count - 1)

    @property
    def middle(self) -> float:
        """Half way between the first centre and the last."""
        return (self.start + self.end) / 2


class Grid(Section):
    """The ``[grid]`` table."""

    longitude: Axis = Field(description="Degrees east. It may run past 180.")
    latitude: Axis = Field(description="Degrees north.")

    @property
    def shape(self) -> tuple[int, int]:
        """Rows of latitude, columns of longitude."""
        return self.latitude.count, self.longitude.count

    @model_validator(mode="after")
    def _lies_on_the_earth(self) -> Self:
        lon, lat = self.longitude, self.latitude
        if lat.start <= -90 or lat.end >= 90:
            raise ValueError(f"latitude runs from {lat.start:g} to {lat.end:g}, past a pole")
        if not -360 <= lon.start <= 360 or lon.end - lon.start > 90:
            raise ValueError(f"longitude runs from {lon.start:g} to {lon.end:g}; use degrees")
        if lon.count * lat.count > MAX_CELLS:
            raise ValueError(f"{lon.count * lat.count:,} cells; the limit is {MAX_CELLS:,}")
        return self


class Sea(Section):
    """The ``[sea]`` table."""

    depth_m: float | None = Field(default=None, gt=0, description="One depth for every cell.")
    bathymetry: Path | None = Field(
        default=None, description="Or a grid of depth or elevation: NetCDF, GeoTIFF or ESRI ASCII."
    )
    bathymetry_variable: str | None = Field(
        default=None, description="The variable to read, where the file has several."
    )
    bathymetry_positive: Literal["up", "down"] | None = Field(
        default=None, description="`up` for elevation, `down` for depth, where the file is unclear."
    )
    coastline: str | None = Field(
        default=None,
        min_length=1,
        description='A file of land polygons, or "none". Left out: the global coastline.',
    )

    @property
    def coastline_file(self) -> Path | None:
        """The file of land polygons, if one is named."""
        return None if self.coastline in (None, NO_COASTLINE) else Path(str(self.coastline))

    @field_validator("coastline")
    @classmethod
    def _none_in_any_case(cls, value: str | None) -> str | None:
        return NO_COASTLINE if value and value.strip().lower() == NO_COASTLINE else value

    @model_validator(mode="after")
    def _has_one_depth(self) -> Self:
        if (self.depth_m is None) == (self.bathymetry is None):
            raise ValueError("give either depth_m or bathymetry, and not both")
        return self


class CurrentSettings(Section):
    """The ``[currents]`` table."""

    method: Literal["least-squares", "optimal-interpolation"] = Field(
        default="least-squares",
        description="`least-squares` fits each cell by itself. `optimal-interpolation` fits one "
        "smooth map to all the hour's radials.",
    )
    averaging_radius_m: float | None = Field(
        default=None,
        gt=0,
        le=100_000,
        description="Scattered radials, from compact stations and radial files, count for every "
        "cell within this distance. Left out: just enough to leave no gaps between them.",
    )


class Metadata(Section):
    """The ``[metadata]`` table, copied into the products' ACDD attributes."""

    institution: str | None = Field(default=None, description="Who runs the radars.")
    project: str | None = Field(default=None, description="The project they belong to.")
    creator_name: str | None = Field(default=None, description="Who answers for the data.")
    creator_email: str | None = Field(default=None, description="Their address.")
    creator_url: str | None = Field(default=None, description="Their web page.")
    publisher_name: str | None = Field(default=None, description="Left out: the creator.")
    publisher_email: str | None = Field(default=None, description="Left out: the creator's.")
    publisher_url: str | None = Field(default=None, description="Left out: the creator's.")
    naming_authority: str | None = Field(default=None, description="Such as `org.example`.")
    license: str | None = Field(default=None, description="Terms of use of the data.")
    acknowledgement: str | None = Field(default=None, description="Funding and credit.")


class Site(Section):
    """A whole site file."""

    name: str = Field(min_length=1, description="Used in product names.")
    storage: Storage
    grid: Grid
    sea: Sea
    stations: tuple[Station, ...] = Field(min_length=1)
    schedule: Schedule = Field(default_factory=Schedule)
    doppler: DopplerSettings = Field(default_factory=DopplerSettings)
    currents: CurrentSettings = Field(default_factory=CurrentSettings)
    waves: WaveSettings = Field(default_factory=WaveSettings)
    masks: MaskSettings = Field(default_factory=MaskSettings)
    quality: QualitySettings = Field(default_factory=QualitySettings)
    metadata: Metadata = Field(default_factory=Metadata)

    @model_validator(mode="after")
    def _station_ids_can_name_folders(self) -> Self:
        for station in self.stations:
            if station.id in (".", "..") or set(station.id) & set("/\\"):
                raise ValueError(f"the station id {station.id!r} cannot be the name of a folder")
        return self

    @model_validator(mode="after")
    def _stations_are_distinct(self) -> Self:
        for one, other in combinations(self.stations, 2):
            if one.id.casefold() == other.id.casefold():
                raise ValueError(f"two stations have the id {other.id!r}")
            if _distance_km(one, other.longitude, other.latitude) < 1e-3:
                raise ValueError(f"stations {one.id!r} and {other.id!r} have the same position")
        return self

    @model_validator(mode="after")
    def _stations_reach_the_grid(self) -> Self:
        lon, lat = self.grid.longitude, self.grid.latitude
        for station in self.stations:
            distance_km = _distance_km(station, lon.middle, lat.middle)
            if distance_km > MAX_STATION_DISTANCE_KM:
                raise ValueError(
                    f"station {station.id!r} is {distance_km:.0f} km from the middle of the grid; "
                    "check the signs and order of longitude and latitude"
                )
        return self


def _distance_km(station: Station, longitude: float, latitude: float) -> float:
    lat1, lat2 = math.radians(station.latitude), math.radians(latitude)
    across = math.sin(math.radians(longitude - station.longitude) / 2) ** 2
    haversine = math.sin((lat2 - lat1) / 2) ** 2 + math.cos(lat1) * math.cos(lat2) * across
    return 2 * _EARTH_RADIUS_KM * math.asin(math.sqrt(min(haversine, 1)))
