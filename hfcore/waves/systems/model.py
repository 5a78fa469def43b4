"""One cell's echo model, as the search and the errors use it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from hfcore.support.arrays import Floats, Integers
from hfcore.waves.method import StationView
from hfcore.waves.systems.departures import SHIFT, beam_places, station_places
from hfcore.waves.systems.likelihood import BandErrors, Whitening, band_errors, band_whitening
from hfcore.waves.systems.prediction import Prediction, predict
from hfcore.waves.systems.priors import BACKGROUND_COUNT, PARAMETER_COUNT
from hfcore.waves.systems.problem import NO_BASIS, Basis, Look, Problem, pack
from hfcore.waves.systems.solver import Fit, fit

NO_FIELD = np.empty(0, np.float32)


@dataclass(frozen=True)
class CellModel:
    """A cell's views, and their packed form.

    Its unknowns are those of `departures`, the background swell's, and then the wave systems'.
    The looks stay outside the problem, as numba is slow to type a tuple that holds a list.
    """

    views: Sequence[StationView]
    errors: BandErrors
    looks: Sequence[Look]
    problem: Problem
    station_places: Integers
    beam_places: Integers

    @classmethod
    def of(cls, views: Sequence[StationView]) -> Self:
        """Pack some views."""
        return cls(
            views, band_errors(views), *pack(views), station_places(views), beam_places(views)
        )

    @property
    def bragg_hz(self) -> float:
        """The lowest of the stations' Bragg frequencies."""
        return min(view.table.bragg_hz for view in self.views)

    @property
    def first_system(self) -> int:
        """Where the wind sea's parameters begin among the unknowns."""
        return self.problem.first_sea + BACKGROUND_COUNT

    def systems(self, unknowns: Floats) -> Floats:
        """Return a view of the wave systems' parameters, (system, parameter)."""
        return unknowns[self.first_system :].reshape(-1, PARAMETER_COUNT)

    def radial_velocities_m_s(self, unknowns: Floats) -> Floats:
        """Return each station's current towards the radar."""
        echoes = zip(
            (v.echo for v in self.views), unknowns[self.station_places + SHIFT], strict=True
        )
        return np.array([(e.shift_bins + eta * e.bragg_bins) * e.bin_m_s for e, eta in echoes])

    def with_priors(self, priors: Floats) -> Self:
        """Return the same model under other priors."""
        return replace(self, problem=self.problem._replace(priors=priors))

    def whitening(self, slack: float = 0.0) -> Whitening:
        """Return the errors to fit with, with a further one in the second order's ln power."""
        return band_whitening(self.errors, slack)

    def predict(
        self, unknowns: Floats, coefficients: Floats = NO_FIELD, basis: Basis = NO_BASIS
    ) -> Prediction:
        """Return the echo of some unknowns, and its response to the patterns of ``basis``."""
        return predict(self.looks, self.problem, unknowns, coefficients, basis, False)

    def fit(
        self,
        whitening: Whitening,
        start: Floats,
        tolerance: float,
        coefficients: Floats = NO_FIELD,
        ceiling: float = np.inf,
    ) -> Fit:
        """Fit from a start; with the field too, if it has coefficients."""
        return fit(self.looks, self.problem, whitening, start, coefficients, tolerance, ceiling)
