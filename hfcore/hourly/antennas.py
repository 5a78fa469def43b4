"""Each array's corrections, on an antenna axis that depends on the site alone."""

from contextlib import suppress

import numpy as np
import xarray as xr

from hfcore.doppler.arrays.calibration import CalibrationOutcome
from hfcore.doppler.arrays.notes import AntennaState, read_notes
from hfcore.errors import SeaechoError
from hfcore.hourly.hour import Hour
from hfcore.products import station_table
from hfcore.readers import read_antennas
from hfcore.site import Site

_NOT_RECORDED, _LEFT_OUT, _USED = range(3)


def antenna_map(hour: Hour) -> xr.Dataset:
    """Return corrections by station and antenna; nothing for a site with no antenna list."""
    shape = len(hour.stations), most_antennas(hour.site)
    if not shape[1]:
        return xr.Dataset()
    phase_deg, gain_db = np.full((2, *shape), np.nan)
    status, outcome = np.full(shape, _NOT_RECORDED), np.full(shape[0], CalibrationOutcome.NOT_TRIED)
    for row, station in enumerate(hour.stations):
        if state := read_notes(station.spectra.attrs):
            own = row, slice(state.live.size)
            phase_deg[own], gain_db[own] = state.phase_deg, state.gain_db
            status[own], outcome[row] = np.where(state.live, _USED, _LEFT_OUT), state.outcome
    by_antenna = "station", "antenna"
    return xr.Dataset(
        {
            "antenna_phase_correction": (by_antenna, phase_deg),
            "antenna_gain_correction_db": (by_antenna, gain_db),
            "antenna_status": (by_antenna, status),
            "calibration_status": ("station", outcome),
        }
    )


def most_antennas(site: Site) -> int:
    """Return the length of the site's longest antenna list."""
    counts = [0]
    for station in site.stations:
        if station.antennas:
            with suppress(SeaechoError):  # the recordings that need the list report it
                counts.append(read_antennas(station.antennas).sizes["antenna"])
    return max(counts)


def published_antennas(currents: xr.Dataset) -> dict[str, AntennaState]:
    """Return, by station id, what one ``currents`` product records. Older ones record nothing."""
    if "antenna_status" not in currents:
        return {}
    names = "antenna_status", "antenna_phase_correction", "antenna_gain_correction_db"
    states = {}
    for row, station in enumerate(station_table(currents)):
        status, phase_deg, gain_db = (currents.variables[name].values[0, row] for name in names)
        if (own := status != _NOT_RECORDED).any():
            outcome = CalibrationOutcome(
                int(currents.variables["calibration_status"].values[0, row])
            )
            live = status[own] == _USED
            states[station["id"]] = AntennaState(outcome, live, phase_deg[own], gain_db[own])
    return states
