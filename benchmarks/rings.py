"""Waves and wind from simulated rings: ``python -m benchmarks.rings [BUOY_FOLDER]``.

With a folder of NDBC files (see `benchmarks.buoy_seas`), two seas in three are the buoy's.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.buoy_seas import BuoyRecord, read_buoy
from benchmarks.ring_seas import DEPTH_M, Faults, echo_table, ring_spectra
from hfcore.geometry import turn_deg
from hfcore.physics import Spectrum
from hfcore.physics.dispersion import bragg_frequency_hz
from hfcore.simulation import WaveSystem, sea_parameters
from hfcore.waves import invert_waves
from hfcore.waves.grid import DIRECTION_DEG, FREQUENCY_HZ
from hfcore.waves.rings.cells import RingViews
from hfcore.wind import fit_wind

_SEEDS = range(1000, 1036)  # not the ones that the method was developed on
_LEAST_HS_M = 1.2
_BAND_HZ = FREQUENCY_HZ[(FREQUENCY_HZ > 0.045) & (FREQUENCY_HZ < 0.35)]


def _draw_sea(buoy: BuoyRecord | None, rng: np.random.Generator) -> Spectrum:
    while buoy:
        sea = buoy.sea(int(rng.choice(np.flatnonzero(buoy.is_held_out))), rng.uniform(0, 360))
        if sea_parameters(sea)["hs"] > _LEAST_HS_M:
            return sea
    hs_m, from_deg, s = rng.uniform((1, 0, 4), (2.8, 360, 10))
    wind_sea = WaveSystem(hs_m, rng.uniform(3.8, 5) * hs_m**0.5, from_deg, s, spreading="mitsuyasu")
    return wind_sea + WaveSystem(rng.uniform(0.5, 2), rng.uniform(9, 15), rng.uniform(20, 160), 25)


def _trial(seed: int, buoy: BuoyRecord | None) -> list[dict[str, float]]:
    rng = np.random.default_rng(seed)
    sea = _draw_sea(buoy if seed % 3 else None, rng)
    truth = sea_parameters(sea)
    radar_hz = 25e6 if seed % 2 and truth["hs"] < 2.2 else 13.5e6
    table = echo_table(sea, radar_hz)
    stations = [ring_spectra(table, radar_hz, Faults(), rng) for _ in range(2)]
    bragg_waves = sea(bragg_frequency_hz(radar_hz, DEPTH_M), DIRECTION_DEG)
    wind_deg = np.angle(bragg_waves @ np.exp(1j * np.radians(DIRECTION_DEG)), deg=True)
    efth = sea(_BAND_HZ[:, None], DIRECTION_DEG)
    rows = []
    for count in (1, 2):
        waves = invert_waves(stations[:count], DEPTH_M).isel(cell=0)
        views = [RingViews(one, np.array([DEPTH_M])) for one in stations[:count]]
        ratios = [ring for view in views for ring in view.ratios(np.array([True]))]
        wind = fit_wind(np.full((1, 1), np.nan), np.zeros((1, 1)), rings=ratios)
        found = waves.efth.sel(freq=_BAND_HZ).values
        row = {"rings": count, "correlation": np.corrcoef(found.ravel(), efth.ravel())[0, 1]}
        for name in ("hs", "energy_period", "mean_direction"):
            row[name] = float(turn_deg(waves[name].item(), truth[name]))
            row[f"{name} over claimed"] = row[name] / waves[f"{name}_error"].item()
        row["hs"] /= truth["hs"]
        row["wind"] = np.nan if wind.ambiguous[0] else float(turn_deg(wind.from_deg[0], wind_deg))
        row["wind over claimed"] = row["wind"] / wind.error_deg[0]
        rows.append(row)
    return rows


def main() -> None:
    """Print the mean and the root mean square of each error, for one ring and for two."""
    buoy = read_buoy(Path(sys.argv[1])) if len(sys.argv) > 1 else None
    trials = pd.DataFrame([row for seed in _SEEDS for row in _trial(seed, buoy)]).set_index("rings")
    groups = trials.groupby("rings")
    table = {"count": groups.count(), "mean": groups.mean()}
    table["rms"] = (trials**2).groupby("rings").mean() ** 0.5
    print(pd.concat(table).T.round(3).to_string())


if __name__ == "__main__":
    main()
