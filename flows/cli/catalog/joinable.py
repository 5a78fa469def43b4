"""Which variables THREDDS can join along time in a products folder.

It fails on reading a variable that some hours lack, or hold in another shape.
"""

from contextlib import suppress

import netCDF4

from flows.archive import layout
from flows.archive.products import recorded_hours
from flows.archive.records import read_record
from flows.storage import Store
from hfcore.products.variables import VARIABLES, product_variables
from hfcore.site import Site

Shapes = dict[str, tuple[int, ...]]


def uneven_variables(site: Site, store: Store) -> dict[str, list[str]]:
    """Return, for each kind, the variables in time that not all of its hours hold alike.

    The hours that this release is yet to publish count too.
    """
    made_differently = _one_hour_of_each_recipe(store)
    has_antennas = any(station.antennas for station in site.stations)
    uneven = {}
    for kind in layout.PRODUCT_KINDS:
        keys = sorted(file.key for file in store.list(kind) if file.key.endswith(".nc"))
        chosen = {*keys[:1], *keys[-1:], *(made_differently & set(keys))}
        samples = [shapes for key in chosen if (shapes := _shapes(store, key))]
        names = {name for shapes in samples for name in shapes}
        changed = {name for name in names if len({each.get(name) for each in samples}) > 1}
        coming = {"time", *product_variables(kind, has_antennas=has_antennas)}
        uneven[kind] = sorted(changed | (coming ^ names)) if samples else []
    return uneven


def _one_hour_of_each_recipe(store: Store) -> set[str]:
    """Hours of one release and one set of settings have the same variables."""
    records = (read_record(store, hour)[0] for hour in recorded_hours(store))
    by_recipe = {record.recipe: record.files for record in records if record and record.files}
    return {entry.key for files in by_recipe.values() for entry in files}


def _shapes(store: Store, key: str) -> Shapes:
    with suppress(OSError), store.fetch(key) as path, netCDF4.Dataset(path) as file:
        described = VARIABLES[key.partition("/")[0]]
        return {
            name: variable.shape
            for name, variable in file.variables.items()
            if "time" in variable.dimensions or name in described
        }
    return {}  # `seaecho status` reports a damaged file
