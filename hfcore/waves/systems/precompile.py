"""Compiling the solver with no data at hand, which is half of all the compiling.

numba compiles one kernel at a time, so a first run starts this in a second process while it
compiles the rest. The two meet in the user's cache.
"""

import gc
from typing import Any

import numba
import numpy as np

from hfcore.waves.systems.columns import Columns
from hfcore.waves.systems.departures import Wings
from hfcore.waves.systems.likelihood import Whitening
from hfcore.waves.systems.problem import NO_BASIS, Look, Problem, Station
from hfcore.waves.systems.solver import fit


def fit_signature() -> tuple[Any, ...]:
    """Return the types of the arguments that `fit` is called with."""

    def array(dimensions: int, dtype: str = "f8") -> Any:
        return np.empty((1,) * dimensions, dtype)

    counts, table, vector = array(1, "i8"), array(2, "i8"), array(1)
    columns = Columns(array(2, "u4"), array(2, "f4"), 0, 0, table, array(1, "u4"), counts)
    station = Station(0, 0, table, 0, 0.0, Wings(array(2), array(3)))
    looks = numba.types.ListType(numba.typeof(Look(station, columns, vector, vector, 0.0, vector)))
    problem = Problem(NO_BASIS, 0, array(2), counts, counts, array(2), counts, vector)
    whitening = Whitening._make(vector for _ in Whitening._fields)
    return looks, *map(numba.typeof, (problem, whitening, vector, array(1, "f4"), 1.0, 1.0))


if __name__ == "__main__":
    gc.disable()  # it would take a tenth of the time, in a process that is soon over
    fit.compile(fit_signature())  # type: ignore[attr-defined]
