"""Random seas, radars and beam geometries with known truth, for measuring accuracy."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy.interpolate import make_interp_spline

from benchmarks.buoy_seas import BuoyRecord
from hfcore.physics import Spectrum
from hfcore.physics.dispersion import (
    GRAVITY_M_S2,
    bragg_frequency_hz,
    radar_wavenumber_rad_m,
    wavenumber_rad_m,
)
from hfcore.simulation import (
    NoiseRise,
    Sampling,
    SideLobe,
    WaveSystem,
    as_cell_spectra,
    measure_spectrum,
)
from hfcore.support.arrays import Floats
from hfcore.waves.grid import FREQUENCY_HZ
from hfcore.waves.parameters import wave_parameters

TRUTH_FREQUENCY_HZ = np.geomspace(0.03, 1.0, 140)
TRUTH_DIRECTION_DEG = np.arange(0.0, 360.0, 10.0)
_LOWEST_K0_HS, _HIGHEST_K0_HS = 0.2, 1.5


@dataclass(frozen=True)
class Member:
    """One cell as two stations saw it, and what was there."""

    stations: list[xr.Dataset]
    depth_m: float
    efth: Floats
    hs_m: float
    has_swell: bool
    is_mismatched: bool

    @property
    def published_efth(self) -> Floats:
        """The true spectrum on the axes of the products."""
        return make_interp_spline(TRUTH_FREQUENCY_HZ, self.efth, k=1)(FREQUENCY_HZ).clip(0)

    @property
    def parameters(self) -> dict[str, float]:
        """The true spectrum's."""
        return {name: x[0] for name, x in wave_parameters(self.published_efth[None]).items()}


def _wave_system(
    rng: np.random.Generator, hs_m: float, peak_hz: float, is_swell: bool, is_rough: bool
) -> Spectrum:
    """A system of a shape that the inversion's own sea model cannot match exactly."""
    from_deg, veer_deg = rng.uniform(0, 360), rng.normal(0, 5 if is_swell else 15)
    tail, gamma = rng.uniform(4, 5.3), rng.uniform(1, 7 if is_swell else 3.3)
    gaussian_width = rng.uniform(0.06, 0.16) if is_swell and rng.random() < 0.4 else 0.0
    peak_s = rng.uniform(12, 70) if is_swell else rng.uniform(4, 16)
    least_s, spreading = rng.uniform(1, 3), rng.choice(["constant", "mitsuyasu", "donelan"])
    if spreading == "constant" and not is_swell:
        peak_s = rng.uniform(2, 10)
    floor = 10 ** rng.uniform(-4, -1.5)
    if is_rough:
        floor, peak_s = 10 ** rng.uniform(-2.2, -0.7), peak_s * rng.uniform(0.4, 1)
    ripples = rng.normal(size=(12, 1)) * 0.2 * is_rough, *rng.uniform(size=(3, 12, 1))

    def shape(frequency_hz: Floats, direction_deg: Floats) -> Floats:
        x, direction = np.broadcast_arrays(frequency_hz / peak_hz, np.radians(direction_deg))
        if gaussian_width:
            density = np.exp(-0.5 * ((x - 1) / gaussian_width) ** 2)
        else:
            peak = np.exp(-0.5 * ((x - 1) / np.where(x < 1, 0.07, 0.09)) ** 2)
            density = x**-tail * np.exp(-tail / 4 * x**-4) * gamma**peak
        s = peak_s
        if spreading != "constant":
            s = np.maximum(peak_s * np.minimum(x**5, x**-2.5), least_s)
        turn = direction - np.radians(from_deg + veer_deg * np.tanh(np.log(x)))
        if spreading == "donelan":
            beta = np.sqrt(s / 2 + 0.25)
            spread = beta / 2 / np.cosh(beta * ((turn + np.pi) % (2 * np.pi) - np.pi)) ** 2
        else:
            spread = np.sqrt((s + 0.27) / (4 * np.pi)) * (np.cos(turn / 2) ** 2) ** s
        return density * (spread + floor / (2 * np.pi))

    size, pace, harmonic, phase = ripples
    log_f = np.linspace(-4.5, 1.5, 400)
    angles = np.radians(np.arange(0, 360, 2))[:, None, None]
    roughness = np.exp(
        (size * np.cos(15 * pace * log_f + np.round(8 * harmonic - 4) * angles + 7 * phase)).sum(1)
    )

    def rough(frequency_hz: Floats, direction_deg: Floats) -> Floats:
        column = np.clip(np.round((np.log(frequency_hz) + 4.5) / 6 * 399).astype(int), 0, 399)
        row = np.round(direction_deg / 2).astype(int) % 180
        return shape(frequency_hz, direction_deg) * roughness[row, column]

    scale = (hs_m / 4) ** 2 / _variance_m2(_on_truth_grid(rough))
    return lambda frequency_hz, direction_deg: scale * rough(frequency_hz, direction_deg)


def _on_truth_grid(sea: Spectrum) -> Floats:
    return sea(TRUTH_FREQUENCY_HZ[:, None], TRUTH_DIRECTION_DEG)


def _variance_m2(efth: Floats) -> float:
    return float(np.trapezoid(efth.mean(1) * 360, TRUTH_FREQUENCY_HZ))


def _with_theory_error(
    power: Floats, noise: float, eta: Floats, rng: np.random.Generator
) -> Floats:
    """Bend the echo by about 1.5 dB, smoothly in Doppler, as real echo departs from theory."""
    size, pace, phase = (
        rng.normal(size=(16, 1)),
        rng.uniform(size=(16, 1)),
        rng.uniform(size=(16, 1)),
    )
    bend = np.exp(0.12 * (size * np.cos(30 * pace * eta + 7 * phase)).sum(0))
    is_line = power > 0.05 * np.where(eta < 0, power[eta < 0].max(), power[eta >= 0].max())
    return np.where(is_line | (power < 2 * noise), power, noise + (power - noise) * bend)


def buoy_sea(rng: np.random.Generator, buoy: BuoyRecord, radar_hz: float) -> Spectrum:
    """A held-out hour, turned at random. Half are lengthened, as an ocean with more swell has."""
    while True:
        measured = buoy.sea(rng.choice(np.flatnonzero(buoy.is_held_out)), rng.uniform(0, 360))
        stretch = max(1.0, rng.uniform(0.4, 1.6))

        def sea(
            frequency_hz: Floats,
            direction_deg: Floats,
            of: Spectrum = measured,
            by: float = stretch,
        ) -> Floats:
            return by**4 * of(frequency_hz * by, direction_deg)

        k0_hs = radar_wavenumber_rad_m(radar_hz) * 4 * np.sqrt(_variance_m2(_on_truth_grid(sea)))
        if _LOWEST_K0_HS < k0_hs < _HIGHEST_K0_HS:
            return sea


def _textbook_sea(
    rng: np.random.Generator, radar_hz: float, depth_m: float, has_swell: bool, is_mismatched: bool
) -> Spectrum:
    bragg_hz = float(bragg_frequency_hz(radar_hz, depth_m))
    while True:
        peak_hz = np.exp(rng.uniform(np.log(0.1), np.log(min(0.36, 0.9 * bragg_hz))))
        steepness = rng.uniform(0.022, 0.05)
        heights_m = [steepness * GRAVITY_M_S2 / (2 * np.pi * peak_hz**2)]
        heights_m += [np.exp(rng.uniform(-1.2, 1))] * has_swell
        hs_m = float(np.linalg.norm(heights_m))
        is_breaking = hs_m > 0.25 * depth_m or wavenumber_rad_m(peak_hz, depth_m) * depth_m < 0.8
        if radar_wavenumber_rad_m(radar_hz) * hs_m < _HIGHEST_K0_HS and not is_breaking:
            break
    systems = [_wave_system(rng, heights_m[0], peak_hz, False, is_mismatched)]
    if has_swell:
        systems.append(_wave_system(rng, heights_m[1], 1 / rng.uniform(8, 16), True, is_mismatched))
    if is_mismatched:  # the remains of an older sea
        height_m = hs_m * rng.uniform(0.1, 0.4)
        systems.append(_wave_system(rng, height_m, rng.uniform(0.08, 0.2), False, True))

    def sea(frequency_hz: Floats, direction_deg: Floats) -> Floats:
        return np.sum([system(frequency_hz, direction_deg) for system in systems], axis=0)

    return sea


def _departures(
    rng: np.random.Generator, look_deg: float, current_m_s: float, sampling: Sampling
) -> tuple[list[SideLobe], list[NoiseRise]]:
    """Half the beams get shoulders and a pedestal, and half get uneven noise."""
    lobes, rises, top_hz = [], [], sampling.doppler_hz[-1]
    if rng.random() < 0.5:
        off_deg, faster_m_s = rng.normal(0, (20, 0.25))
        lobes = [
            SideLobe(rng.uniform(-25, -12), look_deg + off_deg, current_m_s + faster_m_s, 0.07),
            SideLobe(rng.uniform(-36, -24), look_deg, current_m_s, rng.uniform(0.25, 0.55)),
        ]
    if rng.random() < 0.5:
        rises = [
            NoiseRise(gain_db, top_hz * place, top_hz * width)
            for gain_db, place, width in rng.uniform((0, -1, 0.1), (8, 1, 0.5), (2, 3))
        ]
    return lobes, rises


def draw_member(seed: int, buoy: BuoyRecord | None = None, is_imperfect: bool = False) -> Member:
    """Draw a radar, a sea within the theory's reach, and the two spectra that it gives.

    The sea is one that ``buoy`` measured, or with none given is made of textbook systems.
    Imperfect echo departs from the theory in the three ways that real echo does.
    """
    rng = np.random.default_rng(seed)
    radar_hz = float(rng.choice([8e6, 12.3e6, 16.15e6, 24.5e6, 48e6], p=[0.1, 0.3, 0.2, 0.3, 0.1]))
    depth_m = float(rng.choice([15, 25, 50, 200]))
    bragg_hz = float(bragg_frequency_hz(radar_hz, depth_m))
    has_swell, is_mismatched = rng.random() < 0.7, rng.random() < 0.5
    if buoy is None:
        sea = _textbook_sea(rng, radar_hz, depth_m, has_swell, is_mismatched)
    else:
        sea, has_swell = buoy_sea(rng, buoy, radar_hz), True
    bins = 512 if radar_hz < 20e6 else 256
    sweep_s = 2 / (bins / 256 * 4 * np.round(2 * bragg_hz, 1)) if radar_hz > 30e6 else 128 / bins
    sampling = Sampling(
        sweeps=int(rng.uniform(600, 1800) / sweep_s), sweep_duration_s=sweep_s, doppler_bins=bins
    )
    faults = np.random.default_rng([seed, 1])  # so that the seas and radars stay the same
    damping = faults.uniform(0.05, 0.4) * is_imperfect
    first_look = rng.uniform(0, 360)
    stations = []
    for look_deg in (first_look, first_look + rng.uniform(40, 140)):
        current = rng.uniform(-0.6, 0.6)
        lobe = SideLobe(rng.uniform(-35, -22), look_deg + 30, current + rng.normal(0, 0.25))
        lobes, rises = (
            _departures(faults, look_deg, current, sampling) if is_imperfect else ([], [])
        )
        measured = measure_spectrum(
            sea,
            radar_frequency_hz=radar_hz,
            look_deg=look_deg,
            depth_m=depth_m,
            rng=rng,
            sampling=sampling,
            current_m_s=current,
            current_change_m_s=rng.normal(0, 0.12) * is_mismatched,
            side_lobes=[lobe] * is_mismatched + lobes,
            resonance_damping=damping,
            noise_rises=rises,
            bragg_snr_db=rng.uniform(38, 62),
        )
        power = measured.power
        if is_mismatched:
            power = _with_theory_error(power, measured.noise, measured.doppler_hz / bragg_hz, rng)
        stations.append(
            xr.Dataset(
                {"power": (("cell", "doppler"), [power]), "look_deg": ("cell", [look_deg])},
                {"doppler": measured.doppler_hz},
                {"radar_frequency_hz": radar_hz},
            )
        )
    efth = _on_truth_grid(sea)
    return Member(
        stations, depth_m, efth, 4 * np.sqrt(_variance_m2(efth)), has_swell, is_mismatched
    )


def draw_storm(seed: int) -> Member:
    """Draw a sea of 4 to 10 m at 24.5 MHz: a wind sea, or a swell under another wind."""
    rng = np.random.default_rng(seed)
    hs_m, from_deg, has_swell = rng.uniform(4, 10), rng.uniform(0, 360), rng.random() < 0.5
    sea: Spectrum = WaveSystem(hs_m, 4.3 * hs_m**0.5, from_deg, rng.uniform(3, 10), 2, "mitsuyasu")
    if has_swell:
        wind_sea = WaveSystem(2, 6, rng.uniform(0, 360), s=3, gamma=2)
        sea = wind_sea + WaveSystem(hs_m, rng.uniform(12, 16), from_deg, s=20, gamma=2)
    spectra = [
        measure_spectrum(
            sea,
            radar_frequency_hz=24.5e6,
            look_deg=look_deg,
            depth_m=100,
            rng=rng,
            sampling=Sampling(4096, 0.26, 512),
            current_m_s=rng.uniform(-0.6, 0.6),
            bragg_snr_db=48,
        )
        for look_deg in (0, rng.uniform(50, 120))
    ]
    stations, efth = [as_cell_spectra([one]) for one in spectra], _on_truth_grid(sea)
    return Member(stations, 100, efth, 4 * np.sqrt(_variance_m2(efth)), has_swell, False)
