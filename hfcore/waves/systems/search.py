"""Finding the wave systems: the wind sea from the Bragg lines, then swell in what is left."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from hfcore.support.arrays import Floats
from hfcore.waves.grid import FREQUENCY_HZ
from hfcore.waves.method import StationView, over_bands
from hfcore.waves.systems.departures import (
    EVEN_WING_COUNT,
    GAIN,
    SHIFT,
    WINGS,
)
from hfcore.waves.systems.likelihood import Whitening, robust_cost
from hfcore.waves.systems.model import NO_FIELD, CellModel
from hfcore.waves.systems.posterior import sea_and_gradient
from hfcore.waves.systems.priors import (
    CENTRE,
    COUNT_COST,
    DIRECTION,
    FLOOR,
    GAMMA,
    LEVEL,
    OCCAM_COST,
    PARAMETER_COUNT,
    PEAK,
    PEAK_S,
    SCALE,
    SWELL_PRIOR,
    TAIL_S,
    VEER,
    WIND_SEA_PRIOR,
)
from hfcore.waves.systems.shapes import wind_sea_peak_level
from hfcore.waves.systems.solver import Fit
from hfcore.waves.systems.swell_scan import swell_starts

MERGED_SATURATION = 1.05
"""From simulation: from here a sideband may be as high as its line, and pass for it."""
SLACK = 0.35
"""From simulation: what systems may miss in ln power while the field is off."""
RIVAL_WITHIN = 10.0
"""From simulation, in −2 ln probability: a worse set of systems is seldom right."""
TIGHT_WINGS = 0.5  # simulation: of their usual scale

_TOLERANCE = 4.0  # numerics, in −2 ln probability
_MERGED_SLACK, _MERGED_TOLERANCE = 0.15, 1.0  # simulation: such echo is smooth, and fits closely
_SETTLED_COST = 0.33  # simulation: what speckle alone leaves per band, with the slack
_DISTINCT_PEAKS = 0.5  # simulation: in ln f, between wind sea and swell
_WIND_SEA_ABOVE_SWELL = 0.8  # simulation: in ln f
_SWELL_REACH_HZ = 0.125  # from a Bragg line; the sidebands of waves longer than 8 s
_SWELL_EXCESS_DOF = 0.3  # simulation: so few that any excess there is ignored

_WIND_RAD = np.radians(np.arange(0, 360, 5.0))  # numerics: starting directions tried
_WIND_PEAK_HZ = ((0.15, 1.0), (0.19, 0.11))  # numerics: saturations, and the peak to start from
_HIGHEST_WIND_PEAK_OVER_BRAGG = 0.65


def find_systems(model: CellModel) -> list[Fit]:
    """Return the sets of systems that were tried, best first, each `with_merit`."""
    model = with_tight_wings(model)
    whitening = model.whitening(SLACK)
    fitted = partial(_fitted, model, whitening, tolerance=_TOLERANCE)

    def with_swell(so_far: Fit, most: int, rivals: Sequence[Fit] = ()) -> list[Fit]:
        starts = swell_starts(model, whitening, so_far)[:most]
        return fitted([np.append(so_far.unknowns, start) for start in starts], rivals=rivals)

    wind_sea = with_merit(model, _wind_sea_under_swell(model, whitening))
    fits = [wind_sea, *with_swell(wind_sea, 2)]
    best = min(fits, key=_cost)
    peaks = model.systems(best.unknowns)[:, PEAK]
    is_settled = cost_per_band(model, best) < _SETTLED_COST
    if not is_settled or (peaks.size > 1 and peaks[0] - peaks[1] < _DISTINCT_PEAKS):
        # What was taken for swell may be the wind sea's own peak.
        (whole,) = fitted([wind_sea.unknowns])
        fits += [whole, *fitted(_as_swell(model, whole.unknowns), rivals=[*fits, whole])]
        if not is_settled:
            fits += with_swell(whole, 1, fits)
    elif peaks.size == 1:
        fits += fitted(_as_swell(model, wind_sea.unknowns), rivals=fits)
    best = min(fits, key=_cost)
    if best.unknowns.size > wind_sea.unknowns.size:
        fits += with_swell(best, 1, fits)
    return sorted(_past_merged_lines(model, min(fits, key=_cost)) or fits, key=_cost)


def _fitted(
    model: CellModel,
    whitening: Whitening,
    starts: list[Floats],
    tolerance: float,
    rivals: Sequence[Fit] = (),
) -> list[Fit]:
    """Fit from each start, but give up any that cannot come near the best of the ``rivals``."""
    fits: list[Fit] = []
    for start in starts:
        best = min(map(_cost, (*rivals, *fits))) if rivals else np.inf
        ceiling = best + RIVAL_WITHIN - count_cost(model, start, OCCAM_COST)
        fits.append(with_merit(model, model.fit(whitening, start, tolerance, ceiling=ceiling)))
    return fits


def with_tight_wings(model: CellModel) -> CellModel:
    """Narrow the prior of wings that are even about a line, so that swell has the first claim."""
    priors = model.problem.priors.copy()
    even = model.station_places[:, None] + WINGS + np.arange(EVEN_WING_COUNT)
    priors[even, SCALE] *= TIGHT_WINGS
    return model.with_priors(priors)


def _past_merged_lines(model: CellModel, found: Fit) -> list[Fit]:
    """Where lines have merged with their sidebands, try the fits that can pass for each other."""
    merged = [n for n, view in enumerate(model.views) if view.echo.saturation > MERGED_SATURATION]
    if not merged:
        return []
    fitted = partial(_fitted, model, model.whitening(_MERGED_SLACK))

    def consider(starts: list[Floats]) -> None:
        rough = min(fitted(starts, _TOLERANCE, fits), key=_cost, default=None)
        fits.extend(fitted([rough.unknowns], _MERGED_TOLERANCE, fits) if rough else [])
        fits.sort(key=_cost)

    fits = fitted([found.unknowns], _MERGED_TOLERANCE)
    if len(model.looks) > 1:  # one beam cannot tell where a swell comes from
        consider(turned_swells(model, fits[0].unknowns))
    for station in merged:
        consider(other_sidebands(model, fits[0].unknowns, station))
    return fits


def cost_per_band(model: CellModel, systems: Fit) -> float:
    """Return how poorly some systems explain the echo, whatever their prior."""
    residual = systems.prediction.residual
    return robust_cost(model.whitening(SLACK), residual)[0] / residual.size


def _cost(one: Fit) -> float:
    return one.cost if np.isfinite(one.cost) else np.inf


def with_merit(model: CellModel, systems: Fit) -> Fit:
    """Add to a fit's cost the prior of so many systems, and of its currents: about 1 m/s."""
    currents_m_s = model.radial_velocities_m_s(systems.unknowns)
    cost = (
        systems.cost + count_cost(model, systems.unknowns, OCCAM_COST) + currents_m_s @ currents_m_s
    )
    return systems._replace(cost=float(cost))


def count_cost(model: CellModel, unknowns: Floats, each: float) -> float:
    """Return −2 ln probability of so many systems, plus ``each`` for every one."""
    count = len(model.systems(unknowns))
    return float(COUNT_COST[count - 1] + each * count)


def _wind_sea_under_swell(model: CellModel, whitening: Whitening) -> Fit:
    """Fit the wind sea alone, letting the echo exceed it wherever swell could be the cause."""
    offset_hz = over_bands(model.views, lambda view: abs(abs(view.eta) - 1) * view.table.bragg_hz)
    is_near = (offset_hz < _SWELL_REACH_HZ) & ~model.errors.is_line
    dof = np.where(is_near, _SWELL_EXCESS_DOF, whitening.excess_dof)
    lenient = whitening._replace(excess_dof=dof)
    found = model.fit(lenient, _wind_sea_start(model), 2 * _TOLERANCE)
    strict, spared = (robust_cost(w, found.prediction.residual)[0] for w in (whitening, lenient))
    return found._replace(cost=found.cost + strict - spared)


def _as_swell(model: CellModel, unknowns: Floats) -> list[Floats]:
    """A "wind sea" that is long may be a swell, with the true one above it."""
    (found,), (wind_sea, swell, _) = model.systems(unknowns), model.systems(_usual(model))
    if found[PEAK] > SWELL_PRIOR[CENTRE, PEAK] + 2 * SWELL_PRIOR[SCALE, PEAK]:
        return []
    wind_sea[LEVEL], wind_sea[DIRECTION] = max(wind_sea[LEVEL], found[LEVEL]), found[DIRECTION]
    wind_sea[PEAK] = found[PEAK] + _WIND_SEA_ABOVE_SWELL
    swell[[PEAK, GAMMA, PEAK_S]] = found[[PEAK, GAMMA, PEAK_S]]
    # The short waves must keep the Bragg ratios that were fitted.
    wind_sea[[TAIL_S, FLOOR]] = found[[TAIL_S, FLOOR]]
    swell[TAIL_S], swell[FLOOR] = max(swell[TAIL_S], found[TAIL_S]), min(swell[FLOOR], found[FLOOR])
    swell[LEVEL], swell[DIRECTION] = wind_sea_peak_level(found), found[DIRECTION] - found[VEER]
    start = np.concatenate([unknowns[: model.first_system], wind_sea, swell])
    start[model.beam_places + GAIN] += found[LEVEL] - wind_sea[LEVEL]
    return [start]


def _usual(model: CellModel) -> Floats:
    """The centres of the priors."""
    return np.where(np.isnan(centres := model.problem.priors[:, CENTRE]), 0, centres)


def turned_swells(model: CellModel, unknowns: Floats) -> list[Floats]:
    """Turn the highest swell by quarters.

    The echo leans the way that the swell runs, so each start has the currents that keep its place.
    """
    is_alone, starts = len(model.systems(unknowns)) == 1, []
    lean_eta = _lean_eta(model, unknowns)
    for unturned in _as_swell(model, unknowns) if is_alone else [unknowns]:
        for quarter in range(1, 4):
            start = unturned.copy()
            swells = model.systems(start)[1:]
            swells[swells[:, LEVEL].argmax(), DIRECTION] += quarter * np.pi / 2
            start[model.station_places + SHIFT] += lean_eta - _lean_eta(model, start)
            starts.append(start)
    return starts


def _lean_eta(model: CellModel, unknowns: Floats) -> Floats:
    """The mean offset of each station's predicted echo from its lines."""
    power = model.predict(unknowns).echo * model.problem.step_count
    offset_eta = over_bands(model.views, lambda view: view.eta - np.sign(view.eta))
    station = np.unique(model.problem.station_unknown, return_inverse=True)[1]
    return np.bincount(station, power * offset_eta) / np.bincount(station, power)


def other_sidebands(model: CellModel, unknowns: Floats, station: int) -> list[Floats]:
    """Move a station's lines to the nearest sideband on either side."""
    density = sea_and_gradient(model.problem, unknowns, NO_FIELD)[0].sum(0, dtype=float)
    peak_hz, move = np.average(FREQUENCY_HZ, weights=density**4), np.zeros(unknowns.size)
    place = model.station_places[station] + SHIFT
    move[place] = peak_hz / model.views[station].table.bragg_hz
    return [unknowns - move, unknowns + move]


def _wind_direction_rad(views: Sequence[StationView]) -> float:
    s, floor = np.exp(WIND_SEA_PRIOR[CENTRE, [TAIL_S, FLOOR]])
    cost = np.zeros(_WIND_RAD.size)
    for view in views:
        ratio = view.bands.log_bragg_ratio
        if np.isnan(ratio).any():  # the line that is left was at least strong enough to find
            ratio = np.sign(view.eta[view.bands.is_line])
        looks_rad = np.radians([patch.look_deg for patch in view.patches])
        towards = (1 + np.cos(_WIND_RAD[:, None] - looks_rad)) / 2
        shares = np.array([patch.shares for patch in view.patches])
        positive, negative = ((part**s + floor) @ shares for part in (towards, 1 - towards))
        cost += ((np.log(positive / negative) - ratio) ** 2).sum(1)
    return float(_WIND_RAD[cost.argmin()])


@np.errstate(all="ignore")  # a spectrum that is no sea echo fails in the fit
def _wind_sea_start(model: CellModel) -> Floats:
    """Take the usual wind sea, with the direction and the gains that match the Bragg lines."""
    problem, first = model.problem, model.first_system
    start = _usual(model)[: first + PARAMETER_COUNT]
    peak_hz = np.interp(max(view.echo.saturation for view in model.views), *_WIND_PEAK_HZ)
    start[first + PEAK] = np.log(min(peak_hz, _HIGHEST_WIND_PEAK_OVER_BRAGG * model.bragg_hz))
    start[first + DIRECTION] = _wind_direction_rad(model.views)
    measured, predicted = (
        np.bincount(problem.beam_unknown, model.errors.is_line * power)[model.beam_places]
        for power in (np.exp(problem.log_snr), model.predict(start).echo)
    )
    start[model.beam_places + GAIN] = np.log(measured / predicted)
    return start
