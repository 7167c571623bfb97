"""Loads trips with all the loaders that are installed, and splits them."""

import os
from collections.abc import Iterable, Mapping

from lmbench.base.console import notice
from lmbench.base.errors import LmbenchError
from lmbench.graph.model import Graph
from lmbench.graph.trips import HOLD_OUT, NO_TRIPS, Split, Trips
from lmbench.registry.trip_names import TripsName, read_named
from lmbench.runs.graphs import GraphLike, Plugins, load_graph, loaders_with

TripsLike = Trips | TripsName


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
