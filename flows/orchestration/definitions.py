"""The Prefect flows. Each plans its hours and runs one task for every hour that needs work."""

import logging
from collections.abc import Iterator
from contextvars import ContextVar
from datetime import datetime, timedelta
from functools import partial
from typing import Any

from prefect import flow, get_run_logger, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.context import FlowRunContext
from prefect.runtime import flow_run
from prefect.task_runners import ThreadPoolTaskRunner

from flows import times
from flows.orchestration.progress import ProgressBar
from flows.orchestration.recovery import showing_life
from flows.orchestration.run import Run
from flows.processing.hour import run_job
from flows.processing.planning import Job, Policy
from flows.processing.preparing import Preparation
from flows.processing.results import HourResult, HoursFailed, Listener, Outcome
from flows.sites import check_storage, open_site

# Flow parameters are stored on the server, so a caller in this process hands over another way.
begun: ContextVar[tuple[Run, Preparation | None] | None] = ContextVar("begun", default=None)
"""A run that the caller has begun, and what has been done of its first job."""


@task(
    name="make hour",
    task_run_name="{work.job.hour:%Y-%m-%dT%H:%MZ}",
    cache_policy=NO_CACHE,
    persist_result=False,
)
def hour_task(work: Preparation, policy: Policy, upcoming: Preparation | None) -> HourResult:
    """Read an hour's recordings and publish its products."""
    try:
        return run_job(work, policy, upcoming)
    finally:
        work.forget()  # Prefect keeps a task's arguments


@flow(name="seaecho-hourly", persist_result=False)
def hourly(site_file: str, recordings: str | None = None, products: str | None = None) -> str:
    """Make the hour that is due at the run's scheduled time, then missed and changed ones."""
    with showing_life():
        site = open_site(site_file, recordings, products)
        check_storage(site)
        due = times.scheduled_hour(site.schedule, times.as_utc(flow_run.scheduled_start_time))
        start = due - timedelta(hours=site.schedule.look_back_hours)
        *earlier, _ = times.hours_between(site.schedule, start, due)
        return _finish(Run(site, Policy(), lambda planner: map(planner.plan, [due, *earlier])))


@flow(name="seaecho-backfill", persist_result=False)
def backfill(
    site_file: str,
    start: str | datetime,
    end: str | datetime,
    recordings: str | None = None,
    products: str | None = None,
    force: bool = False,
    allow_worse: bool = False,
) -> str:
    """Make every hour from start to end, both included, that is missing or has changed."""
    with showing_life():
        first, last = times.as_utc(start), times.as_utc(end, end_of_day=True)
        run, work = _handed_over()
        if run is None:
            site = open_site(site_file, recordings, products)
            times.check_period(site.schedule, first, last)
            check_storage(site)
            run = Run(
                site, Policy(force, allow_worse), lambda planner: planner.plan_period(first, last)
            )
        bar = ProgressBar(times.count_hours(run.site.schedule, first, last))
        run.listeners.append(Listener(lambda _: bar.show(run.report.tally.counts.total())))
        return _finish(run, work)


def _handed_over() -> tuple[Run | None, Preparation | None]:
    """Dask pickles a flow with the globals that it names, and a ``ContextVar`` cannot be."""
    return begun.get() or (None, None)


def _finish(run: Run, work: Preparation | None = None) -> str:
    logger, tally = get_run_logger(), run.report.tally
    run.listeners.append(
        Listener(partial(_log, logger), lambda stray: logger.warning("not used: %s", stray.line()))
    )
    context = FlowRunContext.get()
    assert context is not None
    if isinstance(context.task_runner, ThreadPoolTaskRunner):
        results = _one_by_one(run, work)
    else:
        from flows.orchestration.dask import run_in_lanes

        def submit(job: Job) -> Any:
            return hour_task.submit(Preparation(run.site, job), run.policy, None)

        results = run_in_lanes(run, submit, context.task_runner)
    try:
        for result in results:
            run.note(result)
    finally:
        if tally.counts:
            create_markdown_artifact(run.report.markdown(), description=tally.summary())
    if tally.failed:
        raise HoursFailed(tally.summary())
    return tally.summary()


def _one_by_one(run: Run, work: Preparation | None) -> Iterator[HourResult]:
    """One hour already uses every core, so only the reading of the next overlaps it."""
    for step in run:
        if isinstance(step, HourResult):
            yield step
            continue
        job = run.upcoming_job()
        upcoming = Preparation(run.site, job) if job else None
        yield hour_task(work or Preparation(run.site, step), run.policy, upcoming)
        work = upcoming


def _log(logger: Any, result: HourResult) -> None:
    levels = {
        Outcome.PUBLISHED: logging.INFO,
        Outcome.KEPT: logging.WARNING,
        Outcome.FAILED: logging.ERROR,
    }
    if result.outcome in levels:
        logger.log(levels[result.outcome], "%s", result.line())
        for refusal in result.refused:
            logger.warning("not used: %s", refusal.line())
