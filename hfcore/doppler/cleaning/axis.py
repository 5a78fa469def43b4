"""Where on a Doppler axis the sea's first-order echo may lie."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from hfcore.support.arrays import Booleans, Floats


class BraggAxis(NamedTuple):
    """A Doppler axis, its Bragg frequency, and the most that a current may shift the lines."""

    doppler_hz: Floats
    bragg_hz: float
    max_shift_hz: float

    @property
    def bin_hz(self) -> float:
        """Spacing of the bins."""
        return float(self.doppler_hz[1] - self.doppler_hz[0])

    @property
    def zones(self) -> Booleans:
        """The bins in which the negative and the positive line may lie, over (line, doppler)."""
        reach_hz = max(self.max_shift_hz, self.bin_hz)
        return np.abs(self.doppler_hz - [[-self.bragg_hz], [self.bragg_hz]]) <= reach_hz

    def odd_bins(self, width_hz: float, fewest: int = 3) -> int:
        """Return the length of a centred filter that is about so wide."""
        return min(max(round(width_hz / self.bin_hz), fewest), self.doppler_hz.size) | 1


def running_mean(power: Floats, length: int, axis: int = -1) -> Floats:
    """Return the running mean of the finite values; NaN where there are none."""
    known = np.isfinite(power)
    total = uniform_filter1d(np.where(known, power, 0), length, axis, float, mode="nearest")
    if known.all():
        return np.maximum(total, 0)
    share = uniform_filter1d(known.astype(float), length, axis, mode="nearest")
    return np.maximum(total, 0) / np.where(share > 0.5 / length, share, np.nan)
