"""One file of cross spectra to cleaned rings, and the sources in their Bragg lines."""

from collections.abc import Callable
from functools import partial

import numpy as np
import xarray as xr
from scipy.ndimage import convolve1d
from scipy.spatial import KDTree

from hfcore.doppler.bragg import velocity_m_s
from hfcore.doppler.cells.dataset import Cells
from hfcore.doppler.cleaning.axis import BraggAxis
from hfcore.doppler.cleaning.interference import find_interference
from hfcore.doppler.compact.antenna import fitted_response
from hfcore.doppler.compact.bearings import Sources, find_sources
from hfcore.doppler.compact.first_order import FirstOrder, first_order
from hfcore.doppler.compact.speckle import measure_speckle
from hfcore.echo import noise_floor
from hfcore.geometry import east_north_m
from hfcore.readers import antenna_response
from hfcore.site.doppler import DopplerSettings
from hfcore.site.station import Station
from hfcore.support.arrays import Complexes, Floats

COVARIANCE_DIMS = "range", "doppler", "antenna", "other_antenna"

# From numerics: a covariance of fewer than three spectra is singular, and borrows from around it.
_LEAST_DOF = 5.0
_BORROWING = [0.25, 0.5, 0.25]
_DOF_GAIN_BY_BORROWING = 4.0  # from simulation: 7 if neither bins nor ranges were correlated
_BACKGROUND_SHRINKAGE = 0.5  # from simulation: of the background's cross terms, which are noisy


def rings_and_sources(
    recording: xr.Dataset, station: Station, cells: Cells, settings: DopplerSettings
) -> xr.Dataset:
    """Clean a recording's rings, and find the bearing of each first-order bin.

    Returns
    -------
    xarray.Dataset
        The ``ring_`` variables, ``noise_db`` and ``antenna_response``, and the sources over
        ``radial``.
    """
    power, doppler_hz = recording["power"].values, recording["doppler"].values
    axis = BraggAxis(doppler_hz, float(np.median(cells.bragg_hz)), cells.max_shift_hz)
    dof, correlated_bins = measure_speckle(power)
    spoiled, lost = find_interference(power, axis, settings, dof)
    power = np.where(spoiled, np.nan, power)
    covariance = np.where(spoiled[..., None, None], np.nan, recording["covariance"].values)
    noise = noise_floor(power)

    searched, searched_dof = covariance, dof
    if dof < _LEAST_DOF:
        searched, searched_dof = _borrowed(covariance), _DOF_GAIN_BY_BORROWING * dof
    searched_power = np.where(lost.lost_currents[:, None], np.nan, searched[..., 2, 2].real)
    lines = first_order(searched_power, noise, axis)
    response, misfit = fitted_response(antenna_response(station), searched, lines)
    search = partial(
        find_sources,
        response=response.values,
        bearing_deg=response["bearing"].values,
        dof=searched_dof,
        pattern_misfit=misfit,
    )
    sources = _sources(recording, searched, lines, search, noise, cells)

    covariance[lost.lost_waves] = np.nan
    rings = {
        "ring_covariance": (COVARIANCE_DIMS, covariance),
        "ring_dof": ("range", np.where(lost.lost_waves, np.nan, dof)),
        "ring_first_order_hz": (("range", "edge"), lines.limits_hz),
        **{f"ring_{name}": ("range", 1.0 * where) for name, where in lost._asdict().items()},
        "noise_db": ("range", 10 * np.log10(noise)),
        "antenna_response": response,
    }
    bin_hz = doppler_hz[1] - doppler_hz[0]
    attrs = {
        "correlated_bins": correlated_bins,
        "independent_recordings": 1.0,
        "velocity_step_m_s": float(velocity_m_s(bin_hz, recording.attrs["radar_frequency_hz"])),
        "pattern_misfit": misfit,
        "averaged": recording.attrs["averaged"],
    }
    axes = {"range": recording["range"].values, "doppler": doppler_hz}
    return xr.Dataset(rings | {name: ("radial", v) for name, v in sources.items()}, axes, attrs)


def _borrowed(covariance: Complexes) -> Complexes:
    is_known = np.isfinite(covariance)
    total, weight = np.where(is_known, covariance, 0), is_known.astype(float)
    for axis in (0, 1):
        total, weight = (convolve1d(part, _BORROWING, axis) for part in (total, weight))
    return np.where(is_known, total / np.where(is_known, weight, 1), np.nan)


def _background(beside: Complexes, within: Complexes) -> Complexes:
    """The mean shape of the covariance beside the lines, or failing that within them."""
    matrices = (beside if len(beside) else within).astype(complex)
    mean = (matrices / np.einsum("nii->n", matrices).real[:, None, None]).mean(0)
    power = np.sqrt(np.diag(mean).real)
    # A damaged file may hold cross terms that no signal could give.
    is_sound = np.linalg.eigvalsh(mean / np.outer(power, power))[0] > -_BACKGROUND_SHRINKAGE
    kept = (1 - _BACKGROUND_SHRINKAGE) * is_sound
    return kept * mean + (1 - kept) * np.diag(power**2)


def _sources(
    recording: xr.Dataset,
    covariance: Complexes,
    lines: FirstOrder,
    search: Callable[[Complexes, Complexes], Sources],
    noise: Floats,
    cells: Cells,
) -> dict[str, Floats]:
    """Each source's place, current and strength; ``share`` is of its ring's first order."""
    ring_m, all_hz = recording["range"].values, recording["doppler"].values
    rows = [np.zeros((6, 0))]
    for ring in np.flatnonzero(lines.bins.any(1) & (ring_m > 0)):
        within = covariance[ring, lines.bins[ring]]
        background = _background(covariance[ring, lines.beside[ring]], within)
        found = search(within, background)
        columns = (
            ring_m[ring],
            found.bearing_deg,
            found.bearing_error_deg,
            all_hz[lines.bins[ring]][found.bin],
            found.power / within[:, 2, 2].real.sum(dtype=float),
            found.power / noise[ring],
        )
        rows.append(np.array(np.broadcast_arrays(*columns))[:, found.power > 0])
    range_m, bearing_deg, error_deg, doppler_hz, share, snr = np.hstack(rows)
    # Shallow water slows the Bragg waves, so each source takes the nearest cell's frequency.
    sea = KDTree(east_north_m(cells.bearing_deg, cells.range_m))
    bragg_hz = cells.bragg_hz[sea.query(east_north_m(bearing_deg, range_m))[1]]
    shift_hz = doppler_hz - np.sign(doppler_hz) * bragg_hz
    return {
        "radial_range_m": range_m,
        "radial_bearing_deg": bearing_deg,
        "radial_bearing_error_deg": error_deg,
        "radial_m_s": velocity_m_s(shift_hz, recording.attrs["radar_frequency_hz"]),
        "radial_line": np.sign(doppler_hz),
        "radial_share": share,
        "radial_snr": snr,
    }
