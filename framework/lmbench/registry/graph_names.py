"""From what the user typed to a Graph: a path, a catalogue name or demo[:N]."""

from __future__ import annotations

import difflib
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from lmbench.base.console import notice
from lmbench.base.errors import FileError, LmbenchError
from lmbench.datasets import catalogue
from lmbench.datasets.catalogue import CATALOGUE, Entry
from lmbench.formats.compression import find_file, plain_name
from lmbench.formats.graph_cache import Facts, cached
from lmbench.formats.source import Source
from lmbench.graph import limits
from lmbench.graph.model import Graph, altered
from lmbench.registry.graph_files import load_file

GraphName = str | os.PathLike[str]
Plugins = Iterable[str | os.PathLike[str]]

_DEMO_VERTICES = 20_000


def load_graph(
    graph: Graph | GraphName, *, loader: str | None = None, plugins: Plugins = ()
) -> Graph:
    """The graph at a path, with a catalogue name such as "ny", or called "demo" or "demo:N".

    `loader` overrides the choice of file format and sets its parameters, as in
    "osm:weight=length"; `plugins` are paths of further plugins. A Graph is returned as it is.
    """
    if isinstance(graph, Graph):
        return graph
    return _load(graph, loader, plugins)[0]


def describe_graph(
    name: GraphName, *, loader: str | None = None, plugins: Plugins = ()
) -> dict[str, Any]:
    """What `load_graph` read, dropped and merged, and what is left."""
    graph, facts = _load(name, loader, plugins)
    points = graph.coordinates
    return {
        "name": graph.name,
        **{key: value for key, value in facts.items() if key != "lookups"},
        "vertices": graph.n,
        "edges": graph.m,
        "lowest_id": int(graph.ids[0]),
        "highest_id": int(graph.ids[-1]),
        "lightest": graph.in_file_units(graph.weights.min()),
        "heaviest": graph.in_file_units(graph.weights.max()),
        "decimals": graph.decimals,
        "unit_seconds": graph.unit_seconds,
        "bounds": None if points is None else [*points.min(0).tolist(), *points.max(0).tolist()],
        "digest": graph.digest,
    }


def is_graph_name(text: str) -> bool:
    """Whether `text` names a catalogue graph or a demo, and so is not a path."""
    return text.lower() in CATALOGUE or bool(re.fullmatch(r"demo(:.*)?", text.lower()))


def _load(name: GraphName, loader: str | None, plugins: Plugins) -> tuple[Graph, Facts]:
    # A string is a name before it is a path, so that a stray file cannot stand in for `ny`.
    is_file = not isinstance(name, str) and Path(name).is_file()
    typed = os.fspath(name)
    if not is_file and is_graph_name(typed):
        entry = CATALOGUE.get(typed.lower())
        graph, facts = _load_entry(entry) if entry else _load_demo(typed.lower())
    else:
        path = _find(typed)
        graph, facts = load_file(Source(path), loader, plugins)
        graph = altered(graph, name=path.name)
    for sentence in facts["notices"]:
        notice(f"{graph.name}: {sentence}")
    return graph, facts


def fetch_graph(name: str) -> Path:
    """Download a catalogue graph and its coordinates, unless at hand. Returns the graph's file."""
    if (entry := CATALOGUE.get(name.lower())) is None:
        raise LmbenchError(f"{name!r} is not in the catalogue. Choose from {', '.join(CATALOGUE)}.")
    return catalogue.obtain_entry(entry)[0]


def list_graphs() -> list[dict[str, Any]]:
    """The catalogue. `path` is None for a graph that would have to be downloaded."""
    return [
        {
            "name": entry.name,
            "region": entry.region.title,
            "metric": entry.metric,
            "vertices": entry.region.vertices,
            "arcs": entry.region.arcs,
            "bytes": entry.graph.size,
            "file": entry.graph.name,
            "path": str(path) if (path := catalogue.find(entry.graph)) else None,
        }
        for entry in CATALOGUE.values()
    ]


def _load_demo(name: str) -> tuple[Graph, Facts]:
    try:
        n = float(name.partition(":")[2]) if ":" in name else float(_DEMO_VERTICES)
    except ValueError:
        n = 0.0
    if not (2 <= n <= limits.MAX_VERTICES and n.is_integer()):
        raise LmbenchError(
            f"{name}: demo:N takes a whole number of vertices from 2 to {limits.MAX_VERTICES:,}."
        )

    def build() -> tuple[Graph, Facts]:
        from lmbench.datasets.demo.network import demo_graph

        return demo_graph(int(n)), {"notices": []}

    graph, facts = cached(["demo", n], build)
    return altered(graph, name=f"demo:{n:.0f}" if ":" in name else name), facts


def _load_entry(entry: Entry) -> tuple[Graph, Facts]:
    """A catalogue file's format is known, so a loader meant for the user's files is not applied."""
    path, folders = catalogue.locate(entry)
    try:
        graph, facts = load_file(Source(path, also_beside=folders), None, ())
    except (FileError, OSError):
        # gzip notices damage, so a load that works is spared the checksums.
        if not catalogue.has_damaged_download(entry):
            raise
        path, folders = catalogue.locate(entry, verify=True)
        graph, facts = load_file(Source(path, also_beside=folders), None, ())
    if facts["vertices_read"] != entry.region.vertices:
        expected = f"the {entry.region.vertices:,} vertices of the published graph"
        facts["notices"].append(f"warning: {path} does not have {expected}.")
    return altered(graph, name=entry.name), facts


def _find(typed: str) -> Path:
    """The file at a path, or with that bare name in a folder of LMBENCH_DATA."""
    path = Path(os.path.expanduser(typed))  # noqa: PTH111 (Path's own raises for an unknown ~name)
    if path.is_file():
        return path
    if path.exists():
        kind = "a folder" if path.is_dir() else "a pipe or a device"
        raise FileError(typed, f"this is {kind}. Name a graph file.")
    if path.name == typed:
        folders = catalogue.data_folders()
        exact = (folder / typed for folder in folders if (folder / typed).is_file())
        if found := next(exact, None) or find_file(plain_name(typed), folders):
            return found
    guesses = difflib.get_close_matches(typed.lower(), [*CATALOGUE, "demo"], n=1)
    hint = f"Did you mean {guesses[0]}?" if guesses else "`lmbench graphs list` shows the names."
    raise FileError(typed, f"no such file or graph. {hint} {catalogue.graphs_at_hand()}")
