"""Currents of a made-up network: their errors against the truth, and the cost of 13 stations."""

import tempfile
from pathlib import Path

import numpy as np
import xarray as xr

from benchmarks.network_files import HOUR, KM_PER_DEGREE, Current, Network, meandering_jet
from benchmarks.timing import command, on_threads, show, timed
from flows.sites import open_site
from hfcore import pipeline
from hfcore.site import load_site
from tests.support.making import make_hour

METHODS = "least-squares", "optimal-interpolation"


def currents(network: Network, folder: Path, method: str) -> xr.Dataset:
    """Write a network's files, and return its currents."""
    site = load_site(network.write_site(folder, f'method = "{method}"'))
    spectra = [
        pipeline.recording_spectra(network.write_radials(folder, row), site, station.id)
        for row, station in enumerate(site.stations)
    ]
    return pipeline.make_products(site, np.datetime64(HOUR), spectra)["currents"]


def figures(product: xr.Dataset, current: Current) -> dict[str, float]:
    """Return the RMS error of vectors, and that of radials and components over what is claimed."""
    u, v = current(KM_PER_DEGREE * product.lon, KM_PER_DEGREE * product.lat)
    towards = np.radians(product.radial_direction)
    radial = product.radial_velocity - u * np.sin(towards) - v * np.cos(towards)
    east, north = product.u - u, product.v - v
    squares = {
        "vector_m_s": east**2 + north**2,
        "radial_over_claimed": (radial / product.radial_velocity_error) ** 2,
        "vector_over_claimed": ((east / product.u_error) ** 2 + (north / product.v_error) ** 2) / 2,
    }
    return {name: float(np.sqrt(square.mean())) for name, square in squares.items()}


def accuracy() -> None:
    print("Vector error (m/s); error over claimed of radials, and of vectors")
    for stations in (2, 5):
        for speed_m_s in (0.3, 1.5):
            for method in METHODS:
                current, draws = meandering_jet(speed_m_s), []
                for seed in range(3):
                    with tempfile.TemporaryDirectory() as folder:
                        made = currents(Network(stations, current, seed=seed), Path(folder), method)
                    draws.append(list(figures(made, current).values()))
                means = "{:.3f}  {:.2f}  {:.2f}".format(*np.sqrt(np.square(draws).mean(0)))
                show(f"{stations} stations, {speed_m_s} m/s, {method}", means)


def speed() -> None:
    print("13 stations, 5,070 cells, a coastline of 20,000 points")
    network = Network(13, meandering_jet(1.0))
    for method in METHODS:
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            path = network.write_site(folder, f'method = "{method}"', 20_000)
            for row in range(network.stations):
                network.write_radials(folder, row)
            with on_threads(1):
                show(f"an hour on one core, {method}", timed(make_hour, open_site(path), HOUR)[0])
            again = "--time", f"{HOUR:%Y-%m-%dT%H:%M}Z", "--products", folder / "again"
            show("seaecho run, with its Prefect server", command("run", path, *again))
            if method == METHODS[0]:
                show("seaecho check", command("check", path, "--output", folder))


if __name__ == "__main__":
    accuracy()
    speed()
