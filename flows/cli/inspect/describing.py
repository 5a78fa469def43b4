"""Say what a recording or a product holds."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import xarray as xr

from flows.cli.init.patterns import PATTERN_NAME
from flows.cli.tables import aligned, number
from flows.processing.results import counted
from flows.storage import absolute_location, open_store
from hfcore.doppler.compact.speckle import measure_speckle
from hfcore.errors import ArgumentError, RecordingError
from hfcore.products import station_table
from hfcore.readers import RecordingHeader, open_netcdf, read_header, read_pattern, read_recording
from hfcore.readers.netcdf import library_errors

Fact = tuple[str, str]

_KINDS = {
    "cell_spectra": "Doppler spectra at cells",
    "beam_spectra": "Doppler spectra on beams",
    "beam_sweeps": "sweeps on beams",
    "antenna_sweeps": "sweeps from each antenna",
    "antenna_series": "range-resolved series from each antenna",
    "cross_spectra": "cross spectra of a compact radar",
    "radials": "radial currents",
}


def describe_file(location: str) -> Iterator[str]:
    """Yield lines about a local or S3 file. A sound header is told before a bad body fails."""
    with _fetched(location) as path:
        if product := _as_product(path, location):
            with product, library_errors():
                yield from _describe_product(product)
            return
        if PATTERN_NAME.fullmatch(path.name):
            yield from aligned(list(_pattern_facts(read_pattern(path))), text_columns=2)
            return
        header = read_header(path, name=location)
        facts = list(_header_facts(header))
        try:
            facts += _body_facts(read_recording(path, name=location))
        finally:
            yield from aligned(facts, text_columns=2)


@contextmanager
def _fetched(location: str) -> Iterator[Path]:
    if "://" in location:
        folder, _, key = absolute_location(location).rpartition("/")
        with open_store(folder).fetch(key) as path:
            yield path
    elif Path(location).is_file():
        yield Path(location)
    else:
        cause = "it is a folder; name one file" if Path(location).is_dir() else "no such file"
        raise ArgumentError(f"{location}: {cause}")


def _as_product(path: Path, name: str) -> xr.Dataset | None:
    with suppress(RecordingError):
        dataset = open_netcdf(path, name=name)
        if "settings_digest" in dataset.attrs:
            return dataset
        dataset.close()
    return None


def _time(time: np.datetime64) -> str:
    return np.datetime_as_string(time, "s") + "Z"


def _span(values: np.ndarray, unit: str) -> str:
    first, last = f"{values[0]:.7g}", f"{values[-1]:.7g}"
    if values.size == 1:
        return f"{first} {unit}"
    return f"{values.size} from {first} to {last} {unit}"


def _header_facts(header: RecordingHeader) -> Iterator[Fact]:
    listening = ", receive-only" if header.receive_only else ""
    yield "Recording", f"{_KINDS[header.kind]} ({header.format}){listening}"
    yield "Station", header.station
    if header.longitude is None or header.latitude is None:
        yield "Position", "not in the file"
    else:
        yield "Position", f"longitude {header.longitude:.5f}, latitude {header.latitude:.5f}"
    if header.boresight_deg is not None:
        yield "Boresight", f"{header.boresight_deg:g} degrees"
    yield "Frequency", f"{header.radar_frequency_hz / 1e6:g} MHz"
    for label, moments in (("Start", header.starts), ("Middle", header.middles)):
        yield label, " to ".join(dict.fromkeys((_time(moments.min()), _time(moments.max()))))
    yield "Duration", f"{header.duration_s:g} s" + " a beam" * (header.starts.size > 1)


def _body_facts(recording: xr.Dataset) -> Iterator[Fact]:
    sizes, attrs = recording.sizes, recording.attrs
    if "radial" in sizes:
        yield from _radial_facts(recording)
        return
    if "cell" in sizes:
        extents = (
            f"{axis} {recording[axis].values.min():.5f} to {recording[axis].values.max():.5f}"
            for axis in ("longitude", "latitude")
        )
        yield "Cells", f"{sizes['cell']}, at {' and '.join(extents)}"
    if "bearing" in recording:
        yield "Beams", _span(recording["bearing"].values, "degrees")
    if "covariance" in recording:
        dof = measure_speckle(recording["power"].values)[0]
        yield "Antennas", "two crossed loops and a monopole"
        yield "Averaging", f"about {dof / 2:.0f} independent spectra" if dof > 3 else "none"
    elif "antenna" in sizes:
        yield "Antennas", str(sizes["antenna"])
    if "range" in sizes:
        yield "Ranges", _span(recording["range"].values / 1000, "km")
    if "doppler" in sizes:
        yield "Doppler bins", _span(recording["doppler"].values.round(4), "Hz")
    if "sweep" in sizes:
        yield "Sweeps", f"{sizes['sweep']} of {attrs['sweep_duration_s']:g} s"
    if "sample" in sizes:
        form = "complex" if "q" in recording else "real"
        yield "Samples", f"{sizes['sample']} {form} over {attrs['sweep_bandwidth_hz'] / 1e3:g} kHz"
    values = recording["power" if "power" in recording else "i"].values
    yield "Missing values", f"{1 - np.isfinite(values).mean():.1%}"


def _radial_facts(recording: xr.Dataset) -> Iterator[Fact]:
    velocity, range_km = recording["velocity"].values, recording["range"].values / 1000
    yield "Radials", f"{velocity.size} usable, {range_km.min():.1f} to {range_km.max():.1f} km out"
    yield "Velocities", f"{velocity.min():.2f} to {velocity.max():.2f} m/s towards the station"
    flagged, unreadable = (recording.attrs[f"rows_{kind}"] for kind in ("flagged", "unreadable"))
    yield "Rows left out", f"{flagged} flagged, {unreadable} without a sound position or velocity"
    if "pattern" in recording.attrs:
        yield "Antenna pattern", recording.attrs["pattern"]


def _pattern_facts(pattern: xr.Dataset) -> Iterator[Fact]:
    attrs, angle_deg = pattern.attrs, pattern["angle"].values
    yield "Antenna pattern", "ideal" if attrs["ideal"] else "measured"
    yield "Station", attrs.get("station", "not in the file")
    if "radar_frequency_hz" in attrs:
        yield "Frequency", f"{attrs['radar_frequency_hz'] / 1e6:g} MHz"
    yield "Angles", _span(angle_deg, "degrees anticlockwise")
    if facing_deg := attrs.get("antenna_bearing_deg"):
        first, last = (facing_deg - np.array([angle_deg.max(), angle_deg.min()])) % 360
        yield "Antenna bearing", f"{facing_deg:g} degrees"
        yield "True bearings", f"{first:g} clockwise to {last:g} degrees"


def _describe_product(product: xr.Dataset) -> Iterator[str]:
    yield from aligned(list(_product_facts(product)), text_columns=2)
    yield ""
    yield from aligned(
        [("Variable", "Units", "Values", "Min", "Median", "Max"), *_rows(product)], 2
    )
    yield ""
    yield from aligned(list(_flag_facts(product)), text_columns=2)


def _product_facts(product: xr.Dataset) -> Iterator[Fact]:
    attrs = product.attrs
    yield "Product", attrs["title"]
    yield "Time", " to ".join(dict.fromkeys(map(_time, product["time"].values[[0, -1]])))
    yield "Longitudes", _span(product["lon"].values, "degrees")
    yield "Latitudes", _span(product["lat"].values, "degrees")
    if "freq" in product.dims:
        yield "Frequencies", _span(product["freq"].values.round(4), "Hz")
        yield "Directions", _span(product["dir"].values, "degrees")
    yield "Made by", f"seaecho {attrs['software_version']}, algorithm {attrs['algorithm_version']}"
    inputs = json.loads(attrs["inputs"])
    for station in station_table(product):
        names = [entry["name"] for entry in inputs if entry["station"] == station["id"]]
        yield f"Station {station['id']}", ", ".join(names) or counted(0, "recording")


def _rows(product: xr.Dataset) -> Iterator[tuple[str, ...]]:
    for name, variable in product.data_vars.items():
        if variable.dtype.kind == "f":
            values = variable.values[np.isfinite(variable.values)]
            spread = np.percentile(values, [0, 50, 100]) if values.size else [np.nan] * 3
            units, share = variable.attrs.get("units", ""), f"{values.size}/{variable.size}"
            yield str(name), units, share, *(number(value, ".3g") for value in spread)


def _flag_facts(product: xr.Dataset) -> Iterator[Fact]:
    """Count the summary flags and their reasons, by the meanings that the file itself gives."""
    for name, variable in product.data_vars.items():
        attrs, values = variable.attrs, variable.values if variable.dtype.kind == "i" else None
        if "flag_masks" in attrs:
            counts = [np.count_nonzero(values & mask) for mask in attrs["flag_masks"]]
        elif attrs.get("standard_name") == "aggregate_quality_flag":
            counts = [np.count_nonzero(values == flag) for flag in attrs["flag_values"]]
        else:
            continue
        pairs = zip(attrs["flag_meanings"].split(), counts, strict=True)
        yield str(name), ", ".join(f"{text} {count}" for text, count in pairs if count) or "none"
