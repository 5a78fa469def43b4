"""A site's THREDDS catalog."""

from pathlib import Path, PureWindowsPath
from urllib.parse import urlsplit

from flows.archive.layout import PRODUCT_KINDS
from flows.cli.catalog.joinable import uneven_variables
from flows.storage import absolute_location, open_store
from flows.storage.output_file import write_output
from hfcore.errors import ArgumentError, SiteError
from hfcore.products.thredds import CATALOG_MARK, thredds_catalog
from hfcore.site import Site

_PLAIN_HTTP_PORTS = (80, 7001, 8008, 8080, 9080, 16080)  # netCDF-Java uses HTTPS on any other


def write_catalog(site: Site, output: Path, served_as: str | None = None) -> list[str]:
    """Write the catalog whole, never over a file that is not ours, and return any warnings."""
    if output.is_dir() or (output.exists() and CATALOG_MARK.encode() not in output.read_bytes()):
        raise ArgumentError(
            f"{output} exists and is not seaecho's catalog; choose another --output"
        )
    served = site.storage.products if served_as is None else _served_location(served_as)
    uneven = _inspect(site)
    endpoint = _other_s3_endpoint() if served.startswith("s3://") else None
    trees = {kind: f"{served}/{kind}" for kind in PRODUCT_KINDS}
    text = thredds_catalog(site.name, trees, endpoint, stations=site.stations, left_out=uneven)
    write_output(output, text.encode())
    warnings = [
        f"not all hours of {kind} hold {', '.join(names)} alike, so only the hourly files serve "
        "them; backfill the earlier hours and run catalog again"
        for kind, names in (uneven or {}).items()
        if names
    ]
    address = urlsplit(endpoint or "")
    if address.scheme == "http" and address.port not in _PLAIN_HTTP_PORTS:
        ports = ", ".join(map(str, _PLAIN_HTTP_PORTS))
        warnings.append(
            f"THREDDS will use HTTPS for {address.hostname}, unless its port is one of {ports}"
        )
    return warnings


def _served_location(location: str) -> str:
    """A folder of another machine is taken as it is written, with no links resolved here."""
    if "://" in location:
        return absolute_location(location)
    if not (location.startswith("/") or PureWindowsPath(location).is_absolute()):
        raise ArgumentError(f"--served-as {location!r}: give the whole path, such as /data/bay")
    return location.rstrip("/\\")


def _inspect(site: Site) -> dict[str, list[str]] | None:
    """Return a folder's uneven variables. A bucket is not contacted, so none needs credentials."""
    if site.storage.products.startswith("s3://"):
        return None
    store = open_store(site.storage.products)
    try:
        store.check_exists()
    except SiteError as error:
        raise SiteError(
            f"{error}; publish an hour first. If only THREDDS has that path, give it as --served-as"
        ) from None
    return uneven_variables(site, store)


def _other_s3_endpoint() -> str | None:
    """Return boto3's endpoint unless it is Amazon's. Unsigned, it looks for no credentials."""
    import boto3
    from botocore import UNSIGNED
    from botocore.config import Config

    endpoint = (
        boto3.Session().client("s3", config=Config(signature_version=UNSIGNED)).meta.endpoint_url
    )
    return None if (urlsplit(endpoint).hostname or "").endswith(".amazonaws.com") else endpoint
