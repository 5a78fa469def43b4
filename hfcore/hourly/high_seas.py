"""Which heights stand in a high sea."""

import numpy as np
import xarray as xr

from hfcore.quality import Reason, Verdict, grade
from hfcore.site import Site
from hfcore.site.screening import HIGH_SEA_K0_HS, SECOND_ORDER_K0_HS
from hfcore.support.arrays import Floats

# From simulation. Suspect, fail: spread that the fit puts down to currents.
_UNEXPLAINED_SATURATION = (0.5, 1.0)


def screen_high_seas(site: Site, waves: xr.Dataset, k0_hs: Floats, verdict: Verdict) -> None:
    """Fail the waves that are too high for the echo model that was fitted.

    Saturated echo gives a low height, so the echo's own saturation is judged as well.
    """
    shown, beta = (
        waves[name].transpose("station", "cell").values for name in ("saturation", "beta")
    )
    shown = np.where(verdict.usable, shown, np.nan)
    is_all_orders = np.isfinite(beta).any(0)
    # Waves along a beam give sidebands of (k0 Hs / 2)² times the line, and others give less.
    least_k0_hs = 2 * np.sqrt(np.expm1(np.fmax.reduce(shown)))
    for judged, (suspect, fail) in (
        (np.where(is_all_orders, np.nan, np.fmax(k0_hs, least_k0_hs)), SECOND_ORDER_K0_HS),
        (np.where(is_all_orders, k0_hs, np.nan), HIGH_SEA_K0_HS),
    ):
        limits = site.masks.high_k0_hs_suspect or suspect, site.masks.high_k0_hs_fail or fail
        verdict.add(Reason.SEA_TOO_HIGH, grade(judged, *limits))
    unexplained = np.fmax.reduce(shown - beta)
    verdict.add(Reason.SEA_TOO_HIGH, grade(unexplained, *_UNEXPLAINED_SATURATION))
    # A fit that needs such a current has mistaken which line the merged echo belongs to.
    is_lost = abs(waves.radial_velocity_m_s) > site.quality.speed_fail_m_s
    verdict.fail(Reason.SEA_TOO_HIGH, verdict.usable & is_lost.any("station").values)
