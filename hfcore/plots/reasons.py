"""The words and colours for the reasons why a value is withheld."""

from typing import NamedTuple

import numpy as np

from hfcore.plots.style import LAND
from hfcore.quality import Flag, Reason
from hfcore.support.arrays import Integers


class Key(NamedTuple):
    """One entry of a legend."""

    label: str
    colour: str


PUBLISHED = Key("Published", "#2a9d8f")
UNEXPLAINED = Key("No reason recorded", "#ffffff")

# Earth tones for the coast, greys and blues for reach, purples for geometry, reds for the fit.
_KEYS = {
    Reason.LAND: Key("Land", LAND),
    Reason.SURF_ZONE: Key("Surf zone", "#f5d547"),
    Reason.NO_DEPTH: Key("No depth", "#4d4d4d"),
    Reason.STATION_MISSING: Key("Station missing", "#8d9499"),
    Reason.OUTSIDE_BEAMS: Key("Outside a station's beams", "#d9dee3"),
    Reason.PATH_CROSSES_LAND: Key("Beam crosses land", "#7a5230"),
    Reason.FOOTPRINT_TOUCHES_LAND: Key("Footprint touches land", "#c98f4e"),
    Reason.FOOTPRINT_TOUCHES_SURF: Key("Footprint touches surf", "#f2c08a"),
    Reason.BEYOND_RANGE: Key("Beyond range", "#a4c4e4"),
    Reason.LOW_SIGNAL_TO_NOISE: Key("Echo too weak", "#4f7fb8"),
    Reason.SINGLE_STATION: Key("One station only", "#27406b"),
    Reason.POOR_CROSSING_ANGLE: Key("Poor crossing angle", "#9a72b8"),
    Reason.NOT_GIVEN_BY_METHOD: Key("Not given by the method", "#b5b09f"),
    Reason.FIT_NOT_CONVERGED: Key("Fit did not converge", "#7d1328"),
    Reason.POOR_FIT: Key("Poor fit", "#d1342f"),
    Reason.SEA_TOO_HIGH: Key("Sea too high for the theory", "#f26b1d"),
    Reason.SEA_TOO_LOW: Key("Sea too low", "#f7b6ad"),
    Reason.WAVES_AT_RIGHT_ANGLES_TO_BEAM: Key("Waves at right angles to a beam", "#54278f"),
    Reason.AMBIGUOUS_DIRECTION: Key("Ambiguous direction", "#d4b9e6"),
    Reason.LARGE_UNCERTAINTY: Key("Large uncertainty", "#e377b5"),
    Reason.GROSS_RANGE: Key("Outside plausible limits", "#111111"),
    Reason.UNLIKE_NEIGHBORS: Key("Unlike its neighbours", "#a8176f"),
    Reason.RATE_OF_CHANGE: Key("Changed too fast", "#8a8f1f"),
    Reason.FLAT_LINE: Key("Stuck value", "#c9cf6b"),
    Reason.INTERFERENCE: Key("Interference", "#00b4d8"),
    Reason.RING_AVERAGE: Key("Average around a ring", "#7fb7a4"),
    Reason.FEW_RADIALS: Key("Too few radials", "#5c6bc0"),
    Reason.INTERPOLATED: Key("Interpolated over a hole", "#b7dfb0"),
    Reason.STATIONS_DISAGREE: Key("Stations disagree", "#ff9f80"),
}
REASON_KEYS = [_KEYS[reason] for reason in Reason]
"""In the order of the bits."""


_FOOTPRINTS = Reason.FOOTPRINT_TOUCHES_LAND | Reason.FOOTPRINT_TOUCHES_SURF


def _ranked(quantity: str) -> list[tuple[int, Reason]]:
    """Footprints withhold only waves, so they must not pass for why anything else is missing."""
    is_wave = quantity in ("hs", "direction")

    def rank(pair: tuple[int, Reason]) -> tuple[bool, float]:
        # These have late bits, but they are why an echo is weak or a station is left alone.
        is_cause = pair[1] in Reason.INTERFERENCE | Reason.FEW_RADIALS
        place = Reason.LOW_SIGNAL_TO_NOISE - 0.5 if is_cause else int(pair[1])
        return not is_wave and pair[1] in _FOOTPRINTS, place

    return sorted(enumerate(Reason), key=rank)


def set_bits(reasons: int, quantity: str) -> tuple[int, ...]:
    """Return the places in ``REASON_KEYS`` of the reasons that are set, the most basic first."""
    return tuple(place for place, reason in _ranked(quantity) if reasons & reason)


def main_reasons(flag: Integers, reasons: Integers, quantity: str) -> tuple[Integers, list[Key]]:
    """Return, for each cell, its place in a list of keys: published, or its most basic reason."""
    ranked = _ranked(quantity)
    conditions = [flag < Flag.FAIL, *((reasons & int(reason)) > 0 for _, reason in ranked)]
    keys = [PUBLISHED, *(REASON_KEYS[place] for place, _ in ranked), UNEXPLAINED]
    return np.select(conditions, range(len(conditions)), len(conditions)), keys
