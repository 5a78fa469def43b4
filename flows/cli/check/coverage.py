"""The coverage to expect."""

from collections.abc import Iterator

import numpy as np

from flows.cli.check.trial import Finding, Level, Trial, cell_count
from hfcore.hourly.coverage import coverage_of
from hfcore.masks import site_map
from hfcore.plots.maps import QUANTITY_NAMES
from hfcore.plots.reasons import main_reasons
from hfcore.quality import Flag
from hfcore.stations import station_hours


def check_coverage(trial: Trial) -> Iterator[Finding]:
    """Apply the masks that need no echo, and count what is left."""
    if not trial.has_geography:
        return
    frequency_hz = next((spectra.attrs["radar_frequency_hz"] for spectra in trial.spectra), None)
    stations = trial.hour.stations if trial.hour else station_hours(trial.site, [])
    trial.coverage = coverage_of(trial.site, stations, frequency_hz)
    recorded = {spectra.attrs["station"] for spectra in trial.spectra}
    for station in trial.site.stations:
        if station.id not in recorded:
            text = f"without a recording, {station.id} is drawn looking all around"
            if not station.radar_frequency_hz and not recorded:
                text += ", and its default ranges are unknown until radar_frequency_hz is set"
            yield Finding(Level.WARNING, "coverage", text)
    sea = site_map(trial.site)["sea"].values
    has_waves = not recorded or any(one.present and one.gives_waves for one in stations)
    for quantity in ("current", "hs", "direction")[: 3 if has_waves else 1] if sea.any() else ():
        flag, reasons = (trial.coverage[f"{quantity}_{end}"].values for end in ("flag", "reasons"))
        count = (flag < Flag.FAIL).sum()
        name = QUANTITY_NAMES[quantity].lower()
        if quantity == "current" and len(trial.site.stations) == 1:
            name = "radial currents"
        text = f"{name} in up to {cell_count(count)} of {sea.sum():,}"
        if count:
            yield Finding(Level.OK, "coverage", text)
            continue
        places, keys = main_reasons(flag[sea], reasons[sea], quantity)
        why = keys[np.bincount(places).argmax()].label.lower()
        text = f"{name} in no cell; the usual reason: {why}"
        yield Finding(Level.PROBLEM if quantity == "current" else Level.WARNING, "coverage", text)
