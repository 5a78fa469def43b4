"""Compare a site's published radials with the vendor's, and put the result into words."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import xarray as xr

from flows import times
from flows.archive import RecordingFinder, load_product, published_hours
from flows.cli.tables import aligned, number
from flows.processing.reading import sample_recording
from flows.processing.results import counted
from hfcore.errors import RecordingError, SeaechoError
from hfcore.geometry import true_bearing_deg
from hfcore.products.provenance import science_settings
from hfcore.readers.vendor_radials import is_radial_file, read_vendor_radials
from hfcore.site import Site
from hfcore.site.station import Station
from hfcore.validation.radials.advice import Changes, Source, describe, mending_changes
from hfcore.validation.radials.faults import Diagnosis, Fault, diagnose
from hfcore.validation.radials.pairing import RadialPairs

_FORMAT_VERSION = 1
_PLAIN_BIAS_M_S = 0.04  # empirical: twice that between sound real stations and their vendor

VendorFiles = dict[str, dict[datetime, list[xr.Dataset]]]
"""By station, then by product time."""


@dataclass(frozen=True)
class StationResult:
    """One station's comparison."""

    pairs: RadialPairs
    hours: list[datetime]
    source: Source
    diagnosis: Diagnosis | None

    def changes(self, fault: Fault) -> Changes:
        """Return the settings that mend a fault."""
        return mending_changes(fault, self.pairs.station, self.source)


def read_vendor_files(site: Site, paths: Sequence[Path]) -> tuple[VendorFiles, list[str]]:
    """Read files, and the radial files under folders. Also return why any of those was left out."""
    files: VendorFiles = defaultdict(lambda: defaultdict(list))
    notes = []
    for given in dict.fromkeys(paths):
        is_folder = given.is_dir()
        inside = filter(is_radial_file, sorted(given.rglob("*"))) if is_folder else [given]
        for path in inside:
            try:
                radials = read_vendor_radials(path, site.stations)
            except RecordingError as error:
                if not is_folder:
                    raise
                notes.append(f"Left out {error}")
                continue
            hour = times.nearest_hour(site.schedule, times.as_utc(radials["time"].values))
            files[radials.attrs["station"]][hour].append(radials)
    if not files:
        raise SeaechoError("\n".join([f"{paths[0]}: it has no usable .ruv or .crad file", *notes]))
    return files, notes


def compare_stations(
    site: Site, files: VendorFiles, start: datetime | None, end: datetime | None
) -> tuple[list[StationResult], list[str]]:
    """Pair the files with the products of their times. Also return notes on what was left out."""
    wanted = sorted({hour for by_hour in files.values() for hour in by_hour})
    first, last = max(wanted[0], start or wanted[0]), min(wanted[-1], end or wanted[-1])
    published = sorted(set(published_hours(site, first, last)) & set(wanted))
    if not published:
        asked = " within the period asked for" if start or end else ""
        raise SeaechoError(
            f"{site.storage.products}: nothing is published for the vendor's times, "
            f"{times.label(wanted[0])} to {times.label(wanted[-1])}{asked}; run seaecho backfill, "
            "or look at the station's utc_offset_hours"
        )
    maps: dict[str, dict[datetime, Any]] = {station_id: {} for station_id in files}
    stale = len(published)
    for hour, currents in currents_as_now_set(site, published):
        stale -= 1
        for row, station in enumerate(site.stations):
            if hour in files.get(station.id, ()):
                maps[station.id][hour] = (
                    currents["radial_velocity"].isel(time=0, station=row).values
                )
    results = [
        _compare(site, station, maps[station.id], files[station.id])
        for station in site.stations
        if maps.get(station.id)
    ]
    unpublished = sum(first <= hour <= last for hour in wanted) - len(published)
    left_out = {"not published": unpublished, "published with other settings": stale}
    return results, [f"Left out {counted(n, 'time')}: {why}." for why, n in left_out.items() if n]


def currents_as_now_set(site: Site, hours: list[datetime]) -> Iterator[tuple[datetime, xr.Dataset]]:
    """Yield the products that have the site's present grid and stations; at least one.

    Advice from radials of other signs, bearings or antennas would undo what was just mended.
    """

    def geometry(settings: dict[str, Any]) -> list[Any]:
        """Keys that an earlier release lacked get their defaults."""
        known, rows = Station.model_fields.keys(), settings["stations"]
        return [settings["grid"], *(Station(**{k: s[k] for k in known & s.keys()}) for s in rows)]

    wanted, has_any = geometry(science_settings(site)), False
    for hour in hours:
        currents = load_product(site, "currents", hour)
        if geometry(json.loads(currents.attrs["settings"])) == wanted:
            has_any = True
            yield hour, currents
    if not has_any:
        raise SeaechoError(
            f"{site.storage.products}: these times were published with another grid or other "
            f"station settings; run seaecho backfill --start {times.label(hours[0])} "
            f"--end {times.label(hours[-1])}"
        )


def _compare(
    site: Site, station: Station, maps: dict[datetime, Any], files: dict[datetime, list[xr.Dataset]]
) -> StationResult:
    pairs = RadialPairs.of(station, site.grid, [(ours, files[hour]) for hour, ours in maps.items()])
    source = _source(site, station, max(maps))
    facing_deg = station.boresight_deg if source.boresight_deg is None else source.boresight_deg
    diagnosis = diagnose(
        pairs,
        None if facing_deg is None else float(true_bearing_deg(station.corrections, facing_deg)),
        source.other_zero_bin_m_s(station),
        may_stretch=station.wera.range_cell_m is not None,
    )
    return StationResult(pairs, list(maps), source, diagnosis)


def _source(site: Site, station: Station, hour: datetime) -> Source:
    """Without a recording at hand, the advice keeps to settings that serve every format."""
    with suppress(SeaechoError):
        if recording := sample_recording(site, RecordingFinder(site).find(hour), station):
            return Source.of(recording)
    return Source()


def report_lines(results: Sequence[StationResult], notes: Sequence[str]) -> list[str]:
    """Return the statistics as a table, and then what to do about each station."""
    rows: list[tuple[str, ...]] = [
        ("Station", "Times", "Vendor's", "Pairs", "Bias", "RMSE", "Correlation")
    ]
    for result in results:
        each = result.pairs.agreement
        counts = (f"{n:,}" for n in (len(result.hours), result.pairs.range_m.size, each.count))
        figures = (
            number(each.bias, "+.3f"),
            number(each.rmse, ".3f"),
            number(each.correlation, ".2f"),
        )
        rows.append((result.pairs.station.id, *counts, *figures))
    return [
        *aligned(rows, text_columns=1),
        "",
        "Radials are in m/s towards the station. Bias is seaecho minus vendor.",
        *notes,
        *(line for result in results for line in ("", *_advice(result))),
    ]


def _advice(result: StationResult) -> Iterator[str]:
    station, diagnosis = result.pairs.station, result.diagnosis
    if diagnosis is None:
        yield f"{station.id}: too few radials overlap to judge the settings."
        return
    best = diagnosis.best
    if best.parts:
        before = number(diagnosis.as_it_is.mean_difference_m_s, ".3f")
        yield (
            f"{station.id}: {describe(best)} would fit clearly better. The mean difference would "
            f"be {best.mean_difference_m_s:.3f} m/s in place of {before}."
        )
        yield "In this station's part of the site file:"
        yield from _edits(result.changes(best))
        for rival in diagnosis.rivals:
            yield f"These currents fit {describe(rival)} about as well. Add more times, or try:"
            yield from _edits(result.changes(rival))
        yield "Then publish these times again, and validate once more."
    elif diagnosis.is_explained:
        yield f"{station.id}: no mirroring or offset would fit clearly better."
    else:
        yield (
            f"{station.id}: the radials agree poorly, and no mirroring or offset explains it. "
            "The currents may be too weak to tell; or look at the clock and the antennas."
        )
    is_biased = abs(result.pairs.agreement.bias) > _PLAIN_BIAS_M_S
    is_moved = is_biased or best.move_m or not diagnosis.is_explained
    if is_moved and station.wera.receiver_offset_sign is not None:
        yield (
            "A wrong wera.receiver_offset_sign biases the radials and moves them in range; "
            "try its other values first."
        )


def _edits(changes: Changes) -> Iterator[str]:
    for key, value in changes.items():
        yield f"    remove {key}" if value is None else f"    set {key} = {json.dumps(value)}"


def report_data(results: Sequence[StationResult], notes: Sequence[str]) -> dict[str, Any]:
    """Return the same for JSON."""
    stations = {}
    for result in results:
        figures = asdict(result.pairs.agreement)
        del figures["scatter_index"]
        found = result.diagnosis
        faults = (found.best, *found.rivals) if found and found.best.parts else ()
        stations[result.pairs.station.id] = {
            "start": times.label(result.hours[0]),
            "end": times.label(result.hours[-1]),
            "units": "m/s",
            "vendor_count": result.pairs.range_m.size,
            **figures,
            "explained": found and bool(found.is_explained),
            "advice": [{"fault": describe(one), "settings": result.changes(one)} for one in faults],
        }
    return {"format_version": _FORMAT_VERSION, "stations": stations, "notes": list(notes)}
