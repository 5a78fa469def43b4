"""Backfills over long periods, and the work that is done ahead or not at all."""

import subprocess
import sys
import threading
from datetime import date, datetime

import pytest

from flows import launch, times
from flows.archive import load_products
from flows.archive.report import write_report
from flows.processing import staging
from flows.processing.hour import run_job
from flows.processing.planning import Job, Planner, Policy
from flows.processing.preparing import Preparation
from flows.processing.results import Outcome
from hfcore import pipeline
from hfcore.readers import read_recording
from tests.support.command import seaecho
from tests.support.radar import HOUR, NOON, Radar, assert_same_values
from tests.support.servers import PATIENCE_S

pytestmark = pytest.mark.slow

CENTURY = datetime(1924, 11, 2), datetime(2024, 12, 31)


@pytest.mark.parametrize(
    "layout",
    [
        "{station}/{year}/{month}/{day}",
        "{year}{day_of_year}/{station}/raw",
        "{station}_{year}-{month}/{day}/{hour}",
        "{station}/{year}/{month}",
        "{day_of_year}",
        "{station}",
        "",
    ],
)
def test_a_century_costs_what_its_recordings_cost(radar, layout):
    radar.configure(storage=f'layout = "{layout}"')
    middles = [datetime(1999, 12, 31, 23, 50), NOON, datetime(2025, 6, 1, 12)]
    for middle in middles:
        radar.deliver("BBB", middle)
    steps = list(Planner(radar.site, Policy()).plan_period(*CENTURY))
    assert [step.hour for step in steps if isinstance(step, Job)] == [datetime(2000, 1, 1), NOON]
    assert len(steps) < (1600 if layout.endswith("{month}") else 100)
    due = CENTURY[0]
    for step in steps:  # every hour is accounted for, once
        assert step.hour == due
        due += HOUR * (1 if isinstance(step, Job) else step.hours)
    assert due == CENTURY[1] + HOUR


@pytest.mark.usefixtures("remembered_science")
def test_a_century_on_s3_takes_few_requests_and_finds_an_hour_without_recordings(s3, s3_radar):
    keys = s3_radar.deliver_both()
    s3_radar.make()
    s3_radar.recordings.write("AAA/2024/13/45/no date", b"")
    for key in keys:
        s3_radar.recordings.delete(key)
    s3.requests.clear()
    period = "--start", "1924-11-02", "--end", "2024-11-02"
    assert seaecho("backfill", s3_radar.site_file, *period, "--dry-run").splitlines()[:-1] == [
        "1924-11-02T00:00Z to 2024-11-02T11:00Z gap: 876612 hours with no recordings",
        "2024-11-02T12:00Z to make: the recordings changed, 0 recordings",
        "2024-11-02T13:00Z to 2024-11-02T23:00Z gap: 11 hours with no recordings",
        "876624 hours: 876623 without recordings, 1 to make",
    ]
    assert len(s3.requests) < 25


def test_a_caller_hears_of_every_hour_of_a_long_gap(local_radar):
    heard = []
    tally = launch.backfill(local_radar.site_file, "2024-01-01", "2024-03-31", on_hour=heard.append)
    assert [result.hour for result in heard] == list(
        times.hours_between(local_radar.site.schedule, heard[0].hour, datetime(2024, 3, 31, 23))
    )
    assert len(heard) == tally.counts[Outcome.GAP] == 91 * 24


@pytest.mark.parametrize("day", ["2024-11-02", date(2024, 11, 2)])
@pytest.mark.usefixtures("remembered_science")
def test_a_bare_end_date_includes_its_day_in_python(local_radar, tmp_path, day):
    local_radar.deliver_both()
    local_radar.make()
    site, tally = local_radar.site, launch.backfill(local_radar.site_file, day, day)
    assert tally.summary() == "24 hours: 1 unchanged, 23 without recordings"
    assert load_products(site, "waves", day, day).sizes["time"] == 1
    assert write_report(site, tmp_path / "report.html", day, day).exists()


@pytest.mark.usefixtures("remembered_science")
def test_an_hour_that_is_up_to_date_loads_nothing_heavy(local_radar):
    local_radar.deliver_both()
    local_radar.make()
    script = f"""
import sys
from flows.cli import app
app(["run", {str(local_radar.site_file)!r}, "--time", "2024-11-02T12:00Z"], standalone_mode=False)
print("loaded", {{"prefect", "numpy", "boto3", "rich"}} & set(sys.modules))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "is up to date" in done.stdout, done.stderr
    assert done.stdout.endswith("loaded set()\n")


def test_a_remembered_recipe_follows_the_settings_and_their_files(local_radar, monkeypatch):
    from flows.processing.recipe import site_recipe

    def recipe():
        with monkeypatch.context() as patch:
            patch.delitem(sys.modules, "hfcore.pipeline")
            return site_recipe(local_radar.site).settings

    coast = local_radar.folder / "coast.geojson"
    changes = [
        lambda: local_radar.edit("80.0", "70.0"),
        lambda: (coast.write_text("{}"), local_radar.edit('"none"', '"coast.geojson"')),
        lambda: coast.write_text("{ }"),
    ]
    for change in changes:
        before = recipe()
        change()
        assert before != recipe() == pipeline.settings_digest(local_radar.site)


def test_the_next_hour_is_read_during_the_inversion_but_not_during_a_write(tmp_path, monkeypatch):
    ahead, plain = Radar(tmp_path / "ahead"), Radar(tmp_path / "plain")
    hours = [NOON, NOON + HOUR]
    for seed, hour in enumerate(hours):
        for radar in (ahead, plain):
            radar.deliver_both(hour, seed=seed)
        plain.make(hour)
    planner = Planner(ahead.site, Policy())
    first, second = (Preparation(ahead.site, planner.plan(hour)) for hour in hours)
    first.read_ahead()
    read, make, write = read_recording, pipeline.make_products, staging.write_product
    reading, inverted, in_netcdf, reads = threading.Event(), threading.Event(), threading.Lock(), []

    def alone(function, *arguments, **options):
        assert in_netcdf.acquire(blocking=False)
        try:
            return function(*arguments, **options)
        finally:
            in_netcdf.release()

    def slow_read(*arguments, **options):
        reads.append(threading.current_thread().name)
        reading.set()
        assert inverted.wait(PATIENCE_S)
        threading.Event().wait(0.1)  # the writer is at the door by now
        return read(*arguments, **options)

    def invert(*arguments):
        assert reading.wait(PATIENCE_S)
        products = make(*arguments)
        inverted.set()
        return products

    monkeypatch.setattr(
        "flows.processing.reading.read_recording", lambda *a, **o: alone(slow_read, *a, **o)
    )
    monkeypatch.setattr(pipeline, "make_products", invert)
    monkeypatch.setattr(staging, "write_product", lambda *a: alone(write, *a))
    assert run_job(first, Policy(), second).outcome == Outcome.PUBLISHED
    assert run_job(second, Policy()).outcome == Outcome.PUBLISHED
    assert reads == ["read ahead"] * 2
    assert_same_values(ahead.site, plain.site, hours)


def test_compiling_is_announced_once(local_radar, capsys):
    import numba

    from flows.cli.progress import COMPILING, RunDisplay
    from flows.processing.compiling import watching_compiler

    def kernel():
        return 1

    kernel.__module__ = "hfcore.pipeline"
    with RunDisplay(local_radar.site.schedule, NOON, NOON) as display:
        warm = numba.njit(kernel)
        warm()
        with watching_compiler(display.on_compile):
            warm()
            assert capsys.readouterr().err == ""
            numba.njit(kernel)()
            numba.njit(kernel)()
    assert capsys.readouterr().err == f"{COMPILING}\n"
