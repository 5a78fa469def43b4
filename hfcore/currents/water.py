"""The sea as a graph, whose paths go around land."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from hfcore.support.arrays import Booleans, Floats, Integers


@dataclass(frozen=True)
class Water:
    """Cells at (cell, xy), and over (2, link) the adjacent pairs with no land between them."""

    places_m: Floats
    links: Integers

    @cached_property
    def length_m(self) -> Floats:
        """Of each link."""
        return np.hypot(*(self.places_m[self.links[0]] - self.places_m[self.links[1]]).T)

    def graph(self, weights: Floats) -> sparse.csr_array:
        """Return the symmetric matrix of the links' weights. A weight of zero is no link."""
        one_way = sparse.csr_array((weights, tuple(self.links)), (len(self.places_m),) * 2)
        return one_way + one_way.T

    def outflow(self) -> sparse.csr_array:
        """Return the matrix from u and then v to the outflow of cells with water on every side.

        It is the divergence times the side of a cell, so in m/s.
        """
        one, other = self.links
        count = len(self.places_m)
        across = (self.places_m[other] - self.places_m[one]) / self.length_m[:, None] ** 2
        one_way = (sparse.csr_array((part / 2, (one, other)), (count, count)) for part in across.T)
        divergence = sparse.csr_array(sparse.hstack([part - part.T for part in one_way]))
        is_open = np.bincount(self.links.ravel(), minlength=count) == 4
        side_m = np.sqrt(self.length_m.min(initial=1e9) * self.length_m.max(initial=0))
        return divergence[is_open] * side_m

    def part(self, cells: Booleans) -> Self:
        """Return these cells alone, numbered afresh."""
        links = self.links[:, cells[self.links].all(0)]
        return type(self)(self.places_m[cells], (np.cumsum(cells) - 1)[links])

    def within(self, cells: Booleans, distance_m: float) -> Booleans:
        """Return the cells that are no further than this from any of those given, by water."""
        if not cells.any():
            return cells
        graph, starts = self.graph(self.length_m), np.flatnonzero(cells)
        return np.isfinite(dijkstra(graph, indices=starts, min_only=True, limit=distance_m))

    def holes(self, cells: Booleans, radius_m: float) -> Booleans:
        """Return the gaps among these cells that are too narrow for a circle of this radius."""
        radius_m = max(radius_m, self.length_m.max(initial=0))
        return ~self.within(~self.within(cells, radius_m), radius_m) & ~cells
