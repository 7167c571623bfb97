"""Names and writes the files of a results folder, so that nothing a person edited is lost."""

import contextlib
import itertools
import json
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from lmbench.base.console import notice
from lmbench.base.errors import FileError
from lmbench.base.hashing import digest_of, sha256_of
from lmbench.base.locations import replacing

FORMAT = 1

_NAME = ".written.json"
_ASIDE = "edited"
_MOST_NAMED = 5

_WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


class Ledger:
    """The files written in `folder`, by their paths from it, each with its hash and its run."""

    def __init__(self, folder: Path, run: int):
        self.folder, self._run = folder, run
        self._files: dict[str, tuple[str, int]] = {}
        self._fresh: set[str] = set()
        self._kept: list[str] = []
        self._moved: list[str] = []
        self.reload()

    def reload(self) -> None:
        """Take in what another ledger of this folder has done."""
        folder = self.folder
        self._aside = next(
            place for n in itertools.count(1) if not (place := folder / _ASIDE / str(n)).exists()
        )
        # Without a usable ledger every file counts as edited, which loses nothing.
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
            stored = json.loads((folder / _NAME).read_bytes())
            if stored["format"] == FORMAT:
                self._files = {name: (sha, n) for name, (sha, n) in stored["files"].items()}

    def run_of(self, name: str) -> int | None:
        """The run that a file was written for."""
        return self._files[name][1] if name in self._files else None

    def write(self, name: str, text: str | bytes, encoding: str = "utf-8") -> Path:
        """Write a whole file or none of it. An edited one stays if there is nothing new to say."""
        path = self.folder / name
        content = text if isinstance(text, bytes) else text.encode(encoding, "replace")
        new, on_disk, last = sha256_of(content), self._on_disk(name), self._last_written(name)
        if on_disk not in (None, new) and last == new:
            self._kept.append(name)
        elif on_disk != new:
            if on_disk not in (None, last):
                self._move_aside(name)
            _replace(path, content)
        self._files[name] = new, self._run
        self._fresh.add(name)
        return path

    def retire(self, pattern: str, is_ours: Callable[[Path], bool] = lambda path: True) -> None:
        """Take away the files that match `pattern` and were not written just now."""
        for path in sorted(self.folder.glob(pattern)):
            name = path.relative_to(self.folder).as_posix()
            if name in self._fresh or not path.is_file():
                continue
            if self._on_disk(name) == self._last_written(name):
                path.unlink()
            elif name in self._files or is_ours(path):
                self._move_aside(name)
            self._files.pop(name, None)
            for parent in list(Path(name).parents)[:-1]:
                with contextlib.suppress(OSError):  # Only an empty folder goes.
                    (self.folder / parent).rmdir()

    def close(self) -> None:
        if self._kept:
            notice(f"Left as you edited them, since the results are the same: {_some(self._kept)}")
        if self._moved:
            notice(f"Moved to {self._aside}, as they may hold your edits: {_some(self._moved)}")
        _replace(self.folder / _NAME, json.dumps({"format": FORMAT, "files": self._files}).encode())

    def _last_written(self, name: str) -> str | None:
        return self._files[name][0] if name in self._files else None

    def _on_disk(self, name: str) -> str | None:
        path = self.folder / name
        return sha256_of(path) if path.is_file() else None

    def _move_aside(self, name: str) -> None:
        with _explained(self.folder / name):
            (self._aside / name).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / name).rename(self._aside / name)
        self._moved.append(name)


def _replace(path: Path, content: bytes) -> None:
    with _explained(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as draft:
            draft.write_bytes(content)


@contextlib.contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cure = "Make room, or close the program that holds it, and run `lmbench report`."
        raise FileError(path, f"cannot write it: {error.strerror}. {cure}") from error


def _some(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def file_names(names: Iterable[str]) -> dict[str, str]:
    """For each name, one that any file system takes and that differs from the others'."""
    plain = {name: re.sub(r"[^\w .+=-]|^[ .-]|[ .]$", "_", name[:50]) for name in names}
    uses = Counter(text.casefold() for text in plain.values())
    return {
        name: text
        if uses[text.casefold()] == 1 and not _WINDOWS_DEVICES.match(text)
        else f"{digest_of(name)[:8]}-{text}"
        for name, text in plain.items()
    }
