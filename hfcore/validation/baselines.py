"""Two stations whose beams are nearly in line, and which should measure the same current."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from hfcore.currents.errors import Radials, expected_errors, usual_speed_m_s
from hfcore.currents.vectors import residuals
from hfcore.geometry import off_parallel_deg
from hfcore.hourly.currents import screened_radials
from hfcore.hourly.hour import Hour
from hfcore.hourly.vectors import footprints_m
from hfcore.masks.area import cell_size_m
from hfcore.support.arrays import Floats

# Empirical: tried on simulated and real networks, as they are and with a station reversed.
_BASELINE_WITHIN_DEG = 30.0
_BASELINE_SLACK_M_S = 0.04  # two stations average over different patches of sea
_FEWEST_FOOTPRINTS, _FEWEST_CELLS = 2, 8
_REVERSED_BEYOND = 2.0  # times the misfit that reversing a station would leave
_CONVICTED_BEYOND = 3.0  # the same among three stations, where one bad sector must not do it
_UNEXPLAINED = 3.0**2  # squared errors
_PROOF = 10.0  # twice the log likelihood; a network has dozens of pairs to go wrong by chance


@dataclass(frozen=True)
class Baseline:
    """Two stations that disagree in some cells, by so much on average."""

    stations: tuple[str, str]
    cells: int
    difference_m_s: float
    is_reversed: bool


def baseline_disagreements(hour: Hour) -> Iterator[Baseline]:
    """Yield each pair of stations that disagree where their beams are nearly in line.

    At an angle Δ between the beams, ``v1 - v2 cos Δ`` is the cross current times ``sin Δ``.
    Neighbours share their errors, so the evidence is counted in footprints and not in cells.
    """
    radials, _ = screened_radials(hour)
    velocity, error, look_deg = radials.velocity_m_s, expected_errors(radials), hour.look_deg
    cell_m2 = np.prod(cell_size_m(hour.site.grid))
    cells_in_footprint = np.pi * footprints_m(hour, radials) ** 2 / cell_m2
    for one, other in combinations(range(len(velocity)), 2):
        in_line = off_parallel_deg(look_deg[one], look_deg[other]) < _BASELINE_WITHIN_DEG
        in_line &= radials.known[one] & radials.known[other]
        size = cells_in_footprint[[one, other]].max()
        footprints = in_line.sum() / size
        if footprints < _FEWEST_FOOTPRINTS or in_line.sum() < _FEWEST_CELLS:
            continue
        angle = np.radians(look_deg[one] - look_deg[other])[in_line]
        first, second = velocity[one, in_line], velocity[other, in_line] * np.cos(angle)
        variance = (error[[one, other]][:, in_line] ** 2).sum(0) + _BASELINE_SLACK_M_S**2
        variance += (usual_speed_m_s(velocity) * np.sin(angle)) ** 2
        as_it_is, mirrored = (np.mean((first + s * second) ** 2 / variance) for s in (-1, 1))
        is_reversed = as_it_is > max(_REVERSED_BEYOND * mirrored, mirrored + _PROOF / footprints)
        if is_reversed or as_it_is > _UNEXPLAINED + _PROOF / footprints:
            fewest = _FEWEST_FOOTPRINTS * size
            is_reversed &= not all(_is_upheld(radials, error, row, fewest) for row in (one, other))
            ids = hour.site.stations[one].id, hour.site.stations[other].id
            apart_m_s = float(np.abs(first - second).mean())
            yield Baseline(ids, int(in_line.sum()), apart_m_s, bool(is_reversed))


def _is_upheld(radials: Radials, error_m_s: Floats, row: int, fewest_cells: float) -> bool:
    """Whether the cells of three or more stations show that this one is not reversed."""
    checked = radials.known[row] & (radials.known.sum(0) > 2)
    shared, error = radials.at(checked), error_m_s[:, checked]
    misfits = []
    for sign in (1, -1):
        signs = np.where(np.arange(len(error)) == row, sign, 1)[:, None]
        residual, freedom = residuals(signs * shared.velocity_m_s, error, shared.look_deg)
        misfits.append(np.nansum((residual / error) ** 2))
    return bool(freedom[row].sum() >= fewest_cells and misfits[0] < _CONVICTED_BEYOND * misfits[1])
