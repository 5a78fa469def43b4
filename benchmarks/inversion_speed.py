"""CPU time per cell of the default inversion on one core, by kind of sea.

    python -m benchmarks.inversion_speed [FOLDER] [--buoy NDBC_FOLDER]

With a buoy's files, as `benchmarks.buoy_seas` reads them, its seas are timed too.
"""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from benchmarks.buoy_seas import read_buoy
from benchmarks.ensemble import buoy_sea
from benchmarks.radar_hour import SEA, bench_folder, folder_parser, hour_spectra, write_site
from benchmarks.sea_maps import DEPTH_M, stations_over
from benchmarks.timing import on_threads, show, timed
from hfcore.physics import Spectrum
from hfcore.simulation import WaveSystem
from hfcore.site import load_site
from hfcore.waves import invert_waves
from hfcore.waves.systems.field import MODE_COUNT
from hfcore.waves.systems.solver import solve_in_data_space

Stations = list[xr.Dataset]

_HOUR_DEPTH_M = 50.0
_MAP_CELLS, _MAP_SPACING_M = 100, 400.0
_SEAS_OF_A_KIND = 8
_USUAL_BANDS = 128  # of two stations


def per_cell_ms(maps: Sequence[Stations], depth_m: float) -> float:
    invert_waves([one.isel(cell=[0]) for one in maps[0]], depth_m)  # loads kernels and tables
    cpu_s = sum(timed(invert_waves, stations, depth_m)[0].cpu_s for stations in maps)
    return 1e3 * cpu_s / sum(stations[0].sizes["cell"] for stations in maps)


def apart(stations: Stations, step: int) -> Stations:
    """Return some cells without their places, so that each stands alone."""
    return [one.isel(cell=slice(None, None, step)).drop_vars("range_m") for one in stations]


def whole_hour(stations: Stations) -> None:
    on_map = per_cell_ms([stations], _HOUR_DEPTH_M)
    alone = per_cell_ms([apart(stations, 11)], _HOUR_DEPTH_M)
    show("the 2,500-cell hour", f"{on_map:.1f} ms; {alone:.1f} ms")


def kinds_of_sea(buoy: Path | None) -> Iterator[tuple[str, float, list[Spectrum]]]:
    """Yield a name, a radar frequency and some seas."""
    rng = np.random.default_rng(0)
    yield "the hour's sea", 12.3e6, [SEA] * _SEAS_OF_A_KIND
    if buoy:
        record = read_buoy(buoy)
        for radar_hz in (12.3e6, 24.5e6):
            seas = [buoy_sea(rng, record, radar_hz) for _ in range(_SEAS_OF_A_KIND)]
            yield "a buoy's seas", radar_hz, seas
    for low_m, high_m in ((2.5, 4), (5, 9)):
        heights_m = np.linspace(low_m, high_m, _SEAS_OF_A_KIND)
        seas = [WaveSystem(hs, 4.2 * hs**0.5, 60, spreading="mitsuyasu") for hs in heights_m]
        yield f"storms of {low_m} to {high_m} m", 24.5e6, seas


def gigaflops(work: Callable[[], Any], operations: float, repeats: int) -> float:
    return operations / min(timed(work)[0].wall_s for _ in range(repeats)) / 1e9


def dense_steps(bands: int) -> None:
    print(f"Dense steps on one core, {bands} bands and {MODE_COUNT} modes")
    rng = np.random.default_rng(0)
    by_q, data = rng.normal(size=(24, bands)), rng.normal(size=bands)
    by_z, square = (rng.normal(size=s).astype("f4") for s in ((MODE_COUNT, bands), (2000, 2000)))
    gradient, jacobian = (rng.normal(size=s).astype("f4") for s in ((20, 1152), (1152, bands // 2)))
    with on_threads(1):
        peak = gigaflops(lambda: square @ square, 2 * 2000**3, 3)
        steps = {
            "Jacobian by the wave systems": gigaflops(
                lambda: gradient @ jacobian, 2 * gradient.size * (bands // 2), 500
            ),
            "data-space solve (Gram matrices and Cholesky)": gigaflops(
                lambda: solve_in_data_space(by_q, by_z, data, 0, False),
                2 * (24 + MODE_COUNT) * bands**2 + bands**3 / 3,
                500,
            ),
        }
    show("this machine's single-precision matrix product", f"{peak:.0f} GFLOP/s")
    for name, rate in steps.items():
        show(name, f"{rate:.0f} GFLOP/s, {rate / peak:.0%} of it")


def main() -> None:
    parser = folder_parser()
    parser.add_argument("--buoy", type=Path)
    print("Inversion per cell on one core: on a fine map; standing alone")
    with bench_folder(parser) as folder, on_threads(1):
        whole_hour(hour_spectra(load_site(write_site(folder, 50, 50))))
        for name, radar_hz, seas in kinds_of_sea(parser.parse_args().buoy):
            maps = [
                stations_over(
                    [sea],
                    [0] * _MAP_CELLS,
                    spacing_m=_MAP_SPACING_M,
                    radar_hz=radar_hz,
                    looks_deg=(45.0 * n, 45.0 * n + 75),
                    seed=n,
                )
                for n, sea in enumerate(seas)
            ]
            on_map = per_cell_ms(maps, DEPTH_M)
            alone = per_cell_ms([apart(one, 25) for one in maps], DEPTH_M)
            show(f"{name}, {radar_hz / 1e6} MHz", f"{on_map:.1f} ms; {alone:.1f} ms")
    dense_steps(_USUAL_BANDS)


if __name__ == "__main__":
    main()
