"""The catalog's aggregations and the hourly files in netCDF-Java, the engine of THREDDS."""

import json
import os
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from lxml import etree

from flows.archive.layout import PRODUCT_KINDS
from hfcore.quality import Reason
from tests.consumers.reading import assert_same, need, paths, run, stored, values
from tests.consumers.releases import LATITUDES, LONGITUDES
from tests.support.command import seaecho

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("site")]
JARS = Path(os.environ.get("NETCDF_JAVA", Path(sys.prefix, "netcdf-java")))


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    need("javac", "a JDK")
    if not JARS.is_dir():
        pytest.skip("netCDF-Java is absent: run make test-consumers")
    classes = tmp_path_factory.mktemp("classes")
    with zipfile.ZipFile(next(JARS.glob("pcu_pdf/*.jar"))) as jar:  # what the other jar lacks
        wanted = [name for name in jar.namelist() if name.startswith(("ucar/units/", "org/jdom2/"))]
        jar.extractall(classes, wanted)
    path = f"{JARS}/bioformats/jars/bioformats_package.jar{os.pathsep}{classes}"
    run("javac", "-cp", path, "-d", classes, Path(__file__).with_name("ReadAsThredds.java"))

    def read(files, described_by="first"):
        java = "java", "-XX:TieredStopAtLevel=1", "-cp", path, "ReadAsThredds"
        return list(map(json.loads(run(*java, described_by, *files).stdout).get, map(str, files)))

    return read


def aggregations(*options):
    """Write the catalog, and each of its aggregations as a file of its own."""
    seaecho("catalog", "site.toml", *options)
    files = [Path(f"{kind}.ncml").resolve() for kind in PRODUCT_KINDS]
    found = etree.parse("catalog.xml").findall(".//{*}netcdf")
    for kind, file, netcdf in zip(PRODUCT_KINDS, files, found, strict=True):
        if options:  # the same files, from a folder
            netcdf.find(".//{*}scan").set("location", f"{Path('products', kind).resolve()}/")
        file.write_bytes(etree.tostring(netcdf))
        for path in paths(kind):
            os.utime(path, (0, 1e9))  # the scan waits for a file to settle
    return files


def numbers(array):
    return np.array(array["values"], float).reshape(array["shape"])


def as_a_client_sees(variable):
    fill = variable["attributes"].get("_FillValue")
    sent = numbers(variable)
    return np.where(sent == numbers(fill), np.nan, sent) if fill else sent


def assert_every_route_gives(routes, expected):
    for name, value in expected.items():
        assert_same(as_a_client_sees(routes["opendap"][name]), value, name)
        if "grid" in routes and value.shape[-2:] == (LATITUDES.size, LONGITUDES.size):
            assert_same(numbers(routes["coverage"][name]), value, name)
            grid = numbers(routes["grid"][name])
            assert_same(grid.swapaxes(0, 1) if value.ndim == 4 else grid, value, name)
            if value.ndim == 4:
                assert_same(numbers(routes["coverage"][name]["second_layer"]), value[:, 1], name)


@pytest.mark.parametrize(
    ("described_by", "options"),
    [("first", ()), ("latest", ()), ("first", ("--products", "s3://radar/products"))],
    ids=["by the first release", "by this release", "for a bucket, unseen"],
)
def test_aggregations_give_every_value_and_every_bit(read, described_by, options):
    for kind, routes in zip(PRODUCT_KINDS, read(aggregations(*options), described_by), strict=True):
        oldest = xr.load_dataset(paths(kind)[0])
        assert routes["opendap"].keys() - {"crs"} == oldest.variables.keys()
        names = [name for name, each in oldest.variables.items() if "time" in each.dims]
        assert_every_route_gives(routes, {name: stored(kind, name) for name in names})
        for name in [name for name in names if name.endswith("_reasons")]:
            said = routes["opendap"][name]["attributes"]
            masks = zip(said["flag_meanings"].split(), numbers(said["flag_masks"]), strict=True)
            assert {meaning.upper(): mask for meaning, mask in masks} == dict(Reason.__members__)


def test_a_new_hours_files_give_every_value(read):
    files = [paths(kind)[-1] for kind in PRODUCT_KINDS]
    for path, routes in zip(files, read(files), strict=True):
        assert_every_route_gives(routes, {n: values(path, n) for n in xr.load_dataset(path)})
