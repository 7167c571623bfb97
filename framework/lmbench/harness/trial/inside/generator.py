"""Loads a generator, warms it up and runs it."""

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

from lmbench.errors import LmbenchError
from lmbench.graph.cache import open_graph
from lmbench.harness.plugin_sources import PluginSource, sources_at
from lmbench.harness.registry import Registry
from lmbench.harness.trial.inside.rehearsal import rehearse
from lmbench.harness.trial.model import CHOICE_NOTE, Failure
from lmbench.hookspecs import Generator, Task

_FREE_CHECKPOINTS = 64
_SECONDS_BETWEEN_CHECKPOINTS = 0.02


def prepare_generator(
    job: dict[str, Any], root: Path, send: Callable[[str, Any], None]
) -> Callable[[dict[str, Any]], tuple[str, Any]]:
    """Do all that is off the clock, and return the function that does the rest."""
    registry = _load(job, root / job["folder"])
    sys.dont_write_bytecode = True  # Bytecode can hide an edit made within the same second.
    if job["k"]:
        generator, parameters = _choose(registry, job)
        function = functools.partial(generator.function, **parameters)
        rehearse(function, job)
    send("ready", None)

    def answer(start: dict[str, Any]) -> tuple[str, Any]:
        task = Task(
            open_graph(Path(start["graph"]), verify=False),
            job["k"],
            job["seed"],
            time_limit=job["time_limit"],
            threads=job["threads"],
            on_checkpoint=_checkpoint_sender(job["k"], send),
            started=start["started"],
        )
        # If time runs out, the log shows where the generator was.
        faulthandler.dump_traceback_later(max(task.remaining(), 1e-3), file=2)
        landmarks = _integers(function(task), task.k)
        faulthandler.cancel_dump_traceback_later()
        return "landmarks", landmarks

    return answer


def _load(job: dict[str, Any], place: Path) -> Registry:
    if job["target"]:
        sources = [PluginSource(job["target"], job["target"], folder=place)]
    else:
        sources = sources_at(place)
    registry = Registry(sources, ["generators"])
    for problem in registry.problems:
        print(f"{problem.traceback}{problem.plugin} {problem.message}", file=sys.stderr)
    return registry


def _choose(registry: Registry, job: dict[str, Any]) -> tuple[Generator, dict[str, Any]]:
    names = [generator.name for generator in registry.all("generators")]
    if not names and registry.problems:
        problem = registry.problems[0]
        raise LmbenchError(f"{problem.plugin} {problem.message}")
    if not names:
        raise LmbenchError("the plugin offers no generator. Return one from lmbench_generators.")
    if len(names) > 1 and not job["generator"]:
        print(f"{CHOICE_NOTE} ({', '.join(names)}), and {names[0]} is entered.", file=sys.stderr)
    generator, parameters = registry.resolve("generators", job["generator"] or names[0])
    if generator.needs_coordinates and not job["coordinates"]:
        raise Failure("invalid", "it needs coordinates, which a tournament withholds")
    return generator, parameters


def _integers(answer: Any, k: int) -> list[int]:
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
            send("checkpoint", _integers(landmarks, k))
        except Failure as failure:
            print(f"A checkpoint was ignored: it {failure.reason}.", file=sys.stderr)

    return checkpoint
