import os
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from flows.storage import ABSENT, Conflict, StorageError, absolute_location, open_store
from flows.storage.scratch import scratch_folder
from hfcore.errors import SiteError
from tests.support.servers import Fault

CONTENT = bytes(range(256)) * 40


@pytest.fixture
def store(root):
    return open_store(f"{root}/a prefix")


@pytest.fixture
def bucket(s3, monkeypatch):
    store = open_store(s3.new_bucket())
    store.write("day/file", CONTENT)
    s3.requests.clear()
    monkeypatch.setattr("botocore.retries.standard.ExponentialBackoff.delay_amount", lambda *_: 0)
    return store


@pytest.mark.slow
def test_what_is_written_can_be_listed_read_and_fetched(store):
    key = "2024/波崎 [1]+%20.nc"
    version = store.write(key, CONTENT)
    store.write("2024-other/file", b"x")
    (file,) = store.list("2024")
    assert (file.key, file.size_bytes, file.version) == (key, len(CONTENT), version)
    assert store.stat(key).version == version
    assert store.read_versioned(key) == (CONTENT, version)
    with store.fetch(key) as path:
        assert path.read_bytes() == CONTENT
    with store.fetch_start(file, 100) as path:
        assert (path.read_bytes()[:100], path.stat().st_size) == (CONTENT[:100], len(CONTENT))


def test_absent_files(store):
    store.write("file", b"x")
    store.delete("file")
    store.delete("file")
    assert (store.read("file"), store.stat("file"), list(store.list("none"))) == (None, None, [])
    with pytest.raises(StorageError, match="a prefix/file"), store.fetch("file"):
        pass


def test_a_conditional_write_needs_the_present_version(store):
    first = store.write("file", b"one", replacing=ABSENT)
    store.write("file", b"two", replacing=first)
    for key, stale in [("file", ABSENT), ("file", first), ("other", first)]:
        with pytest.raises(Conflict):
            store.write(key, b"three", replacing=stale)
    with pytest.raises(Conflict), store.fetch("file", version=first):
        pass
    assert (store.read("file"), store.read("other")) == (b"two", None)


def test_one_of_many_racing_writers_wins(store):
    def attempt(number):
        try:
            store.write("file", bytes([number]), replacing=ABSENT)
        except Conflict:
            return None
        return bytes([number])

    with ThreadPoolExecutor(8) as pool:
        winners = list(filter(None, pool.map(attempt, range(8))))
    assert winners == [store.read("file")]


def test_a_reader_never_sees_part_of_a_file(store):
    contents = [bytes([number]) * 300_000 for number in range(12)]
    store.write("file", contents[0])
    with ThreadPoolExecutor(1) as pool:
        writing = pool.submit(lambda: [store.write("file", content) for content in contents])
        while not writing.done():
            assert store.read("file") in contents
    assert len(writing.result()) == len(contents)


def test_a_file_that_grows_while_it_is_read_is_noticed(tmp_path):
    store = open_store(tmp_path)
    version = store.write("file", b"start")
    with pytest.raises(Conflict), store.fetch("file", version=version) as path:
        path.write_bytes(b"start and more")


def test_a_folder_refuses_keys_outside_it_and_survives_a_looping_link(tmp_path):
    store = open_store(tmp_path / "store")
    with pytest.raises(StorageError, match="not inside"):
        store.write("../outside", b"x")
    store.write("day/file", b"x")
    (tmp_path / "store/day/loop").symlink_to(tmp_path / "store/day")
    assert [file.key for file in store.list("day")] == ["day/file"]


def test_published_files_are_readable_by_other_users(tmp_path):
    previous = os.umask(0o022)
    try:
        open_store(tmp_path).write("file", b"x")
    finally:
        os.umask(previous)
    assert (tmp_path / "file").stat().st_mode & 0o777 == 0o644


@pytest.mark.parametrize("location", ["", "s3://", "s3:///prefix", "gs://bucket/x"])
def test_other_locations_are_refused(location):
    with pytest.raises(SiteError, match="s3://bucket/prefix"):
        absolute_location(location)


@pytest.mark.slow
def test_a_listing_goes_past_a_thousand_keys(s3):
    location = s3.new_bucket()
    keys = [f"day/{number:04}" for number in range(1005)]
    for key in [*keys, "day/folder marker/"]:
        s3.client.put_object(Bucket=location[5:], Key=key)
    assert [file.key for file in open_store(location).list("day")] == keys
    assert s3.count("list-type") == 2


TRANSIENT = [(503, "SlowDown"), (500, "InternalError"), (502, "BadGateway"), "drop"]


@pytest.mark.parametrize("action", TRANSIENT, ids=str)
def test_transient_faults_are_retried(s3, bucket, action):
    s3.faults += [Fault((word,), action, times=2) for word in ("list-type", "GET", "PUT", "HEAD")]
    assert [file.key for file in bucket.list("day")] == ["day/file"]
    assert bucket.read("day/file") == CONTENT
    bucket.write("new", CONTENT)
    assert bucket.stat("new").size_bytes == len(CONTENT)
    assert [fault.times for fault in s3.faults] == [0, 0, 0, 0]


def test_a_download_that_breaks_off_starts_again(s3, bucket):
    s3.faults.append(Fault(("GET",), "cut the body", times=2))
    with bucket.fetch("day/file") as path:
        assert path.read_bytes() == CONTENT
    assert s3.count("GET") == 3


def test_retries_end(s3, bucket):
    s3.faults.append(Fault(("GET",), (503, "SlowDown"), times=100))
    with pytest.raises(StorageError, match=r"cannot read s3://.*day/file.*SlowDown"):
        bucket.read("day/file")
    assert s3.count("GET") == 6


@pytest.mark.parametrize(
    ("wrong", "code"),
    [
        ("AWS_ACCESS_KEY_ID", "InvalidAccessKeyId"),
        ("AWS_SECRET_ACCESS_KEY", "SignatureDoesNotMatch"),
    ],
)
def test_refused_credentials_are_not_retried(s3, bucket, monkeypatch, wrong, code):
    monkeypatch.setenv(wrong, "mistyped")
    for call in (bucket.check_exists, lambda: bucket.read("x"), lambda: bucket.write("x", b"x")):
        with pytest.raises(StorageError, match=f"{code}.*credentials"):
            call()
    assert len(s3.requests) == 3


def test_the_tests_server_stays_on_loopback(s3):
    connections = psutil.Process(s3.backend.process.pid).net_connections()
    assert {end.ip for each in connections for end in (each.laddr, each.raddr) if end} == {
        "127.0.0.1"
    }


def test_a_wrong_bucket_is_the_site_files_fault(s3):
    with pytest.raises(SiteError, match=r"s3://no-such-bucket.*NoSuchBucket"):
        open_store("s3://no-such-bucket/x").check_exists()
    with pytest.raises(SiteError, match="not a bucket name"):
        open_store("s3://no such/x").check_exists()


def test_scratch_of_a_dead_process_is_cleared_and_that_of_a_live_one_is_not(tmp_path, monkeypatch):
    monkeypatch.setenv("SEAECHO_CACHE", str(tmp_path))
    with scratch_folder() as live:
        abandoned = tmp_path / "scratch/abandoned"
        (abandoned / "work").mkdir(parents=True)
        for folder in (live.parent, abandoned):
            os.utime(folder, (0, time.time() - 3600))
        with scratch_folder():
            assert (live.is_dir(), abandoned.exists()) == (True, False)
    assert not list((tmp_path / "scratch").iterdir())
