"""The call shape that every wave method has."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from hfcore.echo.bands import EchoBands, LocatedEcho
from hfcore.support.arrays import Booleans, Floats
from hfcore.waves.tables import CouplingTable, coupling_table


@dataclass(frozen=True)
class Patch:
    """Sea that a station hears at one bearing, with the shift and spread of its known currents.

    ``shares`` are its part in the gain of each of the station's beams.
    """

    look_deg: float
    depth_m: float
    bragg_hz: float
    shift_hz: float
    spread_hz: float = 0.0
    shares: Floats = field(default_factory=lambda: np.ones(1))


@dataclass(frozen=True)
class StationView:
    """One cell as a station sees it.

    An array has one narrow beam on one patch. A compact station has three wide beams on the
    sectors of a ring, and ``stray_variance``, of ln power, from what is not known of its antenna.
    """

    echo: LocatedEcho
    bands: EchoBands
    patches: Sequence[Patch]
    depth_m: float
    stray_variance: Floats | float = 0.0

    @cached_property
    def table(self) -> CouplingTable:
        """The coupling table for this radar and depth."""
        return coupling_table(self.echo.radar_frequency_hz, self.depth_m)

    @property
    def is_ring(self) -> bool:
        """Whether the view is a compact station's."""
        return self.beam_count > 1

    @property
    def beam_count(self) -> int:
        """One, or a ring's three."""
        return len(self.bands.snr)

    @cached_property
    def eta(self) -> Floats:
        """The middle of each band in Bragg frequencies, with the current's shift removed."""
        return self.echo.eta(self.bands.bins.mean(1))

    @cached_property
    def looks_deg(self) -> Floats:
        """The mean bearing of each beam."""
        headings = sum(one.shares * np.exp(1j * np.radians(one.look_deg)) for one in self.patches)
        return np.asarray(np.angle(headings, deg=True) % 360)


def over_bands(views: Sequence[StationView], values: Callable[[StationView], Any]) -> Any:
    """Lay each view's values over band end to end, once for each of its beams."""
    return np.concatenate([one for view in views for one in [values(view)] * view.beam_count])


@dataclass(frozen=True)
class FittedEcho:
    """What a method made of one view's bands. Powers are (beam, band), as ``bands.snr`` is."""

    bands: EchoBands
    total: Floats
    first_order: Floats
    noise: Floats


@dataclass(frozen=True)
class Estimate:
    """What a method makes of one cell.

    Attributes
    ----------
    efth
        m²/Hz/degree over (`FREQUENCY_HZ`, `DIRECTION_DEG`), if the method gives a spectrum.
    values
        Further variables of `invert_waves`, by name. Those that follow from ``efth`` are left out.
    fitted
        For each view, if the method models the echo.
    lines
        Variables of `invert_waves` over station, by name, with a value for each view.
    rival, log_odds
        Another estimate that fits nearly as well; and in a rival, the odds that it is right.
    """

    efth: Floats | None = None
    values: dict[str, float] = field(default_factory=dict)
    converged: bool = True
    fitted: Sequence[FittedEcho] = ()
    lines: dict[str, Floats] = field(default_factory=dict)
    rival: "Estimate | None" = None
    log_odds: float = 0.0


@dataclass(frozen=True)
class WaveField:
    """Every cell's estimate, which a method may amend in place. Arrays are over cell."""

    efth: Floats
    values: dict[str, Floats]  # with beam_count and ring_count
    converged: Booleans
    position_m: Floats  # (cell, 2) on a local plane; NaN where unknown
    footprint_m: float  # cells closer than this share their speckle
    trusted_misfit: float  # a cell that fits worse tells its neighbours nothing
    rivals: dict[int, Estimate] = field(default_factory=dict)  # by cell

    @property
    def is_sound(self) -> Booleans:
        """Where a fit converged, and is trusted."""
        return self.converged & ~(self.values["misfit"] > self.trusted_misfit)


@dataclass(frozen=True)
class Method:
    """How a cell is inverted, and what neighbouring cells then tell each other."""

    invert_cell: Callable[[Sequence[StationView]], Estimate]
    join_cells: Callable[[WaveField], None] = lambda _: None
    takes_rings: bool = False
