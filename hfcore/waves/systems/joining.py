"""What the cells of a map tell each other."""

import numpy as np

from hfcore.waves.method import WaveField
from hfcore.waves.systems.errors import complete_errors
from hfcore.waves.systems.mirrors import resolve_mirrors
from hfcore.waves.systems.pooling import pool_scale


def join_cells(field: WaveField) -> None:
    """Settle mirror images, pool the scale of the spectra, and complete the errors."""
    values = field.values
    if not np.isfinite(field.efth[:, 0, 0]).any():
        return
    is_sound = field.is_sound
    position_m = np.where(is_sound[:, None], field.position_m, np.nan)
    mirror_variance = resolve_mirrors(field, position_m)
    factor, values["hs_variance"] = pool_scale(values, position_m, field.footprint_m)
    field.efth[:] *= factor[:, None, None].astype(np.float32)
    for name in ("hs", "swell_hs", "wind_sea_hs"):
        values[name] *= np.sqrt(factor)
    complete_errors(field, is_sound, mirror_variance)
