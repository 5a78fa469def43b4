"""Compiling kernels once per user, and running them on several cores."""

import math
import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from contextvars import ContextVar
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable
from threadpoolctl import ThreadpoolController

from hfcore.errors import SiteError
from hfcore.support.kernel_cache import cached_source

Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")
Result = TypeVar("Result")

thread_share = ContextVar("thread_share", default=1.0)
"""The share of `thread_count` that `map_on_cores` takes, when called from this thread."""


def kernel(function: Function) -> Function:
    """Compile a function with numba, free of the GIL and kept in the user's cache."""
    return _compile(function, {"contract"})


def inner_kernel(function: Function) -> Function:
    """Compile a function only into the kernels that call it, which takes a third less time."""
    options = {"fastmath": {"contract"}, "error_model": "numpy", "no_cfunc_wrapper": True}
    return cast(Function, register_jitable(**options)(function))


def summing_kernel(function: Function) -> Function:
    """Compile as `kernel` does, and let sums be reordered so that they vectorise.

    Its loops that sum must not also store. Whether such a loop is vectorised is decided as it
    runs, from where its arrays lie, and the last bit of the result would differ from run to run.
    """
    return _compile(function, {"contract", "reassoc"})


def _compile(function: Function, liberties: set[str]) -> Function:
    options: dict[str, Any] = {"fastmath": liberties, "no_cfunc_wrapper": True}
    jit = partial(numba.njit, nogil=True, error_model="numpy", **options)
    code = function.__code__
    if not numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        # With no cache every process compiles, to the same results.
        with suppress(OSError, RuntimeError):
            copy = cached_source(function.__module__, Path(code.co_filename))
            function.__code__ = code.replace(co_filename=str(copy))
            return cast(Function, jit(cache=True)(function))
    return cast(Function, jit()(function))


def thread_count() -> int:
    """Return ``SEAECHO_THREADS``, or else the number of cores this process may use."""
    chosen = os.environ.get("SEAECHO_THREADS")
    if chosen:
        if not chosen.isdecimal() or int(chosen) < 1:
            raise SiteError(f"SEAECHO_THREADS is {chosen!r}; it must be a whole number from 1")
        return int(chosen)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@cache
def _blas() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  (loads the BLAS that kernels call)

    return ThreadpoolController()


def map_on_cores(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Apply ``work`` to each item in threads, in order.

    BLAS is held to one thread: it would fight ours, and its sums depend on its thread count.
    """
    threads = math.ceil(thread_share.get() * thread_count())
    with _blas().limit(limits=1, user_api="blas"), ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, items))
