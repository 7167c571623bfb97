"""Imports plugins, keeping their prints off stdout and their modules apart."""

import builtins
import contextlib
import ctypes
import functools
import importlib
import importlib.util
import os
import sys
from collections.abc import Callable, Iterator
from importlib.machinery import FrozenImporter, ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

from lmbench.registry.sources import PluginSource

# The folders and top-level modules that came from paths. The next such plugin may use the same
# module names for other code, or be the same plugin after an edit.
_borrowed_folders: set[str] = set()
_borrowed_modules: set[str] = set()
# The files in those folders that have the name of a standard module.
_namesakes: dict[str, list[Path]] = {}
_python_import = builtins.__import__


@contextlib.contextmanager
def stdout_to_stderr() -> Iterator[None]:
    """Send what plugin code prints to stderr, even from C."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        sys.stdout.flush()
        if sys.platform != "win32":
            ctypes.CDLL(None).fflush(None)
        os.dup2(saved, 1)
        os.close(saved)


def import_plugin(source: PluginSource) -> object:
    """The module or object that holds the plugin's hooks."""
    # A plugin may parse its command line as it is imported, and lmbench's is not meant for it.
    arguments, sys.argv = sys.argv, [source.module]
    try:
        if source.folder is None:
            module = importlib.import_module(source.module)
        else:
            module = _import_from(source.folder, source.module)
    finally:
        sys.argv = arguments
    attributes = source.target.partition(":")[2].strip()
    return functools.reduce(getattr, filter(None, attributes.split(".")), module)


def forget_path_plugins() -> None:
    """Make the next import from a path read its files afresh."""
    for name in [name for name in sys.modules if name.partition(".")[0] in _borrowed_modules]:
        del sys.modules[name]
    _borrowed_modules.clear()
    importlib.invalidate_caches()


def borrowed_folders() -> frozenset[str]:
    """These are on `sys.path`, but what a build left in them is not installed."""
    return frozenset(_borrowed_folders)


def _import_from(folder: Path, module: str) -> ModuleType:
    _put_on_path(str(folder))
    before, wrote_bytecode = set(sys.modules), sys.dont_write_bytecode
    # Python would take an edit within the same second for no edit at all.
    sys.dont_write_bytecode = True
    try:
        if (file := folder / f"{module}.py").is_file():
            return _execute(module, file)
        top = module.partition(".")[0]
        if (file := folder / top / "__init__.py").is_file() and top not in _borrowed_modules:
            return importlib.import_module(_execute(top, file).__name__ + module[len(top) :])
        return importlib.import_module(module)
    finally:
        sys.dont_write_bytecode = wrote_bytecode
        fresh = (name for name in sys.modules.keys() - before if "." not in name)
        _borrowed_modules.update(name for name in fresh if _lies_in(folder, name))


def _put_on_path(folder: str) -> None:
    """Place `folder` after the standard library, which other code must still find."""
    if folder in _borrowed_folders and folder in sys.path:
        sys.path.remove(folder)
    if folder not in sys.path:
        later = (i for i, p in enumerate(sys.path) if p in _borrowed_folders or "-packages" in p)
        sys.path.insert(next(later, len(sys.path)), folder)
        _borrowed_folders.add(folder)
        _find_namesakes(Path(folder))


def _find_namesakes(folder: Path) -> None:
    for file in (*folder.glob("*.py"), *folder.glob("*/__init__.py")):
        name = file.stem if file.parent == folder else file.parent.name
        # No file hides these when a plugin is run by hand. numpy has imported `random` by then.
        is_safe = name in (*sys.builtin_module_names, "random") or FrozenImporter.find_spec(name)
        if name in sys.stdlib_module_names and not is_safe:
            _namesakes.setdefault(name, []).append(file)
            builtins.__import__ = _import_with_namesakes


def _import_with_namesakes(
    name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
) -> Any:
    """A plugin's `import statistics` gives the statistics.py beside it, as it does by hand.

    Libraries and lmbench still get the standard module, and so does that file itself.
    """
    top = name.partition(".")[0]
    for file in () if level else _namesakes.get(top, ()):
        importer = Path((globals or {}).get("__file__") or "")
        folder = file.parents[1] if file.name == "__init__.py" else file.parent
        if importer != file and _is_part_of(folder, importer, globals) and file.exists():
            if not _is_at(alias := f"lmbench_plugin_{top}", file):
                # What the file lacks is the standard module's, in case it is a mere namesake.
                vars(_execute(top, file)).setdefault("__getattr__", _standard_attributes(top))
            name = alias + name.removeprefix(top)
            break
    return _python_import(name, globals, locals, fromlist, level)


def _is_part_of(folder: Path, file: Path, scope: Any) -> bool:
    """Not so a library in an environment that lies inside the folder."""
    if not file.is_relative_to(folder):
        return False
    top = scope["__name__"].partition(".")[0].removeprefix("lmbench_plugin_")
    return file.parent == folder or file.relative_to(folder).parts[0] == top


def _standard_attributes(module: str) -> Callable[[str], Any]:
    def attribute(name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(importlib.import_module(module), name)

    return attribute


def _execute(name: str, file: Path) -> ModuleType:
    taken = name in sys.stdlib_module_names or (name in sys.modules and not _is_at(name, file))
    if taken or "." in name:
        name = f"lmbench_plugin_{name.replace('.', '_')}"
    spec = importlib.util.spec_from_file_location(name, file)
    if spec is None or spec.loader is None:
        raise ImportError(f"cannot import {file}")
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    _borrowed_modules.add(name)
    spec.loader.exec_module(module)
    return module


def _is_at(name: str, file: Path) -> bool:
    return getattr(sys.modules.get(name), "__file__", None) == str(file)


def _lies_in(folder: Path, name: str) -> bool:
    found: ModuleSpec | None = PathFinder.find_spec(name, [str(folder)])
    loaded = getattr(sys.modules[name], "__spec__", None)
    return found is not None and loaded is not None and found.origin == loaded.origin
