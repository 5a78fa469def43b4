"""Joining the recordings that one station made in one window."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from hfcore.doppler import bragg
from hfcore.doppler.arrays.notes import combined_notes
from hfcore.doppler.averaging import aligned_mean, finite_median, weighted_mean
from hfcore.doppler.cells import dataset
from hfcore.doppler.cells.dataset import CellSpectra
from hfcore.doppler.cleaning.losses import LOST_WEIGHT, Losses
from hfcore.physics.dispersion import radar_wavelength_m
from hfcore.support.arrays import Floats

# Empirical: neither is from a paper.
_NOISIER_BY = 4.0  # a recording is weighted down once it is this much noisier than the best
_NEW_GAIN_BEYOND = 2.0  # a larger change of echo level is the receiver's, not speckle


def combine_spectra(spectra: Sequence[CellSpectra]) -> CellSpectra:
    """Average one station's spectra, each moved to their mean shift so that lines stay narrow.

    The result does not depend on their order. It is on the finest of their Doppler axes.
    """
    if len({(one.attrs["station"], one.sizes["cell"]) for one in spectra}) != 1:
        raise ValueError("combine_spectra needs spectra of one station on one grid")
    if len(spectra) == 1:
        return spectra[0]
    spectra = sorted(spectra, key=_order)
    base = min(spectra, key=lambda one: round(_bin_hz(one), 7))
    index = np.flatnonzero(np.any([one["seen"].values for one in spectra], axis=0))
    parts = [one.isel(cell=index) for one in spectra]
    losses = {name: _lost_share(parts, name) for name in Losses._fields}
    weights = _weights(parts) * np.maximum(1 - losses["lost_waves"], LOST_WEIGHT)
    velocity, error = _velocity(parts)
    power = _mean_power(parts, weights, velocity, base)
    with np.errstate(invalid="ignore", divide="ignore"):
        squares = np.where(weights > 0, weights**2 / _stacked(parts, "dof"), 0).sum(1)
        dof = weights.sum(1) ** 2 / squares
    attrs = _attrs(spectra, base)
    lines = bragg.lines_of(
        power,
        base["doppler"].values,
        base["bragg_hz"].values[index],
        attrs["max_shift_hz"],
        dof,
        attrs["correlated_bins"],
    )
    values = {
        "power": power,
        "dof": dof,
        "weight": weights.sum(1),
        "beam_width_deg": weighted_mean(_stacked(parts, "beam_width_deg"), weights),
        "time": _mean_time(_stacked(parts, "time"), weights),
        "radial_velocity_m_s": velocity,
        "radial_velocity_error_m_s": error,
        **bragg.line_strengths(lines),
        **{name: weighted_mean(lost, _stacked(parts, "seen")) for name, lost in losses.items()},
    }
    geometry = {name: base[name].values for name in dataset.GEOMETRY if name in base}
    combined = dataset.on_grid(index, values, geometry, base["doppler"].values, attrs)
    return dataset.described(combined.assign(_noise(spectra)))


def _order(one: CellSpectra) -> tuple[int, float, float]:
    times = one["time"].values[one["seen"].values].astype("int64")
    level = float(np.nansum(one["power"].values, dtype=float))
    return int(times.min(initial=2**62)), one.attrs["radar_frequency_hz"], level


def _bin_hz(one: CellSpectra) -> float:
    return float(np.ptp(one["doppler"].values) / (one.sizes["doppler"] - 1))


def _stacked(parts: Sequence[CellSpectra], name: str) -> np.ndarray:
    return np.stack([part[name].values for part in parts], axis=1)


def _lost_share(parts: Sequence[CellSpectra], name: str) -> Floats:
    shares = [part.get(name, xr.zeros_like(part["weight"])) for part in parts]
    return np.nan_to_num(np.stack(shares, axis=1))


def _weights(parts: Sequence[CellSpectra]) -> Floats:
    """By length and closeness to a beam, and less for a recording that noise has buried."""
    weights = np.where(_stacked(parts, "seen"), np.maximum(_stacked(parts, "weight"), 1e-9), 0.0)
    snr = np.fmax(10 ** (_stacked(parts, "bragg_snr_db") / 10), 1.0)
    return weights * np.minimum(_NOISIER_BY * snr / snr.max(1, keepdims=True), 1.0)


def _velocity(parts: Sequence[CellSpectra]) -> tuple[Floats, Floats]:
    """The mean current. Its error is the larger of the claimed one and the one scatter shows."""
    velocity = _stacked(parts, "radial_velocity_m_s")
    variance = _stacked(parts, "radial_velocity_error_m_s") ** 2
    # Each variance is itself noisy, so the weights add the usual one to it.
    steadied_variance = variance + finite_median(variance)[:, None]
    weights = np.nan_to_num(_stacked(parts, "weight") / steadied_variance)
    mean = weighted_mean(velocity, weights)
    with np.errstate(invalid="ignore", divide="ignore"):
        shares = weights / weights.sum(1, keepdims=True)
        concentration = (shares**2).sum(1)
        scatter = weighted_mean((velocity - mean[:, None]) ** 2, weights)
        from_scatter = np.where(
            concentration < 0.999, scatter * concentration / (1 - concentration), 0
        )
    claimed = (shares**2 * np.nan_to_num(variance)).sum(1)
    return mean, np.sqrt(np.maximum(claimed, from_scatter))


def _gains(parts: Sequence[CellSpectra], weights: Floats) -> Floats:
    """One factor a recording, for a changed receiver gain or another format's scale."""
    totals = np.stack([np.nansum(one["power"].values, 1, float) * _bin_hz(one) for one in parts], 1)
    logs = np.log(np.where(totals > 0, totals, np.nan))
    excess = np.nan_to_num(finite_median(logs - weighted_mean(logs, weights)[:, None], axis=0))
    return np.exp(-excess) if np.ptp(excess) > np.log(_NEW_GAIN_BEYOND) else np.ones(len(parts))


def _mean_power(
    parts: Sequence[CellSpectra], weights: Floats, velocity: Floats, base: CellSpectra
) -> Floats:
    doppler_hz, cells = base["doppler"].values, np.arange(len(weights))[:, None]
    base_shift_hz = 2 * np.nan_to_num(velocity) / radar_wavelength_m(base.radar_frequency_hz)
    moved = []
    for part in parts:
        own = part["radial_velocity_m_s"].values
        own = np.where(np.isfinite(own), own, np.nan_to_num(velocity))
        shift_hz = 2 * own / radar_wavelength_m(part.radar_frequency_hz)
        stretch = np.sqrt(part.radar_frequency_hz / base.radar_frequency_hz)  # as Bragg lines do
        first_hz = (doppler_hz[0] - base_shift_hz) * stretch + shift_hz
        firsts = (first_hz[:, None] - part["doppler"].values[0]) / _bin_hz(part)
        step = stretch * _bin_hz(base) / _bin_hz(part)
        moved.append(
            aligned_mean(
                part["power"].values, cells, np.ones(1), firsts, bins=doppler_hz.size, step=step
            )
        )
    members = cells + cells.size * np.arange(len(parts))
    gains = _gains(parts, weights)
    return aligned_mean(
        np.concatenate(moved), members, weights, np.zeros(1), bins=doppler_hz.size, gains=gains
    )


def _mean_time(times: np.ndarray, weights: Floats) -> np.ndarray:
    origin = np.datetime64("2000-01-01", "ns")
    seconds = weighted_mean((times - origin) / np.timedelta64(1, "s"), weights)
    return origin + np.round(seconds * 1000).astype("timedelta64[ms]")


def _attrs(spectra: Sequence[CellSpectra], base: CellSpectra) -> dict:
    attrs = dict(base.attrs)
    attrs["correlated_bins"] = float(np.max([one.attrs["correlated_bins"] for one in spectra]))
    if any("repaired_sweeps" in one.attrs for one in spectra):
        attrs["repaired_sweeps"] = sum(one.attrs.get("repaired_sweeps", 0) for one in spectra)
    return attrs | combined_notes([one.attrs for one in spectra])


def _noise(spectra: Sequence[CellSpectra]) -> dict[str, xr.DataArray]:
    profiles = [one["noise_db"] for one in spectra if "noise_db" in one]
    if not profiles:
        return {}
    longest = max(profiles, key=len)
    levels_db = [
        np.interp(longest["range"], one["range"], one, left=np.nan, right=np.nan)
        for one in profiles
    ]
    return {"noise_db": longest.copy(data=weighted_mean(np.array(levels_db).T, np.ones(1)))}
