"""check, plot and report on a simulated site, from its recordings to its page."""

import re
import runpy
import shlex
import shutil
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from matplotlib.collections import QuadMesh
from matplotlib.image import imread

from flows.archive import load_product
from flows.cli.plot.pictures import HourPictures
from hfcore.site import load_site
from tests.support import bay
from tests.support.command import seaecho
from tests.support.making import make_hour
from tests.support.manual import ROOT, blocks

pytestmark = pytest.mark.slow

MIDNIGHT = datetime(2024, 11, 2)


def typed(line, status=0):
    return seaecho(*shlex.split(line), status=status)


def snapshot(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*")}


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bay")
    site = bay.record_bay(folder)
    for hour in bay.HOURS:
        make_hour(site, MIDNIGHT.replace(hour=hour))
    return folder


@pytest.fixture
def here(published, tmp_path, monkeypatch):
    """A copy of the site as the working folder."""
    shutil.copytree(published, tmp_path / "site")
    monkeypatch.chdir(tmp_path / "site")
    return tmp_path / "site"


@pytest.fixture
def no_drawing(monkeypatch):
    """For tests of what is said: the figure is still built, but rendering it is slow."""
    monkeypatch.setattr("hfcore.plots.style.figure_bytes", lambda *_: b"")


def edit(old, new):
    text = Path("site.toml").read_text()
    assert old in text
    Path("site.toml").write_text(text.replace(old, new))


def test_the_commands_of_the_manual(here):
    said = "".join(
        typed(line.removeprefix("seaecho"))
        for line in "".join(blocks("pictures.md", "sh")).splitlines()
    )
    written = re.findall(r"Wrote (\S+)", said)
    latest = "20241102T0200Z.png"
    assert written == [
        "Bay_coverage.png",
        *(f"Bay_{name}_{latest}" for name in ("waves", "currents", "masks")),
        *(f"pictures/Bay_{n}_{latest}" for n in ("cell", "range-doppler_AAA", "range-doppler_BBB")),
        *("waves.pdf", "Bay_report.html", "november.html"),
    ]
    assert all(imread(name).std() > 0.05 for name in written if name.endswith(".png"))
    assert Path("waves.pdf").read_bytes().startswith(b"%PDF")
    assert "2 of 3 (66.7%)" in Path("Bay_report.html").read_text(encoding="utf-8")
    assert "2 of 720 (0.3%)" in Path("november.html").read_text(encoding="utf-8")


def test_the_python_of_the_manual(here, no_drawing):
    names = {}
    exec("".join(blocks("pictures.md", "python")), names)
    assert len(names["figures"]) == len(list(here.glob("*.png"))) == 6
    assert "1 of 1 (100.0%)" in Path("hour.html").read_text(encoding="utf-8")


def test_the_page_shows_what_the_products_hold(here, open_report):
    typed("report site.toml --output page.html")
    report = open_report(Path("page.html").read_text(encoding="utf-8"))
    report.click_map(10.2, 60.05)
    waves = load_product(load_site("site.toml"), "waves", MIDNIGHT).isel(time=0, lat=2, lon=4)
    assert report.value("hs").startswith(f"{waves.hs:.2f} ± {waves.hs_error:.2f} m")
    speed, course = re.match(r"(\S+) m/s towards (\d+)°", report.value("speed")).groups()
    assert (float(speed), int(course)) == (pytest.approx(0.5, abs=0.05), pytest.approx(323, abs=6))


def test_the_cell_picture_agrees_with_the_product_and_the_echo(published):
    site = load_site(published / "site.toml")
    ((_, figure),) = HourPictures(site, MIDNIGHT).draw("cell", (10.2, 60.05), None)
    waves = load_product(site, "waves", MIDNIGHT).isel(time=0, lat=2, lon=4)
    (polar, _), panels = (part.axes for part in figure.subfigs)
    assert polar.get_title().startswith(f"Hs {waves.hs:.2f} ± {waves.hs_error:.2f} m")
    (mesh,) = polar.collections
    corners = polar.transData.transform(mesh.get_coordinates()[:-1, :-1].reshape(-1, 2))
    east, north = corners[mesh.get_array().argmax()] - polar.transData.transform((0, 0))
    assert np.degrees(np.arctan2(east, north)) == pytest.approx(bay.FROM_DEG, abs=20)

    assert [axes.get_title("left")[:3] for axes in panels] == ["AAA", "BBB"]
    for axes in panels:
        lines = {line.get_label(): line.get_data() for line in axes.lines}
        doppler_hz, measured_db = lines["Measured"]

        def within(label, axes=axes, doppler_hz=doppler_hz):
            spans = [p.get_bbox().intervalx for p in axes.patches if p.get_label() == label]
            return np.any([(low < doppler_hz) & (doppler_hz < high) for low, high in spans], 0)

        first, second = within("First order"), within("Second order")
        assert first[np.nanargmax(measured_db)]
        assert not (first & second).any()
        assert np.nanmedian(abs(lines["Fitted model"][1] - measured_db)[second]) < 2


def test_a_cell_seen_by_one_station_has_no_spectrum_and_says_it_is_unscreened(here):
    shutil.rmtree("products")
    shutil.rmtree("recordings/BBB")
    ((_, figure),) = HourPictures(load_site("site.toml"), MIDNIGHT).draw("cell", None, None)
    polar, _ = figure.axes
    assert not polar.collections
    assert "from" not in polar.get_title()
    assert figure.subfigs[0].get_supxlabel().startswith("Not screened")


def test_range_doppler_shows_the_bragg_line_where_the_current_puts_it(published):
    pictures = HourPictures(load_site(published / "site.toml"), MIDNIGHT)
    _, figure = next(pictures.draw("range-doppler", None, 90))
    bearing = np.radians(float(re.search(r"bearing (\S+)°", figure.get_suptitle())[1]))
    assert np.degrees(bearing) == pytest.approx(90, abs=5)
    (mesh,) = (c for c in figure.axes[0].collections if isinstance(c, QuadMesh))
    edges_hz, peak = mesh.get_coordinates()[0, :, 0], mesh.get_array()[6].argmax()
    towards_m_s = -np.dot(bay.CURRENT_M_S, [np.sin(bearing), np.cos(bearing)])
    expected_hz = 0.505 + 2 * towards_m_s / 12.23
    assert edges_hz[peak : peak + 2].mean() == pytest.approx(expected_hz, abs=0.01)


def test_nothing_is_written_beside_the_site_file(published, tmp_path, monkeypatch, no_drawing):
    before = snapshot(published)
    monkeypatch.chdir(tmp_path)
    said = typed(f"check {published}/site.toml --products elsewhere")
    typed(f"report {published}/site.toml")
    typed(f"plot {published}/recordings/AAA/2024/11/02/AAA_20241102T0000Z.nc")
    assert snapshot(published) == before
    assert "6 x 5 cells of 2.8 x 2.8 km" in said
    assert "25 cells at sea, 5 on land" in said
    assert re.search(r"ok +station BBB +24.515 MHz", said)
    assert said.endswith("Problems: 0. Warnings: 0.\n")
    assert sorted(path.name for path in tmp_path.glob("*.*")) == [
        "AAA_20241102T0000Z_range-doppler.png",
        "Bay_coverage.png",
        "Bay_report.html",
    ]


def test_recordings_and_products_on_s3(here, s3, no_drawing):
    recordings, products = s3.new_bucket(), s3.new_bucket()
    s3.upload(here / "recordings", recordings)
    s3.upload(here / "products", products)
    typed("report site.toml --output local.html")
    shutil.rmtree("recordings")
    shutil.rmtree("products")
    both = f"--recordings {recordings} --products {products}"
    assert f"{products} can be written" in typed(f"check site.toml {both}")
    assert typed(f"plot site.toml waves range-doppler {both}").count("Wrote") == 3
    typed(f"report site.toml --products {products} --output remote.html")
    assert Path("remote.html").read_bytes() == Path("local.html").read_bytes()


def test_the_script_of_the_readme_picture(here):
    runpy.run_path(str(ROOT / "docs/images/draw_demo.py"))["main"](here, here / "demo.png")
    assert imread("demo.png").std() > 0.05


def spoil_latest():
    path = Path("recordings/BBB/2024/11/02/BBB_20241102T0200Z.nc")
    path.write_bytes(path.read_bytes()[:900])


def move_station_to_sea():
    edit("longitude = 10.0", "longitude = 10.1")


def name_antennas_further_north():
    Path("antpos.asc").write_text("".join(f"{n} 59.98{n} 10.02\n" for n in range(1, 5)))
    edit("latitude = 59.97", 'latitude = 59.97\nantennas = "antpos.asc"')


@pytest.mark.parametrize(
    ("mistake", "status", "finding"),
    [
        (lambda: shutil.rmtree("recordings"), 2, "problem +recordings .*no such folder"),
        (lambda: edit('"recordings"', '"."'), 1, "problem +recordings .*storage.layout"),
        (lambda: [shutil.rmtree(s) for s in Path("recordings").iterdir()], 0, "empty so far"),
        (lambda: shutil.rmtree("recordings/BBB"), 0, "BBB is drawn looking all around"),
        (
            lambda: edit("[sea]", "[sea]\n# CHECK: a guess"),
            0,
            "warning +settings +line 9 .*a guess",
        ),
        (spoil_latest, 1, r"0200Z.nc: .*truncated.*\n(.*\n)?problem +station BBB"),
        (move_station_to_sea, 1, r"warning +station AAA +it is 5\.6 km out at sea"),
        (name_antennas_further_north, 0, r"warning +station AAA +it is 1\.2 km from the antennas"),
        (lambda: edit("59.97", "59.96"), 0, r"it is 1\.1 km from where its recordings say"),
        (lambda: edit("count = 6", "count = 7"), 2, "problem +products .*another grid"),
        (lambda: edit('"products"', '"site.toml/x"'), 1, "problem +products .*--products"),
        (lambda: Path("land.geojson").write_text("{"), 2, "problem +sea .*land.geojson"),
        (
            lambda: edit("[sea]", "[masks]\ncurrent_range_km = 1\n[sea]"),
            1,
            "problem +coverage +currents in no cell; the usual reason: beyond range",
        ),
    ],
)
def test_check_names_a_mistake_and_goes_on(here, monkeypatch, mistake, status, finding):
    monkeypatch.setattr("flows.cli.check.command.save_picture", lambda *_: None)
    monkeypatch.setattr("hfcore.plots.plot_coverage", lambda *_: None)
    mistake()
    said = typed("check site.toml", status)
    assert re.search(finding, said), said
    assert re.search(r"^\w+ +products ", said, re.MULTILINE)


@pytest.mark.parametrize(
    ("line", "status", "cause"),
    [
        ("plot site.toml --time 2024-11-03", 1, "the nearest time is 2024-11-02T02:00Z"),
        ("plot site.toml cell --time 2024-11-03", 1, "no usable recording for 2024-11-03T00:00Z"),
        ("plot site.toml --products none", 1, "nothing is published; run seaecho backfill"),
        ("plot site.toml --cell 60,10", 2, "outside the grid"),
        ("plot site.toml --cell 10,60", 1, "no station has a spectrum at 60.000°N, 10.000°E: land"),
        ("plot site.toml --cell north", 2, "longitude then latitude"),
        ("plot site.toml --bearing 270", 2, "no beam near 270°"),
        ("plot site.toml waves currents --output one.png", 2, "give --output a folder"),
        ("plot site.toml waves --output site.toml", 2, "ends in .png"),
        ("plot land.geojson waves", 2, "give SITE.toml"),
        ("plot products/waves/2024/11/02/Bay_waves_20241102T0000Z.nc", 2, "is a product"),
        ("report site.toml --start 2025-01-01", 1, "the nearest time is 2024-11-02T02:00Z"),
        ("report site.toml --start 2024-11-03 --end 2024-11-01", 2, "before the start"),
        ("report site.toml --output site.toml/page.html", 1, "choose another place"),
    ],
)
def test_a_wrong_call_gets_one_line_and_changes_nothing(here, line, status, cause):
    before = snapshot(here)
    said = typed(line, status)
    assert cause in said
    assert said.count("\n") == 1
    assert snapshot(here) == before
