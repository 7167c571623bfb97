"""Loads graphs and their trips with all the installed loaders, each of which is tried apart."""

import functools
import os
import weakref
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from lmbench.base.console import notice
from lmbench.base.errors import LmbenchError
from lmbench.formats.stored_graphs import Facts
from lmbench.graph.model import Graph
from lmbench.graph.trips import HOLD_OUT, NO_TRIPS, Split, Trips
from lmbench.registry.graph_files import Loaders
from lmbench.registry.graph_names import GraphName, load_named
from lmbench.registry.plugins import Registry
from lmbench.registry.sources import PluginSource
from lmbench.registry.trip_names import TripsName, read_named

GraphLike = Graph | GraphName
Plugins = Iterable[str | os.PathLike[str]]

_notices: weakref.WeakKeyDictionary[Graph, tuple[str, ...]] = weakref.WeakKeyDictionary()

TripsLike = Trips | TripsName


def load_graph(
    graph: GraphLike,
    *,
    loader: str | None = None,
    plugins: Plugins = (),
    directed: bool = False,
) -> Graph:
    """The graph at a path, with a catalogue name such as "ny", or called "demo" or "demo:N".

    `loader` overrides the choice of file format and sets its parameters, as in
    "osm:weight=length"; `plugins` are paths of further plugins. If `directed`, one-way roads stay
    one-way. A Graph is returned as it is.
    """
    if isinstance(graph, Graph):
        if directed and not graph.directed:
            raise LmbenchError(
                f"{graph.name} was loaded without its directions. Load it with directed=True."
            )
        return graph
    return _load(graph, loader, plugins, directed)[0]


def describe_graph(
    name: GraphName, *, loader: str | None = None, plugins: Plugins = (), directed: bool = False
) -> dict[str, Any]:
    """What `load_graph` read, dropped and merged, and what is left."""
    graph, facts = _load(name, loader, plugins, directed)
    points = graph.coordinates
    return {
        "name": graph.name,
        **{key: value for key, value in facts.items() if key != "lookups"},
        "directed": graph.directed,
        "vertices": graph.n,
        "edges": graph.m,
        "named": graph.names is not None,
        "lowest_id": int(graph.ids[0]),
        "highest_id": int(graph.ids[-1]),
        "lightest": graph.in_file_units(graph.weights.min()),
        "heaviest": graph.in_file_units(graph.weights.max()),
        "decimals": graph.decimals,
        "unit_seconds": graph.unit_seconds,
        "coordinates": None if points is None else "plane" if graph.on_plane else "degrees",
        "bounds": None if points is None else [*points.min(0).tolist(), *points.max(0).tolist()],
        "digest": graph.digest,
    }


def load_graphs(
    sources: Sequence[GraphLike],
    loader: str | None = None,
    plugins: Iterable[Path] = (),
    directed: bool = False,
) -> dict[str, Graph]:
    """The graphs by their names, or by their paths where two have one name."""
    if not sources:
        raise LmbenchError("name at least one graph, such as demo.")
    graphs = [
        load_graph(source, loader=loader, plugins=plugins, directed=directed) for source in sources
    ]
    names = [graph.name for graph in graphs]
    named: dict[str, Graph] = {}
    for place, (source, graph) in enumerate(zip(sources, graphs, strict=True), 1):
        longer = f"{graph.name} ({place})" if isinstance(source, Graph) else os.fspath(source)
        name = graph.name if names.count(graph.name) == 1 else longer
        if twin := next((n for n, other in named.items() if other.digest == graph.digest), None):
            raise LmbenchError(f"{twin} and {name} are the same graph. Name it once.")
        named[name] = graph
    return named


def _load(
    name: GraphName, loader: str | None, plugins: Plugins, directed: bool
) -> tuple[Graph, Facts]:
    graph, facts = load_named(name, loader, loaders_with(plugins), directed)
    _notices[graph] = tuple(facts.get("notices", ()))
    return graph, facts


def notices_of(graph: Graph) -> tuple[str, ...]:
    """What was said of its file when it was loaded."""
    return _notices.get(graph, ())


def loaders_with(plugins: Plugins) -> Loaders:
    return functools.partial(registry_of, "loaders", plugins)


def registry_of(kind: str, plugins: Plugins) -> Registry:
    return Registry.discover(plugins, [kind], _screen)


def _screen(plugin: PluginSource) -> str | None:
    if plugin.is_built_in:
        return None
    from lmbench.runs.screening import import_apart  # A cached load must not wait for it.

    return import_apart(plugin)


def load_trips(path: TripsLike, graph: GraphLike, *, plugins: Plugins = ()) -> Trips:
    """All the trips in a file that have both ends in `graph`, or made-up ones for "demo[:N]".

    Parameters for the reader follow the path, as in "trips.csv:count=people". `plugins` are paths
    of further plugins. Trips are returned as they are.

    >>> import lmbench
    >>> lmbench.load_trips("demo:500", lmbench.load_graph("demo:300")).count
    500
    """
    graph = load_graph(graph, plugins=plugins)
    if isinstance(path, Trips):
        path.check_graph(graph)
        return path
    if not isinstance(path, str | os.PathLike):
        raise LmbenchError(f"trips are a path or lmbench.Trips, not {type(path).__name__}.")
    return read_named(path, graph, loaders_with(plugins))


def split_trips(
    trips: TripsLike | None, graph: Graph, hold_out: float | None, seed: int, plugins: Plugins = ()
) -> Split:
    """The same split for every command. Without `trips`, both parts are None."""
    if trips is None:
        if hold_out is not None:
            raise LmbenchError("a hold-out is a share of the trips. Name a file of trips too.")
        return NO_TRIPS
    loaded = load_trips(trips, graph, plugins=plugins)
    split = loaded.split(HOLD_OUT if hold_out is None else hold_out, seed)
    training, held_out = (0 if part is None else part.count for part in split)
    if not isinstance(trips, Trips):
        notice(f"{loaded.origin.name}: training on {training:,} trips, scoring on {held_out:,}.")
    return split


def split_each(
    trips: Iterable[TripsLike],
    graphs: Mapping[str, Graph],
    hold_out: float | None,
    seed: int,
    plugins: Plugins = (),
) -> dict[str, Split]:
    """A split for each graph, from its own trips or from none."""
    given: list[TripsLike | None] = [*trips] or [None] * len(graphs)
    if len(given) != len(graphs):
        raise LmbenchError(
            f"the graphs are {len(graphs)} and the files of trips {len(given)}. "
            "Give one file for each graph, in the same order."
        )
    return {
        name: split_trips(own, graph, hold_out, seed, plugins)
        for own, (name, graph) in zip(given, graphs.items(), strict=True)
    }
