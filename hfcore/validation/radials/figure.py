"""Pictures of a station's radials against the vendor's, or against the other stations'."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hfcore.geometry import near_longitude
from hfcore.plots import layers
from hfcore.plots.backdrop import Backdrop, round_up
from hfcore.plots.style import ACCENT, MUTED, SERIES, colour_map, new_figure, plain, styled
from hfcore.site import Site
from hfcore.validation.radials.among_stations import SECTOR_DEG, Standing
from hfcore.validation.radials.pairing import RadialPairs

_MOST_POINTS = 5000  # from numerics: more only hide each other
_STATIONS_IN_ROW = 5


@styled
def plot_against_vendor(site: Site, stations: Sequence[RadialPairs], title: str = "") -> Figure:
    """Draw a row for each station: both maps, their difference, and one against the other.

    The first two are of the last time, and the others of all times.
    """
    backdrop = Backdrop.of(site)
    height = float(np.clip(3.6 * backdrop.height_over_width, 3, 5)) + 1.1
    figure = new_figure(16, 0.4 + height * len(stations))
    for row, pairs in zip(figure.subplots(len(stations), 4, squeeze=False), stations, strict=True):
        name = plain(pairs.station.id)
        limit = round_up(
            max(float(np.quantile(np.abs(pairs.vendor_m_s), 0.98)), 0.05), (1, 2, 3, 5)
        )
        colours = {"cmap": colour_map("balance"), "vmin": -limit, "vmax": limit, "zorder": 4}
        for axes in row[:3]:
            backdrop.draw(axes)
        mesh = row[0].pcolormesh(*backdrop.edges, pairs.maps[-1], **colours | {"zorder": 2})
        east = backdrop.longitudes.mean()
        table = pd.DataFrame(
            {
                "x": near_longitude(pairs.longitude, east).round(4),
                "y": pairs.latitude.round(4),
                "vendor": pairs.vendor_m_s,
                "difference": pairs.ours_m_s - pairs.vendor_m_s,
            }
        )
        parts = table[pairs.time_index == len(pairs.maps) - 1], table.dropna()
        for axes, part, column in zip(row[1:3], parts, ("vendor", "difference"), strict=True):
            means = part.groupby(["x", "y"], as_index=False).mean()
            size = float(np.clip(15_000 / max(len(means), 1), 2, 30))
            axes.scatter(means.x, means.y, size, means[column], linewidths=0, **colours)
        last = ", last time" if len(pairs.maps) > 1 else ""
        titles = f"{name}: seaecho{last}", f"Vendor{last}", "Mean of seaecho minus vendor"
        for axes, text in zip(row[:3], titles, strict=True):
            axes.set_title(text, loc="left", fontsize="medium")
        label = "Current towards the station (m/s)"
        figure.colorbar(mesh, ax=row[:3], label=label, location="bottom", shrink=0.4, aspect=40)
        _draw_scatter(row[3], pairs, 1.3 * limit)
    figure.suptitle(plain(title))
    return figure


def _draw_scatter(axes: Axes, pairs: RadialPairs, limit: float) -> None:
    paired = np.flatnonzero(np.isfinite(pairs.ours_m_s))
    shown = paired[:: paired.size // _MOST_POINTS + 1]
    ends = -limit, limit
    axes.plot(ends, ends, color="0.6", linewidth=0.8)
    axes.plot(pairs.vendor_m_s[shown], pairs.ours_m_s[shown], ".", color=SERIES[0], alpha=0.3)
    axes.set(xlim=ends, ylim=ends, xlabel="Vendor (m/s)", ylabel="seaecho (m/s)", aspect=1)
    caption = f"RMSE {pairs.agreement.rmse:.3f} m/s, n = {paired.size:,}"
    axes.set_title(caption if paired.size else "No pairs", loc="left", fontsize="medium")
    axes.grid(alpha=0.3)


@styled
def plot_standings(site: Site, standings: Mapping[str, Standing], title: str = "") -> Figure:
    """Draw for each station a map of its mean disagreement, and below it its error by bearing."""
    backdrop = Backdrop.of(site)
    columns = min(len(standings), _STATIONS_IN_ROW)
    rows = -(-len(standings) // columns)
    height = float(np.clip(3 * backdrop.height_over_width, 2, 4.5))
    figure = new_figure(3.3 * columns + 1, rows * (height + 3.2) + 0.5)
    grid = figure.add_gridspec(2 * rows, columns, height_ratios=[height, 2.6] * rows)
    biases = np.array([one.bias_by_cell_m_s for one in standings.values()])
    limit = layers.scale_top(np.abs(biases), 0.05)
    top = np.nanmax([0.05, *(x for one in standings.values() for x in one.by_bearing_m_s)])
    middle_deg = np.arange(SECTOR_DEG / 2, 360, SECTOR_DEG)
    maps = []
    for number, (name, one) in enumerate(standings.items()):
        row, column = divmod(number, columns)
        maps.append(axes := figure.add_subplot(grid[2 * row, column]))
        backdrop.draw(axes)
        bias = one.bias_by_cell_m_s.reshape(site.grid.shape)
        mesh = axes.pcolormesh(
            *backdrop.edges, bias, cmap=colour_map("balance"), clim=(-limit, limit)
        )
        axes.set_title(plain(name), loc="left")
        compass = {"polar": True, "theta_offset": np.pi / 2, "theta_direction": -1}
        rose = figure.add_subplot(grid[2 * row + 1, column], **compass)
        bars = [ACCENT if is_bad else SERIES[0] for is_bad in one.stands_out]
        heights = np.nan_to_num(one.by_bearing_m_s)
        rose.bar(np.radians(middle_deg), heights, np.radians(SECTOR_DEG), color=bars)
        rose.set(ylim=(0, 1.05 * top), xlabel="Error by bearing (m/s)")
        rose.yaxis.set_major_locator(MaxNLocator(3, prune="lower"))
        rose.tick_params(labelsize="x-small", colors=MUTED)
    label = "Mean of its radial minus the others' (m/s)"
    figure.colorbar(mesh, ax=maps[:columns], label=label, extend="both")
    figure.suptitle(plain(title))
    return figure
