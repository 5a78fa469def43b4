"""Radial files and patterns that others wrote or spoiled, against the current that they hold."""

import shutil

import numpy as np
import pytest

from flows.archive import find_recordings
from flows.processing.reading import screen_recordings
from hfcore import pipeline
from hfcore.errors import SeaechoError
from hfcore.hourly.currents import current_map
from hfcore.hourly.hour import Hour
from hfcore.masks import site_map
from hfcore.readers import read_header, read_pattern, read_recording
from hfcore.site import load_site
from hfcore.site.model import Sea
from tests.support.command import seaecho


@pytest.fixture
def folder(shared):
    return shared / "reference/awkward-radials"


def screened(path, time="2024-01-10T12:00"):
    site = load_site(path / "site.toml")
    return site, screen_recordings(site, find_recordings(site, time))


def vectors(path):
    site, files = screened(path)
    currents = current_map(Hour(site, files.spectra))
    return currents.u.values + 1j * currents.v.values


def rms(values):
    return np.sqrt(np.nanmean(np.abs(values) ** 2))


def test_spoiled_files_give_the_current(folder):
    good = vectors(folder / "good")
    assert np.isfinite(good).sum() == 272
    assert rms(good - (0.3 + 0.1j)) < 0.007
    same = "pattern-type", "no-coverage", "two-tables", "zone-spaced", "utf16", "overflowed-cell"
    for name in same:
        np.testing.assert_allclose(vectors(folder / name), good, atol=1e-3, err_msg=name)
    counts = {"checked-copy": 195, "head-fill": 304, "velo-fill": 304, "dbf-encoding": 226}
    for name, count in counts.items():
        found = vectors(folder / name)
        assert np.isfinite(found).sum() == count, name
        assert rms(found - (0.3 + 0.1j)) < 0.008, name
    (refusal,) = screened(folder / "velo-flipped")[1].refused
    assert "VELO contradicts its VELU and VELV" in refusal.cause


def test_an_eddy_keeps_its_place_and_its_sharpness(folder):
    good = vectors(folder / "good-eddy")
    for name in ("origin-eddy", "no-range-step-eddy"):
        assert rms(vectors(folder / name) - good) < 0.005, name


def test_a_turned_ideal_pattern_gives_the_radials_of_a_plain_one(folder):
    plain, turned = (
        screened(folder / name, "2024-04-04T07:00")[1].spectra[0].radial_m_s
        for name in ("good-ideal", "ideal-turned")
    )
    np.testing.assert_allclose(turned, plain)


def test_a_real_station_with_both_patterns(folder, tmp_path):
    shutil.copytree(folder / "real/cies", tmp_path / "cies", copy_function=shutil.copyfile)
    path = tmp_path / "site.toml"
    seaecho("init", tmp_path / "cies", "--output", path, "--depth", 50, "--coastline", "none")
    measured = load_site(path)
    keys = 'IdealPattern.txt"\nseasonde = { antenna_bearing_deg = 128, phases = "cies/Phases.txt" }'
    path.write_text(path.read_text().replace('MeasPattern.txt"', keys))
    assert measured.stations[0].antenna_pattern.name == "MeasPattern.txt"
    one, other = (
        pipeline.recording_spectra(next(tmp_path.rglob("*.cs")), site, "CIES").radial_velocity_m_s
        for site in (measured, load_site(path))
    )
    assert one.to_series().corr(other.to_series()) > 0.95


def test_real_radial_files(folder):
    assert read_header(next(folder.glob("real/RDL_*"))).middles == np.datetime64("2019-06-01")
    merged = read_recording(folder / "real/merged-columns.ruv")
    np.testing.assert_allclose(merged.velocity, [-0.04079, -0.02439, -0.02439])


def test_oversized_files_name_their_limit(folder):
    def with_sea(**sea):
        return site_map(load_site(folder / "good/site.toml").model_copy(update={"sea": Sea(**sea)}))

    for name, read in {
        "wide.ruv.gz": read_recording,
        "digits_pat.txt": read_pattern,
        "sparse.tif": lambda path: with_sea(bathymetry=path, coastline="none"),
        "shp_640MB.zip": lambda path: with_sea(depth_m=50, coastline=str(path)),
    }.items():
        with pytest.raises(SeaechoError, match=rf"{name}: too large: .*limit of \d"):
            read(folder / "oversized" / name)
