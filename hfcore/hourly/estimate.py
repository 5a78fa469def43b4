"""A quick stand-in for the products of the hour before, for the tests in time."""

import numpy as np
import xarray as xr

from hfcore.hourly.currents import current_map
from hfcore.hourly.fits import invert, wave_stations
from hfcore.hourly.hour import Hour
from hfcore.support.arrays import Floats


def estimated_products(hour: Hour, time: np.datetime64) -> dict[str, xr.Dataset]:
    """Return an hour's currents and Barrick's closed-form height, with no fit."""
    waves = xr.Dataset({"closed_form_hs": ("cell", _closed_form_hs(hour))}, {"time": time})
    return {"currents": current_map(hour).assign_coords(time=time), "waves": waves}


def hs_before(hour: Hour, hs: Floats) -> Floats:
    """Return the height of the step before. Barrick's is biased, so only its change is used."""
    if np.isnan(closed_form := hour.before("waves", "closed_form_hs")).all():
        return hour.before("waves", "hs")
    return hs * closed_form / _closed_form_hs(hour)


def _closed_form_hs(hour: Hour) -> Floats:
    waves = invert(hour, "barrick", wave_stations(hour))
    is_faint = (waves.second_order_snr_db.values < hour.least_snr_db("hs")).any(0)
    return np.where(is_faint, np.nan, waves.hs.values)
