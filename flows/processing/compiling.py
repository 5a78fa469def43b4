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
_JUST_BEFORE_THE_SOLVER = "hfcore.waves.systems.problem"  # its kernels pack a cell
_PATIENCE_S = 180  # judgement: three times what the solver takes
_one_compiler = threading.Lock()


class _Compilations(event.Listener):
    def __init__(self, on_compile: Callable[[], None], within: str) -> None:
        self._on_compile, self._within = on_compile, within

    def on_start(self, event: Any) -> None:
        if event.data["dispatcher"].py_func.__module__.startswith(self._within):
            self._on_compile()

    def on_end(self, event: Any) -> None:
        pass


def watching_compiler(
    on_compile: Callable[[], None], within: str = "hfcore."
) -> AbstractContextManager[object]:
    """Call back, in whichever thread needs it, for each kernel that is not in the cache."""
    return event.install_listener("numba:compile", _Compilations(on_compile, within))


@contextmanager
def compiling_on_two_cores() -> Iterator[None]:
    """If any kernel is missing from the cache, compile the solver in another process meanwhile.

    The inversion waits for that process, so as not to do its work again, but does not depend on it.
    It ends with the block. Blocks may nest.
    """
    started: list[subprocess.Popen[bytes]] = []
    with ExitStack() as stack:

        @cache
        def start() -> None:
            # -P keeps the working directory, which may hold anything, off the import path.
            command, quiet = [sys.executable, "-P", "-m", _SOLVER_COMPILER], subprocess.DEVNULL
            with suppress(OSError):
                process = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)
                stack.callback(process.wait)
                stack.callback(process.kill)
                started.append(process)

        @cache
        def wait() -> None:
            with suppress(subprocess.TimeoutExpired):
                for process in started:
                    process.wait(_PATIENCE_S)

        if thread_count() > 1 and _one_compiler.acquire(blocking=False):
            stack.callback(_one_compiler.release)
            stack.enter_context(watching_compiler(start))
            stack.enter_context(watching_compiler(wait, _JUST_BEFORE_THE_SOLVER))
        yield
