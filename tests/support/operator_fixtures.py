import shutil

import pytest

from flows.processing.results import Outcome
from flows.sites import open_site
from tests.support.operator import HOURS, write_simulated_site


@pytest.fixture(scope="session")
def site_file(tmp_path_factory):
    """A simulated site with its three hours published. The last lacks a station."""
    from tests.support.making import make_hour  # not at the top: most tests here need no inversion

    path = write_simulated_site(tmp_path_factory.mktemp("site"))
    for hour in HOURS:
        result = make_hour(open_site(path), hour)
        assert result.outcome == Outcome.PUBLISHED, result.line()
    return path


@pytest.fixture
def site_here(site_file, tmp_path):
    """A copy of that site in the working folder."""
    shutil.copytree(site_file.parent, tmp_path, dirs_exist_ok=True)
    return open_site("site.toml")
