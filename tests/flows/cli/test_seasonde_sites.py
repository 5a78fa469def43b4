"""The commands on compact stations and radial files."""

import re
from pathlib import Path

import pytest

from hfcore.site import load_site
from tests.support import seasonde_files as files
from tests.support.command import seaecho
from tests.support.making import make_hour
from tests.support.seasonde_files import NOON, PLACES, write_recording

SEA = ("--depth", 500, "--coastline", "none", "--name", "toy")


def write_cross_spectra(station="S", folder=None, **layout):
    rings = files.toy_covariance(lambda *_: (0.2, -0.3), station)
    content = files.cs_bytes(rings, code=station, **{"place": PLACES[station]} | layout)
    return write_recording(".", folder or station, f"CSS_{station}_24_03_01_1200.cs", content)


def written(output):
    paths = [Path(name) for name in re.findall(r"Wrote (\S+)", output)]
    assert all(path.stat().st_size > 5000 for path in paths)
    return [path.name.split("_")[1] for path in paths]


def test_init_gives_each_station_its_own_pattern():
    Path("RadialConfigs").mkdir()
    Path("IdealPattern.txt").write_text(files.pattern_text(files.ideal_response, 0, "XXXX"))
    for name, file in (("S", "MeasPattern.txt"), ("N", "RadialConfigs/MeasPattern.txt")):
        write_cross_spectra(name, version=4)
        place = f"{PLACES[name][1]} {PLACES[name][0]} ! Site Lat Lon"
        Path(file).write_text(files.pattern_text(code=name, footer=place))
    seaecho("init", "recordings", *SEA)
    north, south = load_site("site.toml").stations
    assert (north.antenna_pattern.parent.name, north.latitude) == ("RadialConfigs", 0.08)
    assert (south.antenna_pattern.parent, south.latitude) == (Path.cwd(), -0.08)


def test_init_asks_for_what_a_compact_station_lacks():
    write_cross_spectra()
    assert "--pattern=S=FILE" in seaecho("init", "recordings", "--output", "first.toml", *SEA)
    Path("IdealPattern.txt").write_text(files.pattern_text(files.ideal_response, 0, "XXXX"))
    Path("Phases.txt").write_text("10 20 ! phases")
    assert "--antenna-bearing=S=" in seaecho("init", "recordings", "--output", "next.toml", *SEA)
    seaecho("init", "recordings", "--antenna-bearing", "S=90", *SEA)
    settings = load_site("site.toml").stations[0].seasonde
    assert (settings.antenna_bearing_deg, settings.phases.name) == (90, "Phases.txt")


@pytest.mark.slow
def test_one_compact_station_from_init_to_report():
    recording = write_cross_spectra()
    write_recording(".", "S", "RDLm_S_2024_03_01_1200.ruv", files.ruv_text())
    Path("MeasPattern.txt").write_text(files.pattern_text())
    assert "about 4 independent spectra" in seaecho("inspect", recording)
    assert "350 clockwise to 190" in seaecho("inspect", "MeasPattern.txt")
    assert "One station gives radial currents" in seaecho("init", "recordings", *SEA)
    checked = seaecho("check", "site.toml")
    assert re.search(r"ok +coverage +radial currents in up to", checked)
    assert re.search(r"ok +coverage +wave direction in up to", checked)
    assert re.search(r"ok +station S +the echo's misfit to the antenna pattern", checked)
    assert re.search(r"S +2024-03-01T12:00Z +-11[67]\.", seaecho("noise", "site.toml"))
    assert make_hour(load_site("site.toml"), NOON).detail.startswith("1 recording from S")
    pictures = seaecho("plot", "site.toml", "radials", "cell", "range-doppler")
    assert written(pictures) == ["radials", "cell", "ring", "range-doppler"]
    assert written(seaecho("report", "site.toml")) == ["report.html"]


@pytest.mark.slow
def test_radial_files_from_init_to_report():
    for name in "SN":
        recording = write_recording(".", name, f"RDL_{name}.ruv", files.ruv_text(station=name))
    assert "420 usable" in seaecho("inspect", recording)
    assert written(seaecho("plot", recording)) == ["N"]
    seaecho("init", "recordings", *SEA)
    assert "Problems: 0. Warnings: 0." in seaecho("check", "site.toml")
    assert make_hour(load_site("site.toml"), NOON).detail == "2 recordings from N, S"
    assert "try the picture radials" in seaecho("plot", "site.toml", "cell", status=1)
    assert "neither echo nor noise" in seaecho("noise", "site.toml", status=1)
    assert written(seaecho("report", "site.toml")) == ["report.html"]
