"""What a finished fit says of a cell, by the names that users and maps need."""

from collections.abc import Sequence

import numpy as np

from hfcore.support.arrays import Floats
from hfcore.waves.method import Estimate, FittedEcho, StationView
from hfcore.waves.systems.errors import (
    MEASURES,
    current_errors_m_s,
    departure_variance,
    wing_variances,
)
from hfcore.waves.systems.likelihood import robust_cost
from hfcore.waves.systems.model import CellModel
from hfcore.waves.systems.posterior import (
    constrained_band,
    measures,
    measures_covariance,
    sea_and_gradient,
)
from hfcore.waves.systems.priors import CENTRE, LEVEL
from hfcore.waves.systems.solver import Fit
from hfcore.wind import DB_PER_NEPER

_HS, _SHORT, _LEVEL = 0, len(MEASURES), len(MEASURES) + 1  # as `measures_covariance` has them
_SIDEBANDS_END_ETA = 2.0  # definition: noise further out cannot pass for the second order


def estimate_of(model: CellModel, solution: Fit, tried: Sequence[Fit]) -> Estimate:
    """Describe a fit with the field. ``tried`` are the fits of the search that led to it."""
    sea, gradient = sea_and_gradient(model.problem, solution.unknowns, solution.coefficients)
    values, by_log_sea = measures(sea, model.bragg_hz)
    covariance = measures_covariance(model, solution, gradient, by_log_sea)
    variance, whitening = np.maximum(covariance.diagonal(), 1e-8), model.whitening()
    fitted, sizes = _fitted_echoes(solution, model.views), np.exp(values)
    variance[:_SHORT] += wing_variances(model.views, fitted, sizes[_HS], sizes[1:3])
    low_hz, high_hz, inside_m2 = constrained_band(model, solution, whitening, sea)

    # The short-wave level as the echo alone gives it, without the pull of the prior.
    level = model.first_system + LEVEL
    learnt = max(solution.prior_error[level] ** 2 - variance[_LEVEL], 1e-6)
    pull = covariance[_SHORT, _LEVEL] / learnt
    strayed = solution.unknowns[level] - model.problem.priors[level, CENTRE]
    named = {
        **{f"{name}_variance": one for name, one in zip(MEASURES, variance, strict=False)},
        "band_low_hz": low_hz,
        "band_high_hz": high_hz,
        "tail_fraction": 1 - min(4 * np.sqrt(inside_m2) / sizes[_HS], 1),
        "misfit": np.mean(robust_cost(whitening, solution.prediction.residual)[1] ** 2),
        "departure_variance": departure_variance(model, solution),
        "short_level": values[_SHORT],
        "short_level_variance": variance[_SHORT],
        "short_level_with_hs": covariance[_HS, _SHORT],
        "echo_short_level": values[_SHORT] + pull * strayed,
        "echo_short_level_variance": variance[_SHORT] + pull * covariance[_SHORT, _LEVEL],
    }
    return Estimate(
        sea.T, named, solution.converged, fitted, _lines(model, solution, tried, fitted)
    )


def _fitted_echoes(solution: Fit, views: Sequence[StationView]) -> list[FittedEcho]:
    at = solution.prediction
    parts = np.array([at.echo + at.noise, at.first_order, at.noise])
    ends = np.cumsum([view.bands.snr.size for view in views])[:-1]
    return [
        FittedEcho(view.bands, *own.reshape(3, *view.bands.snr.shape))
        for view, own in zip(views, np.split(parts, ends, 1), strict=True)
    ]


def _lines(
    model: CellModel, solution: Fit, tried: Sequence[Fit], fitted: Sequence[FittedEcho]
) -> dict[str, Floats]:
    """A ring has a mean β, but no one current or ratio."""
    views, at = model.views, solution.prediction
    looks = [len(view.patches) for view in views]
    firsts, narrow = np.cumsum([0, *looks[:-1]]), [np.nan if view.is_ring else 1 for view in views]
    beta = np.add.reduceat(at.beta, firsts) / looks
    return {
        "beta": beta,
        "radial_velocity_m_s": narrow * model.radial_velocities_m_s(solution.unknowns),
        "radial_velocity_error_m_s": narrow * current_errors_m_s(model, solution, tried, beta),
        "bragg_ratio_db": narrow * at.log_bragg_ratio[firsts] * DB_PER_NEPER,
        "second_order_snr_db": np.array(list(map(_second_order_snr_db, views, fitted))),
    }


def _second_order_snr_db(view: StationView, fit: FittedEcho) -> float:
    """The highest second order, over the highest noise that might be taken for it."""
    noise = fit.noise[:, abs(view.eta) < _SIDEBANDS_END_ETA].max(1, keepdims=True)
    second_order = (fit.total - fit.first_order - fit.noise)[:, ~fit.bands.is_line]
    return float(10 * np.log10(1 + (second_order / noise).max(initial=0)))
