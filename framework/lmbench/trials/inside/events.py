"""Hears of imports and of compiling, without importing numba for an entry that does without."""

import os
import sys
from collections.abc import Callable
from typing import Any


def when_numba_is_plainly_imported(report: Callable[[], None]) -> None:
    """Not if the entry changes the environment first, since numba reads that as it is imported."""
    environment = dict(os.environ)
    with_numba(lambda: report() if os.environ == environment else None)


def when_numba_compiles(report: Callable[[str, str], None]) -> None:
    """From now on, call `report` with the module and name of each function that is compiled."""

    def began(facts: dict[str, Any]) -> None:
        if "dispatcher" not in facts:  # A ufunc shows only through the compiler's passes.
            return report(str(facts["module"]), facts["qualname"])
        function = facts["dispatcher"].py_func
        # numba writes the functions that lead into a jitclass, and gives them no module.
        name = function.__qualname__ if function.__module__ else "a jitclass"
        return report(str(function.__module__), name)

    listen_to_numba(["numba:compile", "numba:run_pass"], began, lambda: None)


def listen_to_numba(
    kinds: list[str], began: Callable[[Any], None], ended: Callable[[], None]
) -> None:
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

    with_numba(register)


def with_numba(action: Callable[[], object]) -> None:
    """Act as soon as numba is imported. An entry that does without it is spared the import."""
    if "numba" in sys.modules:
        action()
    else:
        sys.meta_path.insert(0, ImportWatcher("numba", after=action))


class ImportWatcher:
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
