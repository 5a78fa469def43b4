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
    if not _same_band(_frequency_hz(spectra), _frequency_hz(other)):
        return False
    first, second = spectra["seen"].values, other["seen"].values
    return bool(2 * (first & second).sum() >= min(first.sum(), second.sum()))


def why_left_out(spectra: xr.Dataset, of_the_hour: Sequence[xr.Dataset]) -> str | None:
    """Say why a sound recording does not belong with the others of its hour, if it does not."""
    best = best_form(one for one in of_the_hour if one.station == spectra.station)
    if stored_form(spectra) != best:
        return f"not needed: the hour has this station's {best}"
    return why_frequency_is_stray(spectra, of_the_hour)


def why_frequency_is_stray(spectra: xr.Dataset, of_the_hour: Sequence[xr.Dataset]) -> str | None:
    """Say so if most of its station's recordings in the hour are in another band."""
    own_hz = _frequency_hz(spectra)
    usual_hz = _usual_frequency_hz(spectra.attrs["station"], of_the_hour)
    if _same_band(own_hz, usual_hz):
        return None
    return (
        f"wrong frequency: {own_hz / 1e6:g} MHz, "
        f"where the station otherwise recorded at {usual_hz / 1e6:g} MHz"
    )


def _usual_frequency_hz(station: str, of_the_hour: Sequence[xr.Dataset]) -> float:
    """Return the frequency of most of a station's recordings; the other stations break a tie."""
    own = [_frequency_hz(one) for one in of_the_hour if one.attrs["station"] == station]
    others = [_frequency_hz(one) for one in of_the_hour if one.attrs["station"] != station]
    elsewhere_hz = median(others or own[:1])
    return max(own, key=lambda f: (sum(_same_band(f, g) for g in own), -abs(f - elsewhere_hz)))


def _frequency_hz(spectra: xr.Dataset) -> float:
    return float(spectra.attrs["radar_frequency_hz"])


def _same_band(first_hz: float, second_hz: float) -> bool:
    return in_band(min(first_hz, second_hz), max(first_hz, second_hz))
