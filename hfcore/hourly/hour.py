"""All that the stations of a site measured in one hour, and what that says of their use."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from hfcore.hourly.selection import FROM_LINES, Quantity, Selection
from hfcore.quality import Reason, Verdict
from hfcore.site import Site
from hfcore.stations import station_hours
from hfcore.support.arrays import Booleans, Floats

# Noise alone now and then passes for a Bragg line, so a silent station is not one with none.
# The share is empirical.
_LEAST_SHARE_WITH_ECHO = 0.02
# Within the theory the second order lies at least this far below the stronger Bragg line.
_LEAST_ORDER_GAP_DB = 10
# Empirical shares of a cell's data. What was lost is left out, so the rest may still serve.
_LOST_EXPLAINS_A_GAP, LOST_SUSPECT, _LOST_FAIL = 0.3, 0.5, 0.9


class Hour(Selection):
    """Each station's hour, in the order of the site file.

    Parameters
    ----------
    measurements
        Any number for each station.
    previous
        The products of the step before, for the temporal tests.
    """

    def __init__(
        self,
        site: Site,
        measurements: Sequence[xr.Dataset],
        previous: Mapping[str, xr.Dataset] | None = None,
    ) -> None:
        super().__init__(site, station_hours(site, measurements))
        self.previous, self.step_hours = previous, site.schedule.cadence_minutes / 60
        self.bragg_snr_db = self.stack("bragg_snr_db")
        self.has_lines: Booleans = np.array([one.has_lines() for one in self.stations])
        self.saturation = np.where(self.has_lines, self.stack("saturation"), np.nan)
        # Which stations heard the sea: not the missing, nor those with a dead transmitter.
        usable = self.in_sight("current").usable
        expected = np.where(usable.any(1, keepdims=True), usable, self.watched)
        heard = self.has_lines & expected
        self.has_echo = heard.sum(1) > _LEAST_SHARE_WITH_ECHO * expected.sum(1)

    def before(self, product: str, name: str) -> Floats:
        """Return a variable of the step before over cell, with NaN if there is none."""
        if not self.previous or name not in self.previous[product]:
            return np.full(self.watched.shape[1], np.nan)
        return self.previous[product][name].values.ravel().astype(float)

    def least_snr_db(self, quantity: Quantity) -> float:
        """Return how strong a second order a height or a direction needs."""
        return getattr(self.site.masks, f"min_{quantity}_snr_db")

    def _judge_echo(self, quantity: Quantity, verdict: Verdict) -> None:
        weak = self.watched & ~self.has_lines
        if quantity in FROM_LINES:
            unmeasured = weak | np.isnan(self.stack("radial_velocity_m_s"))
            weak &= ~self._flag_lost("lost_currents", verdict, unmeasured)
        else:
            weak &= ~self._flag_lost("lost_waves", verdict, weak)
        verdict.fail(Reason.LOW_SIGNAL_TO_NOISE, weak)
        verdict.fail(Reason.LOW_SIGNAL_TO_NOISE, verdict.usable & ~self.has_echo[:, None])
        if quantity == "wind":  # a hidden line gives a wrong ratio
            self._flag_lost("lost_waves", verdict, ~verdict.usable)
        elif quantity != "current":
            faint = self.bragg_snr_db - _LEAST_ORDER_GAP_DB < self.least_snr_db(quantity)
            verdict.fail(Reason.LOW_SIGNAL_TO_NOISE, self.watched & faint)

    def _is_clear(self, quantity: Quantity) -> Booleans:
        if quantity in FROM_LINES:
            return self.watched
        spare_db = self.bragg_snr_db - _LEAST_ORDER_GAP_DB - self.least_snr_db(quantity)
        return np.expm1(self.saturation) * 10 ** (spare_db / 10) >= 1

    def _flag_lost(self, name: str, verdict: Verdict, unmeasured: Booleans) -> Booleans:
        """Judge the interference that could not be cleaned, and return where it fails a value."""
        lost = self.stack(name)
        failed = (lost > _LOST_FAIL) | (unmeasured & (lost > _LOST_EXPLAINS_A_GAP))
        verdict.fail(Reason.INTERFERENCE, failed)
        verdict.doubt(Reason.INTERFERENCE, lost > LOST_SUSPECT)
        return failed
