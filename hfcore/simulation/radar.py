"""The simulated instrument. Its defaults are the HF radar of Kojima et al. (2002), table 1.1."""

from dataclasses import dataclass, field

import numpy as np

from hfcore.physics.dispersion import LIGHT_SPEED_M_S
from hfcore.simulation.antenna_errors import AntennaErrors
from hfcore.simulation.noise import NoiseRise
from hfcore.simulation.speckle import Sampling
from hfcore.support.arrays import Floats

_REFERENCE_HZ = 24.515e6  # from Kojima et al. (2002)
# Chosen by judgement, to give plausible ranges.
_REFERENCE_KM = 10.0
_REFERENCE_CROSS_SECTION = 0.01  # the Bragg line of a wind sea that runs at the radar
_GATED_KM = 5.0  # an interrupted sweep hears less of what is near, which offsets the spreading
_ATTENUATION_DB_KM = 0.4
_LAND_ATTENUATION_DB_KM = 6.0
_SIDE_LOBE_GAIN = 10 ** (-35 / 10)


@dataclass(frozen=True)
class Radar:
    """The radar at every station.

    Parameters
    ----------
    frequency_hz, bandwidth_hz
        Centre and span of the sweep.
    sampling
        Sweeps in a record, and how recordings that hold spectra average them.
    beams, beam_step_deg
        The fan of fixed beams, centred on a station's boresight.
    beam_width_deg
        Full width at half power, for stations that state none.
    beams_in_turn
        Record the beams one after another, each for the whole of ``sampling``.
    snr_db
        A strong Bragg line over the noise in one Doppler bin, at 10 km × 24.5 MHz / f.
    antenna_errors
        Of an array that records single antennas.
    follows_current
        Let the current change within a recording. Otherwise it stays as at the middle.
    resonance_damping, noise_rises
        As in `measure_spectrum`.
    """

    frequency_hz: float = _REFERENCE_HZ
    bandwidth_hz: float = 100e3
    sampling: Sampling = field(default_factory=Sampling)
    beams: int = 12
    beam_step_deg: float = 7.5
    beam_width_deg: float = 15.0
    beams_in_turn: bool = False
    snr_db: float = 65.0
    antenna_errors: AntennaErrors = field(default_factory=AntennaErrors)
    follows_current: bool = False
    resonance_damping: float = 0.0
    noise_rises: tuple[NoiseRise, ...] = ()

    def __post_init__(self) -> None:
        sizes = self.frequency_hz, self.bandwidth_hz, self.beam_step_deg, self.beam_width_deg
        if not all(0 < size < np.inf for size in sizes) or not self.snr_db > -np.inf:
            raise ValueError(f"{self} needs positive frequencies and angles, and an snr_db")
        if not 0 <= self.resonance_damping < np.inf:
            raise ValueError(f"{self} needs a resonance_damping from 0")
        if self.beams < 1 or (self.beams - 1) * self.beam_step_deg >= 360:
            raise ValueError(f"{self} needs one or more beams, within one turn")

    @property
    def range_cell_m(self) -> float:
        """Range resolution."""
        return LIGHT_SPEED_M_S / (2 * self.bandwidth_hz)

    @property
    def noise_power(self) -> float:
        """Noise in one range cell of one beam, summed over Doppler."""
        return _REFERENCE_CROSS_SECTION * self.sampling.doppler_bins * 10 ** (-self.snr_db / 10)

    @property
    def beam_offsets_deg(self) -> Floats:
        """Bearings of the beams from the boresight."""
        return (np.arange(self.beams) - (self.beams - 1) / 2) * self.beam_step_deg

    def path_gain(self, range_m: Floats, land_path_m: Floats) -> Floats:
        """Return received power per unit cross-section, which is 1 at the range of ``snr_db``.

        Spreading as R⁻³ and a steady loss per kilometre stand in for ground-wave propagation.
        Distances scale with the radio wavelength.
        """
        scaled_km_per_m = self.frequency_hz / _REFERENCE_HZ / 1000
        range_km = np.maximum(range_m * scaled_km_per_m, _GATED_KM)
        loss_db = _ATTENUATION_DB_KM * (range_km - _REFERENCE_KM)
        loss_db = loss_db + _LAND_ATTENUATION_DB_KM * land_path_m * scaled_km_per_m
        return (_REFERENCE_KM / range_km) ** 3 * 10 ** (-loss_db / 10)


def beam_pattern(off_axis_deg: Floats, width_deg: float) -> Floats:
    """Return the two-way power gain: a Gaussian main lobe over even side lobes."""
    return 0.5 ** ((2 * off_axis_deg / width_deg) ** 2) + _SIDE_LOBE_GAIN
