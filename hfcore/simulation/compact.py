"""The cross spectra of compact direction-finding stations, as SeaSonde files."""

import struct
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy.signal import get_window

from hfcore.readers.model import SIMULATED_MARK
from hfcore.readers.seasonde.cross_spectra import AVERAGED, CROSS_PAIRS, EPOCH
from hfcore.simulation.compact_antenna import CompactAntenna, site_code
from hfcore.simulation.noise import shaped
from hfcore.simulation.patches import polar_patches, received_lines
from hfcore.simulation.radar import Radar
from hfcore.simulation.recordings import RINGS_PER_RANGE_CELL, Simulator
from hfcore.simulation.speckle import Sampling, complex_gaussian, time_series
from hfcore.site.station import Station
from hfcore.support.arrays import Complexes, Floats

Response = Callable[[Floats], Complexes]
"""Bearings in degrees to the response of loop 1, loop 2 and the monopole, (bearing, 3)."""

_SPOKE_DEG = 2.0  # from numerics
_DOPPLER_BINS = 512  # as in many real files
_SEA_SPAN_DEG = 180  # a ring this wide returns as much as a beam does
_POWER_SCALE = 1e-6  # brings the numbers near those of real files
_VERSION = 6


def _seasonde_sampling(sampling: Sampling) -> Sampling:
    """The same record in a SeaSonde's longer segments, where it has room for them."""
    bins = min(_DOPPLER_BINS, 2 ** int(np.log2(sampling.sweeps)))
    return replace(sampling, doppler_bins=bins, overlap=0.5, window="hann")


class CompactSimulator(Simulator):
    """A `Simulator` whose stations can also be compact ones."""

    def antenna(self, station: Station, bend: float = 0.0) -> CompactAntenna:
        """Return an antenna that faces the sea, bent in a way of the station's own."""
        seed = self.seed * len(self.site.stations) + self.site.stations.index(station)
        return CompactAntenna(self.boresight_deg(station), bend, seed)

    def cross_spectra(self, station: Station, time: Any, response: Response) -> bytes:
        """Return the contents of one cross-spectra file, centred on a UTC time."""
        middle = np.datetime64(time, "s")
        index = self.site.stations.index(station)
        rng = np.random.default_rng([self.seed, index, int(middle.astype(int)) % 2**63])
        series = self._antenna_series(station, middle, response, rng)
        radar = replace(self.radar, sampling=_seasonde_sampling(self.radar.sampling))
        covariance = _POWER_SCALE * _averaged_covariance(series, radar.sampling)
        return _header(station, middle, radar, covariance.shape[2]) + _rows(covariance)

    def _antenna_series(
        self, station: Station, time: np.datetime64, response: Response, rng: np.random.Generator
    ) -> Complexes:
        """Return (antenna, range cell, sweep): each spoke's own echo times its response."""
        radar, count = self.radar, self._range_cell_count(station)
        bearing_deg = np.arange(_SPOKE_DEG / 2, 360, _SPOKE_DEG)
        rings = 0.5 + (np.arange(count * RINGS_PER_RANGE_CELL) + 0.5) / RINGS_PER_RANGE_CELL
        patches = polar_patches(self.site, station, bearing_deg, rings * radar.range_cell_m)
        share = _SPOKE_DEG / _SEA_SPAN_DEG / RINGS_PER_RANGE_CELL
        shape = 3, count, radar.sampling.sweeps
        noise = shaped(complex_gaussian(shape, rng), radar.noise_rises, radar.sampling)
        series = radar.noise_power**0.5 * noise
        for spoke, gains in enumerate(response(bearing_deg).astype(np.complex64)):
            lines = received_lines(patches[spoke], time, self.scene, radar, self._table)
            by_cell = share * lines.reshape(count, RINGS_PER_RANGE_CELL, -1).sum(1)
            series += gains[:, None, None] * time_series(by_cell, rng)
        return series


def _averaged_covariance(series: Complexes, sampling: Sampling) -> Complexes:
    """Return (antenna, antenna, range cell, bin), with zero Doppler in bin N/2 − 1."""
    taper = get_window(sampling.window, sampling.doppler_bins)
    segments = sliding_window_view(series, taper.size, -1)[..., :: sampling.hop, :]
    spectra = np.roll(fft.fft(segments * taper), taper.size // 2 - 1, -1)
    covariance = np.einsum("irsn,jrsn->ijrn", spectra, spectra.conj())
    return covariance / (segments.shape[-2] * taper.size * np.sum(taper**2))


def _rows(covariance: Complexes) -> bytes:
    selves = [covariance[n, n].real for n in range(3)]
    crosses = [covariance[pair].copy().view(float) for pair in CROSS_PAIRS]
    quality = np.ones_like(selves[0])
    return np.hstack([*selves, *crosses, quality]).astype(">f4").tobytes()


def _header(station: Station, middle: np.datetime64, radar: Radar, range_cells: int) -> bytes:
    """Each version's part ends with the count of header bytes that follow it."""
    sampling = radar.sampling
    blocks = b"".join(
        struct.pack(">4sI", key, len(data)) + data
        for key, data in {
            b"ZONE": b"Atlantic/Reykjavik\0",
            b"TOOL": SIMULATED_MARK.encode() + b"\0",
            b"LOCA": struct.pack(">3d", station.latitude, station.longitude, 0),
        }.items()
    )
    sweep = (
        (radar.frequency_hz - radar.bandwidth_hz / 2) / 1e6,
        1 / sampling.sweep_duration_s,
        radar.bandwidth_hz / 1e3,
    )
    layout = 1, sampling.doppler_bins, range_cells, 1, radar.range_cell_m / 1e3
    parts = [
        struct.pack(">hI", _VERSION, (middle - np.datetime64(EPOCH, "s")).astype(int) % 2**32),
        struct.pack(">h", AVERAGED),
        struct.pack(">4s", (station.seasonde.site_code or site_code(station)).encode()),
        struct.pack(">3i3f4if", round(sampling.duration_s / 60), 0, 0, *sweep, *layout),
        bytes(24),
        b"",
    ]
    header = blocks
    for part in reversed(parts):
        header = part + struct.pack(">i", len(header)) + header
    return header
