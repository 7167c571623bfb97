"""Keeps what a warm-up writes inside its throwaway folder, where there is no sandbox to do so.

This guards against habits such as a cache at a fixed path, and not against malice.
"""

import builtins
import contextlib
import io
import os
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

_WRITING = os.O_WRONLY | os.O_RDWR
# Each event that changes a file, and which of its arguments name one.
_CHANGES = {
    **dict.fromkeys(("os.mkdir", "os.remove", "os.rmdir", "os.truncate", "shutil.rmtree"), (0,)),
    **dict.fromkeys(("os.link", "os.symlink"), (1,)),
    "os.rename": (0, 1),
    "sqlite3.connect": (0,),
}


@contextlib.contextmanager
def writing_only_in(folders: Sequence[Path], home: Path) -> Iterator[None]:
    """A file that is opened for writing elsewhere takes its text nowhere, and other changes there
    are refused. A relative name that is not found is read from `home`.
    """
    allowed = [folder.resolve() for folder in (*folders, Path("/dev"), Path("/proc"))]
    real_open, is_active = io.open, True

    def is_outside(file: Any) -> bool:
        if not isinstance(file, str | bytes | os.PathLike) or file == os.devnull:
            return False
        return not any(map(Path(os.fsdecode(file)).resolve().is_relative_to, allowed))

    def guarded_open(file: Any, mode: str = "r", *rest: Any, **options: Any) -> Any:
        if set(mode) & set("wax+"):
            if is_outside(file):
                file, mode = os.devnull, mode.replace("x", "w")
        elif isinstance(file, str | os.PathLike) and not os.path.lexists(file):
            file = home / file
        return real_open(file, mode, *rest, **options)

    def refuse(event: str, arguments: tuple[Any, ...]) -> None:
        places = (0,) if event == "open" and arguments[2] & _WRITING else _CHANGES.get(event, ())
        if places and is_active and any(is_outside(arguments[place]) for place in places):
            raise PermissionError(f"a warm-up cannot change {arguments[places[-1]]}")

    sys.addaudithook(refuse)
    builtins.open = io.open = guarded_open
    try:
        yield
    finally:
        builtins.open = io.open = real_open
        is_active = False
