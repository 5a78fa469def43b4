"""Two commands that race for the same hours in one bucket."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from flows.archive import published_hours
from flows.processing.results import Outcome
from tests.support.command import seaecho_process
from tests.support.radar import HOUR, NOON, Radar, assert_same_values

HOURS = [NOON + number * HOUR for number in range(4)]
PERIOD = ("--start", "2024-11-02T12:00Z", "--end", "2024-11-02T15:00Z")


def test_two_backfills_at_once_leave_what_one_would(s3, s3_radar, prefect_url, tmp_path):
    alone = Radar(tmp_path / "alone")
    for seed, hour in enumerate(HOURS):
        for radar in (alone, s3_radar):
            radar.deliver_both(hour, seed=seed, current_m_s=0.5 * (seed // 2))
        alone.make(hour)

    backend, together, met = s3.backend, threading.Barrier(2), threading.Event()

    def first_claims_together(environ, start_response):
        is_claim = environ["REQUEST_METHOD"] == "PUT" and "T1200Z.json" in environ["PATH_INFO"]
        if is_claim and not met.is_set():
            together.wait(45)  # boto3 would try again after 60 s
            met.set()
        return backend(environ, start_response)

    def backfill(_):
        return seaecho_process("backfill", s3_radar.site_file, *PERIOD, PREFECT_API_URL=prefect_url)

    with pytest.MonkeyPatch.context() as patch, ThreadPoolExecutor() as pool:
        patch.setattr(s3, "backend", first_claims_together)
        runs = list(pool.map(backfill, range(2)))
    assert met.is_set()
    assert [(run.returncode, run.stderr) for run in runs] == [(0, "")] * 2
    assert published_hours(s3_radar.site) == HOURS
    assert s3_radar.versions().keys() == alone.versions().keys()
    assert_same_values(s3_radar.site, alone.site, HOURS)
    assert {s3_radar.make(hour).outcome for hour in HOURS} == {Outcome.UNCHANGED}
