"""`make accuracy`: the tables of the accuracy page.

``python -m benchmarks.accuracy [CASES]`` scores the folder of cases too, with every method.
``--buoy FOLDER`` draws the seas from the held-out days of an NDBC buoy's files.
``--imperfect`` gives the echo a weak resonance, other currents and uneven noise.
"""

import argparse
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.buoy_seas import BuoyRecord, read_buoy
from benchmarks.cases import publish, score
from benchmarks.ensemble import draw_member
from hfcore.geometry import turn_deg
from hfcore.support.arrays import Floats
from hfcore.waves import invert_waves
from hfcore.waves.grid import FREQUENCY_HZ
from hfcore.waves.registry import METHODS

_FIRST_SEED = 1000  # the method was developed on lower ones
_OTHER_METHODS_EVERY = 5


def _tail_level(efth: Floats) -> float:
    """Phillips's constant, from the spectrum at 0.4 to 0.6 Hz."""
    tail = (FREQUENCY_HZ > 0.4) & (FREQUENCY_HZ < 0.6)
    return float(np.mean((360 * efth.mean(1) * FREQUENCY_HZ**5)[tail]) * (2 * np.pi) ** 4 / 9.81**2)


def _trial(buoy: BuoyRecord | None, is_imperfect: bool, seed: int) -> list[dict[str, object]]:
    member = draw_member(seed, buoy, is_imperfect)
    efth, truth = member.published_efth, member.parameters
    runs = {"seaecho": member.stations, "seaecho, one station": member.stations[:1]}
    if seed % _OTHER_METHODS_EVERY == 0:
        runs |= dict.fromkeys(METHODS, member.stations)
    rows: list[dict[str, object]] = []
    for name, stations in runs.items():
        found = invert_waves(stations, member.depth_m, method=name.split(",")[0]).isel(cell=0)
        miss_m = found.hs.item() - member.hs_m
        miss_s = found.energy_period.item() - truth["energy_period"]
        turn = float(turn_deg(found.mean_direction.item(), truth["mean_direction"]))
        rows.append(
            {
                "method": name,
                "MHz": stations[0].attrs["radar_frequency_hz"] / 1e6,
                "depth": member.depth_m,
                "swell": member.has_swell,
                "mismatch": member.is_mismatched,
                "tail": np.digitize(_tail_level(efth), [0.006, 0.015]),
                "hs": miss_m / member.hs_m,
                "period": miss_s,
                "direction": turn,
                "hs_z": miss_m / found.hs_error.item(),
                "period_z": miss_s / found.energy_period_error.item(),
                "direction_z": turn / found.mean_direction_error.item(),
                "covered": found.hs_lower.item() < member.hs_m < found.hs_upper.item(),
                "correlation": np.corrcoef(found.efth.values.ravel(), efth.ravel())[0, 1],
            }
        )
    return rows


def _summary(rows: pd.DataFrame) -> pd.Series:
    rms = (
        rows[["hs", "period", "direction", "hs_z", "period_z", "direction_z"]] ** 2
    ).mean() ** 0.5
    counts = {"seas": len(rows), "hs_bias": rows.hs.mean(), "correlation": rows.correlation.mean()}
    counts["covered"] = rows.covered.mean()
    return pd.Series(counts | dict(rms) | {"median_direction": rows.direction.abs().median()})


def _case_rows(case: Path, method: str) -> list[dict[str, object]]:
    with tempfile.TemporaryDirectory() as products:
        publish(case, Path(products), method)
        figures = score(case, Path(products)).figures
    return [{"case": case.name, "group": g, "method": method, **row} for g, row in figures.items()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="?", type=Path)
    parser.add_argument("--buoy", type=Path)
    parser.add_argument("--imperfect", action="store_true")
    parser.add_argument("--seas", type=int, default=200)
    asked = parser.parse_args()
    trial = partial(_trial, asked.buoy and read_buoy(asked.buoy), asked.imperfect)
    seeds = range(_FIRST_SEED, _FIRST_SEED + asked.seas)
    with ProcessPoolExecutor() as pool:
        trials = pd.DataFrame(
            [row for rows in pool.map(trial, seeds, chunksize=20) for row in rows]
        )
        print(trials.groupby("method").apply(_summary).round(3).to_string())
        ours = trials[trials.method == "seaecho"]
        for key in ("MHz", "depth", "swell", "mismatch", "tail"):
            print(ours.groupby(key).apply(_summary).round(3).to_string(), flush=True)
        if asked.cases:
            runs = [(case, name) for case in sorted(asked.cases.iterdir()) for name in METHODS]
            scored = pool.map(_case_rows, *zip(*runs, strict=True))
            print(pd.DataFrame([row for rows in scored for row in rows]).to_csv(index=False))


if __name__ == "__main__":
    main()
