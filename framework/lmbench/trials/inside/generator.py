"""Loads a generator, gets it ready and runs it."""

import contextlib
import faulthandler
import functools
import inspect
import itertools
import random
import reprlib
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from lmbench.base.locations import OWN_PACKAGES, cache_root
from lmbench.formats.stored_graphs import open_graph
from lmbench.formats.trip_files import open_trips
from lmbench.graph import conversions
from lmbench.hookspecs import Generator
from lmbench.registry.nested import ForbiddenGenerator, running
from lmbench.registry.plugins import describe_error
from lmbench.registry.task import Task, as_vertex
from lmbench.trials.inside import warmup
from lmbench.trials.inside.choice import load_generator, load_plugins
from lmbench.trials.inside.own_folder import writing_only_in
from lmbench.trials.inside.warmup import Request, Send
from lmbench.trials.notes import MOST_OF_A_KIND, TWO_WAY, Kind
from lmbench.trials.result import Failure

Note = Callable[[Kind, str], None]
Answer = Callable[[Request], tuple[str, Any]]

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


def prepare_generator(request: Request, root: Path, send: Send) -> Answer | None:
    """Do all that is off the clock, and return the function that does the rest, if there is any."""
    note = _note_sender(send)
    if request["goal"] == "import":
        load_plugins(request, root)
        send("ready", None)
        return None
    if request["goal"] == "warm-up" or request["built_in"]:
        warmup.when_numba_is_plainly_imported(functools.partial(send, "numba", None))
    if request["goal"] == "warm-up":
        _warm_up(request, root, send, note)
        return None
    if request["built_in"]:  # These keep nothing, and are spared a process for their warm-up.
        generator = load_generator(request, root, send)
        warmup.rehearse(generator, request)
    else:
        generator = _prepared(request, root, send, note)
    if is_two_way := request["directed"] and not generator.supports_directed:
        note("two-way", TWO_WAY)
    warmup.when_numba_compiles(functools.cache(functools.partial(_note_compiling, send, note)))
    conversions.on_unsaid_nodes.append(functools.partial(note, "ids", _IDS))
    send("ready", "two-way" if is_two_way else None)
    return functools.partial(_answer, generator, request, send, note)


def _warm_up(request: Request, root: Path, send: Send, note: Note) -> None:
    """All that a throwaway process does."""
    recorder = None if request["built_in"] else warmup.Recorder(request, send)
    with _in_own_folder(request) if recorder else contextlib.nullcontext():
        generator = _loaded(request, root, send)
        _call_its_warm_up(generator, request, note)
        send("ready", None)
        failure = warmup.rehearse(generator, request, recorder)
    if recorder:
        recorder.send()
    if failure:
        vertices, error = failure
        if isinstance(error, ForbiddenGenerator):
            raise error
        note("warm-up", f"The warm-up on {vertices} vertices raised {error!r:.200}.")
    send("warm", None)


def _prepared(request: Request, root: Path, send: Send, note: Note) -> Generator:
    replayer = warmup.Replayer(request)
    generator = _loaded(request, root, send)
    with replayer.ahead_of_the_call():
        _call_its_warm_up(generator, request, note)
        send("loaded", None)
        replayer.replay(with_own_modules=request["preparation"] == "own modules")
    if request["preparation"] == "rehearse":
        folder, request["home"] = tempfile.mkdtemp(dir=request["scratch"]), Path.cwd()
        with (
            replayer.ahead_of_the_call(),
            contextlib.chdir(folder),
            _in_own_folder(request),
            keeping_random_state(),
        ):
            warmup.rehearse(generator, request)
    replayer.when_own_module_is_imported(functools.partial(send, "timed", "module"))
    return generator


def _loaded(request: Request, root: Path, send: Send) -> Generator:
    seed_globally(request["seed"])
    generator = load_generator(request, root, send)
    sys.dont_write_bytecode = True  # Bytecode can hide an edit made within the same second.
    return generator


def _call_its_warm_up(generator: Generator, request: Request, note: Note) -> None:
    if generator.warm_up is not None:
        task = warmup.SmallTask.on(request["warmup_graphs"][0], generator, request)
        try:
            with running(task):
                generator.warm_up(*[task] if _takes_a_task(generator.warm_up) else [])
        except Exception as error:
            note("warm-up", f"Its warm_up raised {describe_error(error)}.")


def _takes_a_task(function: Callable[..., object]) -> bool:
    try:
        inspect.signature(function).bind()
    except TypeError:
        return True
    except ValueError:  # Compiled functions may have no signature.
        pass
    return False


def _in_own_folder(request: Request) -> contextlib.AbstractContextManager[None]:
    return writing_only_in([Path(request["scratch"]), cache_root() / "kernels"], request["home"])


def seed_globally(seed: int) -> None:
    """Make code that draws from `random` or `numpy.random` repeat with the trial's seed."""
    random.seed(seed)
    np.random.seed(seed % 2**32)


@contextlib.contextmanager
def keeping_random_state() -> Iterator[None]:
    of_python, of_numpy = random.getstate(), np.random.get_state()
    try:
        yield
    finally:
        random.setstate(of_python)
        np.random.set_state(of_numpy)


def _answer(
    generator: Generator, request: Request, send: Send, note: Note, start: Request
) -> tuple[str, Any]:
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
        trips=open_trips(Path(start["trips"]), verify=False) if start["trips"] else None,
    )
    # If time runs out, the log shows where the generator was.
    faulthandler.dump_traceback_later(max(task.remaining(), 1e-3), file=2)
    try:
        with running(task):
            return "landmarks", integers_in(generator.function(task), task.k)
    finally:
        faulthandler.cancel_dump_traceback_later()


def _note_compiling(send: Send, note: Note, module: str, name: str) -> None:
    is_ours = module.partition(".")[0] in OWN_PACKAGES
    send("timed", "own kernel" if is_ours else "kernel")
    note("compiling", _OWN_KERNEL if is_ours else _COMPILED.format(name))


def _note_sender(send: Send) -> Note:
    sent: dict[Kind, set[str]] = {}

    def note(kind: Kind, text: str) -> None:
        alike = sent.setdefault(kind, set())
        if text not in alike and len(alike) < (1 if kind == "compiling" else MOST_OF_A_KIND):
            alike.add(text)
            send("note", [kind, text[:1000]])

    return note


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


def _checkpoint_sender(k: int, send: Send) -> Callable[[Any], None]:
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
            send("checkpoint", integers_in(landmarks, k))
        except Failure as failure:
            print(f"A checkpoint was ignored: it {failure.reason}.", file=sys.stderr)

    return checkpoint
