"""Gets a generator ready, calls it, and sends its checkpoints and its answer."""

import contextlib
import faulthandler
import functools
import itertools
import reprlib
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from lmbench.base.locations import OWN_PACKAGES
from lmbench.formats.stored_graphs import open_graph
from lmbench.formats.trip_files import open_trips
from lmbench.graph import conversions
from lmbench.hookspecs import Generator
from lmbench.registry.nested import running
from lmbench.registry.task import Task, as_vertex
from lmbench.trials.inside.events import when_numba_compiles, when_numba_is_plainly_imported
from lmbench.trials.inside.loading import load_plugins
from lmbench.trials.inside.protocol import Answer, Brief, Harness, Start
from lmbench.trials.inside.warmup import prepared_generator, warm_up
from lmbench.trials.notes import TWO_WAY
from lmbench.trials.result import Failure

_FREE_CHECKPOINTS = 64
_SECONDS_BETWEEN_CHECKPOINTS = 0.02
_OWN_KERNEL = "Compiling one of lmbench's kernels was timed, because it was called with new types."
_COMPILED = (
    "Compiling {} was timed. If it reads a variable that depends on the task, pass that as an "
    "argument. If the warm-up does not reach it, call it from the Generator's warm_up."
)
_IDS = (
    "It called to_networkx(), whose nodes are the file's ids, but landmarks are indices from 0. "
    "Say which you want, with indices=True or indices=False."
)


def prepare_generator(brief: Brief, harness: Harness) -> Answer | None:
    """Do all that is off the clock, and return the function that does the rest, if there is any."""
    if brief.goal == "import":
        load_plugins(brief)
        harness.send("ready")
        return None
    if brief.goal == "warm-up" or brief.is_built_in:
        when_numba_is_plainly_imported(lambda: harness.send("numba"))
    if brief.goal == "warm-up":
        warm_up(brief, harness)
        return None
    generator = prepared_generator(brief, harness)
    if is_two_way := brief.is_directed and not generator.supports_directed:
        harness.note("two-way", TWO_WAY)
    when_numba_compiles(functools.cache(functools.partial(_note_compiling, harness)))
    conversions.on_unsaid_nodes.append(lambda: harness.note("ids", _IDS))
    harness.send("ready", "two-way" if is_two_way else None)
    return functools.partial(_answer, generator, brief, harness)


def _answer(generator: Generator, brief: Brief, harness: Harness, start: Start) -> tuple[str, Any]:
    task = Task(
        open_graph(Path(start.graph), verify=False),
        brief.k,
        brief.seed,
        time_limit=brief.time_limit,
        threads=brief.threads,
        on_checkpoint=_checkpoint_sender(brief.k, harness),
        started=start.started,
        on_note=functools.partial(harness.note, "own"),
        memory_limit=brief.memory_limit,
        trips=open_trips(Path(start.trips), verify=False) if start.trips else None,
    )
    # If time runs out, the log shows where the generator was.
    faulthandler.dump_traceback_later(max(task.remaining(), 1e-3), file=2)
    try:
        with running(task):
            return "landmarks", integers_in(generator.function(task), task.k)
    finally:
        faulthandler.cancel_dump_traceback_later()


def _note_compiling(harness: Harness, module: str, name: str) -> None:
    is_ours = module.partition(".")[0] in OWN_PACKAGES
    harness.send("timed", "own kernel" if is_ours else "kernel")
    harness.note("compiling", _OWN_KERNEL if is_ours else _COMPILED.format(name))


def integers_in(answer: Any, k: int) -> list[int]:
    """At most k + 1 plain integers, so that an endless answer is seen to be too long."""
    if not isinstance(answer, Iterable) or isinstance(answer, str | bytes | Mapping):
        raise Failure("answer", f"returned {reprlib.repr(answer)}, not a list of {k} vertices")
    return [_integer(item) for item in itertools.islice(answer, k + 1)]


def _integer(item: Any) -> int:
    with contextlib.suppress(TypeError):
        if (vertex := as_vertex(item)).bit_length() < 64:
            return vertex
    shown = "a huge number" if type(item) is int else reprlib.repr(item)
    raise Failure("answer", f"returned {shown} as a landmark, not the integer index of a vertex")


def _checkpoint_sender(k: int, harness: Harness) -> Callable[[Any], None]:
    count, last_sent = 0, 0.0

    def checkpoint(landmarks: Any) -> None:
        nonlocal count, last_sent
        count += 1
        if (
            count > _FREE_CHECKPOINTS
            and time.perf_counter() < last_sent + _SECONDS_BETWEEN_CHECKPOINTS
        ):
            return
        last_sent = time.perf_counter()
        try:
            harness.send("checkpoint", integers_in(landmarks, k))
        except Failure as failure:
            print(f"A checkpoint was ignored: it {failure.reason}.", file=sys.stderr)

    return checkpoint
