"""Starting flows from the command line or from Python, with no server set up beforehand."""

from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import replace
from datetime import datetime
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from flows import times
from flows.archive.records import Refusal
from flows.orchestration.connection import prefect_server
from flows.orchestration.run import Run
from flows.processing.planning import Policy
from flows.processing.results import HourResult, HoursFailed, Listener, Tally
from flows.sites import check_storage, open_site
from hfcore.errors import ArgumentError
from hfcore.site import Site


def _unheard(result: HourResult) -> None:
    pass


def backfill(
    site_path: str | Path,
    start: Any,
    end: Any,
    *,
    recordings: str | Path | None = None,
    products: str | Path | None = None,
    force: bool = False,
    allow_worse: bool = False,
    dask_workers: int | None = None,
    dask_scheduler: str | None = None,
    on_hour: Callable[[HourResult], None] = _unheard,
    on_stray: Callable[[Refusal], None] = lambda refusal: None,
) -> Tally:
    """Make the missing and changed hours of a period, in one Prefect flow run if any are.

    Parameters
    ----------
    site_path
        The site file.
    start, end
        Both included: a ``datetime``, a ``numpy.datetime64`` or ISO text. UTC unless they say.
        A bare end date includes its whole day.
    recordings, products
        Locations that replace the site file's.
    force
        Make hours again even if nothing has changed.
    allow_worse
        Replace an hour even if recordings that it was made from are gone.
    dask_workers, dask_scheduler
        Run on this many new local worker processes, or on the Dask cluster at this address.
    on_hour, on_stray
        Called with each hour's result, and with each unusable file of no known hour.

    Returns
    -------
    Tally
        How many hours had each outcome. A failed hour is counted there, not raised.
    """
    site = open_site(site_path, recordings, products)
    start, end = times.as_utc(start), times.as_utc(end, end_of_day=True)

    def each_hour(result: HourResult) -> None:
        for number in range(result.hours):
            on_hour(
                replace(result, hour=result.hour + number * times.cadence(site.schedule), hours=1)
            )

    listener = Listener(on_hour if on_hour is _unheard else each_hour, on_stray)
    policy = Policy(force, allow_worse)
    return run_period(site_path, site, start, end, policy, listener, dask_workers, dask_scheduler)


def run_period(
    site_path: str | Path,
    site: Site,
    start: datetime,
    end: datetime,
    policy: Policy,
    listener: Listener,
    dask_workers: int | None = None,
    dask_scheduler: str | None = None,
) -> Tally:
    """Do a backfill. Neither Prefect nor the science is loaded until an hour needs work."""
    times.check_period(site.schedule, start, end)
    _check_dask(dask_workers, dask_scheduler)
    check_storage(site)
    run = Run(site, policy, lambda planner: planner.plan_period(start, end), listener)
    if not run.skip_to_work():
        return run.report.tally
    with ExitStack() as stack, suppress(HoursFailed):
        server = stack.enter_context(prefect_server())
        from flows.orchestration import definitions
        from flows.processing.compiling import compiling_on_two_cores, watching_compiler
        from flows.processing.preparing import Preparation

        stack.enter_context(watching_compiler(listener.on_compile))
        stack.enter_context(compiling_on_two_cores())
        uses_dask, work = bool(dask_workers or dask_scheduler), None
        if server.is_private and not uses_dask and (job := run.upcoming_job()):
            work = Preparation(site, job)
            work.make_ahead()  # while the server starts
        stack.enter_context(server.connection())
        flow = definitions.backfill
        if uses_dask:
            from flows.orchestration.dask import task_runner

            runner = stack.enter_context(task_runner(dask_workers, dask_scheduler))
            flow = flow.with_options(task_runner=runner)
        stack.callback(definitions.begun.reset, definitions.begun.set((run, work)))
        flow(
            str(Path(site_path).absolute()),
            f"{start.isoformat()}Z",
            f"{end.isoformat()}Z",
            site.storage.recordings,
            site.storage.products,
            policy.force,
            policy.allow_worse,
        )
    return run.report.tally


def _check_dask(workers: int | None, scheduler: str | None) -> None:
    if workers and scheduler:
        raise ArgumentError("give a number of Dask workers or a Dask scheduler, not both")
    if (workers or scheduler) and find_spec("prefect_dask") is None:
        raise ArgumentError(
            'Dask is an extra: install it with pip install ".[dask]" in the checkout'
        )
