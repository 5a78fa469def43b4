"""The stored values, read one file at a time, and running other people's programs."""

import shutil
import subprocess
from pathlib import Path

import netCDF4
import numpy as np
import pytest

from tests.consumers.releases import HOURS
from tests.support.servers import PATIENCE_S

HOW_TO = "using-products.md"


def paths(kind, hours=HOURS):
    return [Path(f"products/{kind}/{h:%Y/%m/%d}/bay_{kind}_{h:%Y%m%dT%H%MZ}.nc") for h in hours]


def values(path, name):
    """A variable, with NaN where the NetCDF library says that it is missing."""
    with netCDF4.Dataset(path) as file:
        return file[name][:].astype(float).filled(np.nan)


def stored(kind, name, hours=HOURS):
    return np.concatenate([values(path, name) for path in paths(kind, hours)])


def mean(array, axis=0):
    return np.ma.masked_invalid(array).mean(axis).filled(np.nan)


def assert_same(found, expected, name=""):
    """To single precision, with the holes in the same places."""
    found, expected = np.squeeze(found), np.squeeze(expected)
    assert found.shape == expected.shape, name
    np.testing.assert_allclose(found, expected, rtol=1e-5, atol=1e-7, err_msg=name)


def need(program, package):
    if not shutil.which(program):
        pytest.skip(f"{program} is absent: install {package}")


def run(*command):
    done = subprocess.run([*map(str, command)], capture_output=True, text=True, timeout=PATIENCE_S)
    assert done.returncode == 0, done.stderr
    return done
