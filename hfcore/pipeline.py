"""All the stages joined: recordings to spectra at cells, and those to an hour's products."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from hfcore.doppler.cells.recording import Window
from hfcore.errors import RecordingError
from hfcore.hourly.antennas import antenna_map
from hfcore.hourly.currents import current_map
from hfcore.hourly.fits import fit_hour
from hfcore.hourly.hour import Hour
from hfcore.hourly.noise_profiles import noise_map
from hfcore.hourly.waves import wave_map
from hfcore.hourly.wind import wind_map
from hfcore.products import (
    ALGORITHM_VERSION,
    InputRecord,
    build_products,
    settings_digest,
    summarise,
)
from hfcore.readers import read_recording
from hfcore.site import Site
from hfcore.site.station import Station
from hfcore.stations import kind_of, station_hours, station_named

__all__ = [
    "ALGORITHM_VERSION",
    "make_products",
    "measure",
    "needs_previous_hour",
    "recording_spectra",
    "settings_digest",
    "station_spectra",
    "summarise",
]

_PROMISED = {
    "power": ("cell", "doppler"),
    **dict.fromkeys(["dof", "bragg_ratio_db", "bragg_snr_db", "weak_bragg_snr_db"], ("cell",)),
}


def recording_spectra(
    path: str | os.PathLike[str],
    site: Site,
    station_id: str,
    *,
    window: tuple[np.datetime64, np.datetime64] | None = None,
    name: str | None = None,
) -> xr.Dataset:
    """Read one recording and return its Doppler spectra at the cells of the site's grid.

    Parameters
    ----------
    window
        Only beams whose middle lies in this span are used.
    name
        What errors call the file, if not its path.

    Raises
    ------
    RecordingError
        If the recording cannot be used.
    """
    station = station_named(site, station_id)
    measurement = measure(read_recording(Path(path), station, name=name), site, station, window)
    return station_spectra(site, [measurement])[0]


def station_spectra(site: Site, spectra: Sequence[xr.Dataset]) -> list[xr.Dataset]:
    """Combine an hour's spectra into one set per station that has any, in the site's order."""
    combined = [one.spectra.copy() for one in station_hours(site, spectra) if one.present]
    # The data model promises these of every kind of station. They take no memory.
    for one in combined:
        one.coords["doppler"] = one.get("doppler", np.zeros(0))
        for name, dims in _PROMISED.items():
            if name not in one:
                one[name] = dims, np.broadcast_to(np.float32(np.nan), [one.sizes[d] for d in dims])
    return combined


def measure(
    recording: xr.Dataset, site: Site, station: Station, window: Window | None = None
) -> xr.Dataset:
    """Do only the part of `recording_spectra` that `make_products` needs, on a recording."""
    return kind_of(recording).measure(recording, site, station, window)


def needs_previous_hour(site: Site) -> bool:
    """Say whether :func:`make_products` should be given the products of the step before."""
    return site.quality.temporal_tests


def make_products(
    site: Site,
    hour: np.datetime64,
    spectra: Sequence[xr.Dataset],
    inputs: Sequence[InputRecord] = (),
    previous: Mapping[str, xr.Dataset] | None = None,
) -> dict[str, xr.Dataset]:
    """Turn an hour's spectra into its masked, flagged products.

    Parameters
    ----------
    hour
        The products' time, in UTC.
    spectra
        From :func:`recording_spectra`: any number for each station.
    inputs
        The recordings, for the products' provenance.
    previous
        The products of one cadence earlier, for the temporal tests. These only mark values
        as suspect, so no value ever depends on it.

    Returns
    -------
    dict
        The ``currents``, ``waves`` and ``spectra`` datasets.
    """
    hour = np.datetime64(hour).astype("datetime64[s]")
    if not spectra:
        raise RecordingError(f"{hour}Z has no usable recording")
    if previous:
        _check_step(site, hour, previous)
    measured = Hour(site, spectra, previous)
    fit, lines = fit_hour(measured)
    maps, breaking = wave_map(measured, fit)
    maps.update(current_map(measured, breaking, lines))
    maps.update(wind_map(measured, maps.efth, breaking, lines))
    maps["water_depth"] = measured.cells.depth_m.variable
    maps.update(noise_map(measured))
    maps.update(antenna_map(measured))
    notes = [station.notes() for station in measured.stations]
    return build_products(site, hour, maps, measured.radar_frequency_hz, inputs, notes)


def _check_step(site: Site, hour: np.datetime64, previous: Mapping[str, xr.Dataset]) -> None:
    expected = hour - np.timedelta64(site.schedule.cadence_minutes, "m")
    if any((product.time.values != expected).any() for product in previous.values()):
        raise ValueError(f"the previous products of {hour} must be those of {expected}")
