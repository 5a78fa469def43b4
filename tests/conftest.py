import os
from pathlib import Path

import pytest
from hypothesis import settings

# No test may reach beyond this machine, or find real credentials.
os.environ.update(
    AWS_EC2_METADATA_DISABLED="true",
    AWS_ACCESS_KEY_ID="testing",
    AWS_SECRET_ACCESS_KEY="testing",
    AWS_DEFAULT_REGION="us-east-1",
    PREFECT_SERVER_ANALYTICS_ENABLED="false",
    DO_NOT_TRACK="1",
)

pytest_plugins = [
    "tests.support.servers",
    *(f"tests.support.{name}_fixtures" for name in ("browser", "hour", "operator", "radar", "s3")),
]

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A test that needs a Prefect server or a browser is slow without saying so."""
    for item in items:
        if {"prefect_url", "browser"} & set(item.fixturenames):
            item.add_marker("slow")


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    """Commands write to the working folder, which must never be the checkout."""
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def shared():
    """The folder of reference data and cases that lies beside the project."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "cases").is_dir():
        pytest.skip("the reference data in ../shared is absent")
    return folder
