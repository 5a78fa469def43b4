"""Redraw masks.png and thresholds.png, from a demo folder that has the trial of thresholds.md."""

import sys
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.patches import Patch

from flows.archive import load_product
from flows.sites import open_site
from hfcore.plots import plot_masks
from hfcore.plots.backdrop import Backdrop
from hfcore.plots.layers import draw_reasons, suspect_key
from hfcore.plots.reasons import PUBLISHED, REASON_KEYS, Key
from hfcore.plots.style import new_figure, save_figure, styled
from hfcore.site import Site

_HOUR = "2000-11-02T01:00Z"


@styled
def before_and_after(site: Site, trial: Site) -> Figure:
    """Draw the masks of wave direction with the default ranges and with the trial's."""
    figure, backdrop = new_figure(9, 4.9), Backdrop.of(site)
    used: set[Key] = set()
    panels = figure.subplots(1, 2, sharey=True)
    for axes, one, title in zip(panels, (site, trial), ("Default", "Trial"), strict=True):
        waves = load_product(one, "waves", _HOUR).isel(time=0)
        flag, reasons = waves["direction_flag"].values, waves["direction_reasons"].values
        backdrop.draw(axes)
        used |= draw_reasons(axes, backdrop, flag, reasons, "direction")
        axes.set_title(f"{title}: {int(waves['mean_direction'].count())} cells (simulated)")
    keys = [Patch(fc=k.colour, label=k.label) for k in (PUBLISHED, *REASON_KEYS) if k in used]
    keys.insert(1, suspect_key(PUBLISHED.colour))
    figure.legend(handles=keys, loc="outside lower center", ncols=4, fontsize=9)
    return figure


def main(folder: Path, output: Path) -> None:
    """Write the pictures."""
    site = open_site(folder / "site.toml")
    trial = open_site(folder / "trial.toml", products=folder / "trial")
    hour = (load_product(site, kind, _HOUR) for kind in ("waves", "currents"))
    save_figure(plot_masks(site, *hour), output / "masks.png", dpi=85)
    save_figure(before_and_after(site, trial), output / "thresholds.png", dpi=90)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(__file__).parent)
