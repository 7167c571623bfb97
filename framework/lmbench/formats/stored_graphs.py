"""Graphs in lmbench's own files, which are mapped into memory rather than parsed."""

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np
import xxhash

from lmbench.base.array_files import read_arrays, write_arrays
from lmbench.base.errors import FileError
from lmbench.graph.model import Graph, trusted_graph

Facts = dict[str, Any]

_FORMAT = "graph 1"
# A release that knows no directions must refuse such a file, not misread it.
_DIRECTED_FORMAT = "directed graph 1"


def graph_key(graph: Graph) -> str:
    """The name that a graph is stored under: its digest, and a hash of any coordinates."""
    if graph.coordinates is None:
        return graph.digest
    return f"{graph.digest}-{xxhash.xxh3_64_hexdigest(graph.coordinates.data)}"


def save_graph(graph: Graph, path: Path, facts: Facts | None = None) -> None:
    """Store `graph` for `open_graph`."""
    fields = {field.name: getattr(graph, field.name) for field in dataclasses.fields(graph)}
    arrays = {name: value for name, value in fields.items() if isinstance(value, np.ndarray)}
    scalars = {name: value for name, value in fields.items() if name not in arrays}
    kind = _DIRECTED_FORMAT if scalars.pop("directed") else _FORMAT
    write_arrays(path, arrays, {"format": kind, "graph": scalars, "facts": facts})


def open_graph(source: Path | int, verify: bool = True) -> Graph:
    """A stored graph, memory-mapped from a path or an open file descriptor."""
    return open_with_facts(source, verify)[0]


def open_with_facts(source: Path | int, verify: bool) -> tuple[Graph, Facts]:
    arrays, meta = read_arrays(source, verify)
    if meta.get("format") not in (_FORMAT, _DIRECTED_FORMAT):
        raise FileError(str(source), "not a graph stored by this version of lmbench.")
    directed = meta["format"] == _DIRECTED_FORMAT
    return trusted_graph(**(meta["graph"] | arrays), directed=directed), meta["facts"]
