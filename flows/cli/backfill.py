"""``seaecho backfill``: its options and what it prints."""

from datetime import datetime
from typing import TYPE_CHECKING, Annotated

import typer

from flows import times
from flows.cli.common import (
    EXIT_FAILED,
    AllowWorseOption,
    EndOption,
    ForceOption,
    ProductsOption,
    RecordingsOption,
    SiteArgument,
    StartOption,
    say,
)
from flows.cli.making import make_hours
from flows.sites import check_storage, open_site
from hfcore.site import Site

if TYPE_CHECKING:
    from flows.processing.results import Tally


def backfill(
    site_file: SiteArgument,
    start: StartOption,
    end: EndOption,
    recordings: RecordingsOption = None,
    products: ProductsOption = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Say what would be made, and publish nothing.")
    ] = False,
    force: ForceOption = False,
    allow_worse: AllowWorseOption = False,
    dask_workers: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Run on N local Dask worker processes.")
    ] = None,
    dask_scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
) -> None:
    """Make the missing and changed hours of a period.

    Run it again to resume. Exit status: 0 when every hour with recordings is published, 1 when one
    failed, 2 for a wrong call or site file.
    """
    site = open_site(site_file, recordings, products)
    times.check_period(site.schedule, start, end)
    if dry_run:
        tally = _preview(site, start, end, force)
    else:
        dask = {"dask_workers": dask_workers, "dask_scheduler": dask_scheduler}
        tally = make_hours(
            site_file, site, start, end, force=force, allow_worse=allow_worse, **dask
        )
    say(tally.summary())
    say("Dry run: nothing was published." if dry_run else f"Products: {site.storage.products}")
    if tally.failed:
        raise typer.Exit(EXIT_FAILED)


def _preview(site: Site, start: datetime, end: datetime, force: bool) -> "Tally":
    from flows.cli.progress import RunDisplay
    from flows.processing.planning import Planner, Policy, preview
    from flows.processing.results import Tally

    check_storage(site)
    tally = Tally()
    with RunDisplay(site.schedule, start, end) as display:
        planner = Planner(site, Policy(force=force), display.on_stray)
        for result in preview(planner.plan_period(start, end)):
            tally.add(result)
            display.on_hour(result)
    return tally
