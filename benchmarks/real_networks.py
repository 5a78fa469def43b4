"""Real networks against themselves: each station's radials, predicted by the others.

python -m benchmarks.real_networks CASES_FOLDER
"""

import sys
from datetime import datetime
from pathlib import Path

import numpy as np
import xarray as xr

from benchmarks.network import METHODS
from benchmarks.timing import show
from flows.archive import find_recordings
from flows.processing.reading import screen_recordings
from flows.sites import open_site
from hfcore.currents.errors import expected_errors
from hfcore.currents.vectors import residuals
from hfcore.hourly.currents import current_map, screened_radials
from hfcore.hourly.hour import Hour
from hfcore.site import Site
from hfcore.support.arrays import Floats

CASES = "radials-liguria", "radials-galicia"


def rms(parts: list[Floats]) -> float:
    return float(np.sqrt(np.nanmean(np.concatenate(parts, None) ** 2)))


def currents(site: Site, measurements: list[xr.Dataset], method: str) -> xr.Dataset:
    site = site.model_copy(update={"currents": site.currents.model_copy(update={"method": method})})
    return current_map(Hour(site, measurements))


def unaided(site: Site, measurements: list[xr.Dataset]) -> Floats:
    """Misses over the errors that the stations claim without each other, as at a site of two."""
    radials, _ = screened_radials(
        Hour(site, measurements), np.zeros(np.prod(site.grid.shape), bool)
    )
    error = expected_errors(radials)
    residual, freedom = residuals(radials.velocity_m_s, error, radials.look_deg)
    return residual / (error * np.sqrt(np.where(freedom > 0.2, freedom, np.nan)))


def withheld(site: Site, measurements: list[xr.Dataset], method: str) -> tuple[Floats, Floats]:
    """Each station's misses of the vectors made without it, in m/s and over what is claimed."""
    everyone, misses, claims = currents(site, measurements, METHODS[0]), [], []
    for row, station in enumerate(site.stations):
        rest = currents(site, [one for one in measurements if one.station != station.id], method)
        own = everyone.isel(station=row)
        east, north = (part(np.radians(own.radial_direction)) for part in (np.sin, np.cos))
        misses.append(rest.u * east + rest.v * north - own.radial_velocity)
        east, north = east * rest.u_error, north * rest.v_error
        variance = east**2 + north**2 + 2 * east * north * rest.uv_correlation
        claims.append(np.sqrt(variance + own.radial_velocity_error**2))
    return np.array(misses), np.divide(misses, claims)


def main(folder: Path) -> None:
    for name in CASES:
        site = open_site(folder / name / "site.toml")
        times: list[datetime] = (
            xr.load_dataset(folder / name / "truth.nc").time.values.astype("datetime64[s]").tolist()
        )
        hours = [screen_recordings(site, find_recordings(site, time)).spectra for time in times]
        print(name)
        show(
            "over claimed, without the other stations",
            f"{rms([unaided(site, h) for h in hours]):.2f}",
        )
        for method in METHODS:
            miss, ratio = zip(*(withheld(site, hour, method) for hour in hours), strict=True)
            show(
                f"withheld, {method}", f"{rms([*miss]):.3f} m/s, {rms([*ratio]):.2f} times claimed"
            )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
