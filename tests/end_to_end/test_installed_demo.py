"""`seaecho demo`, installed outside the checkout from a wheel and from a git URL.

The new environment borrows this one's libraries, so nothing is downloaded.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from hfcore.quality import Reason
from tests.support import demo_map

pytestmark = pytest.mark.slow

CHECKOUT = Path(__file__).resolve().parents[2]
PACKAGES = ("hfcore", "flows")
PATIENCE_S = 900
WHERE = "import flows, hfcore, sys; print(flows.__file__, hfcore.__file__, *sys.path, sep='\\n')"


def run(*command, cwd, **variables):
    inherited = {k: v for k, v in os.environ.items() if not k.startswith(("PYTHON", "GIT_"))}
    inherited.pop("PREFECT_API_URL", None)
    done = subprocess.run(
        [str(part) for part in command],
        cwd=cwd,
        env=inherited | variables,
        capture_output=True,
        text=True,
        timeout=PATIENCE_S,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done


class Environment:
    def __init__(self, folder):
        self.folder = folder
        venv.create(folder / "env")
        self.python = folder / "env/bin/python"
        self.packages = next((folder / "env/lib").glob("python*/site-packages"))
        # A folder named in a .pth file has its own .pth files ignored, the editable install's too.
        borrowed = {sysconfig.get_path("purelib"), sysconfig.get_path("platlib")}
        (self.packages / "borrowed.pth").write_text("\n".join(borrowed))

    def install(self, requirement):
        for old in (*(self.packages / name for name in PACKAGES), *self.packages.glob("seaecho-*")):
            shutil.rmtree(old, ignore_errors=True)
        (self.folder / "env/bin/seaecho").unlink(missing_ok=True)
        offline = "--no-index", "--no-deps", "--no-build-isolation", "--disable-pip-version-check"
        pip = self.python, "-m", "pip", "--isolated", "install", "--ignore-installed"
        run(*pip, *offline, requirement, cwd=self.folder)

        found = run(self.python, "-c", WHERE, cwd=self.folder).stdout.splitlines()
        assert all(Path(path).is_relative_to(self.packages) for path in found[:2])
        assert str(CHECKOUT) not in found

    def demo(self, *arguments):
        command = self.folder / "env/bin/seaecho"
        done = run(command, "demo", *arguments, cwd=self.folder)
        assert not list(self.packages.rglob("*.nb?")), "kernels were cached inside the install"
        return done


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A git repository of the files as they are now, less what .gitignore would keep out."""
    folder = tmp_path_factory.mktemp("repository")
    for name in PACKAGES:
        shutil.copytree(
            CHECKOUT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__")
        )
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(CHECKOUT / name, folder)
    author = "-c", "user.name=test", "-c", "user.email=test@example.invalid"
    for step in (["init"], ["add", "."], [*author, "commit", "-m", "Snapshot"]):
        run("git", *step, cwd=folder, GIT_CONFIG_GLOBAL=os.devnull)
    return folder


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    return Environment(tmp_path_factory.mktemp("outside"))


@pytest.fixture(scope="module")
def wheel(repository, tmp_path_factory):
    """Built from the source distribution, as a release is."""
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, repository, cwd=folder)
    return next(folder.glob("seaecho-*.whl"))


@pytest.fixture(scope="module")
def demo(environment, wheel):
    environment.install(wheel)
    return environment.demo(), environment.folder / "seaecho-demo"


def table(done):
    rows = re.findall(r"^  ([a-z ]+) \(.*\) +(\d+) +(\S+) +(\S+)$", done.stdout, re.MULTILINE)
    return {name: (int(count), float(bias), float(rmse)) for name, count, bias, rmse in rows}


def test_the_wheel_holds_every_file_of_the_packages(wheel, repository):
    files = (path for name in PACKAGES for path in (repository / name).rglob("*"))
    expected = {path.relative_to(repository).as_posix() for path in files if path.is_file()}
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == expected


def test_the_demo_says_where_its_products_and_report_are(demo):
    output, folder = demo[0].stdout, demo[1]
    assert f"Products:  {folder / 'products'}" in output
    assert f"Report:    {folder / 'report.html'}" in output
    for kind in ("currents", "waves", "spectra"):
        assert len(list((folder / "products" / kind).rglob("*.nc"))) == 3
    assert "kashima-demo" in (folder / "report.html").read_text()


def test_the_demo_prints_no_warnings_or_logs(demo):
    assert demo[0].stderr == ""


@pytest.mark.parametrize(
    ("name", "fewest", "limit"),
    [
        ("wave height", 600, 0.18),  # a third of the heights are near 4 m
        ("energy period", 600, 0.6),
        ("mean wave direction", 300, 12),
        ("wind direction", 900, 16),
        ("eastward current", 900, 0.05),
        ("northward current", 900, 0.05),
    ],
)
def test_the_demo_finds_the_simulated_truth(demo, name, fewest, limit):
    count, bias, rmse = table(demo[0])[name]
    assert count >= fewest
    assert abs(bias) <= rmse < limit


@pytest.mark.parametrize("check", demo_map.CHECKS)
def test_each_mask_lies_where_it_belongs(demo, check):
    check(demo_map.DemoMap(demo[1]))


def test_the_demo_has_few_poor_fits_and_no_biased_hour(demo):
    truth, poor = xr.load_dataset(demo[1] / "simulated-truth.nc"), 0
    for path in (demo[1] / "products" / "waves").rglob("*.nc"):
        waves = xr.load_dataset(path, decode_timedelta=False)
        assert abs(np.nanmean(waves.hs.values / truth.hs.sel(time=waves.time).values) - 1) < 0.05
        poor += np.count_nonzero(waves.hs_reasons.values.astype(int) & Reason.POOR_FIT)
    assert poor <= 10


def test_the_demo_gives_the_same_figures_from_a_git_url(demo, environment, repository):
    environment.install(f"git+{repository.as_uri()}")
    origin = next(environment.packages.glob("seaecho-*/direct_url.json"))
    assert json.loads(origin.read_text())["vcs_info"]["vcs"] == "git"
    done = environment.demo("from git")
    assert str(environment.folder / "from git" / "products") in done.stdout
    assert table(done) == table(demo[0]) != {}
