"""Noticing when kernels are compiled, which makes a first run slow, and using a second core."""

import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from functools import cache
from typing import Any

from numba.core import event

from hfcore.support.compiled import thread_count

_SOLVER_COMPILER = "hfcore.waves.systems.precompile"
_one_compiler = threading.Lock()


class _Compilations(event.Listener):
    def __init__(self, on_compile: Callable[[], None]) -> None:
        self._on_compile = on_compile

    def on_start(self, event: Any) -> None:
        if event.data["dispatcher"].py_func.__module__.startswith("hfcore."):
            self._on_compile()

    def on_end(self, event: Any) -> None:
        pass


def watching_compiler(on_compile: Callable[[], None]) -> AbstractContextManager[object]:
    """Call back, in whichever thread needs it, for each kernel that is not in the cache."""
    return event.install_listener("numba:compile", _Compilations(on_compile))


@contextmanager
def compiling_on_two_cores() -> Iterator[None]:
    """If any kernel is missing from the cache, compile the solver in another process meanwhile.

    Nothing waits for that process or depends on it, and it ends with the block. Blocks may nest.
    """
    with ExitStack() as stack:

        @cache
        def start() -> None:
            # -P keeps the working directory, which may hold anything, off the import path.
            command, quiet = [sys.executable, "-P", "-m", _SOLVER_COMPILER], subprocess.DEVNULL
            with suppress(OSError):
                process = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)
                stack.callback(process.wait)
                stack.callback(process.kill)

        if thread_count() > 1 and _one_compiler.acquire(blocking=False):
            stack.callback(_one_compiler.release)
            stack.enter_context(watching_compiler(start))
        yield
