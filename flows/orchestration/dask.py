"""Running a flow's hours on Dask workers, through prefect-dask."""

import logging
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import dask
import distributed
from prefect_dask import DaskTaskRunner

from flows.failures import debugging, describe
from flows.processing.planning import Job
from flows.processing.results import HourResult, Outcome
from flows.storage.scratch import scratch_folder
from hfcore.errors import ArgumentError, SeaechoError, SiteError
from hfcore.support.compiled import thread_count

_HOURS_PER_LANE = 48
# By default a worker hands freed memory back at once, and faulting it in again doubles the time.
_TRIMMING = "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_"
_WAIT_FOR_WORKERS_S = 120


@contextmanager
def task_runner(workers: int | None, scheduler: str | None) -> Iterator[DaskTaskRunner]:
    """Give a runner on new local worker processes, or on the cluster at an address."""
    if scheduler:
        _check_scheduler(scheduler)
        yield DaskTaskRunner(address=scheduler)
        return
    assert workers is not None
    with (
        scratch_folder() as folder,
        dask.config.set({"temporary-directory": str(folder), _TRIMMING: None}),
        distributed.LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
            memory_limit=0,  # workers hold no results that could be spilled
            silence_logs=logging.WARNING if debugging() else logging.CRITICAL,
            env={"SEAECHO_THREADS": str(max(1, thread_count() // workers))},
        ) as cluster,
    ):
        yield DaskTaskRunner(address=cluster.scheduler_address)


def run_in_lanes(
    steps: Iterator[Job | HourResult], submit: Callable[[Job], Any], runner: Any
) -> Iterator[HourResult]:
    """Run jobs on the workers, a bounded batch at a time, and pass other steps through.

    A lane is a stretch of hours that run one after another. Each hour then finds the one before
    it published, and need not compute it for the quality tests in time.
    """
    batch: list[Job] = []
    lanes = 0
    for step in steps:
        if isinstance(step, HourResult):
            yield step
            continue
        batch.append(step)
        lanes = lanes or _count_workers(runner.client)
        if len(batch) >= lanes * _HOURS_PER_LANE:
            yield from _run_batch(batch, lanes, submit)
            batch, lanes = [], 0
    if batch:
        yield from _run_batch(batch, _count_workers(runner.client), submit)


def _run_batch(jobs: list[Job], lanes: int, submit: Callable[[Job], Any]) -> Iterator[HourResult]:
    running: dict[distributed.Future, tuple[Any, deque[Job]]] = {}

    def start(lane: deque[Job]) -> None:
        if lane:
            future = submit(lane[0])
            running[future.wrapped_future] = future, lane

    for index in range(lanes):
        start(deque(jobs[index * len(jobs) // lanes : (index + 1) * len(jobs) // lanes]))
    while running:
        with next(iter(running)).client.as_current():
            done = distributed.wait(list(running), return_when="FIRST_COMPLETED").done
        for finished in done:
            future, lane = running.pop(finished)
            result = _result(future, lane.popleft())
            start(lane)
            yield result


def _result(future: Any, job: Job) -> HourResult:
    try:
        return future.result()
    except SiteError:
        raise
    except Exception as error:  # a worker that died, for one
        return HourResult(job.hour, Outcome.FAILED, describe(error))


def _count_workers(client: distributed.Client) -> int:
    try:
        client.wait_for_workers(1, timeout=_WAIT_FOR_WORKERS_S)
    except TimeoutError:
        raise SeaechoError("the Dask scheduler has no workers") from None
    return max(1, len(client.nthreads()))


def _check_scheduler(address: str) -> None:
    try:
        distributed.Client(address, set_as_default=False).close()
    except ValueError as error:
        raise ArgumentError(f"{address} is not the address of a Dask scheduler: {error}") from error
    except OSError as error:
        raise SeaechoError(f"the Dask scheduler at {address} does not answer") from error
