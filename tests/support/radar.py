"""A small simulated site whose recordings and products lie in a folder or on S3."""

import json
from datetime import datetime, timedelta
from functools import cache

import netCDF4
import numpy as np
import xarray as xr

from flows.archive import layout, load_product
from flows.archive.status import hour_statuses
from flows.processing.planning import Policy
from flows.sites import open_site
from flows.storage import open_store
from hfcore.readers import write_recording
from hfcore.simulation import WaveSystem, measure_spectrum
from tests.support.making import make_hour

NOON = datetime(2024, 11, 2, 12)
HOUR = timedelta(hours=1)
MINUTE = timedelta(minutes=1)

_LOOK_DEG = {"AAA": 45.0, "BBB": 135.0}
_SITE = """\
name = "bay"

[storage]
recordings = "{recordings}"
products = "{products}"
{storage}
[grid]
longitude = {{ start = 140.12, step = 0.02, count = 1 }}
latitude = {{ start = 36.0, step = 0.02, count = 1 }}

[sea]
depth_m = 80.0
coastline = "none"

[quality]
temporal_tests = true

[schedule]
{schedule}
[[stations]]
id = "AAA"
longitude = 140.0
latitude = 35.903

[[stations]]
id = "BBB"
longitude = 140.0
latitude = 36.097
"""


@cache
def _spectrum(station, seed, current_m_s, frequency_hz):
    return measure_spectrum(
        WaveSystem(1.8, 8.0, 80.0),
        radar_frequency_hz=frequency_hz,
        look_deg=_LOOK_DEG[station],
        depth_m=80.0,
        current_m_s=current_m_s,
        bragg_snr_db=60,
        rng=np.random.default_rng(seed),
    )


def recording(station, middle=NOON, *, seed=0, current_m_s=0.1, frequency_hz=24.5e6):
    """Ten minutes of echo from a 1.8 m sea."""
    spectrum = _spectrum(station, seed, current_m_s, frequency_hz)
    return xr.Dataset(
        {"power": (("cell", "doppler"), spectrum.power[None].copy(), {"units": "1"})},
        {
            "doppler": spectrum.doppler_hz,
            "longitude": ("cell", [140.12]),
            "latitude": ("cell", [36.0]),
            "time": np.datetime64(middle - 5 * MINUTE, "ns"),
        },
        {"station": station, "radar_frequency_hz": frequency_hz, "duration_s": 600.0},
    )


class Radar:
    def __init__(self, folder, root=None):
        self.folder = folder
        self.folder.mkdir(parents=True, exist_ok=True)
        self.site_file = folder / "site.toml"
        self.recordings = open_store(f"{root or folder}/in")
        self.products = open_store(f"{root or folder}/out")
        (folder / "in").mkdir()
        self.configure()

    def configure(self, storage="", schedule=""):
        locations = {"recordings": self.recordings.location, "products": self.products.location}
        self.site_file.write_text(_SITE.format(storage=storage, schedule=schedule, **locations))

    def edit(self, old, new):
        text = self.site_file.read_text()
        assert old in text
        self.site_file.write_text(text.replace(old, new))

    @property
    def site(self):
        return open_site(self.site_file)

    def encode(self, dataset):
        write_recording(dataset, self.folder / "encoded")
        return (self.folder / "encoded").read_bytes()

    def key(self, station, middle=NOON, name=None):
        name = name or f"{station}_{middle - 5 * MINUTE:%Y%m%dT%H%MZ}.nc"
        folder = layout.recording_folder(self.site, station, middle - 5 * MINUTE)
        return f"{folder}/{name}".lstrip("/")

    def deliver(self, station, middle=NOON, *, name=None, content=None, **echo):
        """Store a recording, and return its key."""
        if content is None:
            content = self.encode(recording(station, middle, **echo))
        key = self.key(station, middle, name)
        self.recordings.write(key, content)
        return key

    def deliver_both(self, middle=NOON, **echo):
        return [self.deliver(station, middle, **echo) for station in _LOOK_DEG]

    def make(self, hour=NOON, **policy):
        return make_hour(self.site, hour, Policy(**policy))

    def status(self, hour=NOON):
        return next(hour_statuses(self.site, hour, hour))

    def versions(self, suffix=""):
        """The version of each published file, which changes whenever it is written."""
        files = self.products.list()
        return {f.key: f.version for f in files if f.key.endswith(suffix) and f.size_bytes}

    def load(self, kind, hour=NOON):
        return load_product(self.site, kind, hour)

    def inputs(self, kind, hour=NOON):
        """The names of the recordings that a product says it was made from."""
        content = self.products.read(layout.product_key(self.site, kind, hour))
        with netCDF4.Dataset(kind, memory=content) as product:
            return sorted(entry["name"] for entry in json.loads(product.inputs))


def assert_same_values(site, other, hours):
    for hour in hours:
        for kind in layout.PRODUCT_KINDS:
            xr.testing.assert_equal(load_product(site, kind, hour), load_product(other, kind, hour))
