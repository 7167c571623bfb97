"""The warm-up: one call on a tiny graph, so that imports and compiling are off the clock."""

import contextlib
import random
import signal
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path
from types import FrameType
from typing import Any

import numpy as np

from lmbench.formats.stored_graphs import open_graph
from lmbench.graph.model import Graph
from lmbench.registry.nested import running
from lmbench.registry.task import Task

# A generator that ignores the warm-up's deadline is interrupted this much later.
_PATIENCE_SECONDS = 2.0


class _Overdue(BaseException):
    """Not an Exception, so that a generator's own handlers let it through."""


class _WarmUpTask(Task):
    """A task whose clock stands still while numba compiles."""

    compiling = 0.0

    def elapsed(self) -> float:
        return super().elapsed() - self.compiling


def warm_up(function: Callable[[Task], Any], request: dict[str, Any], two_way: bool) -> list[Graph]:
    """Call the generator and drop its answer. Returns the graphs that it was called on.

    A tiny graph may not suit it, so after an error it gets a larger one, and the last error passes.
    """
    graphs = []
    for file in request["warmup_graphs"]:
        graph = open_graph(Path(file), verify=False)
        graphs.append(graph := graph.two_way() if two_way else graph)
        k, seconds = min(request["k"], graph.n // 10), request["warmup_time"]
        task = _WarmUpTask(
            graph,
            k,
            request["seed"],
            time_limit=seconds,
            threads=request["threads"],
            memory_limit=request["memory_limit"],
        )
        _stop_clock_while_compiling(task)
        try:
            with running(task), _interrupted_when_overdue(task):
                for _ in zip(range(k), function(task), strict=False):
                    pass
        except _Overdue:
            print(f"The warm-up on {graph.n} vertices was cut short.", file=sys.stderr)
        except (Exception, SystemExit) as error:
            print(f"The warm-up on {graph.n} vertices raised {error!r:.200}.", file=sys.stderr)
            # Work that was slow on this graph could use up the whole limit on the next.
            if task.elapsed() < seconds / 4:
                continue
        break
    return graphs


def seed_globally(seed: int) -> None:
    """Make code that draws from `random` or `numpy.random` repeat with the trial's seed."""
    random.seed(seed)
    np.random.seed(seed % 2**32)


@contextlib.contextmanager
def sparing_random_state() -> Iterator[None]:
    """Undo the draws made within, whose number in a warm-up may depend on the clock."""
    of_python, of_numpy = random.getstate(), np.random.get_state()
    try:
        yield
    finally:
        random.setstate(of_python)
        np.random.set_state(of_numpy)


def when_numba_compiles(report: Callable[[Any], None]) -> None:
    """From now on, call `report` with each function that is not found in a cache."""
    if "numba" not in sys.modules:
        return
    from numba.core import event

    class Report(event.Listener):
        def on_start(self, compiling: Any) -> None:
            report(compiling.data["dispatcher"].py_func)

        def on_end(self, _: Any) -> None:
            pass

    event.register("numba:compile", Report())


def _stop_clock_while_compiling(task: _WarmUpTask) -> None:
    if "numba" not in sys.modules:
        return
    from numba.core import event

    class Pause(event.Listener):
        depth, since = 0, 0.0

        def on_start(self, _: Any) -> None:
            if self.depth == 0:
                self.since = time.monotonic()
            self.depth += 1

        def on_end(self, _: Any) -> None:
            self.depth -= 1
            if self.depth == 0:
                task.compiling += time.monotonic() - self.since

    event.register("numba:compiler_lock", Pause())


@contextlib.contextmanager
def _interrupted_when_overdue(task: Task) -> Iterator[None]:
    if sys.platform == "win32":
        yield
        return

    def look(number: int, frame: FrameType | None) -> None:
        # An import or a compilation that is broken off would be left half done.
        modules = (f.f_globals.get("__name__", "") for f, _ in traceback.walk_stack(frame))
        is_busy = any(name.startswith(("importlib", "numba")) for name in modules)
        if task.remaining() < -_PATIENCE_SECONDS and not is_busy:
            raise _Overdue

    previous = signal.signal(signal.SIGALRM, look)
    signal.setitimer(signal.ITIMER_REAL, task.time_limit + _PATIENCE_SECONDS, 0.1)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        if signal.getsignal(signal.SIGALRM) is look:
            signal.signal(signal.SIGALRM, previous)
