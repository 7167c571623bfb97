"""A plugin's files as one thing, so that any edit to them changes its digest and identity."""

import os
import re
import shutil
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from lmbench.base.hashing import code_digest, digest_of, sha256_of

TYPESET = (".pdf", ".docx", ".doc", ".odt", ".rtf", ".tex")
PICTURES = (".png", ".jpg", ".jpeg", ".gif", ".svg")
WRITE_UP_NAME = re.compile(r"write[-_ ]?up|report|readme", re.IGNORECASE)

_MARKUP = (".md", ".rst", ".html")
_MAYBE_DATA = ("", ".txt", *PICTURES)


@dataclass(frozen=True)
class FileSet:
    """Files named by their paths from `root`, with forward slashes."""

    root: Path
    names: tuple[str, ...]

    @classmethod
    def of(cls, root: Path, paths: Iterable[Path]) -> "FileSet":
        return cls(root, tuple(sorted({path.relative_to(root).as_posix() for path in paths})))

    def digest(self) -> str:
        """SHA-256 over the names and contents, wherever the root is."""
        lines = (f"{name}\0{sha256_of(self.root / name)}\n" for name in self.names)
        return sha256_of(os.fsencode("".join(lines)))

    def digest_without_documents(self) -> str:
        """As `digest`, but without the documents and pictures, unless the code names them."""
        readable = [name for name in self.names if not _is_document(name)]
        code = b"".join((self.root / name).read_bytes() for name in readable)
        named = [
            name
            for name in self.names
            if Path(name.lower()).suffix in _MAYBE_DATA and os.fsencode(Path(name).name) in code
        ]
        return FileSet(self.root, tuple(sorted({*readable, *named}))).digest()

    def copy_to(self, folder: Path) -> None:
        """Into a new folder. Of the permissions, only the right to run a file is kept."""
        folder.mkdir()
        for name in self.names:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(self.root / name, folder / name)
            is_program = (self.root / name).stat().st_mode & 0o100
            (folder / name).chmod(0o755 if is_program else 0o644)

    def stamps(self, *others: Path) -> "Stamps":
        """Of these files and some `others`."""
        paths = (*(self.root / name for name in self.names), *others)
        return Stamps(paths, _marks(paths))


@dataclass(frozen=True)
class Stamps:
    """Sizes and times, which show cheaply whether any of some files has been touched since."""

    paths: tuple[Path, ...] = ()
    marks: tuple[tuple[int, ...], ...] = ()

    def changed(self) -> list[Path]:
        pairs = zip(self.paths, _marks(self.paths), self.marks, strict=True)
        return [path for path, now, before in pairs if now != before]


def _marks(paths: Iterable[Path]) -> tuple[tuple[int, ...], ...]:
    # A program can set back the time of the last write, but not that of the last change.
    found = (path.stat() if path.exists() else None for path in paths)
    return tuple((s.st_size, s.st_mtime_ns, s.st_ctime_ns) if s else () for s in found)


def _is_document(name: str) -> bool:
    path = PurePosixPath(name.lower())
    is_prose = path.suffix in (".txt", "") and WRITE_UP_NAME.match(path.stem)
    return bool(is_prose) or path.suffix in (*TYPESET, *_MARKUP, *PICTURES)


def identity_of(digest: str, name: str, parameters: dict[str, Any]) -> str:
    """A key for a function in some files, with its parameters and the engine that it calls."""
    inputs = sorted(map(sha256_of, input_files(parameters)))
    # In an editable install the engine changes while the version does not.
    return digest_of(digest, name, parameters, inputs, code_digest("engine"))


def input_files(parameters: dict[str, Any]) -> list[Path]:
    """The files that parameters name."""
    texts = (value for value in parameters.values() if isinstance(value, str | Path))
    return [Path(text).absolute() for text in texts if os.path.isfile(text)]  # noqa: PTH113
