"""Each station's radial currents, and a compact station's bearings and rings."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hfcore.geometry import turn_deg
from hfcore.plots import layers
from hfcore.plots.backdrop import Backdrop
from hfcore.plots.style import (
    INK,
    MUTED,
    SERIES,
    colour_map,
    new_figure,
    plain,
    product_label,
    styled,
    time_label,
)
from hfcore.products import station_table
from hfcore.quality import Flag
from hfcore.site import Site

_BRAGG_FREQUENCIES_SHOWN = 2.2
_ANTENNAS = {"Loop 1": SERIES[0], "Loop 2": SERIES[1], "Monopole": INK}


@styled
def plot_radials(site: Site, currents: xr.Dataset) -> Figure:
    """Map each station's radial currents, with arrows along them.

    Parameters
    ----------
    currents
        One hour of the currents product.
    """
    backdrop = Backdrop.of(site)
    currents = layers.one_hour(currents, backdrop, "radial_velocity")
    stations = [plain(station["id"]) for station in station_table(currents)]
    figure, panels = layers.map_panels(backdrop, len(stations), extra_height=0.5)
    top = layers.scale_top(np.abs(currents["radial_velocity"].values), 0.1)
    for row, (axes, name) in enumerate(zip(panels, stations, strict=False)):
        own = currents.isel(station=row)
        velocity = own["radial_velocity"].values
        label = f"Current towards {name} (m/s)"
        mesh = layers.draw_values(axes, backdrop, velocity, colour_map("balance"), top, label, -top)
        towards_deg = own["radial_direction"].values + 90 * (1 - np.sign(velocity))
        layers.draw_arrows(axes, backdrop, towards_deg, np.abs(velocity) / top, mesh)
        layers.hatch_cells(axes, backdrop, own["radial_flag"].values == Flag.SUSPECT, mesh)
    for axes in panels[len(stations) :]:
        axes.remove()
    if (currents["radial_flag"] == Flag.SUSPECT).any():
        figure.legend(handles=[layers.suspect_key(MUTED)], loc="outside lower center")
    figure.suptitle(f"{plain(site.name)}: radial currents, {product_label(currents)}")
    return figure


@styled
def plot_radial_file(recording: xr.Dataset) -> Figure:
    """Draw the radials of a radial file where they lie around their station."""
    velocity, bearing = recording["velocity"].values, np.radians(recording["bearing"].values)
    range_km = recording["range"].values / 1000
    top = layers.scale_top(np.abs(velocity), 0.1)
    figure = new_figure(7.5, 6.5)
    axes = figure.subplots()
    dots = axes.scatter(
        range_km * np.sin(bearing),
        range_km * np.cos(bearing),
        s=6 + 24 * range_km / range_km.max(initial=1e-3),
        c=velocity,
        cmap=colour_map("balance"),
        vmin=-top,
        vmax=top,
        edgecolors=MUTED,
        linewidths=0.15,
    )
    axes.plot(0, 0, "^", color=INK)
    axes.set(xlabel="East of the station (km)", ylabel="North of the station (km)", aspect="equal")
    figure.colorbar(dots, label="Current towards the station (m/s)", extend="both", aspect=30)
    middle = recording["time"].values + np.timedelta64(round(recording.duration_s / 2), "s")
    figure.suptitle(f"{plain(recording.station)}: {velocity.size:,} radials, {time_label(middle)}")
    return figure


@styled
def plot_ring(site: Site, time: np.datetime64, spectra: xr.Dataset, range_m: float) -> Figure:
    """Draw a compact station's ring: its three spectra, and the current found at each bearing.

    Parameters
    ----------
    spectra
        The ``spectra`` of a `CompactStation`.
    range_m
        The nearest ring is drawn.
    """
    ring = spectra.sel(range=range_m, method="nearest")
    figure = new_figure(9, 7.5)
    upper, lower = figure.subplots(2)
    _draw_spectra(upper, ring)
    _draw_bearings(lower, ring)
    figure.suptitle(
        f"{plain(site.name)}: ring of {plain(spectra.station)} at "
        f"{float(ring['range']) / 1000:.1f} km, {time_label(time)}"
    )
    return figure


def _draw_spectra(axes: Axes, ring: xr.Dataset) -> None:
    bragg_hz = float(np.median(ring["bragg_hz"].values[ring["sea"].values]))
    ring = ring.isel(doppler=abs(ring["doppler"].values) <= _BRAGG_FREQUENCIES_SHOWN * bragg_hz)
    power = np.einsum("nii->in", ring["ring_covariance"].values).real
    for (name, colour), level_db in zip(_ANTENNAS.items(), 10 * np.log10(power), strict=True):
        axes.plot(ring["doppler"], level_db, color=colour, linewidth=0.8, label=name)
    if np.isfinite(limits_hz := ring["ring_first_order_hz"].values).all():
        for line_hz, label in ((-bragg_hz, "First order"), (bragg_hz, None)):
            axes.axvspan(*line_hz + limits_hz, color=SERIES[4], alpha=0.25, lw=0, label=label)
    axes.set(xlabel="Doppler frequency (Hz), positive towards the radar", ylabel="Power (dB)")
    axes.legend(loc="upper center", ncols=2)
    axes.grid(axis="y")


def _draw_bearings(axes: Axes, ring: xr.Dataset) -> None:
    pattern_deg = ring["bearing"].values
    centre_deg = np.angle(np.exp(1j * np.radians(pattern_deg)).mean(), deg=True)
    along_deg = centre_deg + turn_deg(pattern_deg, centre_deg)
    sources = ring.isel(radial=ring["radial_range_m"].values == float(ring["range"]))
    for sign, colour, label in ((1, SERIES[1], "Positive line"), (-1, SERIES[0], "Negative line")):
        own = sources.isel(radial=sources["radial_line"].values == sign)
        at_deg = centre_deg + turn_deg(own["radial_bearing_deg"].values, centre_deg)
        size = 200 * np.sqrt(own["radial_share"].values)
        axes.scatter(at_deg, own["radial_m_s"], size, colour, alpha=0.4, lw=0, label=label)
    order = np.argsort(along_deg)
    axes.plot(along_deg[order], ring["ring_velocity_m_s"].values[order], color=INK, label="Average")
    axes.xaxis.set_major_formatter(lambda value, _: f"{value % 360:.0f}")
    axes.set(xlabel="True bearing (°); a larger dot is a stronger echo")
    axes.set(ylabel="Current towards the radar (m/s)")
    axes.legend()
    axes.grid(axis="y")
