"""What the default method believes before it sees the echo.

Each value names its source. "Buoy" means printed by ``python -m benchmarks.fit_priors`` for NDBC
buoy 41010, east of Florida, in 2019 (NOAA, public domain). "Simulation" means that it was set by
judgement, and kept because it did well on simulated seas of many kinds.
"""

from typing import NamedTuple

import numpy as np

from hfcore.physics.dispersion import GRAVITY_M_S2
from hfcore.support.arrays import Floats

LEVEL, PEAK, GAMMA, TAIL, DIRECTION, VEER, PEAK_S, TAIL_S, LOW_S_POWER, FLOOR = range(10)
"""The places of a system's parameters, in the order of `SystemPrior`."""
PARAMETER_COUNT = 10


class Prior(NamedTuple):
    """The centre and scale of a Student's t."""

    centre: float
    scale: float


class Unknown(NamedTuple):
    """What the solver knows of an unknown: its prior, and how far it may move in one step.

    One that ``is_joined`` to the one before shares its t, so that they stray together.
    """

    centre: float
    scale: float
    dof: float = 50.0  # nearly Gaussian
    longest_step: float = 1.0
    is_joined: bool = False


CENTRE, SCALE, DOF, LONGEST, IS_JOINED = range(len(Unknown._fields))
FREE = np.nan
"""A centre that follows the unknown, so that in the end it is free."""


class SystemPrior(NamedTuple):
    """A prior for each parameter of a wave system.

    A swell's level and direction hold at its peak. The wind sea's hold in its tail, which the
    Bragg lines measure and whose level the sea itself limits.
    """

    log_level: Prior  # m²/Hz/degree times radians
    log_peak_hz: Prior
    log_gamma: Prior  # JONSWAP's peak enhancement
    log_tail_exponent: Prior
    direction_rad: Prior  # centred on its own last value, so in the end it is free
    veer_rad: Prior  # between peak and tail
    log_peak_s: Prior  # spreading exponent
    log_tail_s: Prior
    low_s_power: Prior  # s goes as this power of frequency below the peak
    log_floor: Prior  # share of the energy that is spread evenly


TAIL_HZ = 0.4  # definition: where the wind sea's level is stated, among the Bragg waves
_PHILLIPS_CONSTANT = 0.009  # Pierson and Moskowitz's 0.0081, raised a little for growing seas
_SATURATED = _PHILLIPS_CONSTANT * GRAVITY_M_S2**2 / (2 * np.pi) ** 4 / TAIL_HZ**5 * np.pi / 180


class LightWinds(NamedTuple):
    """How the wind sea's level falls, and grows less sure, as its waves are less lined up.

    The contrast is ln(downwind / upwind) of the short waves' density.
    """

    saturated_contrast: float  # from here up, the level is that of saturation
    fall: float  # of ln level, per unit of contrast below that
    saturated_scale: float
    widening: float  # of the scale, likewise

    def level(self, contrast: Floats | float) -> tuple[Floats, Floats]:
        """Return the centre and scale of ``log_level``."""
        short = np.maximum(self.saturated_contrast - contrast, 0)
        return np.log(_SATURATED) - self.fall * short, self.saturated_scale + self.widening * short


LIGHT_WINDS = LightWinds(5.03, 0.4, 0.25, 0.1)  # buoy

# Simulation, about the usual values of JONSWAP spectra and of Mitsuyasu's spreading.
TEXTBOOK_WIND_SEA = SystemPrior(
    log_level=Prior(np.log(_SATURATED), 0.35),
    log_peak_hz=Prior(np.log(0.17), 0.5),
    log_gamma=Prior(np.log(1.8), 0.5),
    log_tail_exponent=Prior(np.log(4.7), 0.12),
    direction_rad=Prior(0.0, 3.0),
    veer_rad=Prior(0.0, 0.3),
    log_peak_s=Prior(np.log(8), 0.6),
    log_tail_s=Prior(np.log(2), 1.0),
    low_s_power=Prior(3.0, 2.0),
    log_floor=Prior(np.log(0.005), 4.0),
)
TEXTBOOK_SWELL = SystemPrior(
    log_level=Prior(np.log(0.01), 1.5),
    log_peak_hz=Prior(np.log(0.085), 0.25),
    log_gamma=Prior(np.log(2), 0.6),
    log_tail_exponent=Prior(np.log(6.5), 0.45),
    direction_rad=Prior(0.0, 3.0),
    veer_rad=Prior(0.0, 0.15),
    log_peak_s=Prior(np.log(15), 0.6),
    log_tail_s=Prior(np.log(5), 1.0),
    low_s_power=Prior(1.5, 2.0),
    log_floor=Prior(np.log(0.015), 1.0),
)
BUOY_WIND_SEA = SystemPrior(
    log_level=Prior(-8.09, 0.84),
    log_peak_hz=Prior(-1.83, 0.36),
    log_gamma=Prior(0.29, 0.61),
    log_tail_exponent=Prior(1.42, 0.31),
    direction_rad=Prior(0.0, 3.0),
    veer_rad=Prior(0.0, 0.74),
    log_peak_s=Prior(1.62, 0.7),
    log_tail_s=Prior(0.97, 0.83),
    low_s_power=Prior(3.2, 2.75),
    log_floor=Prior(-2.22, 0.81),
)
BUOY_SWELL = SystemPrior(
    log_level=Prior(-4.86, 1.57),
    log_peak_hz=Prior(-2.16, 0.28),
    log_gamma=Prior(0.36, 0.75),
    log_tail_exponent=Prior(1.82, 0.5),
    direction_rad=Prior(0.0, 3.0),
    veer_rad=Prior(0.0, 0.25),
    log_peak_s=Prior(2.09, 0.85),
    log_tail_s=Prior(1.63, 1.18),
    low_s_power=Prior(3.51, 2.7),
    log_floor=Prior(-1.96, 1.38),
)


def _pooled(textbook: SystemPrior, buoy: SystemPrior) -> Floats:
    """The centre and scale of an even mixture of the two: one buoy does not stand for every sea."""
    centres, scales = np.array([textbook, buoy]).transpose(2, 0, 1)
    return np.array([centres.mean(0), np.sqrt(np.mean(scales**2, 0) + centres.var(0))])


SYSTEM_PRIORS = np.array(
    [_pooled(TEXTBOOK_WIND_SEA, BUOY_WIND_SEA), _pooled(TEXTBOOK_SWELL, BUOY_SWELL)]
)
"""For wind sea and swell: rows `CENTRE` and `SCALE`, and a column for each parameter."""
WIND_SEA_PRIOR, SWELL_PRIOR = SYSTEM_PRIORS

WIND_SEA_DOF = 4.0  # simulation: heavy tails, so that an unusual sea keeps its height
SWELL_DOF = 50.0  # simulation: nearly Gaussian, or a swell would be invented for every blemish

# Numerics: how far each parameter may move in one iteration, in the order of `SystemPrior`.
LONGEST_STEP = np.array([1.2, 0.12, 1.0, 0.3, 0.45, 0.6, 1.0, 1.0, 3.0, 1.2])

# Old swell is nearly always there, too faint to be found as a system. Without it, the wings of the
# Bragg lines would be the only cause that the fit knows for echo close beside them.
BACKGROUND_HZ = np.array([0.055, 0.075])
BACKGROUND_COUNT = BACKGROUND_HZ.size
BACKGROUND_M2_HZ = (0.025, 0.08)  # judgement: between the buoy's coast and an open ocean's
_BACKGROUND_SCALE = 1.5  # of its ln, about the buoy's

BUOY_SYSTEM_SHARES = np.array([0.06, 0.47, 0.47])  # of seas with one, two and three systems
_TEXTBOOK_SYSTEM_SHARES = np.array([0.4, 0.5, 0.1])  # judgement
OCCAM_COST = 7.0  # simulation: what fitting ten more parameters gains by chance, in −2 ln p
COUNT_COST = -2 * np.log((BUOY_SYSTEM_SHARES + _TEXTBOOK_SYSTEM_SHARES) / 2)
"""−2 ln probability of one, two and three systems."""

# The field that lets the sea depart from the systems. From the buoy: its median deviation of ln E,
# its scale in ln f, and the harmonic of direction at which its variance is a quarter.
BUOY_FIELD = (0.3, 0.16, 3.59)
# ABIC chooses among these. All are above the buoy's, whose shapes are smoothed by their making.
FIELD_SIZES = BUOY_FIELD[0] * 1.5 ** np.arange(1, 5)
FIELD_LOG_FREQUENCY_SCALE, FIELD_HARMONIC_SCALE = BUOY_FIELD[1:]
# Simulation: systems fitted to an echo also miss over broad bands, unlike those fitted to a buoy.
FIELD_BROAD_SHARE, FIELD_BROAD_SCALE = 0.5, 0.4
FIELD_SHORT_WAVE_SHARE = 0.5  # simulation: breaking keeps short waves closer to their usual form
FIELD_SHORT_OVER_BRAGG = 0.7  # the frequency from which waves count as short

# By judgement: real variations of ln level between neighbours, and how often a map has each.
# An eighth more wind gives 0.12.
LOCAL_LEVEL_VARIATIONS = np.array([0.03, 0.06, 0.12, 0.24])
LOCAL_LEVEL_CHANCES = np.array([0.2, 0.35, 0.35, 0.1])


def sea_priors() -> Floats:
    """Return a row of `Unknown` for each parameter of the background and of three systems."""
    tables = SYSTEM_PRIORS.copy()
    tables[:, CENTRE, DIRECTION] = FREE
    systems = np.zeros((3, PARAMETER_COUNT, len(Unknown._fields)))
    systems[..., :DOF], systems[..., LONGEST] = tables[[0, 1, 1]].swapaxes(1, 2), LONGEST_STEP
    systems[0, :, DOF], systems[1:, :, DOF] = WIND_SEA_DOF, SWELL_DOF
    background = [Unknown(level, _BACKGROUND_SCALE) for level in np.log(BACKGROUND_M2_HZ)]
    return np.vstack([background, *systems])
