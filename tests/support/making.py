"""Making an hour as a run does, but without Prefect."""

from flows import times
from flows.processing.hour import run_job
from flows.processing.planning import Job, Planner, Policy
from flows.processing.preparing import Preparation


def make_hour(site, hour, policy=None):
    """Bring one product time up to date, and then the next one's tests in time."""
    policy = policy or Policy()
    planner = Planner(site, policy)
    step = planner.plan(hour, may_estimate=True)
    result = run_job(Preparation(site, step), policy) if isinstance(step, Job) else step
    if renewal := planner.renewal(hour + times.cadence(site.schedule)):
        run_job(Preparation(site, renewal), policy)
    return result
