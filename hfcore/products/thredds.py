"""A configuration catalog for the THREDDS Data Server, version 5."""

import hashlib
import json
import re
from collections.abc import Mapping, Sequence
from urllib.parse import quote, urlsplit
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from hfcore.errors import SiteError
from hfcore.products.attributes import HOURLY_ATTRIBUTES
from hfcore.products.variables import (
    AS_LAYERS,
    FILL_VALUE,
    Attributes,
    product_variables,
    stored_type,
)
from hfcore.site.station import Station

CATALOG_MARK = "Written by seaecho catalog"

_CATALOG = "http://www.unidata.ucar.edu/namespaces/thredds/InvCatalog/v1.0"
_NCML = "http://www.unidata.ucar.edu/namespaces/netcdf/ncml-2.2"
_BASES = {
    "OPENDAP": "/thredds/dodsC/",
    "NetcdfSubset": "/thredds/ncss/grid/",
    "WMS": "/thredds/wms/",
    "HTTPServer": "/thredds/fileServer/",
}
# An aggregation is no file, so it cannot be downloaded. NCSS and WMS serve only map grids.
_SERVICES = {
    "files": ("OPENDAP", "HTTPServer"),
    "grids": ("OPENDAP", "NetcdfSubset", "WMS"),
    "arrays": ("OPENDAP",),
}
_NOT_GRIDS = {"spectra"}
_LAYER_AXES = {"currents": ("station",), "waves": ("station", "edge")}
_NCML_TYPES = {"int16": "short", "int32": "int", "float32": "float"}
_NOT_IN_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def thredds_catalog(
    site_name: str,
    trees: Mapping[str, str],
    endpoint: str | None = None,
    *,
    stations: Sequence[Station] = (),
    left_out: Mapping[str, Sequence[str]] | None = None,
) -> str:
    """Write a catalog with the hourly files and a time aggregation of each kind of product.

    Parameters
    ----------
    site_name
        Gives the titles and the paths in URLs.
    trees
        For each kind, its folder as the server sees it, or its ``s3://bucket/prefix``.
    endpoint
        The URL of an S3 service other than Amazon's.
    stations
        What the aggregations list along their ``station`` axis.
    left_out
        For each kind, the variables that its aggregation is not to serve. None if the products
        were not looked at.
    """
    title = _NOT_IN_XML.sub(" ", site_name)
    catalog = Element("catalog", xmlns=_CATALOG, name=f"{title} HF radar")
    catalog.append(ElementTree.Comment(f" {CATALOG_MARK}, which replaces it when run again. "))
    for name, types in _SERVICES.items():
        compound = SubElement(catalog, "service", name=name, serviceType="Compound", base="")
        for each in types:
            SubElement(
                compound, "service", name=f"{name}-{each}", serviceType=each, base=_BASES[each]
            )
    for kind, tree in trees.items():
        path = f"{url_name(site_name)}/{kind}"
        location = _server_location(tree, endpoint)
        group = SubElement(catalog, "dataset", name=f"{title} {kind}", ID=path)
        netcdf = _add_joined(group, f"{title} {kind}, all times", path, kind not in _NOT_GRIDS)
        _describe_all_times(netcdf, path, stations)
        described = product_variables(kind, has_antennas=any(each.antennas for each in stations))
        if left_out is None:  # name only what the hours of every release hold
            described = {name: each for name, each in described.items() if "flag_masks" in each}
        _describe_variables(netcdf, kind, described, (left_out or {}).get(kind, ()))
        _add_aggregation(netcdf, location, fills_as_nan=left_out is None)
        _add_files(group, f"{title} {kind}, files", path, location)
    ElementTree.indent(catalog)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(catalog, "unicode")}\n'


def url_name(site_name: str) -> str:
    """Return a site's name as part of a URL, still distinct from that of any other site."""
    plain = re.sub(r"[^A-Za-z0-9_-]+", "-", site_name).strip("-")
    if plain == site_name:
        return plain
    digest = hashlib.sha256(site_name.encode(errors="replace")).hexdigest()[:6]
    return f"{plain or 'site'}-{digest}"


def _add_joined(parent: Element, title: str, path: str, is_grid: bool) -> Element:
    dataset = SubElement(parent, "dataset", name=title, ID=f"{path}/all", urlPath=f"{path}/all")
    SubElement(dataset, "serviceName").text = "grids" if is_grid else "arrays"
    if is_grid:
        SubElement(dataset, "dataType").text = "Grid"
    return SubElement(dataset, "netcdf", xmlns=_NCML)


def _describe_all_times(netcdf: Element, path: str, stations: Sequence[Station]) -> None:
    """THREDDS gives an aggregation the attributes of one of its hours."""
    listed = [each.model_dump(include={"id", "longitude", "latitude"}) for each in stations]
    SubElement(netcdf, "attribute", name="id", value=path.replace("/", "_"))
    SubElement(netcdf, "attribute", name="stations", value=json.dumps(listed))
    for name in HOURLY_ATTRIBUTES:
        SubElement(netcdf, "remove", name=name, type="attribute")


def _describe_variables(
    netcdf: Element, kind: str, variables: Mapping[str, Attributes], left_out: Sequence[str]
) -> None:
    """State what gives the numbers their meaning, since that one hour may be an older release's."""
    for name, described in variables.items():
        dtype = stored_type(name, described)
        stated = {key: value for key, value in described.items() if key.startswith("flag_")}
        if dtype.kind == "f":  # the NaN of older hours is no value to any client
            stated["_FillValue"] = FILL_VALUE
        if stated and name not in left_out:
            _add_variable(netcdf, name, dtype, stated)
    for name in _LAYER_AXES.get(kind, ()):
        _add_variable(netcdf, name, np.dtype(np.int16), AS_LAYERS)
    for name in left_out:
        SubElement(netcdf, "remove", name=name, type="variable")


def _add_variable(netcdf: Element, name: str, dtype: np.dtype, attributes: Attributes) -> None:
    """Without its type, a variable that the hour lacks would keep the aggregation from opening."""
    ncml_type = _NCML_TYPES[dtype.name]
    variable = SubElement(netcdf, "variable", name=name, type=ncml_type)
    for key, value in attributes.items():
        if isinstance(value, str):
            SubElement(variable, "attribute", name=key, value=value)
        else:
            numbers = " ".join(map(str, np.ravel(value)))
            SubElement(variable, "attribute", name=key, type=ncml_type, value=numbers)


def _add_aggregation(netcdf: Element, location: str, *, fills_as_nan: bool) -> None:
    """As NaN, a fill is safe whichever fill value the aggregation states, but of no use to NCO."""
    aggregation = SubElement(
        netcdf, "aggregation", type="joinExisting", dimName="time", recheckEvery="5 min"
    )
    scan = SubElement(
        aggregation, "scan", location=location, suffix=".nc", subdirs="true", olderThan="1 min"
    )
    if fills_as_nan:
        scan.set("enhance", "true")


def _add_files(parent: Element, title: str, path: str, location: str) -> None:
    files = f"{path}/files"
    scan = SubElement(parent, "datasetScan", name=title, ID=files, path=files, location=location)
    SubElement(SubElement(scan, "metadata", inherited="true"), "serviceName").text = "files"
    SubElement(SubElement(scan, "filter"), "include", wildcard="*.nc")


def _server_location(tree: str, endpoint: str | None) -> str:
    if _NOT_IN_XML.search(tree):
        raise SiteError(f"{tree!r}: a catalog cannot hold a location with control characters")
    if not tree.startswith("s3://"):
        return tree.rstrip("/") + "/"
    bucket, _, prefix = tree.removeprefix("s3://").partition("/")
    host = ""
    if endpoint:
        address = urlsplit(endpoint)
        host = f"//{address.netloc.rpartition('@')[2]}{address.path.rstrip('/')}/"
    return f"cdms3:{host}{bucket}?{quote(prefix.rstrip('/'))}/#delimiter=/"
