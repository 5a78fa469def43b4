"""A site file and its storage locations."""

from pathlib import Path

from flows.archive.records import check_tree
from flows.storage import absolute_location, open_store
from hfcore.site import Site, load_site


def open_site(
    path: str | Path, recordings: str | Path | None = None, products: str | Path | None = None
) -> Site:
    """Read a site file. Locations given here replace its own and start at the working folder."""
    site = load_site(Path(path))
    given = {"recordings": recordings, "products": products}
    locations = {
        name: absolute_location(getattr(site.storage, name) if location is None else location)
        for name, location in given.items()
    }
    return site.model_copy(update={"storage": site.storage.model_copy(update=locations)})


def check_storage(site: Site) -> None:
    """Refuse, before anything slow starts, locations that are absent or hold another grid."""
    open_store(site.storage.recordings).check_exists()
    check_tree(site, open_store(site.storage.products))
