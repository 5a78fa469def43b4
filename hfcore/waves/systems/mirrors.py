"""Telling a swell from its mirror image, with the help of neighbouring cells.

A beam hears a swell and its reflection in the beam alike. The neighbours' beams cross the same
swell at other angles, so they agree on the true direction and not on the images.
"""

import numpy as np
from scipy.special import expit

from hfcore.geometry import turn_deg
from hfcore.support.arrays import Floats
from hfcore.waves.grid import BANDWIDTH_HZ, FREQUENCY_HZ
from hfcore.waves.method import WaveField
from hfcore.waves.parameters import wave_parameters
from hfcore.waves.partitions import partition_parameters
from hfcore.waves.systems.boxes import Boxes
from hfcore.waves.systems.errors import MEASURES, apart

ALIKE = 0.85
"""From simulation: the least `overlap` of two fits of one swell. Images 50° apart have 0.6."""

_SWELL_HZ = 0.14  # definition: longer waves count as swell here
_SHORT_WAVE_WEIGHT = 0.1  # judgement: so that a sea with next to no swell has no mirror image
_WEIGHT_HZ = BANDWIDTH_HZ * np.where(FREQUENCY_HZ < _SWELL_HZ, 1, _SHORT_WAVE_WEIGHT)
# Simulation. Log odds per unit of overlap: few enough that a clear echo outvotes its neighbours.
_NEIGHBOURS_SAY = 15.0
_HALF_SAY_BOXES = 2.0
_UNLIKE = 0.7  # overlap with neighbours, who agree among themselves, below which a cell is in doubt
_UNEXPLAINED_CHANCE = 0.5  # judgement: such a cell is as likely wrong as sheltered


def swell_spreading(efth: Floats) -> Floats:
    """Return the long waves' share in each direction, for spectra over (..., freq, dir)."""
    energy = _WEIGHT_HZ.astype(efth.dtype) @ efth
    return energy / energy.sum(-1, keepdims=True)


def overlap(first: Floats, second: Floats) -> Floats:
    """Return Σ √(p q) of two spreadings: one if they are the same, and zero if they are apart."""
    return np.sqrt(first * second).sum(-1)


def resolve_mirrors(field: WaveField, position_m: Floats) -> Floats:
    """Give each cell the likelier of its estimate and its rival.

    Cells whose position is NaN neither ask nor tell. Adds ``mirror_chance`` to the values, and
    returns the variance that this chance gives each of the `MEASURES`, (cell, measure).
    """
    values, cells = field.values, np.array(sorted(field.rivals), int)
    rivals = [field.rivals[cell] for cell in cells]
    other_efth = np.array([r.efth for r in rivals], np.float32).reshape(-1, *field.efth.shape[1:])
    own, other = swell_spreading(field.efth), swell_spreading(other_efth)
    log_odds = np.array([rival.log_odds for rival in rivals])
    believed = own.copy()
    believed[cells] += expit(log_odds)[:, None] * (other - own[cells])
    around, say, agreement, around_deg = _around(field, believed, position_m)
    log_odds += say[cells] * (overlap(other, around[cells]) - overlap(own[cells], around[cells]))

    chance = np.where(np.isnan(values["hs"]), np.nan, 0.0)
    chance[cells] = expit(-abs(log_odds))
    variance = np.zeros((chance.size, len(MEASURES)))
    if rivals:
        theirs = wave_parameters(other_efth) | partition_parameters(other_efth)
        theirs |= {name: np.array([r.values[name] for r in rivals]) for name in rivals[0].values}
        ours = {name: values[name][cells] for name in MEASURES}
        variance[cells] = chance[cells, None] * apart(theirs, ours) ** 2
        wins = log_odds > 0
        field.efth[cells[wins]], own[cells[wins]] = other_efth[wins], other[wins]
        for name, column in theirs.items():
            values[name][cells[wins]] = column[wins]

    # The search can miss the true direction altogether, and then only the neighbours show it.
    odd = (overlap(own, around) < _UNLIKE) & (agreement > ALIKE) & (say >= _NEIGHBOURS_SAY / 2)
    chance[odd] = _UNEXPLAINED_CHANCE
    doubt_rad = np.radians(turn_deg(around_deg, values["mean_direction"])[odd])
    variance[odd, MEASURES.index("mean_direction")] += _UNEXPLAINED_CHANCE * doubt_rad**2
    values["mirror_chance"] = chance
    return variance


def _around(
    field: WaveField, spreading: Floats, position_m: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """Return the neighbours' mean spreading, their say, their agreement and their direction."""
    around, (say, agreement, around_deg) = np.zeros(spreading.shape), np.zeros((3, len(spreading)))
    used = np.flatnonzero(np.isfinite(position_m[:, 0]) & (field.values["beam_count"] > 1))
    if used.size > 1:
        boxes = Boxes(position_m[used], field.footprint_m)
        count = boxes.near.sum(1)[:, None]

        def mean_near(of_cells: Floats) -> Floats:
            of_boxes = boxes.members @ of_cells / boxes.members.sum(1)[:, None]
            return (boxes.near @ of_boxes / np.maximum(count, 1))[boxes.of_cell]

        around[used] = mean_near(spreading[used])
        say[used] = (_NEIGHBOURS_SAY * count / (count + _HALF_SAY_BOXES))[boxes.of_cell, 0]
        agreement[used] = (mean_near(np.sqrt(spreading[used])) * np.sqrt(around[used])).sum(1)
        heading = np.exp(1j * np.radians(field.values["mean_direction"][used, None]))
        around_deg[used] = np.angle(mean_near(heading)[:, 0], deg=True)
    return around, say, agreement, around_deg
