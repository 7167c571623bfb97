"""Errors that a user can mend. The command line prints them without a traceback."""

import importlib
import os
from types import ModuleType

from lmbench.base.shell import command_line


class LmbenchError(ValueError):
    """A mistake in the user's input or set-up. The message names the cause and the cure."""


class FileError(LmbenchError):
    """A fault in a file, at `line` (counted from 1) where there is one."""

    def __init__(self, path: str | os.PathLike[str], problem: str, line: int | None = None):
        super().__init__(os.fspath(path), problem, line)
        self.path, self.problem, self.line = os.fspath(path), problem, line

    def __str__(self) -> str:
        place = self.path if self.line is None else f"{self.path}, line {self.line}"
        return f"{place}: {self.problem}"


class UnsuitableGraph(LmbenchError):
    """The graph lacks what a method needs, such as coordinates."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a run. `command` goes on from there."""

    def __init__(self, command: str):
        super().__init__(f"Finished trials are kept. To go on: {command}")


def require_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or raise an error with the command that installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        install = command_line(["pip", "install", f"landmark-bench[{extra}]"])
        raise LmbenchError(
            f"this needs {module}, which is not installed. Add it with: {install}"
        ) from error
