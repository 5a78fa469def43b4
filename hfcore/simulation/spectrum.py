"""One measured Doppler spectrum of one patch of sea."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy.ndimage import gaussian_filter1d
from scipy.special import ndtr

from hfcore.physics import Spectrum
from hfcore.physics.dispersion import bragg_frequency_hz, radar_wavelength_m
from hfcore.physics.high_seas import EchoParts, centred_edges, echo_parts, rebinned, sum_orders
from hfcore.simulation.noise import NoiseRise, noise_shape
from hfcore.simulation.speckle import Sampling, averaged_spectrum, time_series
from hfcore.support.arrays import Floats

_BINS_PER_BRAGG = 100  # numerics
_REACH_IN_BRAGG = 3.5  # the second order beyond this is under any real noise floor
_TEN_MINUTES = Sampling()


@dataclass(frozen=True)
class SideLobe:
    """Echo that leaks in from another bearing, with the radial current found there.

    ``spread_m_s`` is the standard deviation of its currents, beyond the main beam's own. A narrow
    lobe gives the Bragg lines a shoulder, and a broad one a pedestal.
    """

    gain_db: float
    look_deg: float
    current_m_s: float = 0.0
    spread_m_s: float = 0.0


@dataclass(frozen=True)
class MeasuredSpectrum:
    """What `measure_spectrum` returns. ``noise`` is the true flat noise power of one bin."""

    doppler_hz: Floats
    power: Floats
    dof: float
    noise: float
    radar_frequency_hz: float
    look_deg: float


def parts_on_lines(
    sea: Spectrum,
    sampling: Sampling,
    *,
    radar_frequency_hz: float,
    look_deg: float,
    depth_m: float,
    current_spread_m_s: float,
    resonance_damping: float = 0.0,
) -> EchoParts:
    """Return the terms of the mean echo on `Sampling.line_hz`, at rest.

    Currents that differ within the patch, by ``current_spread_m_s`` (a standard deviation),
    widen the echo. Echo beyond the sweep rate's limit folds back, as it does in a radar.
    """
    bragg_hz = float(bragg_frequency_hz(radar_frequency_hz, depth_m))
    edges_hz = centred_edges(round(_REACH_IN_BRAGG * _BINS_PER_BRAGG)) * bragg_hz / _BINS_PER_BRAGG
    parts = echo_parts(sea, edges_hz, radar_frequency_hz, look_deg, depth_m, resonance_damping)
    reach = int(np.ceil(edges_hz[-1] * sampling.duration_s))
    line_edges_hz = centred_edges(reach) / sampling.duration_s
    spread_hz = 2 * current_spread_m_s / radar_wavelength_m(radar_frequency_hz)
    # Any narrower, and a Bragg line would snap to the nearest line of the record.
    spread_hz = max(spread_hz, 0.5 / sampling.duration_s)

    negative = parts.negative_line.sum() * np.diff(ndtr((line_edges_hz + bragg_hz) / spread_hz))
    positive = parts.positive_line.sum() * np.diff(ndtr((line_edges_hz - bragg_hz) / spread_hz))
    *modulations, remainder = (rebinned(part, edges_hz, line_edges_hz) for part in parts[2:])
    remainder = gaussian_filter1d(remainder, spread_hz * sampling.duration_s, mode="constant")
    folded = (np.arange(-reach, reach + 1) + sampling.sweeps // 2) % sampling.sweeps
    return EchoParts._make(
        np.bincount(folded, part, sampling.sweeps)
        for part in (negative, positive, *modulations, remainder)
    )


def echo_lines(
    sea: Spectrum, sampling: Sampling, *, all_orders: bool = True, **patch: float
) -> tuple[Floats, Floats]:
    """Return the mean power of the Bragg lines, and of the rest, on `Sampling.line_hz`.

    ``patch`` holds the keywords of `parts_on_lines`.
    """
    return sum_orders(parts_on_lines(sea, sampling, **patch), all_orders=all_orders)


def measure_spectrum(
    sea: Spectrum,
    *,
    radar_frequency_hz: float,
    look_deg: float,
    depth_m: float,
    rng: np.random.Generator,
    sampling: Sampling = _TEN_MINUTES,
    current_m_s: float = 0.0,
    current_change_m_s: float = 0.0,
    current_spread_m_s: float = 0.03,
    side_lobes: Sequence[SideLobe] = (),
    bragg_snr_db: float = np.inf,
    noise_share: float = 0.0,
    all_orders: bool = True,
    resonance_damping: float = 0.0,
    noise_rises: Sequence[NoiseRise] = (),
) -> MeasuredSpectrum:
    """Simulate the Doppler spectrum that a radar measures, with speckle and noise.

    Parameters
    ----------
    sea
        ``sea(frequency_hz, from_direction_deg)`` in m²/Hz/degree.
    look_deg
        Bearing from the radar to the patch.
    current_m_s, current_change_m_s, current_spread_m_s
        Mean current towards the radar; its steady change from the start of the record to the
        end; and its standard deviation within the patch, which gives the Bragg lines a width.
    side_lobes
        Echo of the same sea from other bearings.
    bragg_snr_db
        White noise, as the power of both Bragg lines over the noise in one Doppler bin.
    noise_share
        Further white noise, as its total over the total of the second order.
    all_orders
        Whether the echo is `hfcore.physics.high_sea_echo`, or stops at second order.
    resonance_damping
        Weakens the electromagnetic resonance: the surface impedance is Barrick's less ``i`` times
        this. Real echo looks like 0.1 to 0.4.
    noise_rises
        Where the noise stands above its flat level.

    Returns
    -------
    MeasuredSpectrum
        Power in each bin, on the scale of `hfcore.physics.sea_echo`.
    """
    time_s = (np.arange(sampling.sweeps) + 0.5) * sampling.sweep_duration_s
    time_s -= sampling.duration_s / 2
    series = np.zeros(sampling.sweeps, complex)
    noise = 0.0
    for index, lobe in enumerate([SideLobe(0.0, look_deg, current_m_s), *side_lobes]):
        first, second = echo_lines(
            sea,
            sampling,
            radar_frequency_hz=radar_frequency_hz,
            look_deg=lobe.look_deg,
            depth_m=depth_m,
            current_spread_m_s=np.hypot(current_spread_m_s, lobe.spread_m_s),
            resonance_damping=resonance_damping,
            all_orders=all_orders,
        )
        if index == 0:
            noise = first.sum() * 10 ** (-bragg_snr_db / 10)
            noise += noise_share * second.sum() / sampling.doppler_bins
        speed_m_s = lobe.current_m_s + current_change_m_s * time_s / (2 * sampling.duration_s)
        turn = np.exp(4j * np.pi * speed_m_s * time_s / radar_wavelength_m(radar_frequency_hz))
        series += time_series((first + second) * 10 ** (lobe.gain_db / 10), rng) * turn
    noise_per_line = noise * sampling.doppler_bins / sampling.sweeps
    series += time_series(noise_per_line * noise_shape(noise_rises, sampling), rng)
    power = averaged_spectrum(series, sampling)
    return MeasuredSpectrum(
        sampling.doppler_hz, power, sampling.dof, float(noise), radar_frequency_hz, look_deg
    )


def as_cell_spectra(measured: Sequence[MeasuredSpectrum]) -> xr.Dataset:
    """Join one radar's spectra, a cell each, as `hfcore.waves.invert_waves` takes a station."""
    if len({(one.radar_frequency_hz, one.doppler_hz.tobytes()) for one in measured}) != 1:
        raise ValueError("give one or more spectra, all with the same radar and Doppler axis")
    return xr.Dataset(
        {
            "power": (("cell", "doppler"), [one.power for one in measured]),
            "look_deg": ("cell", [one.look_deg for one in measured]),
            "dof": ("cell", [one.dof for one in measured]),
        },
        {"doppler": measured[0].doppler_hz},
        {"radar_frequency_hz": measured[0].radar_frequency_hz},
    )
