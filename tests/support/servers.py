"""Real servers on loopback. Each starts once a process."""

import atexit
import logging
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
import uuid
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import boto3
import httpx
import pytest
from werkzeug.serving import make_server

PATIENCE_S = 300


def wait_until(condition, what):
    """Return the first true value of ``condition()``."""
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.5)
    return value


def stop(process):
    """End a process that was started in a session of its own, with its children."""
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()


@dataclass
class Fault:
    """What to do to the next ``times`` requests whose "METHOD /path?query" holds every word.

    ``action`` is (status, S3 error code), "drop", "drop the answer" or "cut the body".
    """

    words: tuple[str, ...]
    action: object
    times: int = 1


class S3Server:
    """A front that logs requests and can fail them, before ``backend``, a WSGI application.

    ``quirks`` holds functions that imitate other stores. Each is given a request's WSGI
    environment, which it may change, and returns None or a refusal: (status, S3 error code).
    """

    def __init__(self, backend):
        logging.getLogger("werkzeug").setLevel(logging.CRITICAL)
        self.requests = []
        self.faults = []
        self.quirks = []
        self.bytes_sent = 0
        self.backend = backend
        self._lock = threading.Lock()
        server = make_server("127.0.0.1", 0, self._answer, threaded=True)
        self.url = f"http://127.0.0.1:{server.port}"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        self.client = boto3.Session().client("s3", endpoint_url=self.url)

    def new_bucket(self):
        name = f"radar-{uuid.uuid4().hex[:12]}"
        self.client.create_bucket(Bucket=name)
        return f"s3://{name}"

    def upload(self, folder, location):
        """Copy a folder's files to s3://bucket/prefix."""
        bucket, _, prefix = location.removeprefix("s3://").partition("/")
        for path in filter(Path.is_file, Path(folder).rglob("*")):
            key = f"{prefix}/{path.relative_to(folder).as_posix()}".lstrip("/")
            self.client.put_object(Bucket=bucket, Key=key, Body=path.read_bytes())

    def archive(self, location, key):
        """Move an object to Glacier, as a lifecycle rule does."""
        where = _object(location, key)
        content = self.client.get_object(**where)["Body"].read()
        self.client.put_object(Body=content, StorageClass="GLACIER", **where)

    def restore(self, location, key):
        self.client.restore_object(RestoreRequest={"Days": 1}, **_object(location, key))

    def count(self, *words):
        return sum(all(word in request for word in words) for request in self.requests)

    def _answer(self, environ, start_response):
        request = "{REQUEST_METHOD} {PATH_INFO}?{QUERY_STRING}".format(**environ)
        with self._lock:
            self.requests.append(request)
            sent = dict(environ)
            refusals = (quirk(environ) for quirk in self.quirks)
            action = self._take_fault(request) or next(filter(None, refusals), None)
        environ["seaecho.altered"] = environ != sent
        if isinstance(action, tuple):
            environ["wsgi.input"].read(int(environ.get("CONTENT_LENGTH") or 0))
            status, code = action
            body = f"<Error><Code>{code}</Code><Message>{code}</Message></Error>".encode()
            start_response(f"{status} Error", [("Content-Length", str(len(body)))])
            return [body]
        body = b"" if action == "drop" else b"".join(self.backend(environ, start_response))
        with self._lock:
            self.bytes_sent += len(body)
        if action == "cut the body":
            return self._then_hang_up(environ, body[: len(body) // 2])
        return self._then_hang_up(environ, None) if action else [body]

    def _take_fault(self, request):
        for fault in self.faults:
            if fault.times and all(word in request for word in fault.words):
                fault.times -= 1
                return fault.action
        return None

    @staticmethod
    def _then_hang_up(environ, part):
        if part:
            yield part
        environ["werkzeug.socket"].shutdown(socket.SHUT_RDWR)
        raise ConnectionAbortedError


def _object(location, key):
    bucket, _, name = f"{location}/{key}".removeprefix("s3://").partition("/")
    return {"Bucket": bucket, "Key": name}


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@cache
def _prefect_server():
    home = Path(tempfile.mkdtemp(prefix="seaecho-prefect-"))
    atexit.register(shutil.rmtree, home, ignore_errors=True)
    return start_prefect_server(home, free_port())[1]


def start_prefect_server(home, port):
    """Run `prefect server start`, and return its process and address once it answers."""
    url = f"http://127.0.0.1:{port}/api"
    settings = {
        "PREFECT_HOME": str(home),
        "PREFECT_API_URL": url,
        "PREFECT_SERVER_DATABASE_TIMEOUT": "120",
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    }
    command = ["server", "start", "--no-ui", "--host", "127.0.0.1", "--port", str(port)]
    with (home / "log").open("wb") as log:
        process = subprocess.Popen(
            [sys.executable, "-m", "prefect", *command],
            env=os.environ | settings,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
    atexit.register(lambda: process.poll() is None and stop(process))

    def answers():
        assert process.poll() is None, (home / "log").read_text()
        with suppress(httpx.TransportError):
            return httpx.get(f"{url}/health", trust_env=False).is_success

    wait_until(answers, "the Prefect server")
    return process, url


@pytest.fixture(scope="session")
def prefect_url():
    """The API address of a `prefect server start`. Give it to a command as PREFECT_API_URL."""
    return _prefect_server()
