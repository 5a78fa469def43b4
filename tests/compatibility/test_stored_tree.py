"""What a release stored opens whole, and new hours join it.

Each `tree.zip` is a folder as its release left it: a site file, simulated recordings for two hours,
the products of noon, and what `status --json` printed for them.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from flows.archive import layout, load_products
from flows.processing.results import Outcome
from flows.sites import open_site
from flows.viewing.report import write_report
from tests.support.command import seaecho
from tests.support.making import make_hour
from tests.support.radar import HOUR, NOON

AT_NOON = "--start", "2024-11-02T12:00Z", "--end", "2024-11-02T12:00Z"


@pytest.fixture(params=["3400eb3", "1061561"])
def site(tmp_path, request):
    shutil.unpack_archive(Path(__file__).parent / f"release_{request.param}/tree.zip", tmp_path)
    return open_site("site.toml")


def stored(site, kind, hour=NOON):
    return xr.load_dataset(Path("out", layout.product_key(site, kind, hour)))


def assert_holds(new, old):
    """Every key of the old JSON is there, with the same value."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert_holds(new[key], value)
    elif isinstance(old, list):
        for pair in zip(new, old, strict=True):
            assert_holds(*pair)
    else:
        assert new == old


@pytest.mark.parametrize("kind", layout.PRODUCT_KINDS)
def test_products_load_whole(site, kind):
    loaded = load_products(site, kind, NOON, NOON)
    for name, variable in stored(site, kind).variables.items():
        np.testing.assert_array_equal(loaded[name].squeeze(), variable.squeeze(), err_msg=name)


def test_status_says_what_it_said(site):
    now = json.loads(seaecho("status", "site.toml", *AT_NOON, "--json"))
    assert_holds(now, json.loads(Path("status.json").read_text()))


@pytest.mark.slow
def test_a_new_hour_joins_the_old_with_every_variable_it_had(site):
    assert make_hour(site, NOON + HOUR).outcome == Outcome.PUBLISHED
    for kind in layout.PRODUCT_KINDS:
        old, new = stored(site, kind), stored(site, kind, NOON + HOUR)
        for name, variable in old.variables.items():
            assert new[name].dims == variable.dims, name
            assert new[name].attrs.get("units") == variable.attrs.get("units"), name
        joined = load_products(site, kind, NOON, NOON + HOUR)
        assert joined.sizes["time"] == 2
        assert set(old.variables) | set(new.variables) <= set(joined.variables)
    heights_m = load_products(site, "waves", NOON, NOON + HOUR).hs.values.ravel()
    assert heights_m == pytest.approx([1.8, 1.8], rel=0.25)
    assert "bay" in write_report(site, Path("report.html")).read_text(encoding="utf-8")


@pytest.mark.slow
def test_old_products_are_drawn_and_validated(site):
    assert seaecho("plot", "site.toml", "--time", "2024-11-02T12:00Z").count("Wrote") == 3
    Path("buoy.csv").write_text("time,hs_m\n2024-11-02T12:00Z,1.8\n")
    assert "RMSE" in seaecho("validate", "site.toml", "buoy.csv")
