"""Compare a site's stations with each other, and put the result into words."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Any

import numpy as np

from flows import times
from flows.archive.published import latest_published, published_between
from flows.cli.tables import aligned, number
from flows.cli.validate.radials import currents_as_now_set
from flows.processing.results import counted
from hfcore.errors import ArgumentError, SeaechoError
from hfcore.geometry import bearing_and_range, cell_positions
from hfcore.site import Site
from hfcore.validation.radials.among_stations import SECTOR_DEG, Standing, standings

_FORMAT_VERSION = 1
_USUAL_TIMES = 25  # two tides, at one product an hour
# From numerics: a longer period is sampled evenly.
_MOST_TIMES, _MOST_SAMPLES = 200, 50_000
_WITHOUT_THREE = "give a buoy's file or the vendor's radials, or let seaecho check try the baseline"


@dataclass(frozen=True)
class Comparison:
    """Each station's standing by its id, over the times used."""

    standings: dict[str, Standing]
    hours: list[datetime]
    notes: list[str]

    @property
    def period(self) -> str:
        """The first and the last time."""
        return times.span(self.hours[0], self.hours[-1])


def compare_with_each_other(site: Site, start: datetime | None, end: datetime | None) -> Comparison:
    """Judge the stations by the radials published in a period; with no start, its last times."""
    if len(site.stations) < 3:
        raise ArgumentError(f"it takes three stations to judge one; {_WITHOUT_THREE}")
    if start:
        published = published_between(site, start, end)
    else:
        published = latest_published(site, _USUAL_TIMES, end)
    chosen = np.unique(np.linspace(0, len(published) - 1, _MOST_TIMES).round().astype(int))
    hours, radials, cells = [], [], []
    rng = np.random.default_rng(0)
    for hour, currents in currents_as_now_set(site, [published[index] for index in chosen]):
        velocity = currents["radial_velocity"].values.reshape(len(site.stations), -1)
        shared = np.flatnonzero(np.isfinite(velocity).sum(0) > 2)
        cells.append(rng.permutation(shared)[: _MOST_SAMPLES // chosen.size])
        radials.append(velocity[:, cells[-1]].astype(float))
        hours.append(hour)
        look_deg = currents["radial_direction"].values.reshape(velocity.shape) + 180.0
    places = cell_positions(site.grid)
    bearing_deg = np.array([bearing_and_range(station, *places)[0] for station in site.stations])
    found = standings(np.hstack(radials), np.concatenate(cells), look_deg, bearing_deg)
    if not any(one.count for one in found):
        raise SeaechoError(
            f"{site.storage.products}: no cell has crossing radials of three stations in "
            f"{times.span(hours[0], hours[-1])}; {_WITHOUT_THREE}"
        )
    stale = chosen.size - len(hours)
    notes = [f"Left out {counted(stale, 'time')}: published with other settings."] if stale else []
    return Comparison(dict(zip((s.id for s in site.stations), found, strict=True)), hours, notes)


def report_lines(comparison: Comparison) -> list[str]:
    """Return a table of the stations, and then the bearings that stand out."""
    rows = [("Station", "Compared", "Error", "Bias", "Correlation")]
    for name, one in comparison.standings.items():
        error, bias = number(one.error_m_s, ".3f"), number(one.bias_m_s, "+.3f")
        rows.append((name, f"{one.count:,}", error, bias, number(one.correlation, ".2f")))
    findings = [line for item in comparison.standings.items() for line in _findings(*item)]
    return [
        *aligned(rows, text_columns=1),
        "",
        f"Each station against what the others predict, in m/s towards it, at "
        f"{counted(len(comparison.hours), 'time')} of {comparison.period}.",
        *comparison.notes,
        "",
        *(findings or ["No station stands out from the others at any bearing."]),
    ]


def _findings(name: str, standing: Standing) -> Iterator[str]:
    if math.isnan(standing.error_m_s):
        yield f"{name}: too few of its radials cross those of two others to judge it."
    for fault in standing.faults:
        yield (
            f"{name} disagrees at bearings {fault.from_deg}° to {fault.to_deg}°: its error there "
            f"is {fault.error_m_s:.2f} m/s (bias {fault.bias_m_s:+.2f}), and the others' is "
            f"usually {standing.others_m_s:.2f}."
        )
    if standing.is_reversed:
        yield f"{name} runs against the others; look at its corrections.mirror_doppler."
    elif standing.faults:
        yield f"Look at the antenna pattern and the bearing of {name}."


def report_data(comparison: Comparison) -> dict[str, Any]:
    """Return the same for JSON."""
    stations = {
        name: {
            "count": one.count,
            "error_m_s": one.error_m_s,
            "bias_m_s": one.bias_m_s,
            "correlation": one.correlation,
            "error_by_bearing_m_s": one.by_bearing_m_s.tolist(),
            "disagrees": [*map(asdict, one.faults)],
            "reversed": bool(one.is_reversed),
        }
        for name, one in comparison.standings.items()
    }
    return {
        "format_version": _FORMAT_VERSION,
        "start": times.label(comparison.hours[0]),
        "end": times.label(comparison.hours[-1]),
        "sector_deg": SECTOR_DEG,
        "stations": stations,
        "notes": comparison.notes,
    }
