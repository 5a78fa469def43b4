"""How much of their power the Bragg lines have given to their sidebands.

Lines keep e^−β of the power around them, where β is the variance of the phase that long waves give
the echo (`hfcore.physics.high_seas`). So the echo shows a high sea with no inversion at all.
"""

import math

from hfcore.physics.high_seas import LONG_WAVE_OVER_BRAGG
from hfcore.support.arrays import Floats
from hfcore.support.compiled import kernel

LINE_REACH_HZ = 0.03  # from simulation: holds a line, but not the sideband of a 20 s swell
_LEAST_LINE_REACH_BINS = 2.0  # numerics: the main lobe of a window
_NOISE_ALLOWANCE = 0.25  # from simulation: what speckle and a misjudged floor may add to a bin


@kernel
def saturation(snr: Floats, middle: float, bragg_bins: float, reach_bins: float) -> float:
    """Return ln(power within the long waves' reach of the lines / power in the lines).

    This is β up to about 1, and levels off near 2, where the lines merge with the rest. A line
    that currents have widened beyond ``reach_bins`` also raises it: only a fit tells the two apart.
    ``middle`` is the place half way between the lines.
    """
    line_reach = max(reach_bins, _LEAST_LINE_REACH_BINS)
    in_lines, beside = 0.0, 0.0
    for line in range(2):
        line_power, side_power = 0.0, 0.0
        for n in range(snr.size):
            offset = abs(n - middle - (2 * line - 1) * bragg_bins)
            if offset < LONG_WAVE_OVER_BRAGG * bragg_bins and 0 < snr[n] < math.inf:
                share = min(max(line_reach + 0.5 - offset, 0.0), 1.0)
                line_power += share * (snr[n] - 1)
                side_power += (1 - share) * (snr[n] - 1 - _NOISE_ALLOWANCE)
        in_lines, beside = in_lines + max(line_power, 0.0), beside + max(side_power, 0.0)
    return math.log1p(beside / max(in_lines, 1.0))
