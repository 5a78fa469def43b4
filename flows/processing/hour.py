"""Making one hour: from its recordings to published files. Nothing here needs Prefect."""

import threading
import time
import traceback
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from flows.archive import layout
from flows.archive.products import open_products
from flows.archive.records import HourRecord, Predecessor, check_tree, contents, read_record
from flows.failures import debugging, describe
from flows.processing.planning import Job, Planner, Policy, is_complete
from flows.processing.preparing import Preparation
from flows.processing.publishing import Overtaken, publish, write_record
from flows.processing.results import HourResult, Outcome, counted, failure
from flows.processing.staging import stage_products, stage_radials
from flows.storage import Store
from flows.storage.scratch import scratch_folder
from hfcore import pipeline
from hfcore.errors import SeaechoError, SiteError
from hfcore.site import Site

_ATTEMPTS = 5
_PATIENCE_WITH_A_RIVAL_S = 60
_one_hour_at_a_time = threading.RLock()  # HDF5 is not thread-safe, and Dask workers have threads


def run_job(work: Preparation, policy: Policy, upcoming: Preparation | None = None) -> HourResult:
    """Do a planned hour, and read the upcoming one meanwhile.

    A failure becomes its result, unless the site file is at fault.
    """
    site, hour, store = work.site, work.job.hour, open_products(work.site)
    try:
        for _ in range(_ATTEMPTS):
            try:
                with _one_hour_at_a_time:
                    return _Attempt(work, store, policy, upcoming).run()
            except Overtaken:
                _wait_for_rival(store, hour)
            policy = Policy(allow_worse=policy.allow_worse)  # the rival has made it afresh
            with _one_hour_at_a_time:
                step = Planner(site, policy).plan(hour, may_estimate=work.job.may_estimate)
            if isinstance(step, HourResult):
                return step
            work = Preparation(site, step)
        raise SeaechoError("other runs keep taking this hour over")
    except SiteError:
        raise
    except Exception as error:
        if debugging():
            traceback.print_exc()
        _note_failure(store, work.job, describe(error))
        return failure(hour, error)


class _Attempt:
    """One try at an hour, which raises ``Overtaken`` if its record changes meanwhile."""

    def __init__(
        self, work: Preparation, store: Store, policy: Policy, upcoming: Preparation | None
    ) -> None:
        self._work, self._store, self._policy, self._upcoming = work, store, policy, upcoming
        self._site, self._job = work.site, work.job
        job, now = work.job, work.screened
        self._record = HourRecord(
            hour=job.hour,
            state="publishing",
            recipe=job.recipe,
            offered=now.versions,
            inputs=tuple(now.inputs),
            refused=tuple(now.refused),
        )

    def run(self) -> HourResult:
        old, new = self._job.record, self._record
        if old and old.inputs and not new.inputs:
            return self._keep(old, "it has no sound recording now")
        if old and not self._policy.allow_worse and (loss := _loss(self._site, old, new)):
            return self._keep(old, loss)
        if not new.inputs:
            problem = "none of its recordings is sound"
            self._amend(new, state="failed", problem=problem)
            return HourResult(new.hour, Outcome.FAILED, problem, new.refused)
        if old and not self._policy.force and self._would_repeat(old):
            same = {"files": old.files, "summary": old.summary, "predecessor": self._compared(old)}
            self._amend(new, state="published", **same)
            return HourResult(new.hour, Outcome.UNCHANGED, "", new.refused, old.summary)
        return self._publish()

    def _keep(self, old: HourRecord, loss: str) -> HourResult:
        advice = "; --allow-worse replaces it" if self._record.inputs else ""
        refused = self._record.refused
        if old.is_intact(self._store):
            problem = f"a rerun would be worse, as {loss}{advice}"
            self._amend(old, problem=problem, refused=refused)
            return HourResult(old.hour, Outcome.KEPT, problem, refused, old.summary)
        problem = f"its files are incomplete, and a rerun would be worse, as {loss}{advice}"
        self._amend(old, state="failed", problem=problem, refused=refused)
        return HourResult(old.hour, Outcome.FAILED, problem, refused)

    def _would_repeat(self, old: HourRecord) -> bool:
        new = self._record
        return (
            old.recipe == new.recipe
            and contents(old.inputs) == contents(new.inputs)
            and is_complete(self._site, old)
            and old.is_intact(self._store)
            and (old.predecessor is None or not self._would_compare_anew(old.predecessor))
        )

    def _would_compare_anew(self, old: Predecessor) -> bool:
        new = self._work.previous.entry
        if old.is_estimate and new.inputs and not new.is_estimate:
            return True
        before, after = contents(old.inputs), contents(new.inputs)
        return after != before if self._policy.allow_worse else not after <= before

    def _compared(self, old: HourRecord) -> Predecessor | None:
        """Note that the hour before's files, as they are now, change nothing."""
        if old.predecessor is None:
            return None
        return old.predecessor.model_copy(update={"offered": self._work.previous.entry.offered})

    def _amend(self, record: HourRecord, **changes: object) -> None:
        record = record.model_copy(update=changes)
        if record != self._job.record:
            write_record(self._store, record, replacing=self._job.record_version)

    def _publish(self) -> HourResult:
        with self._work.products(self._upcoming) as products, scratch_folder() as folder:
            summary, compared = pipeline.summarise(products), self._work.previous.entry
            record = self._record.model_copy(update={"summary": summary, "predecessor": compared})
            old = None if self._policy.allow_worse else self._job.record
            if old and (lost := _lost_echo(self._site, old, record)):
                return self._keep(old, f"{' and '.join(lost)} would give no echo")
            files = stage_products(self._site, record.hour, products, folder)
            if self._site.storage.radials_ruv:
                files |= stage_radials(self._site, record, products["currents"], folder)
            check_tree(self._site, self._store, claim=True)
            self._store.check_conditions(layout.TREE_KEY)
            publish(self._store, record, files, replacing=self._job.record_version)
        self._remove_radials_of_lost_stations(files)
        detail = _describe_inputs(self._site, record)
        if self._job.reason != "new":
            detail += f" ({self._job.reason})"
        return HourResult(record.hour, Outcome.PUBLISHED, detail, record.refused, record.summary)

    def _remove_radials_of_lost_stations(self, files: Mapping[str, Path]) -> None:
        for entry in self._job.record.files if self._job.record else ():
            if entry.key.startswith(layout.RADIALS) and entry.key not in files:
                self._store.delete(entry.key)


def _loss(site: Site, old: HourRecord, new: HourRecord) -> str:
    """Say what the new inputs lack. Other settings may choose fewer recordings on purpose."""
    before, after = (Counter(entry.station for entry in r.inputs) for r in (old, new))
    same_settings = old.recipe == new.recipe.model_copy(update={"algorithm": old.recipe.algorithm})
    losses = []
    for station in (station.id for station in site.stations):
        if before[station] and not after[station]:
            losses.append(f"{station} has no sound recording now")
        elif same_settings and after[station] < before[station]:
            losses.append(f"{station} has {after[station]} of its {before[station]} recordings")
    return " and ".join(losses)


def _lost_echo(site: Site, old: HourRecord, new: HourRecord) -> list[str]:
    before = old.stations_without_echo(site)
    return [station for station in new.stations_without_echo(site) if station not in before]


def _describe_inputs(site: Site, record: HourRecord) -> str:
    text = f"{counted(len(record.inputs), 'recording')} from {', '.join(record.stations)}"
    absent = record.stations_without_echo(site)
    return f"{text}; partial, no echo from {', '.join(absent)}" if absent else text


def _wait_for_rival(store: Store, hour: datetime) -> None:
    deadline = time.monotonic() + _PATIENCE_WITH_A_RIVAL_S
    while time.monotonic() < deadline:
        record = read_record(store, hour)[0]
        if record is None or record.state != "publishing":
            return
        time.sleep(0.2)


def _note_failure(store: Store, job: Job, problem: str) -> None:
    """Leave the cause for ``seaecho status``, if storage allows and nothing was written since."""
    record = job.record or HourRecord(hour=job.hour, state="failed", recipe=job.recipe)
    with suppress(SeaechoError, Overtaken):
        noted = record.model_copy(update={"problem": problem})
        write_record(store, noted, replacing=job.record_version)
