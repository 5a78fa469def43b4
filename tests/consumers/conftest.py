import shutil

import pytest

from flows.processing.results import Outcome
from flows.sites import open_site
from tests.consumers.releases import NEW_HOURS, STORED, write_recordings


@pytest.fixture(scope="session")
def _all_releases(tmp_path_factory):
    from tests.support.making import make_hour

    folder = tmp_path_factory.mktemp("releases")
    shutil.unpack_archive(STORED, folder)
    for hour in NEW_HOURS:
        write_recordings(folder, hour)
        assert make_hour(open_site(folder / "site.toml"), hour).outcome == Outcome.PUBLISHED
    return folder


@pytest.fixture
def site(_all_releases, tmp_path):
    """In the working folder: an hour of each earlier release, and then two of this one."""
    shutil.copytree(_all_releases, tmp_path, dirs_exist_ok=True)
    return open_site("site.toml")
