"""What each part of the wave inversion is worth: the errors on simulated seas without it.

    python -m benchmarks.ablation [--seas 100] [--buoy NDBC_FOLDER]

A part is taken out by setting the constant or the function that carries it.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd

from benchmarks.buoy_seas import read_buoy
from benchmarks.ensemble import Member, draw_member, draw_storm
from hfcore.geometry import turn_deg
from hfcore.waves import invert_waves
from hfcore.waves.systems import departures, priors

_FIRST_SEED = 1000  # the method was developed on lower ones
_HELD = 1e-3  # a scale so small that the unknown stays at its centre
_BARRICK = np.log(departures.STRONGEST_RESONANCE - 1)


def _no_starts(*_: Any) -> list[Any]:
    return []


WITHOUT: dict[str, dict[str, Any]] = {
    "nothing": {},
    "unknown resonance": {"departures.RESONANCE_PRIOR": priors.Unknown(_BARRICK, _HELD)},
    "wings": {"departures.WINGS_DB": dict.fromkeys(departures.WINGS_DB, -90)},
    "uneven noise": {"departures.NOISE_SHAPE_SCALE": _HELD},
    "background swell": {"priors.BACKGROUND_M2_HZ": (1e-6, 1e-6)},
    "doubt of troughs": {"likelihood.NEARBY_SHARE": 0.0},
    "tight wings in the search": {"search.TIGHT_WINGS": 1.0},
    "turned swells": {"search.turned_swells": _no_starts},
    "other sidebands": {"search.other_sidebands": _no_starts},
}


def _errors(seas: dict[str, list[Member]], part: str) -> dict[tuple[str, str], float]:
    row = {}
    with ExitStack() as stack:
        for name, value in WITHOUT[part].items():
            stack.enter_context(patch(f"hfcore.waves.systems.{name}", value))
        for kind, members in seas.items():
            misses = []
            for member in members:
                found, truth = invert_waves(member.stations, member.depth_m), member.parameters
                misses.append(
                    [
                        100 * (found.hs.item() / member.hs_m - 1),
                        found.energy_period.item() - truth["energy_period"],
                        turn_deg(found.mean_direction.item(), truth["mean_direction"]),
                    ]
                )
            rms = np.sqrt(np.nanmean(np.square(misses), 0))
            row |= {(kind, name): x for name, x in zip(("Hs %", "Te s", "°"), rms, strict=True)}
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--buoy", type=Path)
    parser.add_argument("--seas", type=int, default=100)
    asked = parser.parse_args()
    buoy, seeds = asked.buoy and read_buoy(asked.buoy), range(_FIRST_SEED, _FIRST_SEED + asked.seas)
    with ProcessPoolExecutor() as pool:
        seas = {
            "ideal": list(pool.map(partial(draw_member, buoy=buoy), seeds)),
            "imperfect": list(pool.map(partial(draw_member, buoy=buoy, is_imperfect=True), seeds)),
            "storms": list(pool.map(draw_storm, seeds[::2])),
        }
        rows = list(pool.map(partial(_errors, seas), WITHOUT))
    table = pd.DataFrame(rows, pd.Index(WITHOUT, name="without"))
    table.columns = pd.MultiIndex.from_tuples(table.columns)
    print(table.round(2).to_string())


if __name__ == "__main__":
    main()
