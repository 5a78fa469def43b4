"""The commands of docs/empty-maps.md and docs/thresholds.md, on a strip of the demo's sea."""

import re
import runpy
from datetime import datetime
from pathlib import Path

import pytest
from matplotlib.image import imread

from flows.archive import load_product
from flows.sites import open_site
from hfcore.plots.reasons import REASON_KEYS
from hfcore.quality import Reason
from hfcore.readers import write_recording
from hfcore.simulation import Scene, Simulator, WaveSystem, kashima
from hfcore.site import Site
from tests.support.command import seaecho, seaecho_process
from tests.support.making import make_hour
from tests.support.manual import ROOT, blocks, documented_commands, page_text

HOUR, FROM_DEG = datetime(2000, 11, 2, 1), 60
FAR_CELL = {"lon": 141.05, "lat": 36.02}  # 36 km from station B


@pytest.fixture
def strip():
    """One published hour of five cells, from 21 to 36 km out, in the working folder."""
    text = re.sub(r"140\.58,.*39", "140.89, step = 0.04, count = 5", kashima.SITE_FILE)
    text = re.sub(r"35\.80,.*33", "36.02, step = 0.0135, count = 1", text)
    Path("site.toml").write_text(text.replace('bathymetry = "bathymetry.nc"', "depth_m = 50"))
    Path("land.geojson").write_text(kashima.land_geojson())
    site = open_site("site.toml")
    simulator = Simulator(site, Scene(WaveSystem(2, 7, FROM_DEG, s=4)))
    for name in "AB":
        recording = simulator.record(name, kashima.TIMES[1], "beam_spectra")
        write_recording(recording, f"recordings/{name}/2000/11/02/{name}.nc")
    make_hour(site, HOUR)
    return site


@pytest.mark.slow
def test_the_commands_find_the_range_limit_and_lift_it(strip, prefect_url):
    said = "".join(seaecho(*words) for words in documented_commands("empty-maps.md"))
    assert "1 published" in said
    assert re.search(r"direction_reasons .*beyond_range 2", said)
    before = load_product(strip, "waves", HOUR).sel(FAR_CELL, method="nearest")
    assert before.direction_reasons.item() & Reason.BEYOND_RANGE

    (change,) = blocks("thresholds.md", "toml")
    Path("trial.toml").write_text(Path("site.toml").read_text().replace("[masks]\n", change))
    Path("buoy.csv").write_text(
        f"time,lon,lat,mean_direction\n{HOUR}Z,{FAR_CELL['lon']},{FAR_CELL['lat']},{FROM_DEG}\n"
    )
    run, plot, validate = documented_commands("thresholds.md")
    done = seaecho_process(*run, PREFECT_API_URL=prefect_url)
    assert done.returncode == 0, done.stderr
    assert "Wrote" in seaecho(*plot)
    bias_deg = re.search(r"mean_direction +\S+ +1 +(\S+)", seaecho(*validate))[1]
    assert abs(float(bias_deg)) < 15
    assert load_product(strip, "waves", HOUR).mean_direction.count() == 3

    runpy.run_path(str(ROOT / "docs/images/draw_masks.py"))["main"](Path(), Path())
    assert all(imread(name).std() > 0.05 for name in ("masks.png", "thresholds.png"))


def test_the_legend_has_the_words_that_the_table_quotes():
    rows = re.findall(r"^\| (.+?) \|", page_text("empty-maps.md"), re.MULTILINE)[1:]
    quoted = {words for row in rows for words in re.split(", (?:or )?", row) if words[0].isupper()}
    assert len(quoted) > 8
    assert quoted <= {key.label for key in REASON_KEYS}


def test_the_thresholds_that_are_named_exist():
    tables = (Site.model_fields[name].annotation for name in ("masks", "quality", "doppler"))
    keys = [key for table in tables for key in table.model_fields]
    advice = page_text("thresholds.md").partition("\n## ")[0]
    named = re.findall(r"`(?:\w+\.)?([\w*]+)`", advice)
    assert len(named) > 10
    for name in named:
        assert any(re.fullmatch(name.replace("*", ".+"), key) for key in keys), name
