"""Joining hours of one kind of product along time, also across releases."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from hfcore.products.attributes import time_coverage
from hfcore.products.variables import FILL_VALUE
from hfcore.quality import Flag


def join_hours(hours: Sequence[xr.Dataset]) -> xr.Dataset:
    """Join hourly products, given in order of time.

    Where an hour lacks a variable, a value is NaN, a test is not evaluated and no reason is set.
    Each variable is described as by the newest release that has it, whose list of flags is the
    fullest. During a backfill, that is not the last hour's.
    """
    by_release = sorted(hours, key=lambda hour: int(hour.attrs["algorithm_version"]))
    latest = {name: hour[name] for hour in by_release for name in hour.data_vars}
    whole = [
        hour.assign({n: _blank(v, hour.time) for n, v in latest.items() if n not in hour})
        for hour in hours
    ]
    joined = xr.concat(
        whole, "time", data_vars="minimal", coords="minimal", compat="override", join="outer"
    )
    for hour in by_release:
        for name, variable in hour.variables.items():
            joined[name].attrs = dict(variable.attrs)
    for values in joined.data_vars.values():
        if values.dtype.kind == "f":  # for whoever saves the result with xarray
            values.encoding["_FillValue"] = FILL_VALUE
    start, end = hours[0].attrs["time_coverage_start"], hours[-1].attrs["time_coverage_end"]
    return joined.assign_attrs(time_coverage(*(np.datetime64(t.rstrip("Z")) for t in (start, end))))


def _blank(like: xr.DataArray, time: xr.DataArray) -> xr.DataArray:
    if "time" not in like.dims:
        return like
    like = like.assign_coords(time=time)
    if "flag_masks" in like.attrs:
        return xr.zeros_like(like)
    if "not_evaluated" in like.attrs.get("flag_meanings", "").split():
        return xr.full_like(like, Flag.NOT_EVALUATED)
    return xr.full_like(like, np.nan, np.promote_types(like.dtype, np.float32))
