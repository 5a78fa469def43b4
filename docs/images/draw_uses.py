"""Redraw the pictures of using-products.md, from a demo folder in which its Python has been run."""

import sys
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from flows.sites import open_site
from hfcore.plots.backdrop import Backdrop
from hfcore.plots.layers import draw_values
from hfcore.plots.maps import draw_currents
from hfcore.plots.style import ACCENT, INK, colour_map, new_figure, save_figure, styled
from hfcore.quality import Flag


@styled
def daily_mean(backdrop: Backdrop, day: xr.Dataset, mean: xr.Dataset) -> Figure:
    """Draw the mean current beside the number of hours that passed."""
    figure = new_figure(10, 3.9)
    left, right = figure.subplots(1, 2, sharey=True)
    for axes, title in ((left, "Mean current (simulated)"), (right, "Hours that passed")):
        backdrop.draw(axes)
        axes.set_title(title, fontweight="bold")
    draw_currents(left, backdrop, mean.assign(current_flag=xr.full_like(mean["u"], Flag.PASS)))
    hours = (day["current_flag"] == Flag.PASS).sum("time").where(day["u"].count("time") > 0)
    mesh = draw_values(right, backdrop, hours.values, colour_map("deep"), day.time.size, "Hours")
    mesh.colorbar.set_ticks(range(day.time.size + 1))
    return figure


@styled
def drift(backdrop: Backdrop, day: xr.Dataset, tracks: xr.Dataset) -> Figure:
    """Draw the tracks on the last map, close up."""
    figure = new_figure(6.5, 4.2)
    axes = figure.subplots()
    backdrop.draw(axes)
    axes.set_title("Four hours of drift (simulated)", fontweight="bold")
    draw_currents(axes, backdrop, day.isel(time=-1))
    last = day["time"].values[-1]
    for period, colour in ((slice(None, last), INK), (slice(last, None), ACCENT)):
        part = tracks.sel(time=period)
        axes.plot(part["lon"].T, part["lat"].T, color=colour, lw=0.4, alpha=0.4, zorder=7)
    longitude, latitude = (np.nanmean(tracks[name]) for name in ("lon", "lat"))
    axes.set(xlim=(longitude - 0.09, longitude + 0.09), ylim=(latitude - 0.055, latitude + 0.055))
    return figure


def main(folder: Path, output: Path) -> None:
    """Write the pictures."""
    backdrop = Backdrop.of(open_site(folder / "site.toml"))
    day, mean, tracks = (
        xr.load_dataset(folder / f"{name}.nc") for name in ("day", "mean", "drift")
    )
    save_figure(daily_mean(backdrop, day, mean), output / "daily-mean.png", dpi=110)
    save_figure(drift(backdrop, day, tracks), output / "drift.png", dpi=110)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(__file__).parent)
