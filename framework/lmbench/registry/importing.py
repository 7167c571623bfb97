"""Imports plugins, keeping their prints off stdout and their modules apart."""

import contextlib
import ctypes
import functools
import importlib
import importlib.util
import os
import sys
from collections.abc import Iterator
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType

from lmbench.registry.sources import PluginSource

# The folders and top-level modules that came from paths. The next such plugin may use the same
# module names for other code, or be the same plugin after an edit.
_borrowed_folders: set[str] = set()
_borrowed_modules: set[str] = set()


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
    if source.folder is None:
        module = importlib.import_module(source.module)
    else:
        module = _import_from(source.folder, source.module)
    attributes = source.target.partition(":")[2].strip()
    return functools.reduce(getattr, filter(None, attributes.split(".")), module)


def forget_path_plugins() -> None:
    """Make the next import from a path read its files afresh."""
    for name in [name for name in sys.modules if name.partition(".")[0] in _borrowed_modules]:
        del sys.modules[name]
    _borrowed_modules.clear()
    importlib.invalidate_caches()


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
    """Place `folder` after the standard library, which a stray random.py must not hide."""
    if folder in _borrowed_folders and folder in sys.path:
        sys.path.remove(folder)
    if folder not in sys.path:
        later = (i for i, p in enumerate(sys.path) if p in _borrowed_folders or "-packages" in p)
        sys.path.insert(next(later, len(sys.path)), folder)
        _borrowed_folders.add(folder)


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
    return getattr(sys.modules[name], "__file__", None) == str(file)


def _lies_in(folder: Path, name: str) -> bool:
    found: ModuleSpec | None = PathFinder.find_spec(name, [str(folder)])
    loaded = getattr(sys.modules[name], "__spec__", None)
    return found is not None and loaded is not None and found.origin == loaded.origin
