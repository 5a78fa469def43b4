"""A toy echo with a known shape, written from the format's definition and not by the simulator."""

import numpy as np
import xarray as xr
from pyproj import Geod

from hfcore.masks import site_map
from hfcore.pipeline import measure
from hfcore.site import Site

FREQUENCY_HZ = 24.5e6
WAVELENGTH_M = 299_792_458 / FREQUENCY_HZ
BRAGG_HZ = np.sqrt(9.81 / (np.pi * WAVELENGTH_M))
SWEEP_S, CELL_M = 0.5, 1500.0
SIDEBAND_SHARE = 0.02
START = np.datetime64("2024-11-02T00:00", "ns")
ORIGIN = (10.0, 40.0)
GEOD = Geod(ellps="WGS84")


def make_site(station=None, doppler=None, grid=None):
    """A grid 10 to 24 km east of station A."""
    first = {"id": "A", "longitude": ORIGIN[0], "latitude": ORIGIN[1], **(station or {})}
    second = {"id": "B", "longitude": first["longitude"] + 0.1, "latitude": first["latitude"] - 0.2}
    return Site.model_validate(
        {
            "name": "toy",
            "storage": {"recordings": "in", "products": "out"},
            "grid": grid
            or {
                "longitude": {"start": 10.12, "step": 0.03, "count": 6},
                "latitude": {"start": 39.955, "step": 0.0225, "count": 5},
            },
            "sea": {"depth_m": 500, "coastline": "none"},
            "stations": [first, second],
            "doppler": doppler or {},
        }
    )


def process(recording, site=None, window=None):
    site = site or make_site({"beam_width_deg": 15})
    return measure(recording, site, site.stations[0], window)


def bump(doppler_hz, centre_hz, width_hz):
    return np.exp(-0.5 * ((doppler_hz - centre_hz) / width_hz) ** 2) / (width_hz * 2.5066)


def density(doppler_hz, current_m_s, bragg_hz=BRAGG_HZ):
    """Lines of power 1 and 0.1, each with two sidebands."""
    at = doppler_hz - 2 * np.asarray(current_m_s)[..., None] / WAVELENGTH_M
    return sum(
        power * bump(at, line_hz, 0.006)
        + power
        * SIDEBAND_SHARE
        / 2
        * (bump(at, line_hz - 0.13, 0.02) + bump(at, line_hz + 0.13, 0.02))
        for power, line_hz in ((1, bragg_hz), (0.1, -bragg_hz))
    )


def gaussian(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def echo_series(rng, current_m_s, sweeps):
    """Unit-power series over (..., sweep), cut from longer ones so that they are not periodic."""
    points = sweeps + 128
    power = density(np.fft.fftfreq(points, SWEEP_S), current_m_s) / (points * SWEEP_S)
    return np.fft.ifft(np.sqrt(power) * gaussian(rng, *power.shape))[..., :sweeps] * points


def northward_jet(bearing_deg, range_m):
    """Towards the radar: a current with shear both across and along the beams."""
    return 0.2 + 0.01 * (bearing_deg - 90) + 2e-5 * (range_m - 15_000)


def true_radials(site, current=northward_jet):
    cells = site_map(site)
    count = cells.sizes["cell"]
    bearing_deg, _, range_m = GEOD.inv(
        np.full(count, ORIGIN[0]), np.full(count, ORIGIN[1]), cells.longitude, cells.latitude
    )
    return current(np.asarray(bearing_deg), np.asarray(range_m))


def attrs(sweeps, **more):
    return {
        "station": "A",
        "radar_frequency_hz": FREQUENCY_HZ,
        "duration_s": sweeps * SWEEP_S,
        "sweep_duration_s": SWEEP_S,
        "sweep_bandwidth_hz": 299_792_458 / (2 * CELL_M),
        **more,
    }


def as_sweeps(series, samples):
    """Range cell k, counted from 1, beats k times in a sweep. (channel, range, sweep) comes in."""
    beats = np.arange(1, series.shape[1] + 1)[:, None] * np.arange(samples) / samples
    return series.swapaxes(1, 2) @ np.exp(2j * np.pi * beats)


def range_loss(ranges):
    return (np.arange(1, ranges + 1)[:, None] / 10) ** -2.0


BEARINGS_DEG = 90 + 7.5 * np.arange(-4, 5)


def beam_series(seed=0, current=northward_jet, bearings=BEARINGS_DEG, sweeps=1024, ranges=26):
    currents = current(bearings[:, None], CELL_M * np.arange(1, ranges + 1))
    return echo_series(np.random.default_rng(seed), currents, sweeps) * range_loss(ranges)


def beam_recording(series, bearings=BEARINGS_DEG, samples=32, real=False, noise=0.03, time=START):
    sweeps = as_sweeps(series, samples)
    sweeps = sweeps + noise * gaussian(np.random.default_rng(99), *sweeps.shape)
    parts = {"i": sweeps.real} if real else {"i": sweeps.real, "q": sweeps.imag}
    return xr.Dataset(
        {name: (("beam", "sweep", "sample"), part) for name, part in parts.items()},
        {"bearing": ("beam", bearings), "time": ("beam", time) if np.ndim(time) else time},
        attrs(series.shape[-1]),
    )


def cell_recording(site, current_m_s=0.3, seed=0, time=START, doppler_hz=None, bragg_hz=BRAGG_HZ):
    doppler_hz = np.arange(-128, 128) / 128 if doppler_hz is None else doppler_hz
    cells = site_map(site)
    mean = density(doppler_hz, np.broadcast_to(current_m_s, cells.sizes["cell"]), bragg_hz) + 1e-4
    power = mean * np.random.default_rng(seed).gamma(20, 1 / 20, mean.shape)
    return xr.Dataset(
        {"power": (("cell", "doppler"), power.astype("f4"))},
        {
            "doppler": doppler_hz,
            "longitude": ("cell", cells.longitude.values),
            "latitude": ("cell", cells.latitude.values),
            "time": time,
        },
        {"station": "A", "radar_frequency_hz": FREQUENCY_HZ, "duration_s": 600.0},
    )


def write_antennas(path, count=10, spacing_m=0.45 * WAVELENGTH_M):
    """A line running south, which faces east. Returns each antenna's distance north."""
    north_m = -spacing_m * (np.arange(count) - (count - 1) / 2)
    rows = [(n + 1, *GEOD.fwd(*ORIGIN, 0, north)[1::-1]) for n, north in enumerate(north_m)]
    path.write_text(
        f" 0001 {count:03d}\n" + "".join(f" {n} {y:.10f} {x:.10f}\n" for n, y, x in rows)
    )
    return north_m


def antenna_series(north_m, seed=0, current=northward_jet, sweeps=512, ranges=20):
    """Over (antenna, range, sweep). The phase is minus the path in wavelengths."""
    bearings = np.arange(21.0, 160, 3)
    patches = beam_series(seed, current, bearings, sweeps, ranges)
    path_m = -north_m[:, None] * np.cos(np.radians(bearings))
    series = np.tensordot(np.exp(-2j * np.pi * path_m / WAVELENGTH_M), patches, 1)
    return series + 0.02 * gaussian(np.random.default_rng(seed + 1), *series.shape)


def antenna_recording(series):
    dimensions = ("antenna", "range", "sweep")
    return xr.Dataset(
        {"i": (dimensions, series.real), "q": (dimensions, series.imag)},
        {"range": CELL_M * np.arange(1, series.shape[1] + 1), "time": START},
        attrs(series.shape[-1]),
    )


def about_the_line(spectra, low_hz, high_hz):
    """Power of each cell between two distances from the positive line, NaN bins left out."""
    shift_hz = 2 * spectra.radial_velocity_m_s / WAVELENGTH_M
    apart_hz = abs(spectra.doppler - BRAGG_HZ - shift_hz)
    return spectra.power.where((apart_hz >= low_hz) & (apart_hz < high_hz)).sum("doppler").values


def sideband_share(spectra):
    return about_the_line(spectra, 0.06, 0.2) / about_the_line(spectra, 0, 0.06)


def line_width_hz(spectra):
    apart_hz = spectra.doppler - BRAGG_HZ - 2 * spectra.radial_velocity_m_s / WAVELENGTH_M
    line = spectra.power.where(abs(apart_hz) < 0.06)
    return float(np.sqrt(((line * apart_hz**2).sum("doppler") / line.sum("doppler")).mean()))


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))
