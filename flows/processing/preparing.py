"""The slow steps of an hour, which can be done ahead of its turn to be published."""

import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import Context
from functools import cached_property
from importlib import import_module

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from flows.processing.planning import Job
from flows.processing.previous import Previous, find_previous
from flows.processing.reading import Screened, screen_recordings
from hfcore import pipeline
from hfcore.products import InputRecord
from hfcore.site import Site
from hfcore.support.compiled import thread_share


class Preparation:
    """Does each step of a job once. A step that fails ahead of time is tried again in its turn."""

    def __init__(self, site: Site, job: Job) -> None:
        self.site, self.job = site, job
        self._products: Mapping[str, xr.Dataset] | None = None

    @cached_property
    def screened(self) -> Screened:
        """The hour's recordings, read and transformed."""
        return screen_recordings(self.site, self.job.files)

    @cached_property
    def previous(self) -> Previous:
        """The hour before."""
        return find_previous(self.site, self.job)

    @contextmanager
    def products(self, upcoming: "Preparation | None" = None) -> Iterator[Mapping[str, xr.Dataset]]:
        """Give the hour's products. The upcoming hour is read meanwhile, and during the block."""
        previous, hour = None, np.datetime64(self.job.hour, "s")
        if self._products is None:
            previous = self.previous.products(self.site, self.job.earlier_files.hour)
        inputs = [
            InputRecord(x.key, x.sha256, x.size_bytes, x.station) for x in self.screened.inputs
        ]
        with _reading(upcoming):
            self._products = self._products or pipeline.make_products(
                self.site, hour, self.screened.spectra, inputs, previous
            )
            yield self._products

    def forget(self) -> None:
        """Free the memory of the steps done."""
        self._products = None
        for step in ("screened", "previous"):
            vars(self).pop(step, None)

    def read_ahead(self) -> None:
        """Read and transform the recordings now."""
        with suppress(Exception):
            _ = self.screened

    def make_ahead(self) -> None:
        """Also make the products now, unless the recordings may show that there is no need."""
        record = self.job.record
        with suppress(Exception):
            if self.screened.inputs and (record is None or record.recipe != self.job.recipe):
                with self.products():
                    pass


@contextmanager
def _reading(upcoming: Preparation | None) -> Iterator[None]:
    """Read an hour in another thread. The block may use NetCDF only under ``NETCDF_LOCK``."""
    if upcoming is None:
        yield
        return
    pipeline.settings_digest(upcoming.site)  # loads the bathymetry, which may be NetCDF
    import_module("scipy.linalg")  # loads the BLAS that kernels call
    context = Context()
    # With fewer threads the reading lasts into the writing, which can use only one core.
    context.run(thread_share.set, 0.5)
    reader = threading.Thread(target=context.run, args=[upcoming.read_ahead], name="read ahead")
    # The limit is the whole process's, so one thread would otherwise lift it under the other.
    with threadpool_limits(1, "blas"):
        reader.start()
        try:
            yield
        finally:
            reader.join()
