"""A quick stand-in for the products of the hour before, for the tests in time."""

from collections.abc import Sequence

import xarray as xr

from hfcore.hourly.currents import current_map
from hfcore.hourly.fits import Fits, bragg_lines, invert, wave_stations
from hfcore.hourly.hour import Hour
from hfcore.hourly.waves import wave_map

_CLOSED_FORM = "barrick"


def estimate_previous(now: Hour, earlier: Sequence[xr.Dataset]) -> dict[str, xr.Dataset]:
    """Return the hour before's currents, and its wave height over this hour's, with no fit.

    Barrick's closed form is biased, but alike in both hours, so only its ratio is used.
    """
    before = Hour(now.site, earlier)
    then, later = _closed_form(before), _closed_form(now)
    waves = wave_map(before, then)
    ratio = waves.dataset.hs / wave_map(now, later).dataset.hs
    currents = current_map(before, waves.breaking, then.lines)
    return {"currents": currents, "waves": ratio.to_dataset(name="hs_ratio")}


def _closed_form(hour: Hour) -> Fits:
    fitted = wave_stations(hour)
    return Fits(invert(hour, _CLOSED_FORM, fitted), fitted, bragg_lines(hour))
