"""The sea in the grid, and where the stations stand."""

from collections.abc import Iterator

from flows.cli.check.trial import Finding, Level, Trial, cell_count
from hfcore.masks import site_map
from hfcore.masks.positions import position_doubts


def check_sea(trial: Trial) -> Iterator[Finding]:
    """Count the cells at sea, and give their depths."""
    cells = site_map(trial.site)
    trial.has_geography = True
    sea, land, surf = (cells[name].values for name in ("sea", "land", "surf"))
    text = f"{cell_count(sea.sum())} at sea, {land.sum():,} on land, {surf.sum():,} in the surf"
    if not sea.any():
        causes = "water polygons as coastline, or a wrong bathymetry_positive, can do this"
        yield Finding(Level.PROBLEM, "sea", f"{text}; look at [grid] and [sea]: {causes}")
        return
    depth_m = cells["depth_m"].values[sea]
    depths = dict.fromkeys(f"{depth:.0f}" for depth in (depth_m.min(), depth_m.max()))
    yield Finding(Level.OK, "sea", f"{text}; {' to '.join(depths)} m deep")
    if unknown := (~sea & ~land & ~surf).sum():
        yield Finding(Level.WARNING, "sea", f"the bathymetry has no depth at {cell_count(unknown)}")


def check_positions(trial: Trial) -> Iterator[Finding]:
    """Name the stations that seem misplaced."""
    if not trial.has_geography:
        return
    for station_id, doubts in position_doubts(trial.site, trial.spectra):
        text = f"it is {' and '.join(doubts)}; look at its longitude and latitude"
        yield Finding(Level.WARNING, f"station {station_id}", text)
