"""Which files make up a plugin, so that any edit to them changes its digest."""

import ast
import hashlib
import json
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from lmbench.base.errors import FileError

MAX_FILES = 20_000
DATABASE_NAME = "results.sqlite"
TYPESET = (".pdf", ".docx", ".doc", ".odt", ".rtf", ".tex")
PICTURES = (".png", ".jpg", ".jpeg", ".gif", ".svg")
WRITE_UP_NAME = re.compile(r"write[-_ ]?up|report|readme", re.IGNORECASE)

_MARKUP = (".md", ".rst", ".html")
_MAYBE_DATA = ("", ".txt", *PICTURES)
_CLUTTER = {"__pycache__", "__MACOSX", "node_modules", "Thumbs.db"}
# A folder that holds one of these is an environment, a cache or a run's results.
FOREIGN_MARKERS = ("pyvenv.cfg", "conda-meta", "CACHEDIR.TAG", DATABASE_NAME)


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
        hasher = hashlib.sha256()
        for name in self.names:
            hasher.update(os.fsencode(name) + f"\0{sha256_of(self.root / name)}\n".encode())
        return hasher.hexdigest()

    def code_digest(self) -> str:
        """As `digest`, but without the documents and pictures, unless the code names them."""
        readable = [name for name in self.names if not _is_document(name)]
        code = b"".join((self.root / name).read_bytes() for name in readable)
        named = [
            name
            for name in self.names
            if Path(name.lower()).suffix in _MAYBE_DATA and os.fsencode(Path(name).name) in code
        ]
        return FileSet(self.root, tuple(sorted({*readable, *named}))).digest()

    def stamps(self, *others: Path) -> "Stamps":
        """Of these files and some `others`."""
        paths = (*(self.root / name for name in self.names), *others)
        return Stamps(paths, _marks(paths))


@dataclass(frozen=True)
class Stamps:
    """Sizes and times, which show cheaply whether any of some files has been touched since."""

    paths: tuple[Path, ...] = ()
    marks: tuple[tuple[int, ...], ...] = ()

    def have_changed(self) -> bool:
        return _marks(self.paths) != self.marks


def _marks(paths: Iterable[Path]) -> tuple[tuple[int, ...], ...]:
    # A program can set back the time of the last write, but not that of the last change.
    found = (path.stat() if path.exists() else None for path in paths)
    return tuple((s.st_size, s.st_mtime_ns, s.st_ctime_ns) if s else () for s in found)


def _is_document(name: str) -> bool:
    path = PurePosixPath(name.lower())
    is_prose = path.suffix in (".txt", "") and WRITE_UP_NAME.match(path.stem)
    return bool(is_prose) or path.suffix in (*TYPESET, *_MARKUP, *PICTURES)


def sha256_of(path: Path) -> str:
    """The SHA-256 of a file."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def digest_of(*terms: object) -> str:
    """A key for values that JSON can hold. Anything else counts by its text."""
    return hashlib.sha256(json.dumps(terms, sort_keys=True, default=str).encode()).hexdigest()


def is_clutter(name: str) -> bool:
    """Whether a file or folder of this name was left by a tool rather than written by someone."""
    return name in _CLUTTER or name.startswith(".") or name.endswith((".pyc", ".egg-info"))


def files_under(folder: Path, *, confined: bool = False) -> Iterator[Path]:
    """The regular files of a project, without clutter. If `confined`, no link may lead out."""
    count, pending = 0, [(folder, {folder.resolve()})]
    while pending:
        parent, ancestors = pending.pop()
        for path in parent.iterdir():
            if is_clutter(path.name) or is_foreign(path):
                continue
            if (count := count + 1) > MAX_FILES:
                raise FileError(
                    folder, f"more than {MAX_FILES:,} files. Keep only the plugin here."
                )
            real = Path(os.path.realpath(path))
            if confined and not real.is_relative_to(folder.resolve()):
                name = path.relative_to(folder)
                raise FileError(name, "a link that points outside. Put the file itself there.")
            if path.is_file():
                yield path
            elif path.is_dir() and real not in ancestors:
                pending.append((path, ancestors | {real}))


def is_foreign(folder: Path) -> bool:
    """Whether `folder` is an environment, a cache or results, and so no part of a plugin."""
    return any(os.path.lexists(folder / marker) for marker in FOREIGN_MARKERS)


def files_reached_from(start: Path) -> FileSet:
    """A module or package, with the neighbours that its code imports or names in a string."""
    root = start.parent
    found: set[Path] = set()
    pending, seen = [start], {start}
    while pending:
        path = pending.pop()
        for file in files_under(path) if path.is_dir() else [path]:
            found.add(file)
            fresh = set(_neighbours(file, root)) - seen if file.suffix == ".py" else set()
            seen |= fresh
            pending += fresh
    return FileSet.of(root, found)


def _neighbours(file: Path, root: Path) -> Iterator[Path]:
    code = file.read_bytes()
    try:
        tree = ast.parse(code)
    except (SyntaxError, ValueError):
        return
    nodes = list(ast.walk(tree))
    modules = {name.split(".")[0] for node in nodes for name in _imports(node)}
    texts = (node.value for node in nodes if isinstance(node, ast.Constant))
    names = {text.removeprefix("./").split("/")[0] for text in texts if isinstance(text, str)}
    if b"import_module" in code or b"__import__" in code:
        modules |= {name.split(".")[0] for name in names}
    for path in root.iterdir():
        is_code = path.suffix in (".py", ".so", ".pyd", "")
        is_named = path.name in names or (is_code and path.name.split(".")[0] in modules)
        if is_named and path.exists() and not is_clutter(path.name) and not is_foreign(path):
            yield path


def _imports(node: ast.AST) -> list[str]:
    if isinstance(node, ast.Import):
        return [alias.name for alias in node.names]
    return [node.module] if isinstance(node, ast.ImportFrom) and node.module else []
