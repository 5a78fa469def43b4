"""The command line, as a user's shell runs it."""

import json
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from flows import times
from flows.archive import published_hours
from flows.cli.common import printable
from flows.sites import open_site
from hfcore.support.cache import cache_folder
from tests.support.command import SEAECHO, invoke, seaecho_process
from tests.support.making import make_hour
from tests.support.radar import HOUR, NOON, assert_same_values
from tests.support.servers import Fault, wait_until

pytestmark = pytest.mark.slow

AT_NOON = ("--time", "2024-11-02T12:00Z")
THE_DAY = ("--start", "2024-11-02", "--end", "2024-11-02")


def test_help_and_site_errors_load_nothing_heavy(tmp_path):
    script = """
import sys
from flows.cli import app
for arguments in (["--help"], ["backfill", "--help"], ["run", "absent.toml"]):
    try:
        app(arguments)
    except SystemExit as ending:
        print("status", ending.code)
print("loaded", {"prefect", "numpy", "boto3"} & set(sys.modules))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.count("status 0") == 2
    assert done.stdout.endswith("status 2\nloaded set()\n")
    assert done.stderr.startswith("error: ")
    assert done.stderr.count("\n") == 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("run", "--time", "noon"), "'noon' is not a time"),
        (("run", "--recordings", "nowhere"), "nowhere: there is no such folder"),
        (("run", "--products", "ftp://host/x"), "s3://bucket/prefix"),
        (("run", "--products", "site.toml"), "site.toml is a file"),
        (("backfill", "--start", "2024-11-02"), "--end"),
        (("backfill", "--start", "2024-11-03", "--end", "2024-11-01"), "before the start"),
        (("backfill", "--start", "2024-11-02T12:10", "--end", "2024-11-02T12:20"), "nearest"),
        (("backfill", *THE_DAY, "--dask-workers", "0"), "--dask-workers"),
        (("backfill", *THE_DAY, "--dask-workers", "2", "--dask-scheduler", "x"), "not both"),
    ],
)
def test_a_wrong_call_exits_with_2(local_radar, monkeypatch, arguments, cause):
    monkeypatch.chdir(local_radar.folder)
    result = invoke(arguments[0], "site.toml", *arguments[1:])
    assert result.exit_code == 2
    assert cause in result.stderr


def test_a_traceback_comes_only_on_request(local_radar):
    local_radar.edit("depth_m", "depht_m")
    assert "Traceback" not in seaecho_process("run", local_radar.site_file).stderr
    asked = seaecho_process("run", local_radar.site_file, "--debug")
    assert (asked.returncode, "Traceback" in asked.stderr) == (2, True)


def test_a_file_name_cannot_steer_the_terminal():
    assert printable("波崎 [red]\x1b[2J\udcff") == "波崎 [red]\\x1b[2J\\udcff"


def test_refused_credentials_and_a_changed_grid_stop_a_run_before_it_starts(s3, s3_radar):
    s3_radar.deliver_both()
    s3_radar.make()
    s3_radar.edit("count = 1", "count = 2")
    refused = invoke("run", s3_radar.site_file, *AT_NOON)
    assert (refused.exit_code, "another grid" in refused.stderr) == (2, True)
    s3.faults.append(Fault((), (403, "InvalidAccessKeyId"), 100))
    refused = invoke("backfill", s3_radar.site_file, *THE_DAY)
    assert (refused.exit_code, "credentials" in refused.stderr) == (1, True)
    assert s3.faults[0].times == 99


def test_a_dry_run_says_what_would_be_made_and_writes_nothing(radar):
    radar.deliver_both()
    radar.make()
    radar.deliver("AAA", NOON + HOUR)
    before = radar.versions()
    assert invoke("backfill", radar.site_file, *THE_DAY, "--dry-run").stdout.splitlines() == [
        "2024-11-02T00:00Z to 2024-11-02T11:00Z gap: 12 hours with no recordings",
        "2024-11-02T13:00Z to make: new, 1 recording",
        "2024-11-02T14:00Z to 2024-11-02T23:00Z gap: 10 hours with no recordings",
        "24 hours: 1 unchanged, 22 without recordings, 1 to make",
        "Dry run: nothing was published.",
    ]
    assert (
        "2 to make" in invoke("backfill", radar.site_file, *THE_DAY, "--dry-run", "--force").stdout
    )
    assert radar.versions() == before


def test_status_tells_the_four_states_apart(radar):
    radar.deliver_both()
    radar.deliver("AAA", NOON + HOUR)
    empty = radar.deliver("AAA", NOON + 2 * HOUR, content=b"")
    for number in range(3):
        radar.make(NOON + number * HOUR)

    def status(first, last, *options):
        period = ("--start", f"2024-11-02T{first}:00Z", "--end", f"2024-11-02T{last}:00Z")
        return invoke("status", radar.site_file, *period, *options)

    assert [status(hour, hour).exit_code for hour in range(12, 16)] == [0, 1, 1, 1]
    text = status(12, 16).stdout
    assert text.endswith("bay: 1 published, 1 partial, 1 failed, 2 missing\n")
    assert f"not used: {empty}: " in text
    report = json.loads(status(12, 16, "--json").stdout)
    assert report["counts"] == {"published": 1, "partial": 1, "failed": 1, "missing": 2}
    assert report["hours"][1] == {
        "time": "2024-11-02T13:00Z",
        "state": "partial",
        "detail": "no echo from BBB",
        "stations": ["AAA"],
        "refused": [],
    }


def test_status_covers_the_look_back_by_default(local_radar, monkeypatch):
    monkeypatch.setattr(times, "now", lambda: NOON + 1.8 * HOUR)  # the run for 13:00 is under way
    report = json.loads(invoke("status", local_radar.site_file, "--json").stdout)
    assert (report["start"], report["end"]) == ("2024-11-01T12:00Z", "2024-11-02T12:00Z")
    assert "give --start and --end" in invoke("status", local_radar.site_file).stdout


def test_two_commands_at_once_need_no_server_and_write_only_where_they_should(
    local_radar, tmp_path
):
    local_radar.deliver_both()
    work, home = tmp_path / "work", tmp_path / "home"
    (local_radar.folder / "in").rename(tmp_path / "elsewhere")
    work.mkdir()
    home.mkdir()
    overrides = ("--recordings", "../elsewhere", "--products", "maps")

    def run(time):
        cache = {"HOME": str(home), "SEAECHO_CACHE": str(cache_folder())}
        return seaecho_process(
            "run", "../site/site.toml", "--time", time, *overrides, cwd=work, **cache
        )

    site_before = sorted(local_radar.folder.rglob("*"))
    with ThreadPoolExecutor() as pool:
        made, gap = pool.map(run, ["2024-11-02T21:00+09:00", "2024-11-02T15:10Z"])
    assert (made.returncode, made.stderr) == (0, "")
    headline, *paths = made.stdout.splitlines()
    assert headline == "2024-11-02T12:00Z published: 2 recordings from AAA, BBB"
    assert sorted(path.strip() for path in paths) == sorted(map(str, work.rglob("*.nc")))
    assert gap.returncode == 1
    assert "no recording has its middle from 2024-11-02T14:30Z" in gap.stderr
    assert sorted(local_radar.folder.rglob("*")) == site_before
    assert ([path.name for path in work.iterdir()], list(home.iterdir())) == (["maps"], [])


def test_a_killed_backfill_leaves_no_server_and_resumes_past_a_bad_hour(local_radar):
    hours = [NOON + number * HOUR for number in range(2, 10)]
    for hour in hours:
        local_radar.deliver_both(hour)
    empty = local_radar.deliver("AAA", NOON + 10 * HOUR, content=b"")
    local_radar.deliver_both(NOON + 11 * HOUR)
    command = [*SEAECHO, "backfill", local_radar.site_file, *THE_DAY]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        assert any("published" in line for line in process.stdout)
        (server,) = psutil.Process(process.pid).children()
        process.send_signal(signal.SIGKILL)
    wait_until(lambda: has_ended(server), "the private server to end")
    done = len(published_hours(local_radar.site))
    first_hour = local_radar.versions("T1400Z.nc")

    resumed = seaecho_process("backfill", local_radar.site_file, *THE_DAY)

    assert resumed.returncode == 1
    assert f"{done} unchanged, 1 failed, 14 without" in resumed.stdout
    assert (
        resumed.stderr.splitlines()[0]
        == "2024-11-02T22:00Z failed: none of its recordings is sound"
    )
    assert empty in resumed.stderr.splitlines()[1]
    assert len(resumed.stderr.splitlines()) == 2
    assert local_radar.versions("T1400Z.nc") == first_hour
    assert published_hours(local_radar.site) == [*hours, NOON + 11 * HOUR]


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_real_recordings_give_the_same_values_from_and_to_s3(shared, s3, tmp_path):
    site_file, bucket = shared / "cases/wavehub/site.toml", s3.new_bucket()
    s3.upload(site_file.parent / "recordings", f"{bucket}/in")
    period = ("--start", "2012-04-02T19:00Z", "--end", "2012-04-25T09:00Z")
    locations = ("--recordings", f"{bucket}/in", "--products", f"{bucket}/out")
    done = seaecho_process("backfill", site_file, *period, *locations)
    assert (done.returncode, done.stderr) == (0, "")
    assert "543 hours: 4 published, 539 without recordings" in done.stdout
    there, here = (
        open_site(site_file, products=f"{bucket}/out"),
        open_site(site_file, products=tmp_path),
    )
    hours = published_hours(there)
    for hour in hours:
        make_hour(here, hour)
    assert len(hours) == 4
    assert_same_values(here, there, hours)
