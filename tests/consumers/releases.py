"""One site with hours from every release, whose maps have holes that move.

`releases.zip` is the folder as the earlier releases left it, each after publishing one hour. After
a release, add its commit below and run `python -m tests.consumers.releases`.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from datetime import datetime
from pathlib import Path

import numpy as np
from pyproj import Geod

from hfcore.readers import write_recording
from hfcore.simulation import WaveSystem, measure_spectrum
from tests.support.manual import ROOT
from tests.support.operator import recording

STORED = Path(__file__).with_name("releases.zip")
RELEASES = ("3400eb3", "1061561")
HOURS = [datetime(2000, 11, 2, hour) for hour in range(len(RELEASES) + 2)]  # the demo's day
EARLIER_HOURS, NEW_HOURS = HOURS[:-2], HOURS[-2:]

LONGITUDES, LATITUDES = 140.81 + 0.02 * np.arange(4), 35.94 + 0.02 * np.arange(3)
STATIONS = {"AAA": (140.74, 35.87), "BBB": (140.74, 36.05)}
_SITE = """\
name = "bay"
[storage]
recordings = "recordings"
products = "products"
[grid]
longitude = { start = 140.81, step = 0.02, count = 4 }
latitude = { start = 35.94, step = 0.02, count = 3 }
[sea]
depth_m = 60
coastline = "none"
""" + "".join(
    f'[[stations]]\nid = "{name}"\nlongitude = {lon}\nlatitude = {lat}\n'
    for name, (lon, lat) in STATIONS.items()
)
HS_M = 1.8


def current_m_s(hour):
    """East and north, the same in every cell."""
    return 0.05 + 0.04 * hour.hour, -0.15 + 0.05 * hour.hour


def is_seen(hour):
    """Over (lat, lon): one corner never is, and each hour lacks another cell."""
    seen = np.ones(LATITUDES.size * LONGITUDES.size, bool)
    seen[[hour.hour, -1]] = False
    return seen.reshape(LATITUDES.size, LONGITUDES.size)


def write_recordings(folder, hour):
    rng, sea = np.random.default_rng(hour.hour), WaveSystem(HS_M, 8, 70, s=4)
    longitude, latitude = (axis[is_seen(hour)] for axis in np.meshgrid(LONGITUDES, LATITUDES))
    for name, station in STATIONS.items():
        spectra = []
        for cell in zip(longitude, latitude, strict=True):
            to_radar = np.radians(Geod(ellps="WGS84").inv(*cell, *station)[0])
            spectra.append(
                measure_spectrum(
                    sea,
                    radar_frequency_hz=16e6,
                    look_deg=np.degrees(to_radar) + 180,
                    depth_m=60,
                    rng=rng,
                    current_m_s=np.dot(current_m_s(hour), [np.sin(to_radar), np.cos(to_radar)]),
                    bragg_snr_db=60,
                )
            )
        power = {"power": (("cell", "doppler"), [each.power for each in spectra])}
        axes = {"longitude": ("cell", longitude), "latitude": ("cell", latitude)}
        write_recording(
            recording(power, axes | {"doppler": spectra[0].doppler_hz}, name, hour),
            folder / f"recordings/{name}/{hour:%Y/%m/%d}/{name}_{hour:%Y%m%dT%H%MZ}.nc",
        )


def _publish_with(commit, folder, hour):
    with tempfile.TemporaryDirectory() as scratch:
        source, installed = f"{scratch}/source.zip", f"{scratch}/installed"
        subprocess.run(["git", "archive", "--output", source, commit], cwd=ROOT, check=True)
        install = ["pip", "install", "--quiet", "--no-deps", "--target", installed, source]
        subprocess.run([sys.executable, "-m", *install], check=True)
        run = [f"{installed}/bin/seaecho", "run", "site.toml", "--time", f"{hour.isoformat()}Z"]
        own = {"PYTHONPATH": installed, "SEAECHO_CACHE": f"{scratch}/cache"}
        subprocess.run(run, cwd=folder, env=os.environ | own, check=True)


def main():
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "site.toml").write_text(_SITE)
        for commit, hour in zip(RELEASES, EARLIER_HOURS, strict=True):
            write_recordings(folder, hour)
            _publish_with(commit, folder, hour)
            shutil.rmtree(folder / "recordings")  # so that nothing can make the hour again
        shutil.make_archive(str(STORED.with_suffix("")), "zip", folder)


if __name__ == "__main__":
    main()
