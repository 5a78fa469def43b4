"""`python -m benchmarks.planning`: the time to plan a year of two stations' hourly radial files."""

import os
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

from flows import times
from flows.archive.layout import recording_folder
from flows.processing.planning import Job, Planner, Policy
from hfcore.site import Site, load_site

_YEAR = datetime(2024, 1, 1), datetime(2024, 12, 31, 23)
_LAYOUTS = "{station}/{year}/{month}/{day}", "{station}", ""
_SITE = """
name = "year"
storage = {{ recordings = "recordings", products = "products", layout = "{layout}" }}
grid.longitude = {{ start = 0.05, step = 0.02, count = 6 }}
grid.latitude = {{ start = 0, step = 0.02, count = 11 }}
sea = {{ depth_m = 500, coastline = "none" }}
stations = [
    {{ id = "S", longitude = 0, latitude = 0 }},
    {{ id = "N", longitude = 0, latitude = 0.2 }},
]
"""
_RADIALS = """%CTF: 1.00
%FileType: LLUV rdls
%TimeStamp: {hour:%Y %m %d %H %M %S}
%Origin: {station.latitude} {station.longitude}
%TransmitCenterFreqMHz: 13.5
%TableColumnTypes: LOND LATD VELO
%TableStart:
0.1 0.1 20
%TableEnd:
"""


def write_year(folder: Path, layout: str) -> Site:
    (folder / "site.toml").write_text(_SITE.format(layout=layout))
    site = load_site(folder / "site.toml")
    for hour in times.hours_between(site.schedule, *_YEAR):
        for station in site.stations:
            place = folder / "recordings" / recording_folder(site, station.id, hour)
            place.mkdir(parents=True, exist_ok=True)
            text = _RADIALS.format(hour=hour, station=station)
            (place / f"RDLm_{station.id}_{hour:%Y_%m_%d_%H%M}.ruv").write_text(text)
    return site


def seconds_to_plan(site: Site) -> float:
    start = time.process_time()
    steps = Planner(site, Policy()).plan_period(*_YEAR)
    files = sum(len(step.files.recordings) for step in steps if isinstance(step, Job))
    assert files == 2 * ((_YEAR[1] - _YEAR[0]) // timedelta(hours=1) + 1)
    return time.process_time() - start


def main() -> None:
    for layout in _LAYOUTS:
        with tempfile.TemporaryDirectory() as folder:
            os.environ["SEAECHO_CACHE"] = str(Path(folder, "cache"))
            site = write_year(Path(folder), layout)
            first, again = seconds_to_plan(site), seconds_to_plan(site)
            print(f"{layout!r:<34}{first:.1f} s, and {again:.1f} s once the headers are known")


if __name__ == "__main__":
    main()
