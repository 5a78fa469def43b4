"""Objects that a lifecycle rule has moved to Glacier."""

import pytest

from flows.processing.planning import Planner, Policy
from flows.processing.results import Outcome
from tests.support.radar import HOUR, NOON

quick = pytest.mark.usefixtures("remembered_science")


@pytest.fixture
def s3(s3_with_glacier):
    return s3_with_glacier


@pytest.mark.slow
@pytest.mark.parametrize("header_is_known", [False, True])
@quick
def test_an_archived_recording_costs_only_its_hour_until_restored(s3, s3_radar, header_is_known):
    radar, later = s3_radar, NOON + 2 * HOUR
    key = radar.deliver_both()[1]
    alone = radar.deliver("AAA", NOON + 4 * HOUR)
    radar.deliver_both(later)
    if header_is_known:
        Planner(radar.site, Policy()).plan(NOON)
    for cold in (key, alone):
        s3.archive(radar.recordings.location, cold)

    (refusal,) = radar.make().refused
    assert refusal.line().startswith(f"{key}: archived")
    assert radar.status().state == "partial"
    assert radar.make().outcome == Outcome.UNCHANGED
    assert (radar.make(later).outcome, radar.status(later).refused) == (Outcome.PUBLISHED, ())
    failed = radar.make(NOON + 4 * HOUR)
    assert (failed.outcome, failed.storage_failed) == (Outcome.FAILED, False)

    s3.restore(radar.recordings.location, key)
    assert radar.make().outcome == Outcome.PUBLISHED
    assert (radar.status().state, radar.status().refused) == ("published", ())


@quick
def test_a_published_hour_stays_so_when_all_is_archived(s3, s3_radar, monkeypatch, tmp_path):
    keys = s3_radar.deliver_both()
    s3_radar.make()
    for key in keys:
        s3.archive(s3_radar.recordings.location, key)
    for key in s3_radar.versions(".nc"):
        s3.archive(s3_radar.products.location, key)
    monkeypatch.setenv("SEAECHO_CACHE", str(tmp_path / "empty"))
    assert s3_radar.make().outcome == Outcome.UNCHANGED
    assert s3_radar.make(force=True).outcome == Outcome.KEPT
    assert s3_radar.status().state == "published"
