"""Graphs on disk, and the cache that spares a second parse."""

import contextlib
import dataclasses
import functools
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
import xxhash

from lmbench.base.array_files import read_arrays, write_arrays
from lmbench.base.console import notice
from lmbench.base.errors import FileError
from lmbench.base.locations import cache_folder
from lmbench.graph.model import Graph, trusted_graph

Facts = dict[str, Any]

_FORMAT = "graph 1"
_SECONDS_KEPT_UNUSED = 30 * 24 * 3600


def save_graph(graph: Graph, path: Path, facts: Facts | None = None) -> None:
    """Store `graph` for `open_graph`."""
    fields = {field.name: getattr(graph, field.name) for field in dataclasses.fields(graph)}
    arrays = {name: value for name, value in fields.items() if isinstance(value, np.ndarray)}
    scalars = {name: value for name, value in fields.items() if name not in arrays}
    write_arrays(path, arrays, {"format": _FORMAT, "graph": scalars, "facts": facts})


def open_graph(source: Path | int, verify: bool = True) -> Graph:
    """A stored graph, memory-mapped from a path or an open file descriptor."""
    return _open(source, verify)[0]


def cached(
    key: Iterable[object],
    build: Callable[[], tuple[Graph, Facts]],
    is_current: Callable[[Facts], bool] = lambda facts: True,
) -> tuple[Graph, Facts]:
    """What `build` returns, from the cache if an entry for `key` is sound and current."""
    terms = repr([*key, modules_digest(Path(__file__).parent)]).encode()
    path = cache_folder("graphs") / f"{xxhash.xxh3_128_hexdigest(terms)}.graph"
    with contextlib.suppress(OSError):
        try:
            graph, facts = _open(path, verify=True)
        except FileError:
            notice("A cached graph was damaged, so it is built again.")
        else:
            if is_current(facts):
                with contextlib.suppress(OSError):
                    path.touch()
                return graph, facts
    graph, facts = build()
    with contextlib.suppress(OSError):  # A full disk costs time, nothing else.
        delete_unused(path.parent)
        save_graph(graph, path, facts)
        return _open(path, verify=False)[0], facts
    return graph, facts


def file_digest(path: Path) -> str:
    """A hash of the content. It runs at memory speed, and unlike a timestamp it cannot lie."""
    hasher = xxhash.xxh3_128()
    with path.open("rb") as file:
        for block in iter(functools.partial(file.read, 1 << 18), b""):
            hasher.update(block)
    return hasher.hexdigest()


@functools.cache
def modules_digest(folder: Path) -> str:
    """A hash of a package's code, so that new code is never served the results of the old."""
    return xxhash.xxh3_128_hexdigest(b"".join(map(Path.read_bytes, sorted(folder.glob("*.py")))))


def _open(source: Path | int, verify: bool) -> tuple[Graph, Facts]:
    arrays, meta = read_arrays(source, verify)
    if meta.get("format") != _FORMAT:
        raise FileError(str(source), "not a graph stored by this version of lmbench.")
    return trusted_graph(**(meta["graph"] | arrays)), meta["facts"]


def delete_unused(folder: Path) -> None:
    for entry in folder.iterdir():
        with contextlib.suppress(OSError):
            if time.time() - entry.stat().st_mtime > _SECONDS_KEPT_UNUSED:
                entry.unlink()
