"""Fetching what a picture needs from a site's storage, and drawing it."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from functools import cached_property
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from flows import times
from flows.archive import (
    HourFiles,
    find_recordings,
    latest_hour_with_recordings,
    layout,
    load_product,
    published_hours,
)
from flows.archive.published import latest_published, published_between
from flows.archive.records import Refusal
from flows.processing.reading import sample_recording, screen_recordings
from flows.storage import open_store
from hfcore import plots
from hfcore.doppler import range_doppler
from hfcore.errors import ArgumentError, RecordingError, SeaechoError
from hfcore.plots.backdrop import Backdrop
from hfcore.plots.radials import plot_radial_file, plot_ring
from hfcore.readers import open_netcdf, read_recording
from hfcore.site import Site
from hfcore.stations import kind_of, station_hours
from hfcore.waves.registry import method_named

_NO_SPECTRA = "radial files hold no spectra to draw; try the picture radials"
_USUAL_RING = 6  # clear of the blind first cells, and still strong

Named = tuple[str, Figure]
"""A figure and the stem of its file's name."""


def choose_hour(site: Site, time: datetime | None, from_products: bool) -> datetime:
    """Return the product time nearest to ``time``, or else the latest that can be drawn."""
    if time:
        hour = times.nearest_hour(site.schedule, time)
        return published_between(site, hour, hour)[0] if from_products else hour
    if from_products:
        return latest_published(site, 1)[-1]
    open_store(site.storage.recordings).check_exists()
    if latest := latest_hour_with_recordings(site):
        return latest
    raise SeaechoError(f"{site.storage.recordings}: there are no recordings; try seaecho check")


def recording_picture(path: Path, bearing_deg: float | None, wanted: Sequence[str]) -> Named:
    """Draw one file without a site: its range-Doppler power, or a radial file's radials."""
    with suppress(RecordingError), open_netcdf(path, error=RecordingError) as contents:
        if "settings_digest" in contents.attrs:
            raise ArgumentError(f"{path} is a product: give its SITE.toml, and --time")
    recording = read_recording(path)
    picture = "range-doppler" if kind_of(recording).gives_waves else "radials"
    if set(wanted) - {picture}:
        raise ArgumentError(f"{path}: this recording alone gives only {picture}; give SITE.toml")
    if picture == "radials":
        figure = plot_radial_file(recording)
    else:
        figure = plots.plot_range_doppler(range_doppler(recording), bearing_deg)
    return f"{layout.safe_name(path.stem)}_{picture}", figure


class HourPictures:
    """The pictures of one product time."""

    def __init__(self, site: Site, hour: datetime) -> None:
        self._site = site
        self._hour = hour

    def draw(
        self, picture: str, position: tuple[float, float] | None, bearing_deg: float | None
    ) -> Iterator[Named]:
        """Yield one picture by name; for ``range-doppler``, one for each station."""
        match picture:
            case "waves":
                yield self._name(picture), plots.plot_waves(self._site, self._waves)
            case "currents":
                yield self._name(picture), plots.plot_currents(self._site, self._currents)
            case "radials":
                yield self._name(picture), plots.plot_radials(self._site, self._currents)
            case "masks":
                yield self._name(picture), plots.plot_masks(self._site, self._waves, self._currents)
            case "cell":
                yield from self._cell(position)
            case "range-doppler":
                yield from self._range_doppler(bearing_deg)

    @cached_property
    def _waves(self) -> xr.Dataset:
        return load_product(self._site, "waves", self._hour)

    @cached_property
    def _currents(self) -> xr.Dataset:
        return load_product(self._site, "currents", self._hour)

    @cached_property
    def _files(self) -> HourFiles:
        open_store(self._site.storage.recordings).check_exists()
        found = find_recordings(self._site, self._hour)
        if not found.recordings:
            raise self._no_recordings(found.refused)
        return found

    def _name(self, subject: str) -> str:
        return f"{layout.safe_name(self._site.name)}_{subject}_{self._hour:%Y%m%dT%H%MZ}"

    def _no_recordings(self, refused: list[Refusal]) -> RecordingError:
        why = f" ({refused[0].key}: {refused[0].cause})" if refused else ""
        where = self._site.storage.recordings
        return RecordingError(f"{where}: no usable recording for {times.label(self._hour)}{why}")

    def _cell(self, position: tuple[float, float] | None) -> Iterator[Named]:
        screened = screen_recordings(self._site, self._files)
        if not screened.spectra:
            raise self._no_recordings(screened.refused)
        site, time = self._site, np.datetime64(self._hour)
        kinds = [kind_of(one) for one in screened.spectra]
        if not any(kind.gives_waves for kind in kinds):
            raise SeaechoError(_NO_SPECTRA)
        takes_rings = method_named(site.waves.method).takes_rings
        if any(kind.gives_waves and (takes_rings or not kind.looks_all_ways) for kind in kinds):
            products = {}
            if published_hours(site, self._hour, self._hour):
                spectra = load_product(site, "spectra", self._hour)
                products = {"waves": self._waves, "wave_spectra": spectra}
            figure = plots.plot_cell(site, time, screened.spectra, position, **products)
            yield self._name("cell"), figure
        rings = [one for one in screened.spectra if kind_of(one).looks_all_ways]
        for spectra in (one.spectra for one in station_hours(site, rings) if one.present):
            if position:
                range_m = spectra["range_m"].values[Backdrop.of(site).cell_at(*position)]
            else:
                range_m = spectra["range"].values[:_USUAL_RING][-1]
            name = self._name(f"ring_{self._label(spectra.attrs['station'])}")
            yield name, plot_ring(site, time, spectra, range_m)

    def _label(self, station_id: str) -> str:
        """Two ids must not share a file."""
        number = [station.id for station in self._site.stations].index(station_id) + 1
        return station_id if layout.safe_name(station_id) == station_id else f"no.{number}"

    def _range_doppler(self, bearing_deg: float | None) -> Iterator[Named]:
        drawn = 0
        for station in self._site.stations:
            recording = sample_recording(self._site, self._files, station, largest=False)
            if recording is None or not kind_of(recording).gives_waves:
                continue
            power = range_doppler(recording, station, self._site.doppler)
            label, drawn = self._label(station.id), drawn + 1
            yield self._name(f"range-doppler_{label}"), plots.plot_range_doppler(power, bearing_deg)
        if not drawn:
            raise SeaechoError(_NO_SPECTRA)
