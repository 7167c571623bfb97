"""Finds what a generator kept from the warm-up graph and did not replace for the real one."""

import contextlib
import gc
import itertools
import operator
import sys
from collections.abc import Iterator, Mapping, Sized
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from lmbench.graph.model import Graph

_DEPTH, _ITEMS_LOOKED_AT = 3, 50
_CONTAINERS = (list, tuple, set, frozenset)


class Leftovers:
    """Watches the lasting variables of the modules under `root`, and of `function`.

    With no root it watches nothing.
    """

    def __init__(self, root: Path | None, function: Any):
        self._root, self._function = root, function
        self._before = {name: _mark(value) for name, value in self._variables()}
        self._suspects: dict[str, tuple[Any, Any]] = {}
        self._beginnings: dict[str, list[Any]] = {}

    def after_warm_up(self, graphs: list[Graph]) -> None:
        if not graphs:
            return
        sizes = {size for g in graphs for size in (g.n, g.n + 1, g.m, len(g.indices))}
        # The values are held, so that no new one can take an old one's address.
        self._suspects = {
            name: (value, _mark(value))
            for name, value in self._variables()
            if self._before.get(name) != _mark(value) and _comes_from_a_graph(value, sizes)
        }
        self._beginnings = {
            name: value.copy()
            for name, (value, _) in self._suspects.items()
            if isinstance(value, list) and _tells_if_refilled(value, sizes)
        }

    def kept(self) -> list[str]:
        """The names of the variables that still hold what the warm-up put there."""
        now = dict(self._variables()) if self._suspects else {}
        return [
            name
            for name, (value, mark) in self._suspects.items()
            if now.get(name) is value
            and (_mark(value) == mark or _is_keyed_by_vertex(value) or self._only_grew(name, value))
        ]

    def _only_grew(self, name: str, value: Any) -> bool:
        """Whether a list was added to, with the warm-up's items still at its front."""
        old = self._beginnings.get(name, [])
        return bool(old) and len(value) > len(old) and all(map(operator.is_, old, value))

    def _variables(self) -> Iterator[tuple[str, Any]]:
        if self._root is None:
            return
        modules = {
            name: module
            for name, module in list(sys.modules.items())
            if str(getattr(module, "__dict__", {}).get("__file__")).startswith(str(self._root))
            and ("site-packages" not in str(self._root) or self._is_its_package(name))
        }
        owner = getattr(self._function, "__self__", self._function)
        label = getattr(owner, "__name__", "generator")
        pending = [(label, owner), *(p for m in modules.values() for p in vars(m).items())]
        seen = set()
        for _ in range(_DEPTH):
            level, pending = pending, []
            for name, value in level:
                if id(value) not in seen and not name.rpartition(".")[2].startswith("__"):
                    seen.add(id(value))
                    yield name, value
                    pending += [(f"{name}.{key}", part) for key, part in _parts(value, modules)]

    def _is_its_package(self, module: str) -> bool:
        own = str(getattr(self._function, "__module__", ""))
        return module.partition(".")[0] == own.partition(".")[0]


def _parts(value: Any, modules: Mapping[str, ModuleType]) -> Iterator[tuple[str, Any]]:
    """The variables inside one of the entrant's own functions, classes or objects."""
    owner = value if isinstance(value, type | FunctionType) else type(value)
    if owner.__module__ not in modules:
        return
    yield from getattr(value, "__dict__", {}).items()
    if isinstance(value, FunctionType):
        code = value.__code__
        names = reversed(code.co_varnames[: code.co_argcount])
        yield from zip(names, reversed(value.__defaults__ or ()), strict=False)
        for name, cell in zip(code.co_freevars, value.__closure__ or (), strict=True):
            with contextlib.suppress(ValueError):  # The cell is empty.
                yield name, cell.cell_contents


def _mark(value: Any) -> tuple[Any, ...]:
    """Changes when a variable is given a new value, or its value new contents."""
    if _is_a_cache(value):
        return id(value), value.cache_info().misses
    if isinstance(value, np.ndarray):
        return id(value), value.flat[:: value.size // _ITEMS_LOOKED_AT + 1].tobytes()
    if isinstance(value, (dict, *_CONTAINERS)):
        return id(value), len(value), [id(item) for item in _some_items(value)]
    return (id(value),)


def _comes_from_a_graph(value: Any, sizes: set[int], depth: int = _DEPTH) -> bool:
    """A table of constants, or a kernel that is compiled on first use, does not."""
    if type(value) is int:
        return depth == _DEPTH and value in sizes
    if isinstance(value, np.ndarray) or type(value).__module__.startswith("scipy.sparse"):
        is_of_vertices = value.dtype.kind in "iu" and 0 < value.size < max(sizes)
        return bool(sizes & set(value.shape)) or (
            is_of_vertices and _are_vertices(value.ravel(), sizes)
        )
    if type(value).__module__.startswith("lmbench.") and not callable(value):
        return not type(value).__module__.endswith("hookspecs")
    if isinstance(value, Sized) and not isinstance(value, str | type) and len(value) in sizes:
        return True
    items = _some_items(value)
    if isinstance(value, _CONTAINERS) and depth == _DEPTH and _are_vertices(items, sizes):
        return True
    return depth > 0 and any(_comes_from_a_graph(item, sizes, depth - 1) for item in items)


def _are_vertices(items: Any, sizes: set[int]) -> bool:
    are_whole = len(items) > 1 and all(isinstance(item, int | np.integer) for item in items)
    return are_whole and min(items) >= 0 and 100 < max(items) < min(sizes)


def _tells_if_refilled(items: list[Any], sizes: set[int]) -> bool:
    """Vertices do, and so does a container for each vertex. Zeros look the same either way."""
    is_per_vertex = len(items) in sizes and isinstance(items[0], list | dict | set)
    return is_per_vertex or _are_vertices(items, sizes)


def _is_keyed_by_vertex(value: Any) -> bool:
    """Such a memo grows on the real graph too, with the warm-up's entries still in it."""
    keys = list(itertools.islice(value, _ITEMS_LOOKED_AT)) if isinstance(value, dict) else []
    return len(keys) > 5 and all(isinstance(key, int | np.integer) for key in keys)


def _is_a_cache(value: Any) -> bool:
    return type(value).__name__ == "_lru_cache_wrapper"


def _some_items(value: Any) -> list[Any]:
    if _is_a_cache(value):
        value = [part for part in gc.get_referents(value) if not callable(part)]
    items = (
        value.values()
        if isinstance(value, dict)
        else value
        if isinstance(value, _CONTAINERS)
        else ()
    )
    return list(itertools.islice(items, _ITEMS_LOOKED_AT))
