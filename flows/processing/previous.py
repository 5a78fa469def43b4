"""The hour before, which the quality tests in time compare with.

Flags must not depend on the order in which hours are made. So the published files serve only if
that hour's recordings have brought nothing new since; otherwise it is computed here, and not
published. The first hour of a run makes do with an estimate, until the hour before is made.
Values never depend on the hour before, so renewing an hour's flags never affects the next one.
"""

from dataclasses import dataclass, field
from datetime import datetime

import numpy as np
import xarray as xr

from flows.archive import layout
from flows.archive.records import HourRecord, Predecessor, contents, read_record
from flows.processing.planning import Job, has_news
from flows.processing.reading import screen_recordings
from flows.storage import Archived, Conflict, StorageError, Store, file_sha256, open_store
from hfcore import pipeline
from hfcore.hourly.estimate import estimated_products
from hfcore.hourly.hour import Hour
from hfcore.site import Site

Products = dict[str, xr.Dataset]

_KINDS = ("currents", "waves")


@dataclass(frozen=True)
class Previous:
    """The hour before: its published products, or else the spectra to make them from."""

    entry: Predecessor = field(default_factory=Predecessor)
    published: Products | None = None
    spectra: list[xr.Dataset] = field(default_factory=list)

    def products(self, site: Site, hour: datetime) -> Products | None:
        """Return the currents and waves of that hour."""
        if not self.spectra:
            return self.published
        try:
            if self.entry.is_estimate:
                return estimated_products(Hour(site, self.spectra), np.datetime64(hour))
            return pipeline.make_products(site, np.datetime64(hour), self.spectra)
        except (StorageError, OSError, MemoryError):
            raise  # these may pass, and the flags would then differ from run to run
        except Exception:
            return None  # that hour's own run reports its fault, which must not spread to this one


def find_previous(site: Site, job: Job) -> Previous:
    """Load or read what there is of the product time before a job's."""
    if not pipeline.needs_previous_hour(site):
        return Previous()
    earlier, store = job.earlier_files, open_store(site.storage.products)
    record = read_record(store, earlier.hour)[0]
    published = _published(site, store, record) if record and record.recipe == job.recipe else None
    recordings = open_store(site.storage.recordings)
    if record and published and not has_news(recordings, earlier, record):
        return Previous(Predecessor(offered=earlier.versions, inputs=record.inputs), published)
    read = screen_recordings(site, earlier)
    if record and published and contents(read.inputs) <= contents(record.inputs):
        return Previous(Predecessor(offered=read.versions, inputs=record.inputs), published)
    is_estimate = job.may_estimate and bool(read.inputs)
    entry = Predecessor(offered=read.versions, inputs=tuple(read.inputs), is_estimate=is_estimate)
    return Previous(entry, spectra=read.spectra)


def _published(site: Site, store: Store, record: HourRecord) -> Products | None:
    checksums = {entry.key: entry.sha256 for entry in record.files}
    products = {}
    for kind in _KINDS:
        file = store.stat(layout.product_key(site, kind, record.hour))
        if file is None:
            return None
        try:
            with store.fetch(file.key, version=file.version) as path:
                if file_sha256(path) != checksums.get(file.key):
                    return None
                products[kind] = xr.load_dataset(path, engine="netcdf4", decode_timedelta=False)
        except (Conflict, Archived):
            return None
    return products
