import os
import subprocess
import sys
from contextlib import ExitStack

import pytest

from tests.support.command import seaecho_process
from tests.support.radar import HOUR, NOON, Radar, assert_same_values
from tests.support.servers import stop, wait_until

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.slow

HOURS = [NOON + number * HOUR for number in range(4)]
PERIOD = ("--start", "2024-11-02T10:00Z", "--end", "2024-11-02T16:00Z")


def deliver(radar):
    for seed, hour in enumerate(HOURS):
        radar.deliver_both(hour, seed=seed, current_m_s=0.5 * (seed // 2))
    radar.deliver("AAA", NOON + 4 * HOUR, content=b"")


def backfill_as_without_dask(radar, tmp_path, *options):
    plain = Radar(tmp_path / "plain")
    deliver(plain)
    deliver(radar)
    for hour in HOURS:
        plain.make(hour)
    done = seaecho_process("backfill", radar.site_file, *PERIOD, *options)
    assert "4 published, 1 failed, 2 without recordings" in done.stdout, done.stderr
    assert (done.returncode, len(done.stderr.splitlines())) == (1, 2), done.stderr
    assert_same_values(radar.site, plain.site, HOURS)


@pytest.fixture
def cluster(s3, tmp_path):
    """A client of a scheduler process with two worker processes."""
    file = tmp_path / "scheduler.json"
    common = ("--host", "127.0.0.1", "--scheduler-file", file, "--no-dashboard")
    common += ("--dashboard-address", "127.0.0.1:0")
    worker = ("worker", *common, "--nthreads", "2", "--no-nanny", "--local-directory", tmp_path)
    with ExitStack() as stack:
        for arguments in (("scheduler", *common, "--port", "0"), worker, worker):
            process = subprocess.Popen(
                [sys.executable, "-m", "dask", *arguments],
                env=os.environ | {"PREFECT_HOME": str(tmp_path)},
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )
            stack.callback(stop, process)
        wait_until(file.exists, "the Dask scheduler")
        client = stack.enter_context(distributed.Client(scheduler_file=str(file)))
        wait_until(lambda: len(client.nthreads()) == 2, "two Dask workers")
        yield client


def test_a_scheduler_with_two_workers_gives_the_same_values(cluster, s3_radar, tmp_path):
    backfill_as_without_dask(s3_radar, tmp_path, "--dask-scheduler", cluster.scheduler.address)
    tasks_done = cluster.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(tasks_done.values()) == 5
    assert min(tasks_done.values()) > 0


def test_local_workers_give_the_same_values(local_radar, tmp_path):
    backfill_as_without_dask(local_radar, tmp_path, "--dask-workers", "2")


def test_local_workers_keep_the_memory_that_they_free(monkeypatch):
    from flows.orchestration.dask import task_runner

    monkeypatch.delenv("MALLOC_TRIM_THRESHOLD_", raising=False)
    with task_runner(1, None) as runner, distributed.Client(runner.address) as client:
        assert [*client.run(os.getenv, "MALLOC_TRIM_THRESHOLD_").values()] == [None]
