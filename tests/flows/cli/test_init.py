import shutil
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flows.archive import find_recordings
from hfcore.errors import SiteError
from hfcore.geometry import bearing_and_range, cell_positions
from hfcore.proposed_grid import grid_of_cells
from hfcore.readers import write_recording
from hfcore.site import load_site
from hfcore.site.model import Axis, Grid
from tests.support.command import seaecho
from tests.support.operator import recording

STARTS = [datetime(2021, 3, 3, 3) + timedelta(hours=19 * step) for step in range(2)]
PLACES = ("--station", "AAA=179.9,-17", "--station", "bbb=-179.9,-17")
USUAL = "{id}/{t:%Y/%m/%d}/{id}_{t:%Y%m%dT%H%M}.nc"


def write_beams(key=USUAL, stations=("AAA", "BBB"), starts=STARTS, beam_minutes=0, shift_h=0):
    """Stations either side of the date line, which look north out to 30 km."""
    power = np.random.default_rng(1).random((9, 15, 32))
    axes = {
        "bearing": ("beam", np.arange(-60, 61, 15) % 360),
        "range": 2000.0 * np.arange(1, 16),
        "doppler": np.linspace(-1, 1, 32),
    }
    for station in stations:
        for start in starts:
            beams = recording(
                {"power": (("beam", "range", "doppler"), power)}, axes, station, start
            )
            times = beams.time.values + np.arange(9) * np.timedelta64(beam_minutes, "m")
            name = key.format(id=station, t=start + timedelta(hours=shift_h))
            write_recording(beams.assign_coords(time=("beam", times)), Path("recordings", name))


@pytest.mark.parametrize(
    ("key", "layout"),
    [
        (USUAL, "{station}/{year}/{month}/{day}"),
        ("{t:%Y-%m-%d}/{id}/{t:%Y%m%d%H}.nc", "{year}-{month}-{day}/{station}"),
        ("radar/{id}/{t:%Y/%j/%H%M}.nc", "radar/{station}/{year}/{day_of_year}"),
        ("{id}/{t:%Y/%b/%d/%H%M}.nc", "{station}/{year}"),
        ("{id}-hut/{t:%Y%m%d%H}.nc", ""),
        ("{id}_{t:%Y%m%d%H}.nc", ""),
    ],
)
def test_the_drafted_layout_finds_every_recording(key, layout):
    write_beams(key)
    seaecho("init", "recordings", *PLACES)
    site = load_site("site.toml")
    assert site.storage.layout == layout
    for start in STARTS:
        assert [each.station for each in find_recordings(site, start).recordings] == ["AAA", "BBB"]


def test_folders_in_local_time_widen_the_search():
    write_beams(starts=[STARTS[0], datetime(2021, 3, 4, 16)], shift_h=9)
    seaecho("init", "recordings", *PLACES)
    assert len(find_recordings(load_site("site.toml"), datetime(2021, 3, 4, 16)).recordings) == 2


def test_the_grid_covers_the_overlap_across_the_date_line():
    write_beams()
    output = seaecho("init", "recordings", *PLACES, "--depth", 35, "--coastline", "None")
    site = load_site("site.toml")
    lon, lat = site.grid.longitude, site.grid.latitude
    assert lon.middle == pytest.approx(180, abs=0.01)
    assert lat.step == pytest.approx(2 / 111.2, rel=0.01)
    # Half way between stations 21.3 km apart, 30 km of range reach 28 km north.
    assert bearing_and_range(site.stations[0], 180, lat.end)[1] == pytest.approx(29e3, abs=1100)
    assert lat.start > -17
    assert (site.sea.depth_m, site.sea.coastline) == (35, "none")
    assert "--start 2021-03-03T03:00Z --end 2021-03-03T22:00Z" in output


def test_what_cannot_be_known_is_asked_for_and_not_invented():
    write_beams()
    output = seaecho("init", "recordings")
    assert "deep water is assumed" in output
    assert "--station=AAA=LON,LAT --station=BBB=LON,LAT" in output
    assert Path("site.toml").read_text().count("FILL IN") == 3
    with pytest.raises(SiteError, match="is missing"):
        load_site("site.toml")


def test_beams_recorded_in_turn_get_a_window_that_holds_them():
    write_beams(beam_minutes=12)
    seaecho("init", "recordings", *PLACES)
    assert load_site("site.toml").schedule.window_minutes == 120


def test_names_stay_text_and_strays_are_passed_over():
    write_beams()
    Path("recordings/AAA/2021/03/03/notes.txt").write_text("mowed the grass")
    name = 'Bay "north" [x] # \\ 鹿島'
    seaecho("init", "recordings", *PLACES, "--name", name, "--output", "new/site.toml")
    site = load_site("new/site.toml")
    assert (site.name, site.storage.file_pattern) == (name, "*.nc")
    assert 'recordings = "../recordings"' in Path("new/site.toml").read_text(encoding="utf-8")


def test_recordings_on_s3(s3):
    write_beams()
    location = f"{s3.new_bucket()}/radar"
    s3.upload("recordings", location)
    seaecho("init", location, *PLACES)
    assert len(find_recordings(load_site("site.toml"), STARTS[0]).recordings) == 2
    assert "Doppler spectra on beams" in seaecho(
        "inspect", f"{location}/{USUAL}".format(id="AAA", t=STARTS[0])
    )


def test_it_never_overwrites():
    write_beams()
    Path("site.toml").write_text("mine")
    assert "never overwrites" in seaecho("init", "recordings", *PLACES, status=2)
    assert Path("site.toml").read_text() == "mine"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["absent"], "absent"),
        (["recordings", "--station", "CCC=1,2"], "no station 'CCC', only AAA, BBB"),
        (["recordings", "--station", "AAA=-17,179.9"], "longitude then latitude"),
        (["recordings", *PLACES[:2], "--station", "BBB=170,-17"], "no two stations see"),
        (["recordings", *PLACES, "--coastline", "absent.geojson"], "no such file"),
    ],
)
def test_a_wrong_call_leaves_no_file(arguments, cause):
    write_beams(starts=STARTS[:1])
    assert cause in seaecho("init", *arguments, status=2)
    assert not Path("site.toml").exists()


def test_wera_files_in_one_folder_find_their_own_antennas(shared):
    case = shared / "cases" / "wera-sort"
    Path("recordings").mkdir()
    for path in case.rglob("*.SORT"):
        shutil.copyfile(path, Path("recordings", path.name))
    shutil.copyfile(case / "antpos_AAA.asc", "antpos_south.asc")
    assert "--antennas=BBB=FILE" in seaecho("init", "recordings", "--output", "first.toml")
    seaecho("init", "recordings", "--antennas", f"BBB={case / 'antpos_BBB.asc'}")
    site = load_site("site.toml")
    assert [each.antennas.name for each in site.stations] == ["antpos_south.asc", "antpos_BBB.asc"]
    assert len(find_recordings(site, datetime(2024, 11, 2)).recordings) == 2


@given(st.floats(-180, 179), st.floats(0.005, 0.1), st.integers(2, 40), st.integers(0, 99))
def test_the_grid_of_spectra_is_recovered_from_some_of_its_cells(start, step, count, seed):
    grid = Grid(
        longitude=Axis(start=start, step=step, count=count),
        latitude=Axis(start=40, step=step, count=5),
    )
    longitude, latitude = cell_positions(grid)
    kept = np.random.default_rng(seed).random(longitude.size) < 0.7
    kept[[0, 1, count, -1]] = True
    stored = ((longitude + 180) % 360 - 180).astype("f4"), latitude.astype("f4")
    found = grid_of_cells(*(axis[kept].astype(float) for axis in stored))
    assert found.shape == grid.shape
    turn = (cell_positions(found)[0] - longitude + 180) % 360 - 180
    np.testing.assert_allclose(turn, 0, atol=1e-4)


def test_scattered_cells_get_a_grid_about_as_dense():
    rng = np.random.default_rng(0)
    grid = grid_of_cells(rng.uniform(10, 11, 400), rng.uniform(50, 50.5, 400))
    assert np.prod(grid.shape) == pytest.approx(400, rel=0.15)
