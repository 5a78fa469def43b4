"""A made-up network along a ragged coast on the equator, with radial files that have real faults.

It shares no code with the error model: bearings are bent, and noise comes in patches.
"""

import json
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter

from hfcore.geometry import WGS84
from hfcore.support.arrays import Floats

Current = Callable[[Floats, Floats], tuple[Floats, Floats]]
"""East and north in km, to u and v in m/s."""

HOUR = datetime(2024, 3, 1, 12)
KM_PER_DEGREE = 111.0
_SPACING_KM, _RANGE_CELL_KM, _RANGE_CELLS, _GRID_KM = 30, 3, 30, 3
_BEARINGS_DEG = np.arange(5.0, 180, 5)


def meandering_jet(speed_m_s: float) -> Current:
    """Return a jet 40 km offshore, with eddies of a fifth of its speed."""

    def current(east: Floats, north: Floats) -> tuple[Floats, Floats]:
        jet = np.exp(-(((east - 40 - 10 * np.sin(north / 25)) / 20) ** 2))
        u = 0.4 * np.cos(north / 25) * jet + 0.2 * np.sin(east / 11) * np.cos(north / 11)
        return speed_m_s * u, speed_m_s * (jet - 0.2 * np.cos(east / 11) * np.sin(north / 11))

    return current


@dataclass(frozen=True)
class Network:
    """Stations ``S0``, ``S1`` and so on, from south to north, that look east."""

    stations: int
    current: Current
    bearing_error_deg: float = 10.0
    noise_m_s: float = 0.05
    seed: int = 0

    def write_site(self, folder: Path, more: str = "", coast_points: int = 200) -> Path:
        """Write the site file and its coastline. ``more`` goes into ``[currents]``."""
        length_km = _SPACING_KM * self.stations
        north = np.linspace(-100, length_km + 100, coast_points)
        ragged = 0.1 * np.random.default_rng(0).normal(size=coast_points)
        east = ragged - np.cos(2 * np.pi * north / _SPACING_KM) - 1  # stations are on headlands
        ring = [*zip(east, north, strict=True), (-99, north[-1]), (-99, north[0])]
        degrees = (np.array([*ring, ring[0]]) / KM_PER_DEGREE).tolist()
        land = {"type": "Polygon", "coordinates": [degrees]}
        (folder / "land.geojson").write_text(json.dumps(land))
        step = _GRID_KM / KM_PER_DEGREE
        text = (
            'name = "network"\nstorage = { recordings = "recordings", products = "products" }\n'
            f"grid.longitude = {{ start = {step}, step = {step}, count = {self._columns} }}\n"
            f"grid.latitude = {{ start = 0, step = {step}, count = {length_km // _GRID_KM} }}\n"
            'sea = { depth_m = 200, coastline = "land.geojson" }\n'
            f"[currents]\naveraging_radius_m = 5000\n{more}\n"
        )
        for row in range(self.stations):
            text += f'[[stations]]\nid = "S{row}"\nlongitude = 0\nlatitude = {_latitude(row)}\n'
        (folder / "site.toml").write_text(text)
        return folder / "site.toml"

    @property
    def _columns(self) -> int:
        return min(15 + 2 * self.stations, 39)

    def radials(self, row: int, time: datetime = HOUR) -> dict[str, Floats]:
        """Return a station's table. Its pattern stays as it is, and its noise changes with time."""
        pattern = np.random.default_rng([self.seed, row])
        noise = np.random.default_rng([self.seed, row, time.hour])
        range_m = 1000.0 * _RANGE_CELL_KM * np.arange(1, _RANGE_CELLS + 1)
        bearing_deg, range_m = np.meshgrid(_BEARINGS_DEG, range_m)
        bent_deg = self.bearing_error_deg * _smooth(pattern, _BEARINGS_DEG.shape, 3)
        origin = np.zeros(range_m.shape), np.full(range_m.shape, _latitude(row))
        east, north, towards_deg = WGS84.fwd(*origin, bearing_deg + bent_deg, range_m)
        u, v = self.current(KM_PER_DEGREE * east, KM_PER_DEGREE * north)
        velocity = u * np.sin(np.radians(towards_deg)) + v * np.cos(np.radians(towards_deg))
        patches = 0.7 * _smooth(noise, range_m.shape, 2)
        velocity += self.noise_m_s * (noise.normal(size=range_m.shape) + patches)
        east, north, _ = WGS84.fwd(*origin, bearing_deg, range_m)
        spread = np.full(range_m.shape, 100 * self.noise_m_s)
        table = {"LOND": east, "LATD": north, "VELO": 100 * velocity, "ETMP": spread}
        return {code: column.ravel() for code, column in (table | {"BEAR": bearing_deg}).items()}

    def write_radials(
        self, folder: Path, row: int, time: datetime = HOUR, table: dict[str, Floats] | None = None
    ) -> Path:
        """Write a station's file, with its own table unless another is given."""
        table = table or self.radials(row, time)
        rows = np.column_stack(list(table.values()))
        keys = {
            "CTF": "1.00",
            "FileType": 'LLUV rdls "RadialMap"',
            "TimeStamp": f"{time:%Y %m %d %H %M %S}",
            "TimeCoverage": "60 Minutes",
            "Origin": f"{_latitude(row)} 0",
            "RangeResolutionKMeters": _RANGE_CELL_KM,
            "AngularResolution": "5 Deg",
            "TransmitCenterFreqMHz": 12,
            "TableColumnTypes": " ".join(table),
            "TableStart": "",
        }
        path = folder / f"recordings/S{row}/{time:%Y/%m/%d}/RDLm_S{row}_{time:%Y_%m_%d_%H%M}.ruv"
        path.parent.mkdir(parents=True, exist_ok=True)
        header = "\n".join(f"%{key}: {value}" for key, value in keys.items())
        np.savetxt(path, rows, "%.6f", header=header, footer="%TableEnd:\n%End:", comments="")
        return path


def _latitude(row: int) -> float:
    return _SPACING_KM * (row + 0.5) / KM_PER_DEGREE


def _smooth(rng: np.random.Generator, shape: tuple[int, ...], bins: float) -> Floats:
    field = gaussian_filter(rng.normal(size=shape), bins, mode="wrap")
    return field / np.sqrt(np.mean(field**2))
