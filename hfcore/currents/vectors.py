"""Current vectors from the radial velocities of two or more stations."""

from dataclasses import dataclass

import numpy as np

from hfcore.support.arrays import Floats

# Judgement, in degrees of freedom: a prediction with under three times a radial's variance.
_WELL_PREDICTED = 0.25
# From numerics.
LEAST_ERROR_M_S = 1e-3  # keeps one over-confident radial from having all the weight
_SINGULAR_BELOW = 1e-9  # determinant over trace squared, of beams that are parallel


@dataclass(frozen=True)
class Vectors:
    """Eastward and northward velocity over cell, in m/s, with what qualifies them."""

    u: Floats
    v: Floats
    u_error: Floats
    v_error: Floats
    uv_correlation: Floats
    gdop: Floats


def combine_radials(velocity_m_s: Floats, error_m_s: Floats, look_deg: Floats) -> Vectors:
    """Find the current at each cell by least squares, weighted with the radials' errors.

    Parameters
    ----------
    velocity_m_s
        Over (station, cell), positive towards the radar; NaN where there is none.
    error_m_s
        The standard error of each.
    look_deg
        Bearing of each beam, away from its radar, at the cell.

    Returns
    -------
    Vectors
        NaN where fewer than two beams cross. ``gdop`` is the error of the vector for radials
        of unit error: √2 for two beams at right angles.
    """
    velocity, east, north, weight = _equations(velocity_m_s, error_m_s, look_deg)
    uu, uv, vv = _covariance(east, north, weight)
    eastward, northward = ((weight * part * velocity).sum(0) for part in (east, north))
    unit_uu, _, unit_vv = _covariance(east, north, np.sign(weight))
    return Vectors(
        u=uu * eastward + uv * northward,
        v=uv * eastward + vv * northward,
        u_error=np.sqrt(uu),
        v_error=np.sqrt(vv),
        uv_correlation=uv / np.sqrt(uu * vv),
        gdop=np.sqrt(unit_uu + unit_vv),
    )


def residuals(velocity_m_s: Floats, error_m_s: Floats, look_deg: Floats) -> tuple[Floats, Floats]:
    """Return each radial less its part of the cell's vector, and its degrees of freedom.

    Those are the share of its variance that the residual should keep. The residual over them is
    the radial less what the other stations predict. Both are zero where nothing checks a radial.
    """
    velocity, east, north, weight = _equations(velocity_m_s, error_m_s, look_deg)
    uu, uv, vv = _covariance(east, north, weight)
    fit = combine_radials(velocity_m_s, error_m_s, look_deg)
    freedom = 1 - weight * (uu * east**2 + 2 * uv * east * north + vv * north**2)
    is_checked = (weight > 0) & ((weight > 0).sum(0) > 2) & (freedom > 0)
    residual = velocity - fit.u * east - fit.v * north
    return np.where(is_checked, residual, 0), np.where(is_checked, freedom, 0)


def misses(velocity_m_s: Floats, error_m_s: Floats, look_deg: Floats) -> Floats:
    """Return each radial less what the others predict; NaN unless their beams cross well for it."""
    residual, freedom = residuals(velocity_m_s, error_m_s, look_deg)
    _, alike = residuals(velocity_m_s, np.ones(velocity_m_s.shape), look_deg)
    return residual / np.where((alike > _WELL_PREDICTED) & (freedom > 0), freedom, np.nan)


def _equations(
    velocity_m_s: Floats, error_m_s: Floats, look_deg: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """Each radial, the east and north of its direction, and its weight: zero if it is missing."""
    used = np.isfinite(velocity_m_s + error_m_s + look_deg)
    look = np.radians(np.where(used, look_deg, 0))
    weight = np.where(used, np.maximum(error_m_s, LEAST_ERROR_M_S) ** -2, 0)
    return np.where(used, velocity_m_s, 0), -np.sin(look), -np.cos(look), weight


def _covariance(east: Floats, north: Floats, weight: Floats) -> tuple[Floats, Floats, Floats]:
    """The inverse of the normal matrix, the sum over stations of weight × (e, n)ᵀ (e, n)."""
    ee, en, nn = ((weight * term).sum(0) for term in (east**2, east * north, north**2))
    determinant = ee * nn - en**2
    determinant = np.where(determinant > _SINGULAR_BELOW * (ee + nn) ** 2, determinant, np.nan)
    return nn / determinant, -en / determinant, ee / determinant
