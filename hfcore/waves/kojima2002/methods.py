"""The report's three methods in the call shape that all wave methods have."""

from collections.abc import Sequence

import numpy as np

from hfcore.support.arrays import Floats
from hfcore.waves.grid import DIRECTION_DEG, FREQUENCY_HZ
from hfcore.waves.kojima2002.bayes import fit_by_abic
from hfcore.waves.kojima2002.closed_form import barrick_moments
from hfcore.waves.kojima2002.problem import StationData, Unknowns
from hfcore.waves.kojima2002.separation import SeparatedEcho, separate_orders
from hfcore.waves.kojima2002.smoothness import Neighbours, smoothness
from hfcore.waves.method import Estimate, StationView
from hfcore.waves.tables import TAIL_EXPONENT


def barrick(views: Sequence[StationView]) -> Estimate:
    """Barrick's closed-form height and mean period (section 2.4), averaged over the beams."""
    echoes, lines = _separated(views)
    if not echoes:
        return Estimate(converged=False, lines=lines)
    m0, period_s = np.transpose(
        [
            barrick_moments(echo, view.echo.radar_frequency_hz, view.depth_m)
            for view, echo in zip(views, echoes, strict=True)
        ]
    )
    if not np.isfinite(m0).all():
        return Estimate(converged=False, lines=lines)
    values = {"hs": 4 * np.sqrt(m0.mean()), "mean_period": period_s.mean()}
    return Estimate(values=values, lines=lines)


def _separated(views: Sequence[StationView]) -> tuple[list[SeparatedEcho], dict[str, Floats]]:
    """Return every view's orders, or none if one has no second order; and their strengths."""
    found = [separate_orders(view.echo) for view in views]
    snr_db = np.array([echo.second_order_snr_db if echo else 0.0 for echo in found])
    return [echo for echo in found if echo and all(found)], {"second_order_snr_db": snr_db}


def bayes_second_order(views: Sequence[StationView]) -> Estimate:
    """Fit the second order alone, under the 4-neighbour prior (sections 2.5.1 and 2.5.2)."""
    return _bayes(views, neighbours=4, with_ratio=False)


def bayes_first_order(views: Sequence[StationView]) -> Estimate:
    """Fit the second order and the Bragg ratio, under the 8-neighbour prior (section 2.5.3)."""
    return _bayes(views, neighbours=8, with_ratio=True)


def _bayes(views: Sequence[StationView], *, neighbours: Neighbours, with_ratio: bool) -> Estimate:
    unknowns = Unknowns(max(view.table.frequency_count for view in views))
    echoes, lines = _separated(views)
    if not echoes:
        return Estimate(converged=False, lines=lines)
    stations = [
        StationData(view, echo, unknowns, with_ratio=with_ratio)
        for view, echo in zip(views, echoes, strict=True)
    ]
    data = np.concatenate([station.values for station in stations])
    speckle = float(np.concatenate([station.speckle_variance for station in stations]).mean())

    def model(x: Floats) -> tuple[Floats, Floats]:
        predicted, jacobians = zip(*(station.predict(x) for station in stations), strict=True)
        return np.concatenate(predicted), np.concatenate(jacobians)

    fit = fit_by_abic(model, data, smoothness(neighbours, *unknowns.shape), speckle)
    if not np.isfinite(fit.abic):
        return Estimate(converged=False, lines=lines)
    return Estimate(
        efth=_with_tail(np.exp(unknowns.log_spectrum(fit.x, DIRECTION_DEG)).T),
        values={"misfit": float(np.mean((data - fit.predicted) ** 2) / speckle)},
        converged=fit.converged,
        fitted=[station.fitted(fit.x) for station in stations],
        lines=lines,
    )


def _with_tail(efth: Floats) -> Floats:
    """Continue a spectrum to the end of the published axis, as the echo model assumes."""
    fall = (FREQUENCY_HZ[len(efth) :] / FREQUENCY_HZ[len(efth) - 1]) ** TAIL_EXPONENT
    return np.vstack([efth, fall[:, None] * efth[-1]])
