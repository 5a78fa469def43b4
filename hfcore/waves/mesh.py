"""The working mesh: cells that the radars cannot tell apart share one inversion.

A node is a square of the radars' resolution, and has the mean echo of its cells. Results return
to the cells by interpolation. Where that would not even give back a cell's own echo, as at a front
or behind a headland, its square is quartered, down to single cells.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.spatial import KDTree

from hfcore.support.arrays import Booleans, Floats, Integers
from hfcore.waves.views import Views

_LEAST_CELLS_ACROSS = 1.5  # judgement: smaller squares would hold one cell here and four there


@dataclass(frozen=True)
class Mesh:
    """Nodes for the cells that have a station.

    Attributes
    ----------
    of_cell, first
        Each cell's node, or −1; and a cell of each node.
    members
        (node, cell): takes the mean of each node's cells.
    weights
        (cell, node): interpolates between the nodes that have the cell's stations.
    """

    of_cell: Integers
    first: Integers
    members: csr_array
    weights: csr_array

    @classmethod
    def of(cls, viewers: Sequence[Views], patches: Integers, position_m: Floats) -> Self:
        """Lay the mesh. ``patches`` are the viewers' over (station, cell), and −1 if not used."""
        is_used = patches >= 0
        sort = np.unique(patches, axis=1, return_inverse=True)[1].ravel()
        sort[~is_used.any(0)] = -1
        # Rings have no place: all the cells on the same ones share a node.
        is_local = np.asarray(is_used[[np.isfinite(one.resolution_m) for one in viewers]].any(0))
        side_m = min(one.resolution_m for one in viewers)
        place = np.where(is_local[:, None], position_m / side_m, 0)
        is_placed = is_local & np.isfinite(place).all(1)
        finest = _halvings(place[is_placed])
        level = np.where(is_local & ~is_placed, finest, 0)
        while True:
            alone = is_local & (level >= finest)
            mesh = cls._laid(sort * (finest + 1) + level, place * 2.0 ** level[:, None], alone)
            strays = np.zeros_like(alone)
            if (shared := is_local & ~alone).any():
                for viewer, used in zip(viewers, is_used, strict=True):
                    strays |= viewer.strays(mesh.members, mesh.weights, used & shared)
            if not strays.any():
                return mesh
            level += np.isin(mesh.of_cell, mesh.of_cell[strays])

    @classmethod
    def _laid(cls, sort: Integers, place: Floats, alone: Booleans) -> Self:
        """``place`` counts squares, and only cells of one ``sort`` share or mix nodes."""
        cells, of_cell = np.flatnonzero(sort >= 0), np.full(sort.size, -1)
        # A cell that is to be alone lies out of every other's reach, in a further dimension.
        points = np.column_stack([np.nan_to_num(place), 2 * sort, 2 * alone * np.cumsum(alone)])
        points = points[cells]
        _, first, nodes, counts = np.unique(np.floor(points), True, True, True, axis=0)
        of_cell[cells] = nodes = nodes.ravel()
        members = csr_array((1 / counts[nodes], (nodes, cells)), (counts.size, sort.size))
        centres = members[:, cells] @ points
        near = KDTree(points).sparse_distance_matrix(KDTree(centres), 1, np.inf, "ndarray")
        cell, node = near["i"], near["j"]
        tent = counts[node] * (1 - abs(points[cell] - centres[node])).prod(1)
        weights = _normalised(tent, cells[cell], node, members.shape[::-1])
        return cls(of_cell, cells[first], members, weights)

    def weights_among(self, is_alike: Booleans) -> csr_array:
        """Return `weights` with only each cell's own node, and those of `pairs` that are alike."""
        own, other = self.pairs
        kept, weights = is_alike | (own == other), self.weights.tocoo()
        return _normalised(weights.data[kept], weights.row[kept], other[kept], weights.shape)

    @property
    def pairs(self) -> tuple[Integers, Integers]:
        """For each of the `weights`, the cell's own node and the node that is weighed."""
        weights = self.weights.tocoo()
        return self.of_cell[weights.row], weights.col


def _halvings(place: Floats) -> int:
    """Return how often the squares must be halved to be about as fine as the grid."""
    distinct = np.unique(place, axis=0)
    if len(distinct) < 2:
        return 0
    spacing = np.median(KDTree(distinct).query(distinct, [2])[0])
    return max(int(np.ceil(-np.log2(spacing * _LEAST_CELLS_ACROSS))), 0)


def _normalised(
    weight: Floats, cell: Integers, node: Integers, shape: tuple[int, ...]
) -> csr_array:
    share = (weight / np.bincount(cell, weight)[cell]).astype(np.float32)
    return coo_array((share, (cell, node)), shape).tocsr()
