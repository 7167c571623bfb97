"""Graphs in lmbench's own files, which are mapped into memory rather than parsed."""

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np
import xxhash

from lmbench.base.array_files import read_arrays, write_arrays
from lmbench.base.errors import FileError
from lmbench.graph.model import Graph, trusted_graph
from lmbench.graph.vertices import Dropped

Facts = dict[str, Any]

_FORMAT = "graph 1"
# A release that knows no directions, names or planes must refuse such a file, not misread it.
_DIRECTED_FORMAT = "directed graph 1"
_EXTENDED_FORMAT = "graph 2"
_DROPPED = "dropped "


def graph_key(graph: Graph) -> str:
    """The name that a graph is stored under: DIGEST, -COORDINATES if any and +NAMES if any."""
    key = graph.digest
    if graph.coordinates is not None:
        key += f"-{xxhash.xxh3_64_hexdigest(graph.coordinates.data, seed=graph.on_plane)}"
    if graph.names is not None:
        key += f"+{xxhash.xxh3_64_hexdigest(graph.names.view(np.uint8).data)}"
    return key


def key_has_coordinates(key: str) -> bool:
    return "-" in key


def key_has_names(key: str) -> bool:
    return "+" in key


def save_graph(graph: Graph, path: Path, facts: Facts | None = None) -> None:
    """Store `graph` for `open_graph`. What was dropped from it is kept only along with `facts`."""
    fields = {field.name: getattr(graph, field.name) for field in dataclasses.fields(graph)}
    del fields["file"]
    if (dropped := fields.pop("dropped")) is not None and facts is not None:
        fields = {_DROPPED + k: a for k, a in dropped._asdict().items() if a is not None} | fields
    kind = _EXTENDED_FORMAT
    if graph.names is None and not graph.on_plane:
        del fields["names"], fields["on_plane"]
        kind = _DIRECTED_FORMAT if fields.pop("directed") else _FORMAT
    arrays = {name: value for name, value in fields.items() if isinstance(value, np.ndarray)}
    scalars = {name: value for name, value in fields.items() if name not in arrays}
    write_arrays(path, arrays, {"format": kind, "graph": scalars, "facts": facts})


def open_graph(source: Path | int, verify: bool = True) -> Graph:
    """A stored graph, memory-mapped from a path or an open file descriptor."""
    return open_with_facts(source, verify)[0]


def open_with_facts(source: Path | int, verify: bool) -> tuple[Graph, Facts]:
    arrays, meta = read_arrays(source, verify)
    if meta.get("format") not in (_FORMAT, _DIRECTED_FORMAT, _EXTENDED_FORMAT):
        raise FileError(str(source), "not a graph stored by this version of lmbench.")
    fields = {"directed": meta["format"] == _DIRECTED_FORMAT} | meta["graph"] | arrays
    if _DROPPED + "ids" in fields:
        fields["dropped"] = Dropped(*(fields.pop(_DROPPED + key, None) for key in Dropped._fields))
    return trusted_graph(**fields), meta["facts"]
