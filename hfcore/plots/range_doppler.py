"""A recording's power against range and Doppler frequency."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from hfcore.errors import RecordingError, SiteError
from hfcore.geometry import turn_deg
from hfcore.physics.dispersion import DEEP_WATER_M, bragg_frequency_hz, radar_wavelength_m
from hfcore.plots.style import MUTED, colour_map, new_figure, plain, styled, time_label
from hfcore.stations import kind_of

_BRAGG_FREQUENCIES_SHOWN = 3
_FURTHEST_BEAM_DEG = 15


@styled
def plot_range_doppler(power: xr.DataArray, bearing_deg: float | None = None) -> Figure:
    """Draw one beam of a recording, with the still-water Bragg frequencies marked.

    Parameters
    ----------
    power
        From `hfcore.doppler.range_doppler`.
    bearing_deg
        The beam nearest to this bearing is drawn. Left out: the middle one.
    """
    beam = power.isel(beam=_beam_index(power, bearing_deg)).transpose("range", "doppler")
    frequency_hz = power.attrs["radar_frequency_hz"]
    bragg_hz = float(bragg_frequency_hz(frequency_hz, DEEP_WATER_M))
    beam = beam.isel(doppler=abs(beam["doppler"].values) <= _BRAGG_FREQUENCIES_SHOWN * bragg_hz)
    level_db = 10 * np.log10(np.where(beam.values > 0, beam.values, np.nan))
    if np.isnan(level_db).all():
        raise RecordingError(f"station {power.attrs['station']}: that beam holds no power")
    low_db, high_db = np.nanpercentile(level_db, [5, 99.9])

    figure = new_figure(8, 5.2)
    axes = figure.subplots()
    mesh = axes.pcolormesh(
        beam["doppler"].values,
        beam["range"].values / 1000,
        level_db,
        shading="nearest",
        cmap=colour_map("thermal"),
        vmin=low_db,
        vmax=high_db,
        rasterized=True,
    )
    figure.colorbar(mesh, label="Power (dB, not calibrated)", extend="both", pad=0.02, aspect=30)
    for side in (-1, 1):
        axes.axvline(side * bragg_hz, color="white", linewidth=0.6, dashes=(4, 6), alpha=0.8)
    axes.set(xlabel="Doppler frequency (Hz); dashed: Bragg lines in still, deep water")
    axes.set(ylabel="Range (km)", ylim=(max(axes.get_ylim()[0], 0), None))
    half_wavelength_m = radar_wavelength_m(frequency_hz) / 2
    speeds = axes.secondary_xaxis(
        "top",
        (lambda hz: np.multiply(hz, half_wavelength_m), lambda v: np.divide(v, half_wavelength_m)),
    )
    speeds.set_xlabel("Speed towards the radar (m/s)", color=MUTED)
    bearing = float(beam["bearing"])
    which = "mean of the antennas" if np.isnan(bearing) else f"bearing {bearing:.1f}°"
    which = "monopole" if kind_of(power).looks_all_ways else which
    figure.suptitle(
        f"{plain(str(power.attrs['station']))}, {frequency_hz / 1e6:.5g} MHz, {which}, "
        f"{time_label(beam['time'].values)}"
    )
    return figure


def _beam_index(power: xr.DataArray, wanted_deg: float | None) -> int:
    bearings_deg = power["bearing"].values
    if wanted_deg is None or kind_of(power).looks_all_ways:
        return bearings_deg.size // 2
    if np.isnan(bearings_deg).all():
        raise SiteError("an array cannot be steered to a bearing without its antenna list")
    miss_deg = np.abs(turn_deg(bearings_deg, wanted_deg))
    nearest = int(miss_deg.argmin())
    if not miss_deg[nearest] <= _FURTHEST_BEAM_DEG:
        raise SiteError(
            f"station {power.attrs['station']} has no beam near {wanted_deg:g}°; "
            f"its beams run from {bearings_deg[0]:.0f}° to {bearings_deg[-1]:.0f}°"
        )
    return nearest
