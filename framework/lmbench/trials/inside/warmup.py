"""The warm-up: a call on a tiny graph, which shows what to import and compile before the clock.

It runs in a throwaway process, which writes down those steps. A trial's process takes the same
steps and never sees the call, so nothing that the entry keeps can reach its answer.
"""

import _thread
import base64
import contextlib
import faulthandler
import importlib
import inspect
import json
import os
import shutil
import sys
import sysconfig
import tempfile
import threading
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path
from time import perf_counter
from typing import Any

from lmbench.base.locations import OWN_PACKAGES, cache_root, is_installed
from lmbench.datasets.demo.commuters import warm_up_trips
from lmbench.formats.stored_graphs import open_graph
from lmbench.hookspecs import Generator
from lmbench.registry.nested import ForbiddenGenerator, running
from lmbench.registry.plugins import describe_error
from lmbench.registry.task import Task
from lmbench.trials.inside.events import ImportWatcher, listen_to_numba, with_numba
from lmbench.trials.inside.loading import keeping_random_state, load_generator, load_with_seed
from lmbench.trials.inside.own_folder import writing_only_in
from lmbench.trials.inside.protocol import Brief, Harness

_STEPS = "steps"
_PREPARING = ("importlib._bootstrap", "numba.core.compiler_lock", "lmbench.base.jit.replay")
# A generator that ignores the warm-up's deadline is stopped this much later.
_PATIENCE_SECONDS = 2.0
_SECONDS_BETWEEN_LOOKS = 0.05
_BYTES_IN_A_MESSAGE = 2**17


def warm_up(brief: Brief, harness: Harness) -> None:
    """All that a throwaway process does."""
    recorder = None if brief.is_built_in else Recorder(brief, harness)
    with _in_own_folder(brief, Path(brief.home)) if recorder else contextlib.nullcontext():
        generator = load_with_seed(brief, harness)
        _call_its_warm_up(generator, brief, harness)
        harness.send("ready")
        failure = rehearse(generator, brief, recorder)
    if recorder:
        recorder.send()
    if failure:
        vertices, error = failure
        if isinstance(error, ForbiddenGenerator):
            raise error
        harness.note("warm-up", f"The warm-up on {vertices} vertices raised {error!r:.200}.")
    harness.send("warm")


def prepared_generator(brief: Brief, harness: Harness) -> Generator:
    """In a trial's process: load the generator, and take the steps that its warm-up found."""
    if brief.is_built_in:  # These keep nothing, and are spared a process for their warm-up.
        generator = load_generator(brief, harness)
        rehearse(generator, brief)
        return generator
    replayer = Replayer(brief)
    generator = load_with_seed(brief, harness)
    with replayer.ahead_of_the_call():
        _call_its_warm_up(generator, brief, harness)
        harness.send("loaded")
        replayer.replay(with_own_modules=brief.preparation == "own modules")
    if brief.preparation == "rehearse":
        folder, home = tempfile.mkdtemp(dir=brief.scratch), Path.cwd()
        with (
            replayer.ahead_of_the_call(),
            contextlib.chdir(folder),
            _in_own_folder(brief, home),
            keeping_random_state(),
        ):
            rehearse(generator, brief)
    replayer.when_own_module_is_imported(lambda: harness.send("timed", "module"))
    return generator


def _call_its_warm_up(generator: Generator, brief: Brief, harness: Harness) -> None:
    if generator.warm_up is not None:
        task = SmallTask.on(brief.warmup_graphs[0], generator, brief)
        try:
            with running(task):
                generator.warm_up(*[task] if _takes_a_task(generator.warm_up) else [])
        except Exception as error:
            harness.note("warm-up", f"Its warm_up raised {describe_error(error)}.")


def _takes_a_task(function: Callable[..., object]) -> bool:
    try:
        inspect.signature(function).bind()
    except TypeError:
        return True
    except ValueError:  # Compiled functions may have no signature.
        pass
    return False


def _in_own_folder(brief: Brief, home: Path) -> contextlib.AbstractContextManager[None]:
    return writing_only_in([Path(brief.scratch), cache_root() / "kernels"], home)


class SmallTask(Task):
    """A task on a warm-up graph. Its clock stands still during imports and compiling."""

    paused = 0.0

    def elapsed(self) -> float:
        return super().elapsed() - self.paused

    @classmethod
    def on(cls, file: str, generator: Generator, brief: Brief) -> "SmallTask":
        graph = open_graph(Path(file), verify=False)
        return cls(
            graph.two_way() if graph.directed and not generator.supports_directed else graph,
            min(brief.k, graph.n // 10),
            brief.seed,
            time_limit=brief.warmup_time,
            threads=brief.threads,
            memory_limit=brief.memory_limit,
            trips=warm_up_trips(graph.n) if brief.warms_up_on_trips else None,
        )


def rehearse(
    generator: Generator, brief: Brief, recorder: "Recorder | None" = None
) -> tuple[int, BaseException] | None:
    """Call the generator and drop its answer.

    A tiny graph may not suit it, so after an error it gets a larger one. If it fails on the last
    too, this returns that graph's size and the error.
    """
    failure = None
    for file in brief.warmup_graphs:
        task = SmallTask.on(file, generator, brief)
        try:
            with running(task), _watching(task, recorder):
                for _ in zip(range(task.k), generator.function(task), strict=False):
                    pass
            return None
        except BaseException as error:
            failure = task.graph.n, error
            # Work that was slow on this graph could use up the whole limit on the next.
            if task.elapsed() > task.time_limit / 4:
                break
    return failure


@contextlib.contextmanager
def _watching(task: SmallTask, recorder: "Recorder | None") -> Iterator[None]:
    ended, seconds = threading.Event(), task.time_limit + _PATIENCE_SECONDS

    def watch() -> None:
        last, left = perf_counter(), seconds
        while not ended.wait(_SECONDS_BETWEEN_LOOKS):
            step, last = perf_counter() - last, perf_counter()
            if _is_importing_or_compiling() or (recorder and recorder.is_a_fork_compiling()):
                task.paused += step
            else:
                left -= step
            if recorder:
                recorder.look(left)
            elif left < 0:
                _thread.interrupt_main()

    (watcher := threading.Thread(target=watch, daemon=True)).start()
    try:
        yield
    finally:
        ended.set()
        watcher.join()


def _is_importing_or_compiling() -> bool:
    return any(
        frame.f_globals.get("__name__") in _PREPARING
        for innermost in sys._current_frames().values()
        for frame, _ in traceback.walk_stack(innermost)
    )


class Recorder:
    """In the throwaway process: writes down the steps, and sends them with the machine code.

    It sends as it goes, because the entry may crash or hang at any moment. The entry's forks
    write in the same folder.
    """

    def __init__(self, brief: Brief, harness: Harness):
        self._folder, self._harness = Path(brief.kernels), harness
        self._pid, self._lock = os.getpid(), threading.Lock()
        self._modules: set[str] = set()
        self._bytes_sent: dict[str, int] = {}
        self._folder.mkdir(parents=True, exist_ok=True)
        with_numba(lambda: _compiler(self._folder, on_compile=self._compiled))
        listen_to_numba(
            ["numba:compiler_lock"], lambda _: self._flag(True), lambda: self._flag(False)
        )

    def is_a_fork_compiling(self) -> bool:
        return any(self._folder.glob(".fork-*"))

    def look(self, seconds_left: float) -> None:
        self.send()
        if seconds_left < 0:
            os._exit(0)
        # This thread stands still while a kernel holds the GIL. faulthandler's does not.
        faulthandler.dump_traceback_later(seconds_left + _PATIENCE_SECONDS, exit=True, file=2)

    def send(self) -> None:
        self._write_imports()
        if os.getpid() != self._pid:
            return
        with self._lock:
            for file in self._folder.glob("[!.]*"):
                with contextlib.suppress(OSError), file.open("rb") as stream:
                    stream.seek(self._bytes_sent.get(file.name, 0))
                    while block := stream.read(_BYTES_IN_A_MESSAGE):
                        self._harness.send("carry", [file.name, base64.b64encode(block).decode()])
                    self._bytes_sent[file.name] = stream.tell()

    def _flag(self, is_compiling: bool) -> None:
        flag = self._folder / f".fork-{os.getpid()}"
        if os.getpid() != self._pid:
            flag.touch() if is_compiling else flag.unlink(missing_ok=True)

    def _compiled(self, record: str) -> None:
        self._write([("kernel", record)])
        self.send()

    def _write_imports(self) -> None:
        new = {n: m for n, m in dict(sys.modules).items() if n not in self._modules}
        self._modules.update(new)
        specs = {name: getattr(m, "__dict__", {}).get("__spec__") for name, m in new.items()}
        self._write(
            [
                ("library" if _is_library(spec) else "module", name)
                for name, spec in specs.items()
                if spec and spec.name == name
            ]
        )

    def _write(self, steps: list[tuple[str, str]]) -> None:
        with (self._folder / _STEPS).open("ab", buffering=0) as file:
            file.write("".join(f"{json.dumps(step)}\n" for step in steps).encode())


def _is_library(spec: Any) -> bool:
    """The entry's own files are in a copy here, so they never count as installed."""
    if spec.name.partition(".")[0] in OWN_PACKAGES or spec.origin in ("built-in", "frozen"):
        return True
    file = Path(spec.origin or "")
    standard = (Path(sysconfig.get_path("stdlib")), Path(sys.base_prefix, "DLLs"))
    return is_installed(file) or any(map(file.is_relative_to, standard))


class Replayer:
    """In a trial's process. It is made before the entry's import, which may compile too."""

    def __init__(self, brief: Brief):
        folder, self._steps = Path(brief.kernels), []
        if brief.carried:
            shutil.copytree(brief.carried, folder, dirs_exist_ok=True)
            with contextlib.suppress(OSError, ValueError), (folder / _STEPS).open("rb") as lines:
                for line in lines:  # The last may be cut off.
                    self._steps.append(json.loads(line))
        self._compilers: list[Any] = []
        self._is_early = False
        # The last resort may need what a run by hand has left in numba's cache.
        options = {
            "is_early": lambda: self._is_early,
            "keep_numbas_cache": brief.preparation == "rehearse",
        }
        with_numba(lambda: self._compilers.append(_compiler(folder, **options)))

    @contextlib.contextmanager
    def ahead_of_the_call(self) -> Iterator[None]:
        """A kernel that is compiled within is compiled again, if the call changes its globals."""
        self._is_early = True
        yield
        self._is_early = False
        for compiler in filter(None, self._compilers):
            compiler.hold()

    def replay(self, *, with_own_modules: bool) -> None:
        """One of the entry's own modules may read what its call sets, so it is left to that."""
        for kind, name in self._steps:
            if kind == "library" or (kind == "module" and with_own_modules):
                with contextlib.suppress(Exception):
                    importlib.import_module(name)
        for compiler in filter(None, self._compilers):
            compiler.replay(record for kind, record in self._steps if kind == "kernel")

    def when_own_module_is_imported(self, report: Callable[[], None]) -> None:
        names = {name for kind, name in self._steps if kind == "module"} - sys.modules.keys()
        for name in names:
            sys.meta_path.insert(0, ImportWatcher(name, before=report))


def _compiler(folder: Path, **options: Any) -> Any:
    """None with a numba whose internals have changed. Its compiling then falls on the clock."""
    try:
        from lmbench.base.jit.replay import Compiler
    except (ImportError, AttributeError):
        return None
    return Compiler(folder, **options)
