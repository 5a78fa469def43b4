"""A robust likelihood for log power: Student's t on residuals freed of their correlation."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hfcore.support.arrays import Booleans, Floats
from hfcore.support.compiled import inner_kernel, kernel
from hfcore.waves.method import StationView, over_bands

# Degrees of freedom, from simulation. Ships and interference only add power: the heavier tail.
_EXCESS_DOF = 7.0
_DEFICIT_DOF = 13.0
_LINE_DOF = 100.0  # the lines set the scale of the whole sea, and are never to be ignored

# What the model may miss, as standard deviations of ln power. From simulation.
_ANY_ERROR = 0.055
_ECHO_ERROR = 0.1
_RESONANCE_ERROR, _RESONANCE_ETA = 0.7, (1.45, 2.2)  # the shape of its peak is unknown
NEARBY_SHARE = 0.15  # of the second order around a band, which may fill a trough or not
_NEARBY_ETA = 0.15


class BandErrors(NamedTuple):
    """Variances of ln power over the bands of all beams."""

    is_line: Booleans
    speckle: Floats
    speckle_correlation: Floats  # with the band before
    model: Floats


class Whitening(NamedTuple):
    """Over band: white[n] = own[n] residual[n] + before[n] residual[n − 1]."""

    own: Floats
    before: Floats
    excess_dof: Floats  # of Student's t, where more was measured than predicted
    deficit_dof: Floats


def band_errors(views: Sequence[StationView]) -> BandErrors:
    """Return the errors. They hang on the data alone, so that different fits can be compared."""
    variance = np.concatenate([view.bands.variance for view in views], axis=None)
    return BandErrors(
        is_line=over_bands(views, lambda view: view.bands.is_line),
        speckle=variance * (1 + variance / 2),  # a logarithm varies more than its gamma variate
        speckle_correlation=over_bands(views, lambda view: view.bands.correlation),
        model=np.concatenate([_model_variance(view) for view in views], axis=None),
    )


def _model_variance(view: StationView) -> Floats:
    bands, is_line = view.bands, view.bands.is_line
    resonates = (abs(view.eta) > _RESONANCE_ETA[0]) & (abs(view.eta) < _RESONANCE_ETA[1])
    echo = np.maximum(bands.snr - 1, 0) * ~is_line
    variance = (_ECHO_ERROR**2 + _RESONANCE_ERROR**2 * resonates) * (echo / bands.snr) ** 2

    apart = np.subtract.outer(view.eta, view.eta, dtype=np.float32) / _NEARBY_ETA
    reach_bins = _NEARBY_ETA * view.echo.bragg_bins * np.sqrt(2 * np.pi)
    nearby = (echo * bands.bin_count) @ np.exp(-np.minimum(apart**2 / 2, 50)) / reach_bins
    # By its own power alone, a band that speckle has raised would count more, and raise the sea.
    log_snr, rise = np.log(bands.snr), np.zeros((view.beam_count, is_line.size + 1))
    rise[:, 1:-1] = np.diff(log_snr) * ~(is_line[1:] | is_line[:-1])
    level = np.exp(log_snr + np.diff(rise) / 4)
    variance += np.log1p(NEARBY_SHARE * nearby / level) ** 2
    return _ANY_ERROR**2 + variance * ~is_line + view.stray_variance


@kernel
def band_whitening(errors: BandErrors, slack: float) -> Whitening:
    """Regress each band on the one before. ``slack`` is a further error of the second order."""
    count = errors.speckle.size
    whitening = Whitening(np.empty(count), np.empty(count), np.empty(count), np.empty(count))
    before, speckle_before = 1.0, 0.0
    for n in range(count):
        speckle, is_line = errors.speckle[n], errors.is_line[n]
        variance = speckle + errors.model[n] + (0.0 if is_line else slack**2)
        regression = errors.speckle_correlation[n] * math.sqrt(speckle * speckle_before) / before
        whitening.own[n] = 1 / math.sqrt(variance - regression**2 * before)
        whitening.before[n] = -regression * whitening.own[n]
        whitening.excess_dof[n] = _LINE_DOF if is_line else _EXCESS_DOF
        whitening.deficit_dof[n] = _LINE_DOF if is_line else _DEFICIT_DOF
        before, speckle_before = variance, speckle
    return whitening


@kernel
def robust_cost(whitening: Whitening, residual: Floats) -> tuple[float, Floats, Floats]:
    """Return −2 ln likelihood, the whitened residuals, and the weight that each still gets.

    The cost is Σ ν ln(1 + white² / ν), with ν degrees of freedom.
    """
    cost, white, weights = 0.0, np.empty(residual.size), np.empty(residual.size)
    for n in range(residual.size):
        white[n] = whitening.own[n] * residual[n] + whitening.before[n] * residual[n - 1]
        dof = whitening.excess_dof[n] if white[n] > 0 else whitening.deficit_dof[n]
        cost += dof * math.log1p(white[n] ** 2 / dof)
        weights[n] = math.sqrt(dof / (dof + white[n] ** 2))
    return cost, white, weights


@inner_kernel
def weighted_jacobian(jacobian: Floats, whitening: Whitening, weights: Floats) -> Floats:
    """Whiten an (unknown, band) Jacobian as the residuals are, and apply the robust weights."""
    weighed, both = np.empty_like(jacobian), np.empty((2, weights.size), jacobian.dtype)
    for n in range(weights.size):
        both[0, n], both[1, n] = whitening.own[n] * weights[n], whitening.before[n] * weights[n]
    for k in range(len(jacobian)):
        weighed[k, 0] = both[0, 0] * jacobian[k, 0]
        for n in range(weights.size - 1):
            weighed[k, n + 1] = (
                both[0, n + 1] * jacobian[k, n + 1] + both[1, n + 1] * jacobian[k, n]
            )
    return weighed
