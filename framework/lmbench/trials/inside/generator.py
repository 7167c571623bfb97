"""Loads a generator, warms it up and runs it."""

import contextlib
import faulthandler
import functools
import itertools
import operator
import reprlib
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from lmbench.base.locations import OWN_PACKAGES
from lmbench.formats.stored_graphs import open_graph
from lmbench.registry.nested import running
from lmbench.registry.task import Task
from lmbench.trials.inside.choice import load_generator
from lmbench.trials.inside.left_files import LeftFiles
from lmbench.trials.inside.leftovers import Leftovers
from lmbench.trials.inside.warmup import (
    seed_globally,
    sparing_random_state,
    warm_up,
    when_numba_compiles,
)
from lmbench.trials.notes import MOST_OF_A_KIND, OWN_KERNEL, TWO_WAY, Kind
from lmbench.trials.result import Failure

_FREE_CHECKPOINTS = 64
_SECONDS_BETWEEN_CHECKPOINTS = 0.02
_COMPILED = "Compiling {} was timed, because the warm-up never called it with these types."
_KEPT = (
    "{} kept what the warm-up on a small graph put there, so the answer may come from the wrong "
    "graph. Work it out from task.graph in each call."
)
_READ_BACK = (
    "It read {}, which it wrote during the warm-up on a small graph, so the answer may come from "
    "the wrong graph. Delete the file, and work it out from task.graph in each call."
)


def prepare_generator(
    request: dict[str, Any], root: Path, send: Callable[[str, Any], None]
) -> Callable[[dict[str, Any]], tuple[str, Any]]:
    """Do all that is off the clock, and return the function that does the rest."""
    note = _note_sender(send)
    is_foreign = not request["built_in"]
    if is_foreign:
        seed_globally(request["seed"])
    chosen = load_generator(request, root, note)
    sys.dont_write_bytecode = True  # Bytecode can hide an edit made within the same second.
    is_two_way = bool(chosen and request["directed"] and not chosen[0].supports_directed)
    if is_two_way:
        note("two-way", TWO_WAY)
    if chosen:
        generator, parameters = chosen
        function = functools.partial(generator.function, **parameters)
        leftovers = Leftovers(root if is_foreign else None, generator.function)
        files = LeftFiles()
        if is_foreign:
            files.watch()
        with sparing_random_state() if is_foreign else contextlib.nullcontext():
            leftovers.after_warm_up(warm_up(function, request, is_two_way))
        files.after_warm_up()
        had_numba = "numba" in sys.modules
        when_numba_compiles(functools.partial(_note_compiling, note))
    send("ready", "two-way" if is_two_way else None)

    def answer(start: dict[str, Any]) -> tuple[str, Any]:
        task = Task(
            open_graph(Path(start["graph"]), verify=False),
            request["k"],
            request["seed"],
            time_limit=request["time_limit"],
            threads=request["threads"],
            on_checkpoint=_checkpoint_sender(request["k"], send),
            started=start["started"],
            on_note=functools.partial(note, "own"),
            memory_limit=request["memory_limit"],
        )
        # If time runs out, the log shows where the generator was.
        faulthandler.dump_traceback_later(max(task.remaining(), 1e-3), file=2)
        try:
            with running(task):
                landmarks = integers_in(function(task), task.k)
        finally:
            faulthandler.cancel_dump_traceback_later()
            if names := leftovers.kept():
                note("leftover", _KEPT.format(", ".join(names[:5])))
            if names := files.read_back():
                note("leftover", _READ_BACK.format(", ".join(names[:5])))
            if "numba" in sys.modules and not had_numba:
                note("compiling", _COMPILED.format("numba's first kernel"))
        return "landmarks", landmarks

    return answer


def _note_compiling(note: Callable[[Kind, str], None], function: Any) -> None:
    is_ours = function.__module__.partition(".")[0] in OWN_PACKAGES
    note("compiling", OWN_KERNEL if is_ours else _COMPILED.format(function.__name__))


def _note_sender(send: Callable[[str, Any], None]) -> Callable[[Kind, str], None]:
    sent: dict[Kind, set[str]] = {}

    def note(kind: Kind, text: str) -> None:
        alike = sent.setdefault(kind, set())
        has_room = len(alike) < (1 if kind == "compiling" else MOST_OF_A_KIND)
        if text not in alike and (has_room or text == OWN_KERNEL):
            alike.add(text)
            send("note", [kind, text[:1000]])

    return note


def integers_in(answer: Any, k: int) -> list[int]:
    """At most k + 1 plain integers, so that an endless answer is seen to be too long."""
    if not isinstance(answer, Iterable) or isinstance(answer, str | bytes | Mapping):
        raise Failure("invalid", f"returned {reprlib.repr(answer)}, not a list of {k} vertices")
    return [_integer(item) for item in itertools.islice(answer, k + 1)]


def _integer(item: Any) -> int:
    try:
        if not isinstance(item, bool) and (vertex := operator.index(item)).bit_length() < 64:
            return vertex
    except TypeError:
        pass
    shown = "a huge number" if type(item) is int else reprlib.repr(item)
    raise Failure("invalid", f"returned {shown} as a landmark, not the integer index of a vertex")


def _checkpoint_sender(k: int, send: Callable[[str, Any], None]) -> Callable[[Any], None]:
    count, last_sent = 0, 0.0

    def checkpoint(landmarks: Any) -> None:
        nonlocal count, last_sent
        count += 1
        if (
            count > _FREE_CHECKPOINTS
            and time.monotonic() < last_sent + _SECONDS_BETWEEN_CHECKPOINTS
        ):
            return
        last_sent = time.monotonic()
        try:
            send("checkpoint", integers_in(landmarks, k))
        except Failure as failure:
            print(f"A checkpoint was ignored: it {failure.reason}.", file=sys.stderr)

    return checkpoint
