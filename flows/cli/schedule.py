"""``seaecho schedule``: its options and what it prints."""

from flows import times
from flows.cli.common import (
    ProductsOption,
    RecordingsOption,
    SiteArgument,
    say,
)
from flows.sites import check_storage, open_site


def schedule(
    site_file: SiteArgument, recordings: RecordingsOption = None, products: ProductsOption = None
) -> None:
    """Make each hour as it falls due, until stopped.

    This serves an hourly and an on-demand backfill deployment on the Prefect server named by
    PREFECT_API_URL. Start one with `prefect server start`.
    """
    from flows.archive import layout
    from flows.orchestration.connection import check_server

    site = open_site(site_file, recordings, products)
    check_storage(site)
    address = check_server()
    from flows.orchestration.serving import serve_site

    name = layout.safe_name(site.name)
    first_run = times.first_run_after(site.schedule, times.now())
    say(f"Serving seaecho-hourly/{name} and seaecho-backfill/{name} on {address}")
    say(f"The next run starts at {times.label(first_run)}. Ctrl-C stops and pauses the schedule.")
    serve_site(
        site,
        site_file.absolute(),
        recordings and site.storage.recordings,
        products and site.storage.products,
    )
