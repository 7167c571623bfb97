"""From what the user typed to a Graph: a path, a catalogue name or demo[:N]."""

from __future__ import annotations

import difflib
import os
import re
from pathlib import Path

from lmbench.base.console import notice
from lmbench.base.errors import FileError, LmbenchError
from lmbench.base.hashing import code_digest
from lmbench.datasets import catalogue
from lmbench.datasets.catalogue import CATALOGUE, Entry
from lmbench.formats.compression import find_file, plain_name
from lmbench.formats.graph_cache import cached
from lmbench.formats.source import Source
from lmbench.formats.stored_graphs import Facts
from lmbench.graph import limits
from lmbench.graph.model import Graph, altered
from lmbench.registry.graph_files import Loaders, load_file
from lmbench.registry.plugins import Registry

GraphName = str | os.PathLike[str]

_DEMO_VERTICES = 20_000


def is_graph_name(text: str) -> bool:
    """Whether `text` names a catalogue graph or a demo, and so is not a path."""
    return text.lower() in CATALOGUE or bool(re.fullmatch(r"demo(:.*)?", text.lower()))


def load_named(
    name: GraphName, loader: str | None, loaders: Loaders, directed: bool = False
) -> tuple[Graph, Facts]:
    """The graph, and what was done to get it."""
    # A string is a name before it is a path, so that a stray file cannot stand in for `ny`.
    is_file = not isinstance(name, str) and Path(name).is_file()
    typed = os.fspath(name)
    if not is_file and is_graph_name(typed):
        entry = CATALOGUE.get(typed.lower())
        graph, facts = (
            _load_entry(entry, directed) if entry else _load_demo(typed.lower(), directed)
        )
    else:
        path = _find(typed)
        graph, facts = load_file(Source(path, directed=directed), loader, loaders)
        graph = altered(graph, name=path.name)
    for sentence in facts["notices"]:
        notice(f"{graph.name}: {sentence}")
    return graph, facts


def _load_demo(name: str, directed: bool) -> tuple[Graph, Facts]:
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

        return demo_graph(int(n), directed=directed), {"notices": []}

    graph, facts = cached(["demo", n, directed, code_digest("datasets/demo")], build)
    return altered(graph, name=f"demo:{n:.0f}" if ":" in name else name), facts


def _load_entry(entry: Entry, directed: bool) -> tuple[Graph, Facts]:
    """A catalogue file's format is known, so a loader meant for the user's files is not applied."""
    path, folders = catalogue.locate(entry)
    try:
        graph, facts = load_file(
            Source(path, also_beside=folders, directed=directed), None, _built_in_loaders
        )
    except (FileError, OSError):
        # gzip notices damage, so a load that works is spared the checksums.
        if not catalogue.has_damaged_download(entry):
            raise
        path, folders = catalogue.locate(entry, verify=True)
        graph, facts = load_file(
            Source(path, also_beside=folders, directed=directed), None, _built_in_loaders
        )
    if facts["vertices_read"] != entry.region.vertices:
        expected = f"the {entry.region.vertices:,} vertices of the published graph"
        facts["notices"].append(f"warning: {path} does not have {expected}.")
    return altered(graph, name=entry.name), facts


def _built_in_loaders() -> Registry:
    return Registry.discover(kinds=["loaders"], built_in_only=True)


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
