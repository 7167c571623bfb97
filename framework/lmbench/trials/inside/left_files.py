"""Finds files that a generator wrote for the warm-up graph and read back for the real one."""

import os
import sys
from pathlib import Path
from typing import Any

# Compiled code is meant to carry over.
_CODE = (".py", ".pyc", ".nbi", ".nbc", ".so")


class LeftFiles:
    """Follows Python's `open` from now on. What other processes or C code open is not seen."""

    def __init__(self) -> None:
        self._written: set[str] = set()
        self._left: dict[str, tuple[int, int]] | None = None
        self._read: set[str] = set()

    def watch(self) -> None:
        sys.addaudithook(self._see)

    def after_warm_up(self) -> None:
        self._left = {path: mark for path in list(self._written) if (mark := _mark(path))}

    def read_back(self) -> list[str]:
        return sorted({Path(path).name for path in list(self._read)})

    def _see(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event != "open" or self._left == {} or isinstance(arguments[0], int):
            return
        try:
            path = str(Path(os.fsdecode(arguments[0])).absolute())
        except (OSError, TypeError):  # An error here would break the entrant's own call.
            return
        is_writing = arguments[2] & (os.O_WRONLY | os.O_RDWR)
        if self._left is None:
            if is_writing and not path.endswith(_CODE):
                self._written.add(path)
        elif (mark := self._left.pop(path, None)) and not is_writing and mark == _mark(path):
            self._read.add(path)


def _mark(path: str) -> tuple[int, int] | None:
    try:
        status = Path(path).stat()
    except (OSError, ValueError):
        return None
    return (status.st_mtime_ns, status.st_size) if status.st_size else None
