"""Writing an hour's files in full on local disk, before the first of them is published."""

from collections.abc import Mapping
from datetime import datetime
from pathlib import Path

import xarray as xr

from flows.archive import layout
from flows.archive.records import HourRecord
from flows.processing.reading import NETCDF_LOCK
from flows.storage import StorageError
from hfcore.products import write_product
from hfcore.site import Site


def stage_products(
    site: Site, hour: datetime, products: Mapping[str, xr.Dataset], folder: Path
) -> dict[str, Path]:
    """Write NetCDF products, and return their paths by the key that each is to have."""
    files = {}
    for kind, product in products.items():
        path = files[layout.product_key(site, kind, hour)] = folder / f"{kind}.nc"
        try:
            with NETCDF_LOCK:
                write_product(product, path)
        except (OSError, RuntimeError) as error:  # netCDF reports a full disk as either
            raise StorageError(f"cannot write in {folder}; is its disk full? ({error})") from error
    return files


def stage_radials(
    site: Site, record: HourRecord, currents: xr.Dataset, folder: Path
) -> dict[str, Path]:
    """Write a radial file for each station that the hour was made from."""
    from hfcore.products.ruv import radials_ruv

    files = {}
    for number, station in enumerate(site.stations):
        if station.id in record.stations:
            path = files[layout.radials_key(station.id, record.hour)] = folder / f"{number}.ruv"
            text = radials_ruv(currents, station, for_network=site.storage.radials_for_network)
            path.write_bytes(text.encode())
    return files
