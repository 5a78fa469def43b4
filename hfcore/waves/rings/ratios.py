"""The ratio of the Bragg lines in a ring's wide beams, from which the wind's direction follows."""

import numpy as np
import xarray as xr

from hfcore.support.arrays import Booleans, Floats
from hfcore.waves.rings.ring import Rings
from hfcore.waves.rings.views import ring_view
from hfcore.wind import DB_PER_NEPER, MODEL_ERROR_DB, RingRatios

_LEAST_WEAK_LINE = 1.0  # over the noise; a weaker line only bounds the ratio


def ring_ratios(station: xr.Dataset, depth_m: Floats, usable: Booleans) -> list[RingRatios]:
    """Return the ratios of each ring that passes through a usable cell and has both lines whole."""
    if not usable.any():
        return []
    rings, found = Rings(station, float(np.median(depth_m[usable]))), []
    for number in np.unique(rings.of_cell[usable & (rings.of_cell >= 0)]).tolist():
        ring = rings[number]
        view = ring and ring_view(ring)
        if not ring or not view or (bands := view.bands).is_line.sum() < 2:
            continue
        snr = bands.snr[:, bands.is_line] - 1
        power = np.maximum(snr, _LEAST_WEAK_LINE) * bands.bin_count[bands.is_line]
        variance = bands.variance[:, bands.is_line].sum(1)
        ratio_db = DB_PER_NEPER * np.log(power[:, 1] / power[:, 0])
        found.append(
            RingRatios(
                cells=usable & (rings.of_cell == number),
                ratio_db=np.where(snr.max(1) > _LEAST_WEAK_LINE, ratio_db, np.nan),
                is_bound=snr.min(1) < _LEAST_WEAK_LINE,
                error_db=np.sqrt(MODEL_ERROR_DB**2 + DB_PER_NEPER**2 * variance),
                bearing_deg=ring.bearing_deg,
                share=ring.bearing_share,
            )
        )
    return found
