"""The one place where published errors are made: the posterior's, and what the fit cannot see."""

from collections.abc import Sequence

import numpy as np

from hfcore.geometry import turn_deg
from hfcore.physics.dispersion import radar_wavenumber_rad_m
from hfcore.support.arrays import Booleans, Floats
from hfcore.waves.grid import FREQUENCY_HZ
from hfcore.waves.method import FittedEcho, StationView, WaveField
from hfcore.waves.systems.departures import SHIFT
from hfcore.waves.systems.model import CellModel
from hfcore.waves.systems.priors import BACKGROUND_HZ
from hfcore.waves.systems.solver import Fit
from hfcore.waves.systems.triangular import solve_lower

MEASURES = ("hs", "mean_period", "energy_period", "mean_direction")
"""What has an error. ``<name>_variance`` is that of its logarithm, or of the angle in radians."""

EVIDENCE_WEIGHT = 0.4
"""From simulation: the costs of rival fits are this much too sure of themselves."""

# What the linearised posterior leaves out, mostly further systems that the echo cannot tell from
# those that were found, and roughness at the one wavelength that the lines hear.
# From simulated echo of the buoy's held-out days and of textbook seas.
_WIDENING = np.array([1.1, 1.15, 1.15, 1.35])
# What the theory misses. A cell's echo shows how far it departs from the fit, as δ in ln power. The
# fit absorbs more than it leaves, so as much or more is assumed to go unseen: in all the second
# order against the lines, in long waves against short ones, and in one beam against another.
_PER_DEPARTURE = np.array([0.75, 0.25, 0.25, 0.25])
_LEAST_DEPARTURE = 0.04  # numerics: about what the grid and tables of the echo model miss
_LEFT_SPECKLE = 0.75  # simulation: the share of the speckle's variance that a fit leaves
_WILD_RESIDUAL = 3.0  # judgement: standard errors, beyond which a band holds a ship or the like
_WINGS_ARE_SWELL = 0.2  # judgement: the chance of it, for wings that are alike on both sides
_ONE_BEAM = np.array([0.2, 0, 0, 0])  # simulation: it is nearly blind to swell that crosses it
_ONE_RING = np.array([0, 0, 0, np.radians(5)])  # simulation: faults in its pattern and coast
_GUESS_ERROR_DEG = 104.0  # that of a pure guess
# Simulation: as a storm's sidebands merge, the current hangs on the theory of how its echo leans.
_SHIFT_ERROR_ETA_BY_BETA = {0.5: 0.0, 4: 0.03, 20: 0.15}


def departure_variance(model: CellModel, solution: Fit) -> float:
    """Return the variance of ln power, beyond speckle, by which the echo departs from the fit.

    It scatters about zero where the echo obeys the theory.
    """
    at, errors = solution.prediction, model.errors
    expected = errors.speckle + errors.model
    weight = ~errors.is_line * (at.echo / (at.echo + at.noise) / expected) ** 2
    squared = np.minimum(at.residual**2, _WILD_RESIDUAL**2 * expected)
    return float(weight @ (squared - _LEFT_SPECKLE * errors.speckle) / weight.sum())


def wing_variances(
    views: Sequence[StationView], fitted: Sequence[FittedEcho], hs_m: float, periods_s: Floats
) -> Floats:
    """Return the variance of each of the `MEASURES` from the chance that wings are really swell.

    Swell along a beam gives its line a pair of sidebands with 4 k0² m0 of the line's power.
    """
    swell_m2 = 0.0
    for view, fit in zip(views, fitted, strict=True):
        power = fit.first_order.sum(0) * fit.bands.bin_count
        offset_hz = (abs(view.eta) - 1) * view.table.bragg_hz
        pair = 2 * min(power[side * offset_hz > FREQUENCY_HZ[0]].sum() for side in (-1, 1))
        bragg_rad_m = 2 * radar_wavenumber_rad_m(view.echo.radar_frequency_hz)
        swell_m2 = max(swell_m2, pair / power.sum() / bragg_rad_m**2)
    share = swell_m2 / (swell_m2 + (hs_m / 4) ** 2)
    longer = np.log1p(share * (1 / (BACKGROUND_HZ[-1] * periods_s) - 1))
    return _WINGS_ARE_SWELL * np.array([np.log1p(-share) / 2, *longer, 0]) ** 2


def current_errors_m_s(
    model: CellModel, solution: Fit, tried: Sequence[Fit], beta: Floats
) -> Floats:
    """Return each station's, with the chance that another of the search's fits is right."""
    shifts = model.station_places + SHIFT
    explained = np.array([solve_lower(solution.factor, row) for row in solution.jacobian[shifts]])
    variance = solution.prior_error[shifts] ** 2 * np.maximum(1 - (explained**2).sum(1), 0)
    sound = [one for one in tried if np.isfinite(one.cost)]
    chances = np.exp([EVIDENCE_WEIGHT * (tried[0].cost - one.cost) / 2 for one in sound])
    for chance, one in zip(chances / chances.sum(), sound, strict=True):
        variance += chance * (one.unknowns[shifts] - tried[0].unknowns[shifts]) ** 2
    variance += np.interp(beta, *np.transpose([*_SHIFT_ERROR_ETA_BY_BETA.items()])) ** 2
    return np.sqrt(variance) * [view.echo.bragg_bins * view.echo.bin_m_s for view in model.views]


def apart(values: dict[str, Floats], others: dict[str, Floats]) -> Floats:
    """Return how far two sets of `MEASURES` differ, (cell, measure), in the variances' units."""
    *sizes, direction = MEASURES
    turn_rad = np.radians(turn_deg(values[direction], others[direction]))
    return np.column_stack([*(np.log(values[name] / others[name]) for name in sizes), turn_rad])


def complete_errors(field: WaveField, is_sound: Booleans, mirror_variance: Floats) -> None:
    """Give every cell its standard errors. ``mirror_variance`` is (cell, measure)."""
    values, rings = field.values, field.values["ring_count"][:, None]
    variance = np.column_stack([values[f"{name}_variance"] for name in MEASURES]) * _WIDENING**2
    departure = np.maximum(values["departure_variance"], _LEAST_DEPARTURE**2)
    variance += mirror_variance + departure[:, None] * _PER_DEPARTURE**2
    variance += (values["beam_count"][:, None] == 1) * _ONE_BEAM**2
    variance += (rings > 0) * _ONE_RING**2 / np.maximum(rings, 1)
    variance += (rings > 0) * _ring_scatter(values, variance, is_sound & (rings[:, 0] > 0))
    *relative, direction_rad = np.sqrt(variance).T
    for name, error in zip(MEASURES, relative, strict=False):
        values[f"{name}_error"] = values[name] * error
    values["mean_direction_error"] = np.degrees(direction_rad).clip(0, _GUESS_ERROR_DEG)


def _ring_scatter(values: dict[str, Floats], variance: Floats, cells: Booleans) -> Floats:
    """A fit takes the sea to be the same all round a ring. The map's rings show how far it is."""
    # Cells on the same rings share one fit.
    fits = np.flatnonzero(cells)[np.unique(values["hs"][cells], return_index=True)[1]]
    if not fits.size:
        return np.zeros(len(MEASURES))
    own, weights = {name: values[name][fits] for name in MEASURES}, 1 / variance[fits]
    off = apart(own, {name: own[name][weights[:, -1].argmax()] for name in MEASURES})
    return np.average((off - np.average(off, 0, weights)) ** 2, 0, weights)
