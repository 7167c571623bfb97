"""Reach (Gutman 2004): the greatest min(d(s,v), d(v,t)) over all s, t with
d(s,v) + d(v,t) = d(s,t). It is high on the roads that long trips use.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from lmbench.base.console import progress
from lmbench.base.errors import LmbenchError
from lmbench.base.jit import lean_kernel, uint32
from lmbench.base.threads import map_on_threads
from lmbench.engine.arcs import Arcs, arcs_of, checked_vertices
from lmbench.engine.hierarchy.index import Hierarchy
from lmbench.engine.search.one_to_all import Tree, shortest_path_tree
from lmbench.engine.structure.isochrones import crossings
from lmbench.graph.model import Graph

# Exact reach takes a search from every vertex.
MAX_EXACT_VERTICES = 100_000
_SOURCES_AT_ONCE = 64


class Reach(NamedTuple):
    """For each of `vertices`, `low` <= reach <= `high` <= 2 * `low`."""

    vertices: np.ndarray
    low: np.ndarray
    high: np.ndarray


def reach(
    graph: Graph | Hierarchy, vertices: Iterable[int], *, threads: int | None = None
) -> Reach:
    """Bracket the reach of `vertices` (Belouard and Oustry 2017). Pass a hierarchy to reuse it.

    >>> import lmbench
    >>> road = lmbench.Graph.from_edges([0, 1], [1, 2], [5, 6])
    >>> lmbench.reach(road, [0, 1]).low.tolist()
    [0, 5]
    """
    hierarchy = graph if isinstance(graph, Hierarchy) else Hierarchy(graph, threads=threads)
    chosen = checked_vertices(vertices, hierarchy.graph.n)
    low = np.empty(len(chosen), np.int64)
    with progress("Bracketing reach", len(chosen)) as advance:
        results = map_on_threads(lambda v: _lower_bracket(hierarchy, v), chosen.tolist(), threads)
        for position, value in enumerate(results):
            low[position] = value
            advance(1)
    return Reach(chosen, low, 2 * low)


def _lower_bracket(hierarchy: Hierarchy, vertex: int) -> int:
    """A proven reach that is at least half the true one.

    A path that showed a reach above 2 * low would pass two strategic points at any radius up to
    that. If no shortest path joins two of them through `vertex`, the bracket is closed; if one
    does, `low` rises to the radius or beyond. Radii of √2 * low balance the two costs.
    """
    low = 0
    while True:
        radius = math.isqrt(2 * low * low) + 1
        _, points, _, away = crossings(hierarchy.graph, vertex, radius, 2 * low + 1)
        proven = 0
        for start in range(0, len(points) - 1, _SOURCES_AT_ONCE):
            rows = slice(start, start + _SOURCES_AT_ONCE)
            through = hierarchy.table(points[rows], points) == away[rows, None] + away
            if proven := int((np.minimum(away[rows, None], away) * through).max()):
                break
        if not proven:
            return low
        low = proven


def exact_reach(graph: Graph, *, threads: int | None = None) -> np.ndarray:
    """The reach of every vertex, on graphs of up to 100,000 vertices.

    >>> import lmbench
    >>> lmbench.exact_reach(lmbench.Graph.from_edges([0, 1], [1, 2], [5, 6])).tolist()
    [0, 5, 0]
    """
    if graph.n > MAX_EXACT_VERTICES:
        raise LmbenchError(
            f"exact reach is limited to {MAX_EXACT_VERTICES:,} vertices, and {graph.name} has "
            f"{graph.n:,}. Take a sample instead, or a part from `lmbench graphs cut`."
        )
    blocks = np.array_split(np.arange(graph.n), graph.n // _SOURCES_AT_ONCE + 1)
    best = np.zeros(graph.n, np.int64)
    with progress("Computing exact reach", len(blocks)) as advance:
        for found in map_on_threads(lambda block: reach_from(graph, block), blocks, threads):
            np.maximum(best, found, out=best)
            advance(1)
    return best


def reach_from(graph: Graph, sources: Iterable[int]) -> np.ndarray:
    """A lower bound on every vertex's reach, from the shortest paths that start at `sources`."""
    best, farthest = np.zeros(graph.n, np.int64), np.empty(graph.n, np.int64)
    places = _places(graph)
    for source in sources:
        _raise_reach(arcs_of(graph), shortest_path_tree(graph, source), places, farthest, best)
    return best


def _places(graph: Graph) -> np.ndarray:
    """A label shared by the vertices that are zero apart, which no scan order can rank."""
    if graph.weights.all():
        return np.arange(graph.n, dtype=np.uint32)
    from scipy.sparse import csgraph, csr_array

    zero_edges = csr_array((graph.weights == 0, graph.indices, graph.indptr), copy=True)
    zero_edges.eliminate_zeros()
    return csgraph.connected_components(zero_edges, directed=False)[1].astype(np.uint32)


@lean_kernel
def _raise_reach(
    arcs: Arcs, tree: Tree, places: np.ndarray, farthest: np.ndarray, best: np.ndarray
) -> None:
    """`farthest[place]` becomes the greatest distance on any shortest path through that place."""
    distances = tree.distances
    farthest[:] = 0
    for position in range(len(tree.order) - 1, -1, -1):
        tail = uint32(tree.order[position])
        beyond = max(distances[tail], farthest[places[tail]])
        for arc in range(arcs.first[tail], arcs.first[tail + 1]):
            head = arcs.heads[arc]
            on_path = distances[tail] + arcs.weights[arc] == distances[head]
            beyond = max(beyond, farthest[places[head]] * on_path)
        farthest[places[tail]] = beyond
    for vertex, distance in enumerate(distances):
        best[vertex] = max(best[vertex], min(distance, farthest[places[vertex]] - distance))
