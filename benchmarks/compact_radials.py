"""A simulated compact station's radial currents and their errors, against the truth."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.compact_hour import simulated_site
from benchmarks.radar_hour import FIRST_HOUR
from hfcore import pipeline
from hfcore.geometry import cell_positions
from hfcore.hourly.currents import current_map
from hfcore.hourly.hour import Hour
from hfcore.simulation import Scene, WaveSystem
from hfcore.site import load_site
from hfcore.support.arrays import Floats


def jet(longitude: Floats, latitude: Floats, time: np.ndarray) -> tuple[float, Floats]:
    return 0.05, 0.7 * np.exp(-(((longitude - 0.2) / 0.12) ** 2))


def eddy(longitude: Floats, latitude: Floats, time: np.ndarray) -> tuple[Floats, Floats]:
    east, north = (longitude - 0.3) / 0.15, latitude / 0.15
    strength = 0.7 * np.exp(-(east**2 + north**2) / 2)
    return -north * strength - 0.1, east * strength


SCENES = {
    "uniform flow": Scene(WaveSystem(2.5, 8, 20), (0.15, -0.3)),
    "coastal jet": Scene(WaveSystem(1.5, 6, 100), jet),
    "eddy, with swell": Scene(WaveSystem(1, 5, 170) + WaveSystem(2, 12, 80, s=40), eddy),
}


def main() -> None:
    print("Scene, cells with a radial, RMS error (m/s), error over claimed, within two claimed")
    for seed, (name, scene) in enumerate(SCENES.items()):
        with tempfile.TemporaryDirectory() as scratch:
            site = load_site(simulated_site(Path(scratch), scene, 20, seed))
            paths = Path(site.storage.recordings).iterdir()
            spectra = [pipeline.recording_spectra(path, site, "AAA") for path in paths]
            hour = Hour(site, spectra)
        radials = current_map(hour).isel(station=0)
        u, v = scene.current_at(*cell_positions(site.grid), np.array(FIRST_HOUR))
        towards = np.radians(radials.radial_direction)
        miss = radials.radial_velocity - u * np.sin(towards) - v * np.cos(towards)
        ratio = (miss / radials.radial_velocity_error).dropna("cell")
        print(
            f"{name:<18}{miss.notnull().mean():5.0%}{np.sqrt((miss**2).mean()):7.3f}"
            f"{np.sqrt((ratio**2).mean()):6.2f}{(abs(ratio) < 2).mean():6.0%}"
        )


if __name__ == "__main__":
    main()
