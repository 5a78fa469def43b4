"""S3 stores that differ from Amazon's, and public buckets."""

import base64
import hashlib
import os
import socket

import pytest

from flows.archive import check_writable, layout, published_hours
from flows.processing.results import Outcome
from flows.storage import ABSENT, Conflict, StorageError, open_store
from hfcore.errors import SiteError
from tests.support.command import invoke
from tests.support.s3_fixtures import PUBLIC_BUCKET

quick = pytest.mark.usefixtures("remembered_science")
CONDITIONS = ("HTTP_IF_MATCH", "HTTP_IF_NONE_MATCH")


def wants_bare_etags(environ):
    etag = environ.get("HTTP_IF_MATCH", "")
    if etag.startswith('"'):
        return 412, "PreconditionFailed"
    if etag:
        environ["HTTP_IF_MATCH"] = f'"{etag}"'
    return None


def wants_quoted_etags(environ):
    return None if environ.get("HTTP_IF_MATCH", '"')[0] == '"' else (412, "PreconditionFailed")


def ignores_if_match(environ):
    environ.pop("HTTP_IF_MATCH", None)


def ignores_if_none_match(environ):
    environ.pop("HTTP_IF_NONE_MATCH", None)


def refuses_conditions(environ):
    return (501, "NotImplemented") if environ.keys() & CONDITIONS else None


def refuses_every_etag(environ):
    return (412, "PreconditionFailed") if "HTTP_IF_MATCH" in environ else None


def refuses_new_checksums(environ):
    is_new = any("CHECKSUM" in name or name == "HTTP_X_AMZ_TRAILER" for name in environ)
    return (400, "InvalidArgument") if is_new else None


@pytest.mark.slow
@pytest.mark.parametrize("quirk", [wants_bare_etags, wants_quoted_etags, refuses_new_checksums])
@quick
def test_hours_are_published_and_stale_writes_still_fail(s3, s3_radar, quirk):
    s3.quirks.append(quirk)
    s3_radar.deliver_both()
    check_writable(s3_radar.site)
    outcomes = [s3_radar.make(force=force).outcome for force in (False, False, True)]
    assert outcomes == [Outcome.PUBLISHED, Outcome.UNCHANGED, Outcome.PUBLISHED]
    store = s3_radar.products
    first = store.write("file", b"one")
    store.write("file", b"two", replacing=first)
    with pytest.raises(Conflict):
        store.write("file", b"three", replacing=first)
    assert store.read("file") == b"two"


@pytest.mark.slow
@pytest.mark.parametrize(
    "quirk", [ignores_if_match, ignores_if_none_match, refuses_conditions, refuses_every_etag]
)
@quick
def test_a_store_without_conditions_needs_a_single_writer(s3, s3_radar, quirk):
    s3_radar.deliver_both()
    s3.quirks.append(quirk)
    for attempt in (lambda: check_writable(s3_radar.site), s3_radar.make):
        with pytest.raises(SiteError, match=r"the store .*storage.single_writer = true"):
            attempt()
    assert (published_hours(s3_radar.site), s3_radar.versions(".txt")) == ([], {})
    s3_radar.configure(storage="single_writer = true")
    check_writable(s3_radar.site)
    assert s3_radar.make().outcome == Outcome.PUBLISHED
    assert s3_radar.make(force=True).outcome == Outcome.PUBLISHED
    with pytest.raises(Conflict):
        open_store(s3_radar.products.location, single_writer=True).write(
            layout.TREE_KEY, b"", replacing=ABSENT
        )


@pytest.mark.slow
def test_check_names_a_store_that_ignores_conditions(s3, s3_radar):
    s3.quirks.append(ignores_if_match)
    checked = invoke("check", s3_radar.site_file)
    assert (checked.exit_code, "the store ignores If-Match" in checked.stdout) == (2, True)


def test_an_upload_carries_its_md5(s3):
    store, sent = open_store(s3.new_bucket()), []
    s3.quirks.append(lambda environ: sent.append(environ.get("HTTP_CONTENT_MD5")))
    store.write("file", b"echo")
    assert sent == [base64.b64encode(hashlib.md5(b"echo").digest()).decode()]


def test_a_public_bucket_is_read_without_credentials(s3, monkeypatch, tmp_path):
    public, private, signatures = f"s3://{PUBLIC_BUCKET}", s3.new_bucket(), []
    s3.client.create_bucket(Bucket=PUBLIC_BUCKET)
    for location in (public, private):
        open_store(location).write("file", b"echo")
    s3.quirks.append(lambda environ: signatures.append(environ.get("HTTP_AUTHORIZATION")))
    for name in [name for name in os.environ if name.startswith("AWS_")]:
        monkeypatch.delenv(name)
    for name in ("AWS_CONFIG_FILE", "AWS_SHARED_CREDENTIALS_FILE", "BOTO_CONFIG"):
        monkeypatch.setenv(name, str(tmp_path / "absent"))
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    monkeypatch.setenv("AWS_ENDPOINT_URL", s3.url)
    look_up = socket.getaddrinfo

    def only_loopback(host, *arguments, **options):
        assert host == "127.0.0.1"
        return look_up(host, *arguments, **options)

    monkeypatch.setattr(socket, "getaddrinfo", only_loopback)
    store = open_store(public)
    assert [file.key for file in store.list()] == ["file"]
    assert store.read("file") == b"echo"
    with pytest.raises(StorageError, match="no S3 credentials were found"):
        open_store(private).read("file")
    assert signatures == [None] * 3
