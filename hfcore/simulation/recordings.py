"""Whole recordings of a site, of every native kind."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np
import xarray as xr

import hfcore
from hfcore.errors import SiteError
from hfcore.geometry import bearing_and_range, turn_deg
from hfcore.masks import site_map
from hfcore.physics.dispersion import radar_wavenumber_rad_m
from hfcore.readers import read_antennas
from hfcore.readers.model import SIZE_LIMIT_BYTES
from hfcore.simulation.noise import noise_shape, shaped
from hfcore.simulation.patches import Patches, cell_patches, polar_patches, received_lines
from hfcore.simulation.radar import Radar, beam_pattern
from hfcore.simulation.scene import Scene
from hfcore.simulation.speckle import averaged_spectrum, complex_gaussian, time_series
from hfcore.simulation.table import EchoTable
from hfcore.site import Site
from hfcore.site.station import Station
from hfcore.support.arrays import Complexes, Floats

Kind = Literal["cell_spectra", "beam_spectra", "beam_sweeps", "antenna_sweeps"]

# From numerics: how finely the sea is divided, and how much of it is held at once.
RINGS_PER_RANGE_CELL = 2
_SPOKES_PER_BEAM_WIDTH = 6
_ANTENNA_SPOKE_DEG = 1.5
_SPARE_RANGE_CELLS = 4
_CELLS_AT_ONCE = 256


class Simulator:
    """Makes the recordings that a site's stations would take of a scene.

    Parameters
    ----------
    site
        Gives the stations, the grid, the coast and the depth.
    scene, radar
        The water and the instrument. The default radar is that of Kojima et al. (2002).
    seed
        With the station and the time, it fixes the speckle and the noise.
    """

    def __init__(self, site: Site, scene: Scene, radar: Radar | None = None, seed: int = 0) -> None:
        self.site, self.scene, self.radar, self.seed = site, scene, radar or Radar(), seed
        self._cells = site_map(site)
        if not np.isfinite(self._cells.depth_m).any():
            raise SiteError("no cell of the grid is at sea, so there is nothing to simulate")

    def record(self, station_id: str, time: Any, kind: Kind = "beam_sweeps") -> xr.Dataset:
        """Return one recording, centred on a UTC time, for `hfcore.readers.write_recording`."""
        ids = [station.id for station in self.site.stations]
        if station_id not in ids or kind not in get_args(Kind):
            raise ValueError(f"choose a station from {ids} and a kind from {get_args(Kind)}")
        index, middle = ids.index(station_id), np.datetime64(time, "ms")
        station = self.site.stations[index]
        self.check(station, kind)
        rng = np.random.default_rng([self.seed, index, int(middle.astype(int)) % 2**63])
        recording: xr.Dataset = getattr(self, f"_{kind}")(station, middle, rng)
        half = np.timedelta64(round(self.radar.sampling.duration_s * 500), "ms")
        middles = recording.time.variable if "time" in recording.coords else xr.Variable((), middle)
        return recording.assign_coords(time=middles - half).assign_attrs(
            station=station.id,
            station_longitude=station.longitude,
            station_latitude=station.latitude,
            radar_frequency_hz=self.radar.frequency_hz,
            duration_s=self.radar.sampling.duration_s,
            source=f"simulated by seaecho {hfcore.__version__}, seed {self.seed}",
        )

    def check(self, station: Station, kind: Kind) -> None:
        """Raise ``SiteError`` if a station's recording of this kind cannot be made or read."""
        if kind == "cell_spectra":
            return
        channels = self.radar.beams
        if kind == "antenna_sweeps":
            channels = _antenna_offsets_m(station).size
        size_bytes = 8 * channels * self.radar.sampling.sweeps * self._sample_count(station)
        if size_bytes > SIZE_LIMIT_BYTES / 4:
            raise SiteError(
                f"a recording of station {station.id} would take {size_bytes / 1e6:,.0f} MB; "
                "shorten it, or narrow the bandwidth or the grid"
            )

    def boresight_deg(self, station: Station) -> float:
        """Return the station's own boresight, or else the mean bearing of the sea cells."""
        if station.boresight_deg is not None:
            return station.boresight_deg
        cells = self._cells.sel(station=station.id)
        bearings = np.radians(cells.bearing_deg.values[np.isfinite(cells.depth_m.values)])
        return float(np.angle(np.exp(1j * bearings).sum(), deg=True).round() % 360)

    def antenna_gains(self, station: Station) -> Complexes:
        """Return the lasting factor that each of a station's antennas puts on its signal."""
        rng = np.random.default_rng([self.seed, self.site.stations.index(station)])
        return self.radar.antenna_errors.gains(_antenna_offsets_m(station).size, rng)

    @cached_property
    def _table(self) -> EchoTable:
        depth_m = self._cells.depth_m.values
        return EchoTable(self.scene, self.radar, depth_m[np.isfinite(depth_m)])

    def _lines(self, patches: Patches, time: np.datetime64) -> Floats:
        return received_lines(patches, time, self.scene, self.radar, self._table)

    def _spectra(self, lines: Floats, rng: np.random.Generator) -> Floats:
        sampling = self.radar.sampling
        noise = self.radar.noise_power * noise_shape(self.radar.noise_rises, sampling)
        series = time_series(lines + (noise / sampling.sweeps).astype(lines.dtype), rng)
        return averaged_spectrum(series, sampling).astype(np.float32)

    def _cell_spectra(
        self, station: Station, time: np.datetime64, rng: np.random.Generator
    ) -> xr.Dataset:
        cells = cell_patches(self.site, station)
        power = [
            self._spectra(self._lines(cells[first : first + _CELLS_AT_ONCE], time), rng)
            for first in range(0, cells.land.size, _CELLS_AT_ONCE)
        ]
        return xr.Dataset(
            {"power": (("cell", "doppler"), np.concatenate(power))},
            {
                "doppler": self.radar.sampling.doppler_hz,
                "longitude": ("cell", cells.longitude),
                "latitude": ("cell", cells.latitude),
            },
            {"dof": self.radar.sampling.dof},
        )

    def _beam_spectra(
        self, station: Station, time: np.datetime64, rng: np.random.Generator
    ) -> xr.Dataset:
        lines, beams = self._beams(station, time)
        by_cell = lines.reshape(len(lines), -1, RINGS_PER_RANGE_CELL, lines.shape[-1]).sum(2)
        power = np.array([self._spectra(beam, rng) for beam in by_cell])
        range_m = (1 + np.arange(power.shape[1])) * self.radar.range_cell_m
        spectra = beams.assign(power=(("beam", "range", "doppler"), power))
        spectra = spectra.assign_coords(range=range_m, doppler=self.radar.sampling.doppler_hz)
        return spectra.assign_attrs(dof=self.radar.sampling.dof)

    def _beam_sweeps(
        self, station: Station, time: np.datetime64, rng: np.random.Generator
    ) -> xr.Dataset:
        lines, beams = self._beams(station, time)
        sweeps = self._sweeps(station, time_series(lines, rng), self.radar.noise_power, rng)
        return beams.assign(_parts("beam", sweeps)).assign_attrs(self._sweep_settings())

    def _antenna_sweeps(
        self, station: Station, time: np.datetime64, rng: np.random.Generator
    ) -> xr.Dataset:
        offsets_m = _antenna_offsets_m(station)
        boresight_deg = station.boresight_deg
        if boresight_deg is None:
            boresight_deg = _broadside_deg(offsets_m, self.boresight_deg(station))
        bearing_deg = boresight_deg + _spokes_deg(90, _ANTENNA_SPOKE_DEG)
        share = _ANTENNA_SPOKE_DEG / self._width_deg(station) / RINGS_PER_RANGE_CELL
        wave = radar_wavenumber_rad_m(self.radar.frequency_hz) * offsets_m
        series = np.zeros(
            (wave.size, self._rings_m(station).size, self.radar.sampling.sweeps), np.complex64
        )
        for bearing, spoke in self._spokes(station, bearing_deg):
            # An antenna that stands nearer the patch leads in phase.
            lead = np.exp(1j * (wave * np.exp(-1j * np.radians(bearing))).real).astype(np.complex64)
            series += lead[:, None, None] * time_series(share * self._lines(spoke, time), rng)
        # Forming a beam averages the antennas' noise down to that of a fixed beam.
        sweeps = self._sweeps(station, series, self.radar.noise_power * wave.size, rng)
        sweeps = self.radar.antenna_errors.received(sweeps, wave, self.antenna_gains(station), rng)
        return xr.Dataset(_parts("antenna", sweeps), attrs=self._sweep_settings())

    def _beams(self, station: Station, time: np.datetime64) -> tuple[Floats, xr.Dataset]:
        """Return mean power over (beam, ring, line), and the beams' bearings and middles."""
        radar, width_deg = self.radar, self._width_deg(station)
        offsets_deg, boresight_deg = radar.beam_offsets_deg, self.boresight_deg(station)
        reach_deg = min(max(90, offsets_deg[-1] + 2 * width_deg), 180)
        spokes_deg = _spokes_deg(reach_deg, width_deg / _SPOKES_PER_BEAM_WIDTH)
        gain = beam_pattern(turn_deg(spokes_deg, offsets_deg[:, None]), width_deg).astype(
            np.float32
        )
        gain /= gain.sum(1, keepdims=True) * RINGS_PER_RANGE_CELL
        delay_s = offsets_deg / radar.beam_step_deg * radar.sampling.duration_s
        middles = time + np.round(1000 * delay_s * radar.beams_in_turn).astype("timedelta64[ms]")

        lines = np.zeros(
            (radar.beams, self._rings_m(station).size, radar.sampling.sweeps), np.float32
        )
        spokes = self._spokes(station, boresight_deg + spokes_deg)
        for gains, (_, spoke) in zip(gain.T, spokes, strict=True):
            # A spoke is frozen at the time of the beam that hears it best.
            lines += gains[:, None, None] * self._lines(spoke, middles[gains.argmax()])
        coordinates = {"bearing": ("beam", (boresight_deg + offsets_deg) % 360)}
        coordinates |= {"time": ("beam", middles)} if radar.beams_in_turn else {}
        return lines, xr.Dataset(coords=coordinates, attrs={"beam_width_deg": width_deg})

    def _sweeps(
        self, station: Station, series: Complexes, noise_power: float, rng: np.random.Generator
    ) -> Complexes:
        """Turn (channel, ring, sweep) into (channel, sweep, sample), and add noise."""
        count = self._sample_count(station)
        beat_cycles = self._rings_m(station) / self.radar.range_cell_m
        tones = np.exp(2j * np.pi * np.outer(beat_cycles, np.arange(count) / count)).astype(
            np.complex64
        )
        sweeps = series.transpose(0, 2, 1) @ tones
        white = complex_gaussian(sweeps.shape, rng).swapaxes(1, 2)
        noise = shaped(white, self.radar.noise_rises, self.radar.sampling).swapaxes(1, 2)
        return sweeps + (noise_power * count) ** 0.5 * noise

    def _spokes(self, station: Station, bearing_deg: Floats) -> Iterator[tuple[float, Patches]]:
        patches = polar_patches(self.site, station, bearing_deg, self._rings_m(station))
        return ((float(bearing), patches[n]) for n, bearing in enumerate(bearing_deg))

    def _width_deg(self, station: Station) -> float:
        return station.beam_width_deg or self.radar.beam_width_deg

    def _range_cell_count(self, station: Station) -> int:
        farthest_m = float(self._cells.range_m.sel(station=station.id).max())
        return int(farthest_m / self.radar.range_cell_m) + _SPARE_RANGE_CELLS

    def _sample_count(self, station: Station) -> int:
        """Spare cells keep the farthest echo from wrapping round to the nearest."""
        return self._range_cell_count(station) + 2 * _SPARE_RANGE_CELLS

    def _rings_m(self, station: Station) -> Floats:
        rings = np.arange(self._range_cell_count(station) * RINGS_PER_RANGE_CELL)
        return (0.5 + (rings + 0.5) / RINGS_PER_RANGE_CELL) * self.radar.range_cell_m

    def _sweep_settings(self) -> dict[str, float]:
        return {
            "sweep_bandwidth_hz": self.radar.bandwidth_hz,
            "sweep_duration_s": self.radar.sampling.sweep_duration_s,
        }


def _spokes_deg(reach_deg: float, step_deg: float) -> Floats:
    count = 2 * round(reach_deg / step_deg)
    return (np.arange(count) - (count - 1) / 2) * step_deg


def _parts(channel: str, sweeps: Complexes) -> dict[str, Any]:
    dimensions = channel, "sweep", "sample"
    return {
        "i": (dimensions, sweeps.real.astype(np.float32)),
        "q": (dimensions, sweeps.imag.astype(np.float32)),
    }


def _antenna_offsets_m(station: Station) -> Complexes:
    """Return north + i east of each antenna, so that a bearing is an argument."""
    if station.antennas is None:
        raise SiteError(
            f"station {station.id} needs `antennas` in the site file to record by antenna"
        )
    antennas = read_antennas(station.antennas)
    bearing_deg, range_m, _ = bearing_and_range(station, antennas.longitude, antennas.latitude)
    offsets_m = range_m * np.exp(1j * np.radians(bearing_deg))
    return offsets_m - offsets_m.mean()


def _broadside_deg(offsets_m: Complexes, seaward_deg: float) -> float:
    """Return the normal to the array's long axis, on the side of the sea."""
    normal_deg = float(np.angle(np.sum(offsets_m**2), deg=True)) / 2 + 90
    return normal_deg if abs(turn_deg(normal_deg, seaward_deg)) <= 90 else normal_deg + 180
