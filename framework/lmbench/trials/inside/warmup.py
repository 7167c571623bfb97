"""The warm-up: a call on a tiny graph, which shows what to import and compile before the clock.

It runs in a throwaway process, which writes down those steps. A trial's process takes the same
steps and never sees the call, so nothing that the entry keeps can reach its answer.
"""

import _thread
import base64
import contextlib
import faulthandler
import importlib
import importlib.util
import json
import os
import shutil
import sys
import sysconfig
import threading
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path
from time import perf_counter
from typing import Any

from lmbench.base.locations import OWN_PACKAGES
from lmbench.datasets.demo.commuters import warm_up_trips
from lmbench.formats.stored_graphs import open_graph
from lmbench.hookspecs import Generator
from lmbench.registry.nested import running
from lmbench.registry.task import Task

Request = dict[str, Any]
Send = Callable[[str, Any], None]

_STEPS = "steps"
_PREPARING = ("importlib._bootstrap", "numba.core.compiler_lock", "lmbench.base.jit.replay")
# A generator that ignores the warm-up's deadline is stopped this much later.
_PATIENCE_SECONDS = 2.0
_SECONDS_BETWEEN_LOOKS = 0.05
_BYTES_IN_A_MESSAGE = 2**17


class SmallTask(Task):
    """A task on a warm-up graph. Its clock stands still during imports and compiling."""

    paused = 0.0

    def elapsed(self) -> float:
        return super().elapsed() - self.paused

    @classmethod
    def on(cls, file: str, generator: Generator, request: Request) -> "SmallTask":
        graph = open_graph(Path(file), verify=False)
        return cls(
            graph.two_way() if graph.directed and not generator.supports_directed else graph,
            min(request["k"], graph.n // 10),
            request["seed"],
            time_limit=request["warmup_time"],
            threads=request["threads"],
            memory_limit=request["memory_limit"],
            trips=warm_up_trips(graph.n) if request["warmup_trips"] else None,
        )


def rehearse(
    generator: Generator, request: Request, recorder: "Recorder | None" = None
) -> tuple[int, BaseException] | None:
    """Call the generator and drop its answer.

    A tiny graph may not suit it, so after an error it gets a larger one. If it fails on the last
    too, this returns that graph's size and the error.
    """
    failure = None
    for file in request["warmup_graphs"]:
        task = SmallTask.on(file, generator, request)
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

    def __init__(self, request: Request, send: Send):
        self._folder, self._send = Path(request["kernels"]), send
        self._pid, self._lock = os.getpid(), threading.Lock()
        self._modules: set[str] = set()
        self._bytes_sent: dict[str, int] = {}
        self._folder.mkdir(parents=True, exist_ok=True)
        _with_numba(lambda: _compiler(self._folder, on_compile=self._compiled))
        _listen(["numba:compiler_lock"], lambda _: self._flag(True), lambda: self._flag(False))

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
                        self._send("carry", [file.name, base64.b64encode(block).decode()])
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
    is_installed = any(part.endswith("-packages") for part in file.parts)
    standard = (Path(sysconfig.get_path("stdlib")), Path(sys.base_prefix, "DLLs"))
    return is_installed or any(map(file.is_relative_to, standard))


class Replayer:
    """In a trial's process. It is made before the entry's import, which may compile too."""

    def __init__(self, request: Request):
        folder, self._steps = Path(request["kernels"]), []
        if request["carried"]:
            shutil.copytree(request["carried"], folder, dirs_exist_ok=True)
            with contextlib.suppress(OSError, ValueError), (folder / _STEPS).open("rb") as lines:
                for line in lines:  # The last may be cut off.
                    self._steps.append(json.loads(line))
        self._compilers: list[Any] = []
        self._is_early = False
        _with_numba(
            lambda: self._compilers.append(_compiler(folder, is_early=lambda: self._is_early))
        )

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
            sys.meta_path.insert(0, _ImportWatcher(name, before=report))


def when_numba_is_plainly_imported(report: Callable[[], None]) -> None:
    """Not if the entry changes the environment first, since numba reads that as it is imported."""
    environment = dict(os.environ)
    _with_numba(lambda: report() if os.environ == environment else None)


def when_numba_compiles(report: Callable[[str, str], None]) -> None:
    """From now on, call `report` with the module and name of each function that is compiled."""

    def began(facts: dict[str, Any]) -> None:
        if "dispatcher" not in facts:  # A ufunc shows only through the compiler's passes.
            return report(str(facts["module"]), facts["qualname"])
        function = facts["dispatcher"].py_func
        # numba writes the functions that lead into a jitclass, and gives them no module.
        name = function.__qualname__ if function.__module__ else "a jitclass"
        return report(str(function.__module__), name)

    _listen(["numba:compile", "numba:run_pass"], began, lambda: None)


def _listen(kinds: list[str], began: Callable[[Any], None], ended: Callable[[], None]) -> None:
    """Hear of numba's events, but not of those within another."""

    def register() -> None:
        from numba.core import event

        class Outermost(event.Listener):
            depth = 0

            def on_start(self, step: Any) -> None:
                self.depth += 1
                if self.depth == 1:
                    began(step.data)

            def on_end(self, _: Any) -> None:
                self.depth -= 1
                if self.depth == 0:
                    ended()

        listener = Outermost()
        for kind in kinds:
            event.register(kind, listener)

    _with_numba(register)


def _compiler(folder: Path, **options: Any) -> Any:
    """None with a numba whose internals have changed. Its compiling then falls on the clock."""
    try:
        from lmbench.base.jit.replay import Compiler
    except (ImportError, AttributeError):
        return None
    return Compiler(folder, **options)


def _with_numba(action: Callable[[], object]) -> None:
    """Act as soon as numba is imported. An entry that does without it is spared the import."""
    if "numba" in sys.modules:
        action()
    else:
        sys.meta_path.insert(0, _ImportWatcher("numba", after=action))


class _ImportWatcher:
    """Acts `before` or `after` the import of one module, which the other finders still find."""

    def __init__(self, name: str, before: Any = None, after: Any = None):
        self._name, self._before, self._after = name, before, after

    def find_spec(self, name: str, path: Any, target: Any = None) -> Any:
        if name != self._name:
            return None
        if self._before:
            return self._before()
        later = sys.meta_path[sys.meta_path.index(self) + 1 :]
        spec: Any = next(filter(None, (f.find_spec(name, path) for f in later)), None)
        if spec:
            execute = spec.loader.exec_module
            spec.loader.exec_module = lambda module: (execute(module), self._after())
        return spec
