"""Consistent lower bounds on distances, which steer a route search towards its target."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from lmbench.base.errors import LmbenchError
from lmbench.base.jit import inlined, int64, uint64
from lmbench.base.threads import map_on_threads
from lmbench.engine.arcs import checked_vertices, frozen, sides_of
from lmbench.engine.search.one_to_all import distance_type, distances
from lmbench.graph.model import Graph
from lmbench.graph.sphere import on_sphere


class Potential(NamedTuple):
    """A row for each vertex: its landmark distances, and its place in a space where no edge is
    longer than its weight. Either may have no columns.

    The first `landmarks` columns of `table` are distances from the landmarks, and the last
    `landmarks` are distances to them. In an undirected graph those are the same columns.
    """

    table: np.ndarray
    places: np.ndarray
    landmarks: int


def make_potential(graph: Graph, table: np.ndarray | None, euclidean: bool) -> Potential:
    table = np.empty((graph.n, 0), np.int32) if table is None else np.asarray(table)
    if not _is_table_of(graph, table):
        raise LmbenchError("`table` must come from landmark_table(graph, landmarks).")
    places = _scaled_places(graph) if euclidean else np.empty((graph.n, 0))
    landmarks = table.shape[1] // (1 + graph.directed)
    return Potential(frozen(table, table.dtype.type), frozen(places, np.float64), landmarks)


def _is_table_of(graph: Graph, table: np.ndarray) -> bool:
    """Another graph's table would give wrong routes. A sample of edges is enough to show it."""
    if table.ndim != 2 or len(table) != graph.n or table.dtype not in (np.int32, np.int64):
        return False
    if graph.directed and table.shape[1] % 2:
        return False
    arcs = np.arange(0, len(graph.indices), len(graph.indices) // 1000 + 1)
    tails = np.searchsorted(graph.indptr, arcs, "right") - 1
    rises = np.hsplit(table[graph.indices[arcs]] - table[tails], 1 + graph.directed)
    return bool((np.maximum(rises[0], -rises[-1]) <= graph.weights[arcs, None]).all())


def landmark_table(
    graph: Graph, landmarks: Iterable[int], *, threads: int | None = None
) -> np.ndarray:
    """Distances with a row for each vertex and a column for each landmark; int32 where they fit.

    A directed graph has twice the columns: first from each landmark, and then to each.
    """
    sources = checked_vertices(landmarks, graph.n).tolist()
    searches = [(side, source) for side in sides_of(graph) for source in sources]
    table: np.ndarray = np.empty((graph.n, len(searches)), distance_type(graph))
    rows = map_on_threads(lambda search: distances(*search), searches, threads)
    for column, row in enumerate(rows):
        table[:, column] = row
    return table


def _scaled_places(graph: Graph) -> np.ndarray:
    """Scaled by the fastest edge of all, so the bound holds whatever the weights measure."""
    places = graph.require_coordinates()
    places = places if graph.on_plane else on_sphere(places)
    tails = np.repeat(np.arange(graph.n), np.diff(graph.indptr))
    lengths = np.linalg.norm(places[tails] - places[graph.indices], axis=1)
    if not lengths.any() or not graph.weights.any():
        return np.empty((graph.n, 0))
    places = places - places.mean(axis=0)
    scale = (graph.weights[lengths > 0] / lengths[lengths > 0]).min()
    # Rounding errors stay below the slack left on the lightest edge.
    safe = 2.0**28 * graph.weights[graph.weights > 0].min() / np.abs(places).max()
    return places * (min(scale, safe) * (1 - 1e-6))


@inlined
def lower_bound(potential: Potential, vertex: int, target: int) -> int:
    """On the distance from `vertex` to `target`."""
    table, places, landmarks = potential
    narrow = table.dtype.type  # numba would widen to 64 bits, and so halve the vectors.
    bound, start, last_start = narrow(0), 0, table.shape[1] - landmarks
    while True:  # Once for each side.
        rise = fall = narrow(0)
        for column in range(uint64(start), uint64(start + landmarks)):
            change = narrow(table[uint64(target), column] - table[uint64(vertex), column])
            rise, fall = max(rise, change), min(fall, change)
        if start == 0:
            bound = rise
        if start == last_start:
            break
        start = last_start
    squares = 0.0
    for axis in range(places.shape[1]):
        squares += (places[vertex, axis] - places[target, axis]) ** 2
    return max(max(bound, -fall), int64(np.sqrt(squares)))
