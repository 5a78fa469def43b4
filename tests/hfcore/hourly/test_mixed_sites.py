"""Sites that mix arrays (a), compact stations (c) and radial files (r)."""

from functools import cache
from itertools import combinations, product
from pathlib import Path

import numpy as np
import pytest
from matplotlib.text import Text

from hfcore import pipeline
from hfcore.geometry import WGS84
from hfcore.masks import expected_coverage
from hfcore.plots import plot_cell
from hfcore.quality import Flag
from hfcore.readers import read_recording, write_recording
from hfcore.simulation import Scene, WaveSystem
from hfcore.simulation.compact import CompactSimulator
from tests.support.compact_coast import NOON, RADAR
from tests.support.equator_site import MAINLAND, make_site, write_land

pytestmark = pytest.mark.slow

CURRENT = 0.1, 0.3
SEAS = {
    "calm": WaveSystem(1.2, 6, 70, s=3, gamma=2) + WaveSystem(1, 12, 100, s=20, gamma=3),
    "storm": WaveSystem(4, 8, 60, s=3, gamma=2) + WaveSystem(6.3, 14, 90, s=15, gamma=2),
}
LATITUDES = {"S": -0.1, "N": 0.1, "M": 0.01}
VALUES = {
    "waves": ("hs", "energy_period", "mean_direction", "wind_direction"),
    "currents": ("u",),
}


def radial_file(station):
    bearing_deg, range_m = np.reshape(
        np.meshgrid(range(5, 180, 5), range(1500, 30000, 1500)), (2, -1)
    )
    east, north, head_deg = WGS84.fwd(
        0 * range_m + station.longitude, 0 * range_m + station.latitude, bearing_deg, range_m
    )
    cm_s = 100 * (CURRENT @ np.array([np.sin(np.radians(head_deg)), np.cos(np.radians(head_deg))]))
    keys = {
        "CTF": "1.00",
        "FileType": 'LLUV rdls "RadialMap"',
        "Site": f'{station.id} ""',
        "TimeStamp": f"{NOON.item():%Y %m %d  %H %M %S}",
        "TimeCoverage": "60 Minutes",
        "Origin": f"{station.latitude} {station.longitude}",
        "RangeResolutionKMeters": 1.5,
        "TransmitCenterFreqMHz": RADAR.frequency_hz / 1e6,
        "TableType": "LLUV RDL9",
        "TableColumnTypes": "VELO LATD LOND HEAD",
        "TableRows": cm_s.size,
        "TableStart": "",
    }
    rows = (" ".join(map(str, row)) for row in zip(cm_s, north, east, head_deg % 360, strict=True))
    return "\n".join([*(f"%{key}: {x}" for key, x in keys.items()), *rows, "%TableEnd:", "%End:\n"])


class Coast:
    """Three stations on a straight coast, each recording one sea in all three ways."""

    def __init__(self, folder, sea):
        self.folder = folder
        self.land = write_land(folder, MAINLAND)
        self.simulator = CompactSimulator(self.site("aaa"), Scene(SEAS[sea], CURRENT), RADAR, 3)
        self.measured, self.products = cache(self._measured), cache(self._products)

    def site(self, mix, **tables):
        """A mix has a letter for each station, or - for one that the site lacks."""
        stations = [
            {"id": name, "longitude": 0, "latitude": LATITUDES[name]}
            | ({"antenna_pattern": self.folder / f"{name}.txt"} if kind == "c" else {})
            for name, kind in zip(LATITUDES, mix, strict=True)
            if kind != "-"
        ]
        sea = {"depth_m": 60, "coastline": self.land}
        return make_site((0.06, 0.07, 2), (-0.02, 0.04, 2), sea, stations=stations, **tables)

    def _measured(self, number, kind):
        site, path = self.site(3 * kind), Path(self.folder, f"{number}{kind}")
        station, simulated = site.stations[number], self.simulator.site.stations[number]
        if kind == "a":
            write_recording(self.simulator.record(station.id, NOON, "cell_spectra"), path)
        elif kind == "c":
            antenna = self.simulator.antenna(simulated, 0.2)
            station.antenna_pattern.write_text(antenna.pattern_text(station, 100))
            path.write_bytes(self.simulator.cross_spectra(simulated, NOON, antenna))
        else:
            path.write_text(radial_file(station))
        return pipeline.measure(read_recording(path, station), site, station)

    def spectra(self, mix):
        return [self.measured(number, kind) for number, kind in enumerate(mix) if kind != "-"]

    def _products(self, mix):
        # By default a second array withholds lone beams' heights on purpose.
        masks = {"single_station_hs": "always"} if mix.count("a") > 1 else {}
        return pipeline.make_products(self.site(mix, masks=masks), NOON, self.spectra(mix))

    def has(self, mix):
        """Where each value is published. A station's radials go by its id."""
        made = self.products(mix)
        values = {name: made[kind][name].values for kind in VALUES for name in VALUES[kind]}
        ids = [station.id for station in self.site(mix).stations]
        values |= zip(ids, made["currents"].radial_velocity.values[0], strict=True)
        return {name: np.isfinite(x) for name, x in values.items()}


@pytest.fixture(scope="module")
def coasts(tmp_path_factory):
    return {sea: Coast(tmp_path_factory.mktemp(sea), sea) for sea in SEAS}


def mixes():
    """Every pair of kinds, and every three in a seeded order along the coast."""
    rng = np.random.default_rng(0)
    threes = sorted({"".join(sorted(three)) for three in product("acr", repeat=3)})
    return [
        *("".join(two) + "-" for two in product("acr", repeat=2)),
        *("".join(rng.permutation(list(three))) for three in threes),
    ]


@pytest.mark.parametrize("sea", SEAS)
@pytest.mark.parametrize("mix", mixes())
def test_adding_a_station_never_takes_a_value_away(coasts, sea, mix):
    coast, numbers = coasts[sea], [n for n, kind in enumerate(mix) if kind != "-"]
    more = coast.has(mix)
    for kept in combinations(numbers, len(numbers) - 1):
        fewer = "".join(kind if n in kept else "-" for n, kind in enumerate(mix))
        lost = [name for name, had in coast.has(fewer).items() if (had & ~more[name]).any()]
        assert not lost, f"{fewer} has what {mix} lacks"


def test_a_partner_with_radial_files_leaves_an_array_its_heights(coasts):
    alone, partnered = (coasts["calm"].products(mix) for mix in ("a--", "ar-"))
    np.testing.assert_array_equal(partnered["waves"].hs, alone["waves"].hs)
    assert partnered["waves"].hs.notnull().all()
    assert partnered["currents"].v.values == pytest.approx(CURRENT[1], abs=0.08)


@pytest.mark.parametrize("mix", ["a--", "ac-"])
def test_an_array_keeps_its_storm_beside_a_compact_station(coasts, mix):
    waves = coasts["storm"].products(mix)["waves"]
    assert (abs(waves.hs - np.hypot(4, 6.3)) < 2 * waves.hs_error).all()
    assert (waves.hs_error < 0.3 * waves.hs).all()


def test_spectra_kept_from_the_last_release_give_the_same_storm(coasts):
    coast, added = coasts["storm"], ["saturation", "cell_noise_db", "bearing_deg", "sea"]
    kept = [one.drop_vars(added) for one in coast.spectra("aa-")]
    site = coast.site("aa-", masks={"hs_range_km": 5})  # so only saturation calls for a fit
    old, new = (pipeline.make_products(site, NOON, s) for s in (kept, coast.spectra("aa-")))
    for name in ("u", "u_error", "noise_db"):
        np.testing.assert_allclose(old["currents"][name], new["currents"][name], atol=1e-3)


@pytest.mark.parametrize("mix", ["cc-", "ac-", "ar-", "aa-", "c--", "rr-"])
def test_the_coverage_to_expect_is_what_a_clear_echo_gives(coasts, mix):
    """With beams that cross too flatly for a pair of arrays, which rings do not mind."""
    coast = coasts["calm"]
    site = coast.site(mix, masks={"min_crossing_angle_deg": 70})
    waves = pipeline.make_products(site, NOON, coast.spectra(mix))["waves"]
    expected = expected_coverage(site, spectra=coast.spectra(mix))
    np.testing.assert_array_equal(expected.hs_flag < Flag.FAIL, waves.hs.notnull().values.ravel())


@pytest.mark.parametrize("mix", ["a--", "c--", "ac-", "aca"])
def test_the_picture_of_a_cell_shows_what_is_published_under_clear_titles(coasts, mix):
    coast = coasts["storm"]
    waves = coast.products(mix)["waves"]
    figure = plot_cell(coast.site(mix), NOON, coast.spectra(mix), (0.13, 0.02), waves=waves)
    (polar, *_), panels = (part.axes for part in figure.subfigs)
    cell = waves.isel(time=0, lat=1, lon=1)
    assert polar.get_title().startswith(f"Hs {cell.hs:.2f} ± {cell.hs_error:.2f} m")
    assert len(panels) == cell.wave_station_count
    figure.draw_without_rendering()
    titles = [
        text for text in figure.findobj(Text) if text.get_visible() and "," in text.get_text()
    ]
    boxes = [text.get_window_extent() for text in titles]
    assert len(boxes) > len(panels)
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
