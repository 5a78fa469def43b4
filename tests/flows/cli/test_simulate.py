import numpy as np
import pytest
import xarray as xr

from flows.archive import find_recordings, load_product
from flows.cli.simulate.recordings import plan_recordings
from flows.sites import open_site
from flows.storage.output_folder import OutputFolder
from flows.times import parse_time
from hfcore.errors import SiteError
from hfcore.physics.dispersion import bragg_frequency_hz, radar_wavelength_m
from hfcore.readers import antenna_response, read_recording
from hfcore.simulation import compare_with_truth
from tests.support.command import invoke
from tests.support.making import make_hour
from tests.support.straight_coast import write_site

HOUR = parse_time("2024-03-01T00:00Z")


@pytest.fixture
def simulate(tmp_path):
    site = write_site(tmp_path / "site")

    def run(*options):
        return invoke("simulate", site, "--start", "2024-03-01", "--recordings", "out", *options)

    return run


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.slow
def test_the_product_finds_the_sea_that_was_asked_for(simulate, tmp_path):
    waves = "--waves", "1.6,6,70", "--waves", "1.2,11,100,30"
    done = simulate(*waves, "--current", "-0.3,0.2", "--frequency-mhz", 16, "--truth", "true.nc")
    assert done.exit_code == 0, done.output
    assert "--recordings out --products simulated-products" in done.output
    assert not (tmp_path / "site/recordings").exists()
    truth = xr.load_dataset("true.nc")
    assert [float(truth[name].mean()) for name in ("hs", "u", "v")] == pytest.approx(
        [2, -0.3, 0.2], 0.01
    )

    site = open_site(tmp_path / "site/site.toml", "out", "products")
    make_hour(site, HOUR)
    products = [load_product(site, kind, HOUR) for kind in ("waves", "currents")]
    agreement = compare_with_truth(truth, *products)
    for name, limit in {"hs": 0.35, "mean_direction": 15, "u": 0.04, "v": 0.04}.items():
        assert agreement[name].count >= 5
        assert agreement[name].rmse < limit, name


def test_it_writes_to_s3_where_the_flow_looks(simulate, s3, tmp_path):
    bucket = s3.new_bucket()
    options = "--recordings", bucket, "--kind", "cell-spectra", "--end", "2024-03-01T01:00Z"
    assert simulate(*options).exit_code == 0
    site = open_site(tmp_path / "site/site.toml", bucket)
    for hour in (HOUR, parse_time("2024-03-01T01:00Z")):
        assert {found.station for found in find_recordings(site, hour).recordings} == {"S", "N"}


@pytest.mark.parametrize(
    ("name", "cause"),
    [("N_20240301T0000Z_simulated.nc", "never replaced"), ("real.SORT", "among other files")],
)
def test_it_leaves_existing_recordings_alone(simulate, tmp_path, name, cause):
    existing = tmp_path / "out/N/2024/03/01" / name
    existing.parent.mkdir(parents=True)
    existing.write_bytes(b"precious")
    done = simulate()
    assert (done.exit_code, name in done.output, cause in done.output) == (2, True, True)
    assert files(tmp_path / "out") == {existing: b"precious"}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--waves", "1,5,7,45,10"], "decimal points"),
        (["--waves", "1.5;7;45"], "HS,PERIOD,FROM"),
        (["--waves", "nan,7,45"], "HS must lie"),
        (["--waves", "1.5,45,7"], "PERIOD must lie"),
        (["--current", "30,10"], "EAST must lie"),
        (["--current", "absent.nc"], "absent.nc"),
        (["--frequency-mhz", "24515000"], "--frequency-mhz"),
        (["--snr-db", "nan"], "--snr-db"),
        (["--kind", "antenna-sweeps"], "station N needs `antennas`"),
        (["--end", "2024-02-01"], "before the start"),
        (["--truth", "site/site.toml"], "exists already"),
    ],
)
def test_a_wrong_call_names_its_cause_and_writes_nothing(simulate, tmp_path, options, cause):
    before = files(tmp_path)
    done = simulate(*options)
    assert done.exit_code == 2
    assert cause in done.output
    assert files(tmp_path) == before


def test_stations_with_like_names_do_not_share_a_file(tmp_path):
    path = write_site(tmp_path)
    text = path.read_text().replace('"S"', '"a b"').replace('"N"', '"a-b"')
    path.write_text(text.replace("[grid]", 'layout = ""\n[grid]'))
    assert len({planned.key for planned in plan_recordings(open_site(path), [HOUR])}) == 2


@pytest.mark.parametrize("name", ["site.toml", "report.html", "products/mine.nc"])
def test_the_demo_refuses_a_folder_in_which_it_would_meet_a_users_file(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    done = invoke("demo", ".")
    assert done.exit_code == 2
    assert name.partition("/")[0] in done.output
    assert files(tmp_path) == {tmp_path / name: b"mine"}


def test_a_folder_is_refilled_until_a_user_edits_it(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    path = OutputFolder(tmp_path, "demo").write("a/b.txt", b"first")
    stamp = path.stat().st_mtime_ns
    assert OutputFolder(tmp_path, "demo").write("a/b.txt", b"first").stat().st_mtime_ns == stamp
    assert OutputFolder(tmp_path, "demo").write("a/b.txt", b"second").read_bytes() == b"second"
    path.write_bytes(b"edited")
    with pytest.raises(SiteError, match="has changed since `seaecho demo` made it"):
        OutputFolder(tmp_path, "demo").write("a/b.txt", b"third")
    assert path.read_bytes() == b"edited"
    with pytest.raises(SiteError, match="not a folder"):
        OutputFolder(tmp_path / "notes.txt/below", "demo")


@pytest.mark.slow
def test_compact_stations_get_a_pattern_and_cross_spectra_that_fill_the_hour(simulate, tmp_path):
    options = "--kind", "cross-spectra", "--minutes", 20, "--bandwidth-khz", 15
    done = simulate(*options, "--pattern-bend", 0.2, "--frequency-mhz", 13, "--current", "-0.5,0")
    assert done.exit_code == 0, done.output
    assert "MeasPattern_N_simulated.txt" in done.output
    site_file = tmp_path / "site/site.toml"
    key = 'antenna_pattern = "../MeasPattern_N_simulated.txt"'
    site_file.write_text(site_file.read_text() + key)
    site = open_site(site_file, "out")
    assert sorted(one.station for one in find_recordings(site, HOUR).recordings) == [*"NNNSSS"]

    # The fastest approach is from due east, so that bin must hold the pattern's response there.
    station = site.stations[1]
    ring = read_recording(next(tmp_path.glob("out/N/*/03/01/*0000Z*")), station).isel(range=0)
    fastest_hz = bragg_frequency_hz(13e6, 60) + 2 * 0.5 / radar_wavelength_m(13e6)
    column = ring.covariance.sel(doppler=fastest_hz, method="nearest").values[:, 2]
    misses = np.linalg.norm(antenna_response(station).values - column / column[2], axis=1)
    assert antenna_response(station).bearing.values[misses.argmin()] == pytest.approx(90, abs=25)
    assert misses.min() < 0.15


def test_a_pattern_file_is_never_replaced(simulate, tmp_path):
    (tmp_path / "MeasPattern_N_simulated.txt").write_text("mine")
    before = files(tmp_path)
    done = simulate("--kind", "cross-spectra")
    assert (done.exit_code, "another pattern" in done.output) == (2, True), done.output
    assert files(tmp_path) == before


def test_corrections_for_real_recordings_draw_a_warning(simulate, tmp_path):
    path = tmp_path / "site/site.toml"
    mended = '[[stations]]\ncorrections = { mirror_doppler = true, spectra_hold = "power" }'
    path.write_text(path.read_text().replace("[[stations]]", mended, 1))
    done = simulate("--kind", "cell-spectra", "--minutes", 3)
    assert done.exit_code == 0, done.output
    assert done.output.count("to mend real recordings") == 1
    assert "has corrections.mirror_doppler to mend" in done.output
