"""Which antennas work, and the corrections that the operator gives them."""

import numpy as np
import scipy.fft
from scipy.ndimage import uniform_filter1d

from hfcore.doppler.cleaning.impulses import LARGEST_SAMPLE
from hfcore.errors import RecordingError
from hfcore.site.doppler import DopplerSettings
from hfcore.site.station import Station
from hfcore.support.arrays import Booleans, Complexes, Floats

# Chosen by judgement, and tried on simulated faults.
_FEWEST_ANTENNAS = 3
_DEAD_BELOW = 10 ** (-12 / 10)
_RANGES_JUDGED = 8
_LINES_SMOOTHED = 9
_ECHO_SHARE_OF_LINES = 0.02


def live_antennas(series: Complexes, station: Station, settings: DopplerSettings) -> Booleans:
    """Return which antennas of (antenna, range, sweep) series are neither named nor found dead."""
    count = len(series)
    if max(station.dead_antennas, default=0) > count:
        raise RecordingError(f"it has {count} antennas, and dead_antennas names a higher number")
    live = ~np.isin(np.arange(count) + 1, station.dead_antennas)
    live &= [(np.isfinite(one) & (one != 0)).mean() > 0.5 for one in series]
    if settings.find_dead_antennas and live.sum() >= _FEWEST_ANTENNAS:
        power_gains = np.abs(stated_corrections(station, count))[live] ** 2
        live[live] = _hear_alike(series[live, :_RANGES_JUDGED], power_gains)
    if live.sum() < min(_FEWEST_ANTENNAS, count):
        raise RecordingError(f"only {live.sum()} of its {count} antennas are alive")
    return live


def _hear_alike(series: Complexes, power_gains: Floats) -> Booleans:
    """Say which antennas hear what most of them hear."""
    sound = np.where(np.abs(series) < LARGEST_SAMPLE, series, 0)
    sound *= np.hanning(series.shape[-1]).astype(np.float32)
    power = uniform_filter1d(np.abs(scipy.fft.fft(sound)) ** 2, _LINES_SMOOTHED, mode="wrap")
    usual = np.median(power, axis=0)
    lines = max(int(usual.shape[-1] * _ECHO_SHARE_OF_LINES), 1)
    strongest = np.argsort(usual, axis=-1)[None, :, -lines:]
    echo = np.median(np.take_along_axis(power, strongest, -1).mean(-1), axis=1)
    # An antenna that is loud with noise alone has the level but not the contrast.
    contrast = echo / np.maximum(np.median(power, axis=(1, 2)), np.finfo(np.float32).tiny)
    level = echo * power_gains
    alike = (level > _DEAD_BELOW * np.median(level)) & (
        contrast > _DEAD_BELOW * np.median(contrast)
    )
    if _DEAD_BELOW * np.median(contrast) < 1:  # with no echo, only its level gives it away
        alike &= _DEAD_BELOW * level < np.median(level)
    return alike


def stated_corrections(station: Station, count: int) -> Complexes:
    """Return the factor that the site file gives each antenna's signal."""
    for key in ("antenna_phases_deg", "antenna_gains_db"):
        if len(getattr(station, key)) not in (0, count):
            raise RecordingError(
                f"it has {count} antennas, and {key} has {len(getattr(station, key))} values"
            )
    phases = np.radians(station.antenna_phases_deg or np.zeros(count))
    return 10 ** (np.array(station.antenna_gains_db or np.zeros(count)) / 20) * np.exp(1j * phases)
