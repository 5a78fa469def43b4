import json
from pathlib import Path

import numpy as np
import pytest
from lxml import etree

from flows.archive import layout
from hfcore.products.thredds import thredds_catalog
from hfcore.site import load_site
from tests.support.command import seaecho
from tests.support.hours import HOUR, measured
from tests.support.operator import HOURS, SITE
from tests.support.published import last_releases_site, publish_products


@pytest.fixture(autouse=True)
def _site(_own_folder):
    Path("site.toml").write_text(SITE)
    Path("products").mkdir()


@pytest.fixture
def schema(shared):
    folder = shared / "reference" / "thredds"

    class Local(etree.Resolver):
        def resolve(self, url, _, context):
            return self.resolve_filename(str(folder / url.rpartition("/")[2]), context)

    parser = etree.XMLParser(no_network=True)
    parser.resolvers.add(Local())
    return etree.XMLSchema(etree.parse(folder / "InvCatalog.1.0.7.xsd", parser))


def locations():
    return set(etree.parse("catalog.xml").xpath("//@location"))


@pytest.mark.parametrize("products", ["/a & b/<products>", "s3://radar/bay #1"])
def test_catalogs_follow_the_schemas_whatever_the_names(schema, products):
    name = 'A&B <"鹿島"> -->'
    Path("site.toml").write_text(SITE.replace('"bay"', json.dumps(name)))
    seaecho("catalog", "site.toml", "--served-as", products)
    catalog = etree.parse("catalog.xml")
    schema.assertValid(catalog)
    assert catalog.getroot().get("name").startswith(name)
    assert all(path.isascii() and " " not in path for path in catalog.xpath("//@urlPath|//@path"))
    seaecho("catalog", "site.toml", "--products", "s3://radar", "--output", "unseen.xml")
    schema.assertValid(etree.parse("unseen.xml"))
    catalog.find(".//{*}aggregation").set("type", "joinSomehow")
    assert not schema.validate(catalog)


def test_services_are_spelt_as_thredds_wants_which_the_schema_does_not_check():
    seaecho("catalog", "site.toml")
    catalog = etree.parse("catalog.xml")
    services = {
        compound.get("name"): {each.get("serviceType") for each in compound}
        for compound in catalog.findall("{*}service")
    }
    offered = {
        dataset.get("ID"): services[dataset.findtext(".//{*}serviceName")]
        for dataset in catalog.xpath("//*[@urlPath or @path]")
    }
    assert offered["bay/waves/all"] == {"OPENDAP", "NetcdfSubset", "WMS"}
    assert offered["bay/currents/all"] == offered["bay/waves/all"]
    assert offered["bay/spectra/all"] == {"OPENDAP"}
    assert offered["bay/spectra/files"] == {"OPENDAP", "HTTPServer"}
    for names in (catalog.xpath("//@ID"), catalog.xpath("//*[@serviceType]/@name")):
        assert len(set(names)) == len(names)


def test_each_kind_is_scanned_where_it_is_published():
    seaecho("catalog", "site.toml")
    site = load_site("site.toml")
    scans = etree.parse("catalog.xml").findall(".//{*}scan")
    for kind, scan in zip(layout.PRODUCT_KINDS, scans, strict=True):
        path = f"{site.storage.products}/{layout.product_key(site, kind, HOURS[0])}"
        assert path.startswith(scan.get("location"))
        assert path.endswith(scan.get("suffix"))
    assert len(locations()) == 3


def test_s3_locations(monkeypatch, s3):
    output = seaecho("catalog", "site.toml", "--products", "s3://radar/bay #1/")
    host = s3.url.removeprefix("http://")
    assert f"cdms3://{host}/radar?bay%20%231/waves/#delimiter=/" in locations()
    assert "will use HTTPS" in output
    assert not s3.requests
    monkeypatch.delenv("AWS_ENDPOINT_URL")
    seaecho("catalog", "site.toml", "--products", "s3://radar")
    assert "cdms3:radar?waves/#delimiter=/" in locations()


def test_sites_with_like_names_get_different_paths():
    catalogs = (thredds_catalog(name, {"waves": "/data"}).encode() for name in ("鹿島", "鹿児島"))
    assert len({etree.fromstring(text).xpath("//@urlPath")[0] for text in catalogs}) == 2


def test_someone_elses_catalog_is_not_replaced():
    Path("catalog.xml").write_text("<catalog/>")
    assert "not seaecho's" in seaecho("catalog", "site.toml", status=2)
    assert Path("catalog.xml").read_text() == "<catalog/>"


def changes(kind, element, **attributes):
    (netcdf,) = etree.parse("catalog.xml").findall(f".//*[@ID='bay/{kind}/all']/{{*}}netcdf")
    found = netcdf.findall(f"{{*}}{element}")
    return {each.get("name") for each in found if attributes.items() <= dict(each.attrib).items()}


def test_a_products_folder_that_does_not_exist_is_refused():
    said = seaecho("catalog", "site.toml", "--products", "prodcuts", status=2)
    assert "prodcuts: there is no such folder" in said
    assert "whole path" in seaecho("catalog", "site.toml", "--served-as", "data", status=2)
    assert not Path("catalog.xml").exists()
    seaecho("catalog", "site.toml", "--served-as", "/data/bay/")
    assert "/data/bay/waves/" in locations()


def test_aggregations_keep_no_attribute_that_differs_between_hours(make, schema):
    site = load_site("site.toml")
    one = make(site)
    other = make(site, measured(site, "EAST"), hour=HOUR + np.timedelta64(1, "h"))
    seaecho("catalog", "site.toml")
    schema.assertValid(etree.parse("catalog.xml"))
    for kind in layout.PRODUCT_KINDS:
        differing = {
            key for key, value in one[kind].attrs.items() if other[kind].attrs[key] != value
        }
        removed = changes(kind, "remove", type="attribute")
        assert {"id", "stations"} < differing <= removed | changes(kind, "attribute")
        assert {"inputs", "history"} <= removed <= one[kind].attrs.keys()


@pytest.mark.slow
def test_a_variable_that_some_hours_lack_is_not_joined(make):
    """THREDDS would fail on reading it."""
    site = load_site("site.toml")
    hours = [make(site, hour=HOUR + np.timedelta64(hour, "h")) for hour in range(3)]
    for products in hours:
        publish_products(site, products)
    assert "warning" not in seaecho("catalog", "site.toml")
    assert not changes("currents", "remove", type="variable")
    fewer = hours[1]["currents"].drop_vars("gdop").isel(range=slice(2))
    publish_products(site, hours[1] | {"currents": fewer}, settings="others")
    assert "gdop, noise_by_range_db alike" in seaecho("catalog", "site.toml")
    assert changes("currents", "remove", type="variable") == {"gdop", "noise_by_range_db"}


def test_a_variable_that_the_coming_hours_will_lack_is_not_joined(make):
    """As when an antenna list is taken out of the site file."""
    site = load_site("site.toml")
    products = make(site)
    currents = products["currents"].assign(calibration_status=lambda hour: hour.station_status)
    publish_products(site, products | {"currents": currents})
    seaecho("catalog", "site.toml")
    assert changes("currents", "remove", type="variable") == {"calibration_status"}


def test_antenna_corrections_are_not_joined_with_hours_of_the_last_release():
    last_releases_site()
    Path("antennas.asc").write_text("1 0 0")
    Path("site.toml").write_text(Path("site.toml").read_text() + 'antennas = "antennas.asc"\n')
    assert "backfill the earlier hours" in seaecho("catalog", "site.toml")
    left_out = changes("currents", "remove", type="variable")
    assert {"antenna_status", "antenna_phase_correction", "calibration_status"} <= left_out
    assert not {"u", "radial_velocity", "noise_db"} & left_out
