"""Draft a site file from a folder of recordings."""

import math
from datetime import datetime
from pathlib import Path

import numpy as np

from flows import times
from flows.cli.init.given import Given
from flows.cli.init.nearby import Nearby
from flows.cli.init.sea import write_sea
from flows.cli.init.site_text import Draft
from flows.cli.init.stations import FoundStation, find_stations, write_station
from flows.cli.init.survey import Survey, survey_recordings
from flows.storage import Store, absolute_location, open_store
from hfcore.proposed_grid import grid_of_cells, grid_of_overlap, sector_of
from hfcore.site.model import Grid
from hfcore.site.operations import Schedule
from hfcore.site.station import Station

_ANY_TIME_ZONE_H = 15
_GENERIC_FOLDERS = {"recordings", "data", "raw"}
_RADIUS_IN_RANGE_CELLS = 2


def draft_site(recordings: str, folder: Path, given: Given) -> tuple[Draft, datetime, datetime]:
    """Return a site file for `folder`, and the first and last product times with recordings."""
    store = open_store(recordings)
    survey = survey_recordings(store)
    nearby = _nearby(store, survey, folder)
    stations = find_stations(store, survey, nearby, given)
    schedule = _schedule(survey)
    draft = Draft(folder.resolve(), found=[*survey.notes, *nearby.problems])
    if len(stations) == 1:
        draft.found.append("One station gives radial currents. Vectors take a second one.")
    draft.comment("Drafted by `seaecho init`. Relative paths start at this file.")
    draft.set("name", given.name or _name(store), "Goes into the names of the product files.")
    _write_storage(draft, store, survey, given)
    _write_grid(draft, stations)
    write_sea(draft, nearby, given)
    _write_schedule(draft, schedule)
    _write_currents(draft, stations)
    for station in stations:
        write_station(draft, station, given)
    first, last = (times.nearest_hour(schedule, survey.middles[end]) for end in (0, -1))
    return draft, first, last


def _is_folder(location: str) -> bool:
    return not location.startswith("s3://")


def _name(store: Store) -> str:
    names = [part for part in store.location.replace("\\", "/").split("/") if part]
    return next((name for name in reversed(names) if name.lower() not in _GENERIC_FOLDERS), "site")


def _nearby(store: Store, survey: Survey, folder: Path) -> Nearby:
    if not _is_folder(store.location):
        return Nearby([folder])
    root = Path(store.location)
    return Nearby([folder, root, root.parent], (root / key for key in survey.other_files))


def _schedule(survey: Survey) -> Schedule:
    """A radar that visits its beams in turn needs a window that holds them all."""
    headers = [sample.header for each in survey.stations.values() for sample in each]
    span_h = max((h.middles.max() - h.middles.min()) / np.timedelta64(1, "h") for h in headers)
    minutes = 60 * min(math.floor(span_h) + 1, 24)
    return Schedule(cadence_minutes=minutes, window_minutes=minutes)


def _write_schedule(draft: Draft, schedule: Schedule) -> None:
    if schedule != Schedule():
        draft.table("[schedule]")
        draft.set(
            "cadence_minutes", schedule.cadence_minutes, "A scan of all beams takes this long."
        )
        draft.set("window_minutes", schedule.cadence_minutes)


def _write_currents(draft: Draft, stations: list[FoundStation]) -> None:
    """Radial files have holes, which vectors can bridge."""
    stated = [s.recording.attrs for s in stations if s.recording.attrs["kind"] == "radials"]
    range_cell_m = max((attrs.get("range_resolution_m", 0) for attrs in stated), default=0)
    if range_cell_m and len(stations) > 1:
        draft.table("[currents]")
        radius_m = round(_RADIUS_IN_RANGE_CELLS * range_cell_m, -1)
        draft.set("averaging_radius_m", radius_m, "Radials this near to a cell make its vector.")


def _write_storage(draft: Draft, store: Store, survey: Survey, given: Given) -> None:
    def location(text: str) -> str | Path:
        return Path(text) if _is_folder(text) else text

    products = location(absolute_location(given.products)) if given.products else "products"
    draft.table("[storage]")
    draft.set("recordings", location(store.location), "Each is a folder or s3://bucket/prefix.")
    draft.set("products", products)
    draft.set("layout", survey.layout, "The folders below the recordings.")
    if survey.has_local_dates:
        draft.set("search_margin_hours", _ANY_TIME_ZONE_H, "The folders are dated in local time.")
    if survey.file_pattern:
        draft.set("file_pattern", survey.file_pattern, "Other files lie among the recordings.")


def _write_grid(draft: Draft, stations: list[FoundStation]) -> None:
    draft.table("[grid]")
    grid, origin = _grid(stations)
    if grid is None:
        axes = [f"{axis} = {{ start = , step = , count = }}" for axis in Grid.model_fields]
        draft.lack("The grid, which follows from the stations' positions.", axes)
        return
    summary = f"{grid.longitude.count} by {grid.latitude.count} cells, {origin}."
    draft.found.append(f"Grid: {summary}")
    draft.set("longitude", grid.longitude.model_dump(), f"Cell centres in degrees: {summary}")
    draft.set("latitude", grid.latitude.model_dump())


def _grid(stations: list[FoundStation]) -> tuple[Grid | None, str]:
    cells, views = [], []
    for found in stations:
        recording = found.recording
        if "cell" in recording.dims:
            cells.append([recording["longitude"].values, recording["latitude"].values])
        elif found.position:
            station = Station(id=found.id, longitude=found.position[0], latitude=found.position[1])
            views.append(sector_of(recording, station, found.bearings_deg))
    if cells:
        longitude, latitude = np.concatenate(cells, axis=1)
        return grid_of_cells(longitude, latitude), "where the recordings have spectra"
    if len(views) < len(stations):
        return None, ""
    seeing = "the station" if len(views) == 1 else "two stations"
    return grid_of_overlap(views), f"around what {seeing} can see"
