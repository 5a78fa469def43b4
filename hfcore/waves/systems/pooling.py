"""Sharing the level of the short waves between neighbouring cells.

Speckle on the Bragg lines scales a cell's whole spectrum, and is the largest error in its height.
The short waves follow the local wind, so cells some kilometres away measure nearly the same level
through other speckle. Only that scale is shared: swell and wind sea keep their own patterns.
"""

from collections.abc import Mapping

import numpy as np
from scipy.special import softmax

from hfcore.support.arrays import Floats
from hfcore.waves.systems.boxes import Boxes
from hfcore.waves.systems.priors import LOCAL_LEVEL_CHANCES, LOCAL_LEVEL_VARIATIONS

_SURPRISE_DOF = 4.0  # simulation: a cell unlike its neighbours is moved less
_PATCHY_SCATTER = 1.5  # judgement: the χ² per box that chance may give


def pool_scale(
    cells: Mapping[str, Floats], position_m: Floats, footprint_m: float
) -> tuple[Floats, Floats]:
    """Return the factor for each cell's spectrum, and the variance of ln Hs that is left.

    Parameters
    ----------
    cells
        The values of `estimate_of`, over cell. NaN where a cell is to take no part.
    position_m
        (cell, 2), on any local plane.
    footprint_m
        Cells closer than this share their speckle.
    """
    factor, left = np.ones(len(position_m)), cells["hs_variance"].copy()
    used = np.flatnonzero(np.isfinite(cells["echo_short_level"] + position_m.sum(1)))
    if used.size < 2:
        return factor, left
    own = {name: values[used] for name, values in cells.items()}
    around, around_variance = _level_around(
        own["echo_short_level"],
        own["echo_short_level_variance"],
        Boxes(position_m[used], footprint_m),
    )
    surprise = around - own["short_level"]
    variance = own["short_level_variance"] + around_variance
    variance *= np.maximum((_SURPRISE_DOF + surprise**2 / variance) / (_SURPRISE_DOF + 1), 1)
    gain = own["short_level_with_hs"] / variance
    factor[used] = np.exp(2 * gain * surprise)
    left[used] -= gain * own["short_level_with_hs"]
    return factor, left


def _level_around(level: Floats, variance: Floats, boxes: Boxes) -> tuple[Floats, Floats]:
    """Return what the other boxes near each cell say of its level, and the variance of that."""
    precision = boxes.members @ (1 / variance)
    box_level = boxes.members @ (level / variance) / precision
    speckle = boxes.members.sum(1) / precision
    local = _local_variance(box_level, speckle, boxes)
    weight = 1 / (speckle + local)
    total, mean = _mean_near(box_level, weight, boxes)
    scatter = boxes.near @ (weight * box_level**2) - total * mean**2
    # Scatter beyond the boxes' own errors is a patchy wind, and says less about this cell.
    patchy = np.maximum(scatter - _PATCHY_SCATTER * boxes.near.sum(1), 0) / total
    return mean[boxes.of_cell], (1 / total + patchy + local)[boxes.of_cell]


def _mean_near(level: Floats, weight: Floats, boxes: Boxes) -> tuple[Floats, Floats]:
    total = boxes.near @ weight + 1e-12
    return total, boxes.near @ (weight * level) / total


def _local_variance(level: Floats, speckle: Floats, boxes: Boxes) -> float:
    """Return the real variance of ln level between neighbours, as the whole map shows it.

    Each of `LOCAL_LEVEL_VARIATIONS` is weighed by how well the neighbours then predict each box.
    """
    log_chances = np.log(LOCAL_LEVEL_CHANCES)
    for n, variation in enumerate(LOCAL_LEVEL_VARIATIONS):
        total, mean = _mean_near(level, 1 / (speckle + variation**2), boxes)
        expected = speckle + variation**2 + 1 / total
        log_chances[n] -= np.sum((level - mean) ** 2 / expected + np.log(expected)) / 2
    return float(softmax(log_chances) @ LOCAL_LEVEL_VARIATIONS**2)
