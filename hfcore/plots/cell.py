"""One cell: its directional spectrum beside the Doppler spectra that it was found from."""

import textwrap
from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hfcore.errors import SeaechoError
from hfcore.hourly.fits import wave_stations
from hfcore.hourly.hour import Hour
from hfcore.physics.dispersion import bragg_frequency_hz
from hfcore.plots.backdrop import Backdrop, latitude_label, longitude_label
from hfcore.plots.reasons import REASON_KEYS, set_bits
from hfcore.plots.spectrum import draw_spectrum
from hfcore.plots.style import ACCENT, INK, MUTED, SERIES, new_figure, plain, styled, time_label
from hfcore.quality import Flag
from hfcore.site import Site
from hfcore.stations import StationHour
from hfcore.waves.explanation import explain_views
from hfcore.waves.registry import method_named

_BRAGG_FREQUENCIES_SHOWN = 2.6
_NOISE_STYLE: dict[str, Any] = {"color": MUTED, "linewidth": 1, "linestyle": ":", "label": "Noise"}


@styled
def plot_cell(
    site: Site,
    time: np.datetime64,
    spectra: Sequence[xr.Dataset],
    position: tuple[float, float] | None = None,
    *,
    waves: xr.Dataset | None = None,
    wave_spectra: xr.Dataset | None = None,
) -> Figure:
    """Draw one cell's wave spectrum, each station's echo, and the model fitted to that echo.

    Parameters
    ----------
    spectra
        The recordings of that time, from `hfcore.pipeline.recording_spectra`.
    position
        Longitude and latitude. Left out: the cell where the stations hear the sea best.
    waves, wave_spectra
        The waves and spectra products of that time. With them, the figures and the spectrum
        are the published ones, and the picture says what the masks decided.
    """
    backdrop = Backdrop.of(site)
    hour = Hour(site, spectra)
    if waves is not None:
        backdrop.check_grid(waves)
    cell = backdrop.cell_at(*position) if position else _clearest_cell(hour, waves)
    row, column = divmod(cell, backdrop.longitudes.size)
    place = (
        f"{latitude_label(backdrop.latitudes[row], '.3f')}, "
        f"{longitude_label(backdrop.longitudes[column], '.3f')}"
    )
    stations = _stations_at(hour, cell, place)
    depth_m = hour.cells["depth_m"].values
    explained = explain_views(method_named(site.waves.method), [s.views for s in stations], cell)
    shown, efth = explained.waves, explained.waves["efth"]
    if waves is not None:
        shown = waves.isel(time=0, lat=row, lon=column, missing_dims="ignore")
        efth = efth.where(np.isfinite(float(shown["mean_direction"])))
    if wave_spectra is not None:
        efth = wave_spectra["efth"].isel(time=0, lat=row, lon=column, missing_dims="ignore")

    figure = new_figure(11.5, max(6.2, 2.3 * len(stations)))
    left, right = figure.subfigures(1, 2, squeeze=False, width_ratios=(2, 3))[0]
    polar = left.add_subplot(projection="polar")
    polar.set_title(_figures(shown), loc="center", pad=10)
    _draw_waves(polar, efth)
    panels = right.subplots(len(stations), sharex=True, squeeze=False)[:, 0]
    for axes, station, echo in zip(panels, stations, explained.stations, strict=True):
        draw_echo(axes, echo, station.spectra.isel(cell=cell), depth_m[cell])
    panels[-1].set_xlabel("Doppler frequency (Hz), positive towards the radar")
    keys = {k.get_label(): k for axes in panels for k in axes.get_legend_handles_labels()[0]}
    right.legend(handles=list(keys.values()), loc="outside lower center", ncols=3)
    left.supxlabel(_verdict(waves, cell), size=9, color=ACCENT)
    when = time_label(time, simulated=any(one.attrs.get("simulated") for one in spectra))
    figure.suptitle(f"{plain(site.name)}: {place}, {depth_m[cell]:.0f} m deep, {when}")
    return figure


def _clearest_cell(hour: Hour, waves: xr.Dataset | None) -> int:
    snr_db = np.nan_to_num(hour.bragg_snr_db[(hour.present & hour.gives_waves)[:, 0]], nan=-np.inf)
    has_direction = hour.of_cells("direction", hour.stations_for("direction")).usable
    ranks = [snr_db.min(0, initial=np.inf), hour.watched.sum(0), has_direction]
    if waves is not None:
        flags = (waves[name].values.ravel() for name in ("hs_flag", "direction_flag"))
        ranks += [-np.minimum(flag, Flag.FAIL) for flag in flags]  # missing is no worse than failed
    return int(np.lexsort(ranks)[-1])


def _stations_at(hour: Hour, cell: int, place: str) -> list[StationHour]:
    """Choose the stations that the map's fit uses or, to show why there is none, all that look."""
    chosen = wave_stations(hour)[:, cell]
    if not chosen.any():
        chosen = (hour.watched & hour.gives_waves)[:, cell]
    if not chosen.any():
        why = _reasons(np.bitwise_or.reduce(hour.stations_for("hs").reasons[:, cell]))
        raise SeaechoError(f"no station has a spectrum at {place}: {why}")
    return list(compress(hour.stations, chosen))


def _reasons(bits: int) -> str:
    return "; ".join(REASON_KEYS[place].label.lower() for place in set_bits(int(bits), "hs"))


def _verdict(waves: xr.Dataset | None, cell: int) -> str:
    if waves is None:
        return "Not screened: this time has no published product."
    lines = []
    for name, subject in (("hs", "Height"), ("direction", "Direction")):
        flag, bits = (waves[f"{name}_{end}"].values.ravel()[cell] for end in ("flag", "reasons"))
        if flag >= Flag.SUSPECT:
            state = "suspect" if flag == Flag.SUSPECT else "NOT published"
            lines.append(f"{subject} is {state}: {_reasons(bits)}.")
    return "\n".join(textwrap.fill(line, 70) for line in lines)


def _figures(values: xr.Dataset) -> str:
    def figure_of(label: str, name: str, decimals: int, units: str) -> str:
        value, error = float(values[name]), float(values.get(f"{name}_error", np.nan))
        margin = "" if np.isnan(error) else f" ± {error:.{decimals}f}"
        return "" if np.isnan(value) else f"{label} {value:.{decimals}f}{margin}{units}"

    figures = [
        figure_of("Hs", "hs", 2, " m"),
        figure_of("Tp", "peak_period", 1, " s"),
        figure_of("from", "mean_direction", 0, "°"),
    ]
    return ",  ".join(filter(None, figures)) or "No waves"


def _draw_waves(axes: Axes, efth: xr.DataArray) -> None:
    if (efth > 0).any():
        draw_spectrum(axes, efth)
        return
    axes.set_axis_off()
    text = "No directional spectrum."
    axes.text(0.5, 0.5, text, ha="center", va="center", color=MUTED, transform=axes.transAxes)


def draw_echo(axes: Axes, echo: xr.Dataset, spectra: xr.Dataset, depth_m: float) -> None:
    """Draw one of `explain_cell`'s stations. ``spectra`` are that station's at the cell."""
    bragg_hz = float(bragg_frequency_hz(spectra.attrs["radar_frequency_hz"], depth_m))
    echo = echo.isel(doppler=abs(echo["doppler"].values) <= _BRAGG_FREQUENCIES_SHOWN * bragg_hz)
    doppler_hz = echo["doppler"].values
    peak = np.fmax.reduce(echo["measured"].values)

    def level_db(name: str) -> np.ndarray:
        return 10 * np.log10(np.where(echo[name] > 0, echo[name], np.nan) / peak)

    axes.plot(doppler_hz, level_db("measured"), color=INK, linewidth=0.7, label="Measured")
    noise_db = float(level_db("noise"))
    if np.isfinite(level_db("fitted")).any():
        axes.plot(doppler_hz, level_db("fitted"), color=ACCENT, linewidth=1.4, label="Fitted model")
        wings_db = level_db("fitted_first_order")
        axes.plot(doppler_hz, wings_db, color=SERIES[4], linewidth=1.2, label="Bragg lines' wings")
        axes.plot(doppler_hz, level_db("fitted_noise"), **_NOISE_STYLE)
    elif np.isfinite(noise_db):
        axes.axhline(noise_db, **_NOISE_STYLE)
    if np.isfinite(noise_db):
        axes.set_ylim(noise_db - 8, 3)
    half_bin_hz = (doppler_hz[1] - doppler_hz[0]) / 2
    for name, colour, label in (
        ("first_order", SERIES[4], "First order"),
        ("second_order", SERIES[5], "Second order"),
    ):
        changes = np.flatnonzero(np.diff(echo[name].values, prepend=False, append=False))
        for first, after in changes.reshape(-1, 2):
            span = doppler_hz[first] - half_bin_hz, doppler_hz[after - 1] + half_bin_hz
            axes.axvspan(*span, color=colour, alpha=0.25, linewidth=0, label=label)
    axes.set(ylabel="Power (dB, peak = 0)", xlim=doppler_hz[[0, -1]])
    axes.grid(axis="y")
    beam = "a ring's wide beam" if echo.attrs["is_ring"] else "beam"
    axes.set_title(
        f"{plain(spectra.attrs['station'])}: {beam} towards {echo.attrs['look_deg']:.0f}°, "
        f"{float(spectra['range_m']) / 1000:.1f} km out"
    )
