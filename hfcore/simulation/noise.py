"""Noise that is not flat in Doppler."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft

from hfcore.simulation.speckle import Sampling
from hfcore.support.arrays import Complexes, Floats


@dataclass(frozen=True)
class NoiseRise:
    """A rise of the noise to ``gain_db`` at ``doppler_hz``, as a Gaussian of ``width_hz``."""

    gain_db: float
    doppler_hz: float
    width_hz: float

    def __post_init__(self) -> None:
        if not (np.isfinite([self.gain_db, self.doppler_hz]).all() and self.width_hz > 0):
            raise ValueError(f"{self} needs finite values and a positive width")


def noise_shape(rises: Sequence[NoiseRise], sampling: Sampling) -> Floats:
    """Return the noise over its flat level, on `Sampling.line_hz`."""
    gain_db = np.zeros(sampling.sweeps)
    for rise in rises:
        apart = (sampling.line_hz - rise.doppler_hz) / rise.width_hz
        gain_db += rise.gain_db * np.exp(-(apart**2) / 2)
    return 10 ** (gain_db / 10)


def shaped(white: Complexes, rises: Sequence[NoiseRise], sampling: Sampling) -> Complexes:
    """Give white noise its rises, along the sweeps of the last axis."""
    if not rises:
        return white
    amplitude = fft.ifftshift(np.sqrt(noise_shape(rises, sampling)))
    return fft.ifft(fft.fft(white) * amplitude).astype(white.dtype)
