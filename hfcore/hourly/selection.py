"""Which stations serve which quantity at which cell: one rule for products, checks and plots."""

from collections.abc import Sequence
from functools import cached_property
from typing import Literal

import numpy as np

from hfcore.geometry import crossing_angle_deg
from hfcore.masks.geography import footprint_contact, site_map
from hfcore.quality import Reason, Verdict
from hfcore.site import Site
from hfcore.stations import StationHour
from hfcore.support.arrays import Booleans, Floats
from hfcore.waves.registry import method_named
from hfcore.waves.views import USUAL_RANGE_CELL_M

Quantity = Literal["current", "wind", "hs", "direction"]

FROM_LINES = ("current", "wind")
"""What the Bragg lines give. The rest needs the second order."""

# What Kojima et al. (2002) found at 24.5 MHz. Ground-wave range goes about as 1 / frequency.
_REFERENCE_FREQUENCY_HZ = 24.5e6
_REFERENCE_RANGE_KM = {"current": 50, "hs": 40, "direction": 30}
# That radar's beam stands in where neither recording nor site file gives one.
_DEFAULT_BEAM_WIDTH_DEG = 15.0


def default_reach_m(quantity: str, radar_frequency_hz: float) -> float:
    """Return how far a radar is trusted for a quantity, unless the site file says otherwise."""
    return 1000 * _REFERENCE_RANGE_KM[quantity] * _REFERENCE_FREQUENCY_HZ / radar_frequency_hz


class Selection:
    """The rule as far as it follows from geography and from what each station can give.

    `Hour` adds what the echo says. Arrays are over (station, cell) or (station, 1).
    """

    def __init__(self, site: Site, stations: Sequence[StationHour]) -> None:
        self.site, self.stations, self.cells = site, stations, site_map(site)
        own_deg = self.stack("look_deg")
        self.look_deg: Floats = np.where(np.isnan(own_deg), self.cells.look_deg.values, own_deg)
        self.present, self.gives_waves, self.looks_all_ways, self.scatters_radials = (
            np.array([[getattr(one, name)] for one in stations])
            for name in ("present", "gives_waves", "looks_all_ways", "scatters_radials")
        )
        self.has_echo: Booleans = self.present[:, 0]
        self.watched: Booleans = (self.stack("seen") == 1) & self.cells.sea.values
        self.radar_frequency_hz = np.array([one.stated("radar_frequency_hz") for one in stations])
        stated_deg = [[s.beam_width_deg or _DEFAULT_BEAM_WIDTH_DEG] for s in site.stations]
        width_deg = self.stack("beam_width_deg")
        resolution_m = [one.stated("range_resolution_m") for one in stations]
        self.footprints = footprint_contact(
            site,
            np.where(np.isfinite(width_deg), width_deg, stated_deg),
            np.nan_to_num(resolution_m, nan=USUAL_RANGE_CELL_M),
        )

    def stack(self, name: str) -> Floats:
        """Return a variable over (station, cell), with NaN for a station that lacks it."""
        return np.array([one.at_cells(name) for one in self.stations], float)

    def stations_for(self, quantity: Quantity) -> Verdict:
        """Judge each (station, cell). A ring is left out where it would only blur two beams."""
        verdict = self.able(quantity)
        if quantity != "current" and self.looks_all_ways.any():
            verdict.miss(Reason.RING_AVERAGE, self.looks_all_ways & self._beams_suffice(quantity))
        return verdict

    def of_cells(self, quantity: Quantity, stations: Verdict) -> Verdict:
        """Judge each cell by the stations that are usable there. A ring needs no partner."""
        verdict = self.crossed(stations, self.beams_needed if quantity == "hs" else 2)
        on_ring = np.asarray((stations.usable & self.looks_all_ways).any(0))
        if quantity != "current" and on_ring.any():
            ringed = stations.across_stations(1 + (self.site.masks.single_station_hs == "never"))
            ringed.doubt(Reason.RING_AVERAGE, on_ring)
            verdict.flag[on_ring] = ringed.flag[on_ring]
            verdict.reasons[on_ring] = ringed.reasons[on_ring]
        return verdict

    @property
    def beams_needed(self) -> int:
        """How many narrow beams a height takes. Only another array is an array's partner."""
        policy = self.site.masks.single_station_hs
        arrays = (self.gives_waves & ~self.looks_all_ways)[:, 0]
        lacks_partner = arrays.sum() < 2 or not self.has_echo[arrays].all()
        return 1 if policy == "always" or (policy == "outage" and lacks_partner) else 2

    def crossed(self, stations: Verdict, needed: int) -> Verdict:
        """Judge each cell by how many beams it has, and how they cross."""
        verdict = stations.across_stations(needed)
        angle_deg = crossing_angle_deg(self.look_deg, stations.usable)
        # A height that one station may give is no worse for a second, parallel beam.
        mark = verdict.fail if needed > 1 else verdict.doubt
        mark(Reason.POOR_CROSSING_ANGLE, angle_deg < self.site.masks.min_crossing_angle_deg)
        return verdict

    def able(self, quantity: Quantity) -> Verdict:
        """Judge each (station, cell) by itself."""
        verdict = self.in_sight(quantity)
        self._judge_echo(quantity, verdict)
        if quantity not in FROM_LINES and not method_named(self.site.waves.method).takes_rings:
            verdict.miss(Reason.NOT_GIVEN_BY_METHOD, verdict.usable & self.looks_all_ways)
        if quantity != "current":
            verdict.miss(Reason.OUTSIDE_BEAMS, verdict.usable & ~self._hears_waves)
        return verdict

    def in_sight(self, quantity: Quantity) -> Verdict:
        """Judge each (station, cell) by geography alone."""
        sea, masks = self.cells.sea.values, self.site.masks
        verdict = Verdict.passing(self.watched.shape)
        verdict.fail(Reason.LAND, self.cells.land.values)
        verdict.fail(Reason.SURF_ZONE, self.cells.surf.values)
        verdict.miss(Reason.NO_DEPTH, verdict.usable & ~sea)
        verdict.miss(Reason.STATION_MISSING, sea & ~self.present)
        gives = self.gives_waves | (quantity == "current")
        verdict.miss(Reason.NOT_GIVEN_BY_METHOD, sea & ~gives)
        verdict.miss(Reason.OUTSIDE_BEAMS, sea & self.present & gives & ~self.watched)
        watched = self.watched & gives
        land_m = self.cells.land_path_m.values
        shadowed = watched & (land_m > masks.max_land_path_m)
        # A beam may hear other sea through its side lobes, but a scattered radial was found there.
        was_found = self.scatters_radials & (land_m <= masks.max_measured_land_path_m)
        verdict.fail(Reason.PATH_CROSSES_LAND, shadowed & ~(was_found & (quantity == "current")))
        verdict.doubt(Reason.PATH_CROSSES_LAND, shadowed)
        far = self.cells.range_m.values > self._reach_m(
            "current" if quantity == "wind" else quantity
        )
        verdict.fail(Reason.BEYOND_RANGE, watched & far)
        # Land and surf spoil the weak second order, but leave the Bragg lines standing.
        mark = verdict.doubt if quantity in FROM_LINES else verdict.fail
        mark(Reason.FOOTPRINT_TOUCHES_LAND, watched & self.footprints.land)
        mark(Reason.FOOTPRINT_TOUCHES_SURF, watched & self.footprints.surf)
        return verdict

    def _judge_echo(self, quantity: Quantity, verdict: Verdict) -> None:
        """Without an echo to go by, there is nothing against any station."""

    def _is_clear(self, quantity: Quantity) -> Booleans:
        """Say where a beam's echo is sure to be strong enough, before any fit has shown it."""
        return self.watched

    def _beams_suffice(self, quantity: Quantity) -> Booleans:
        """Height and direction come from one fit, so the beams must give both."""
        suffice = self.cells.sea.values
        needs: tuple[Quantity, ...] = ("wind",) if quantity == "wind" else ("hs", "direction")
        for need in needs:
            beams = self.able(need)
            beams.miss(Reason.RING_AVERAGE, self.looks_all_ways | ~self._is_clear(need))
            suffice = suffice & self.crossed(beams, 2).usable
        return suffice

    @cached_property
    def _hears_waves(self) -> Booleans:
        return np.array([one.hears_waves() for one in self.stations])

    def _reach_m(self, quantity: str) -> Floats:
        stated_km = getattr(self.site.masks, f"{quantity}_range_km")
        by_default = [[default_reach_m(quantity, hz)] for hz in self.radar_frequency_hz]
        return np.array(1000 * stated_km if stated_km else by_default)
