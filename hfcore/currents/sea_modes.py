"""Smooth patterns over the sea that do not reach across land.

They are the modes of the Laplacian on the graph of cells that water joins. In open water these are
waves, so independent modes with the right spectrum make a field of any usual covariance.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse
from scipy.linalg import eigh
from scipy.sparse.csgraph import connected_components, laplacian

from hfcore.currents.water import Water
from hfcore.support.arrays import Floats, Integers

# From numerics.
MOST_NODES = 1200  # time goes as its cube
_LEAST_WEIGHT = 1e-3


@dataclass(frozen=True)
class SeaModes:
    """Modes on nodes, each of which is a cell or, on a large grid, a block of cells.

    Attributes
    ----------
    node
        Over cell.
    blend
        Over (cell, node): takes values at the nodes smoothly to the cells.
    shapes
        Over (node, mode), each with a sum of squares of one over the cells.
    wavenumber_rad_m
        Over mode. Each separate body of water has a mode of zero.
    finest_rad_m
        The wavenumber beyond which blocks lose what the cells could show.
    """

    node: Integers
    blend: sparse.csr_array
    shapes: Floats
    wavenumber_rad_m: Floats
    finest_rad_m: float

    @classmethod
    def of(cls, water: Water) -> Self:
        """Find the modes of this water."""
        stiffness = sparse.csr_array(laplacian(water.graph(water.length_m**-2)))
        node, size_m = _nodes(water)
        blend = sparse.csr_array((np.ones(node.size), (np.arange(node.size), node)))
        if size_m:
            blend = _diffused(blend, stiffness, size_m)
        squares, shapes = eigh((blend.T @ stiffness @ blend).toarray(), (blend.T @ blend).toarray())
        finest = np.pi / size_m if size_m else np.inf
        return cls(node, blend, shapes, np.sqrt(np.maximum(squares, 0)), finest)


def _nodes(water: Water) -> tuple[Integers, float]:
    """Join the cells of square blocks, as far as water does. Also return the blocks' size."""
    places_m = water.places_m - water.places_m.min(0)
    node, size_m = np.arange(len(places_m)), 0.0
    while node.max() >= MOST_NODES and water.links.size and size_m <= places_m.max():
        size_m = 1.03 * size_m or float(water.length_m.min() * np.sqrt(node.size / MOST_NODES))
        one, other = places_m[water.links] // size_m
        node = connected_components(water.graph((one == other).all(1).astype(float)))[1]
    return node, size_m


def _diffused(
    blend: sparse.csr_array, stiffness: sparse.csr_array, size_m: float
) -> sparse.csr_array:
    """Spread each block through the water, until neighbours add up to a slope without steps."""
    time_m2 = size_m**2 / 12
    steps = int(np.ceil(2.5 * time_m2 * stiffness.diagonal().max()))
    for _ in range(steps):
        blend = blend - time_m2 / steps * (stiffness @ blend)
        blend.data[blend.data < _LEAST_WEIGHT / steps] = 0
        blend.eliminate_zeros()
    return sparse.csr_array(blend / blend.sum(1)[:, None])
