"""Checks between the recordings of one hour: repeated measurements and stray frequencies."""

from collections.abc import Sequence
from statistics import median

import xarray as xr

from hfcore.site.station import in_band
from hfcore.stations import best_form, stored_form


def repeats(spectra: xr.Dataset, other: xr.Dataset) -> bool:
    """Say whether two recordings of one station and time hold one measurement.

    Averaging them would halve its variance. They do not where a radar writes each sector or each
    frequency to a file of its own.
    """
    if stored_form(spectra) != stored_form(other):
        return False
    if not _same_band(spectra.radar_frequency_hz, other.radar_frequency_hz):
        return False
    first, second = spectra["seen"].values, other["seen"].values
    return bool(2 * (first & second).sum() >= min(first.sum(), second.sum()))


def why_left_out(spectra: xr.Dataset, of_the_hour: Sequence[xr.Dataset]) -> str | None:
    """Say why a sound recording does not belong with the others of its hour, if it does not."""
    best = best_form(one for one in of_the_hour if one.station == spectra.station)
    if stored_form(spectra) != best:
        return f"not needed: the hour has this station's {best}"
    own_hz, usual_hz = spectra.radar_frequency_hz, _usual_frequency_hz(spectra.station, of_the_hour)
    if _same_band(own_hz, usual_hz):
        return None
    return (
        f"wrong frequency: {own_hz / 1e6:g} MHz, "
        f"where the station otherwise recorded at {usual_hz / 1e6:g} MHz"
    )


def _usual_frequency_hz(station: str, of_the_hour: Sequence[xr.Dataset]) -> float:
    """Return the frequency of most of a station's recordings; the other stations break a tie."""
    own = [one.radar_frequency_hz for one in of_the_hour if one.station == station]
    others = [one.radar_frequency_hz for one in of_the_hour if one.station != station]
    elsewhere_hz = median(others or own[:1])
    return max(own, key=lambda f: (sum(_same_band(f, g) for g in own), -abs(f - elsewhere_hz)))


def _same_band(first_hz: float, second_hz: float) -> bool:
    return in_band(min(first_hz, second_hz), max(first_hz, second_hz))
