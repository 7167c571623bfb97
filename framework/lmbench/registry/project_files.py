"""Which files belong to a plugin: those of a project's folder, or those that a module reaches."""

import ast
import os
from collections.abc import Iterator
from pathlib import Path

from lmbench.base.errors import FileError
from lmbench.base.locations import DATABASE_NAME
from lmbench.registry.file_sets import FileSet

MAX_FILES = 20_000

_CLUTTER = {"__pycache__", "__MACOSX", "node_modules", "Thumbs.db"}
# A folder that holds one of these is an environment, a cache or a run's results.
FOREIGN_MARKERS = ("pyvenv.cfg", "conda-meta", "CACHEDIR.TAG", DATABASE_NAME)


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
