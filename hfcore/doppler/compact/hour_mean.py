"""A compact station's rings, averaged over the files of an hour."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import xarray as xr

from hfcore.currents.found_radials import radials_at
from hfcore.doppler.averaging import LEAST_PRESENT_SHARE, finite_median, weighted_mean
from hfcore.doppler.compact.speckle import measure_speckle
from hfcore.geometry import turn_deg
from hfcore.support.arrays import Floats

_LARGEST_ERROR_M_S = 0.2  # empirical: beyond it a current is a few stray sources
_VELOCITY_STEP_DEG = 5.0  # from numerics: currents around a ring are interpolated from this step
_AVERAGED = ("noise_db", "ring_lost_currents", "ring_lost_waves", "ring_merged_orders")


def mean_rings(files: Sequence[xr.Dataset]) -> xr.Dataset:
    """Average the rings of the files that have the most usual axes and frequency.

    Files overlap in time, by more than their headers tell where the radar keeps a running mean.
    So the degrees of freedom of the average are measured from its own speckle.
    """
    usual = Counter(map(_layout, files)).most_common(1)[0][0]
    alike = [one for one in files if _layout(one) == usual]
    total = np.zeros(alike[0]["ring_covariance"].shape, np.complex64)
    present = np.zeros(total.shape[:2], np.float32)
    for one in alike:
        is_known = np.isfinite(one["ring_covariance"].values[..., 2, 2])
        total[is_known] += one["ring_covariance"].values[is_known]
        present += is_known
    file_dof = _stacked(alike, "ring_dof")
    used = np.isfinite(file_dof).sum(-1)
    present[present <= LEAST_PRESENT_SHARE * used[:, None]] = np.nan
    total *= (1 / present)[..., None, None]

    independence = 1.0
    if used.any():
        fullest = used == used.max()
        measured_dof = measure_speckle(total[fullest, :, 2, 2].real)[0]
        summed_dof = np.nansum(file_dof[fullest], -1).mean()
        independence = float(np.clip(measured_dof / summed_dof, 1 / used.max(), 1))
    dof = np.fmax(independence * np.nansum(file_dof, -1), np.fmax.reduce(file_dof, -1))
    values = {
        "ring_covariance": total,
        "ring_dof": np.where(used > 0, dof, np.nan),
        "ring_first_order_hz": finite_median(_stacked(alike, "ring_first_order_hz")),
        "antenna_response": _stacked(alike, "antenna_response").mean(-1),
        **{name: weighted_mean(_stacked(alike, name), np.ones(1)) for name in _AVERAGED},
    }
    attrs = {
        **alike[0].attrs,
        "correlated_bins": float(np.mean([one.attrs["correlated_bins"] for one in alike])),
        "independent_recordings": independence * sum(one.independent_recordings for one in files),
    }
    return xr.Dataset({k: alike[0][k].copy(data=v) for k, v in values.items()}, attrs=attrs)


def _layout(one: xr.Dataset) -> tuple:
    axes = (one[name].values.tobytes() for name in ("range", "doppler"))
    return *axes, round(one.attrs["radar_frequency_hz"], -4)


def _stacked(files: Sequence[xr.Dataset], name: str) -> np.ndarray:
    return np.stack([one[name].values for one in files], -1)


def ring_velocity_m_s(station: xr.Dataset) -> Floats:
    """Return the radial current over (range, bearing) of the pattern; NaN where there is none."""
    bearing_deg, range_m = station["bearing"].values, station["range"].values
    around_deg = np.arange(0, 360, _VELOCITY_STEP_DEG)
    wanted = np.abs(turn_deg(around_deg[:, None], bearing_deg)).min(1) <= _VELOCITY_STEP_DEG
    at_deg, at_m = np.meshgrid(around_deg[wanted], range_m)
    own_width = station.assign_attrs(averaging_radius_m=None, cell_size_m=1.0)
    found = radials_at(own_width, at_deg.ravel(), at_m.ravel())
    is_sure = found["radial_velocity_error_m_s"] < _LARGEST_ERROR_M_S
    velocity = np.where(is_sure, found["radial_velocity_m_s"], np.nan)
    around = np.full((range_m.size, around_deg.size), np.nan)
    around[:, wanted] = velocity.reshape(at_m.shape)
    return np.array([np.interp(bearing_deg, around_deg, ring, period=360) for ring in around])
