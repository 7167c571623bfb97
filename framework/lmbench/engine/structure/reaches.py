"""Reach (Gutman 2004): the greatest min(d(s,v), d(v,t)) over all s, t with
d(s,v) + d(v,t) = d(s,t). It is high on the roads that long trips use.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from lmbench.base.console import progress
from lmbench.base.errors import LmbenchError
from lmbench.base.jit import int64, lean_kernel, uint32, uint64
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

    A path that showed a reach above 2 * low would pass a strategic point on its way in and another
    on its way out, at any radius up to that. If no shortest path joins two such points through
    `vertex`, the bracket is closed; if one does, `low` rises to the radius or beyond. Radii of
    √2 * low balance the two costs.
    """
    graph, low = hierarchy.graph, 0
    while True:
        radius = math.isqrt(2 * low * low) + 1
        way_out = crossings(graph, vertex, radius, 2 * low + 1)
        way_in = crossings(graph, vertex, radius, 2 * low + 1, True) if graph.directed else way_out
        proven, after = 0, way_out.head_distances
        # In an undirected graph, the last point's pairs have all been seen from their other end.
        starts = len(way_in.heads) - (not graph.directed) if len(after) else 0
        for start in range(0, starts, _SOURCES_AT_ONCE):
            rows = slice(start, start + _SOURCES_AT_ONCE)
            before = way_in.head_distances[rows, None]
            through = hierarchy.table(way_in.heads[rows], way_out.heads) == before + after
            if proven := int((np.minimum(before, after) * through).max()):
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
    best, entering = np.zeros(graph.n, np.int64), arcs_of(graph.reverse)
    stack = np.empty(graph.n + 1, np.uint32)
    for source in sources:
        tree = shortest_path_tree(graph, source)
        _raise_reach(entering, tree, np.zeros(graph.n, np.bool_), stack, best)
    return best


@lean_kernel
def _raise_reach(
    entering: Arcs, tree: Tree, seen: np.ndarray, stack: np.ndarray, best: np.ndarray
) -> None:
    """Walk back along all shortest paths from each vertex, the farthest first. The first walk to
    see a vertex comes from the farthest end of any shortest path through it.
    """
    distances = tree.distances
    for position in range(len(tree.order) - 1, -1, -1):
        end = uint32(tree.order[position])
        stack[0], depth = end, int64(not seen[end])
        seen[end] = True
        while depth:
            depth -= 1
            head = stack[uint64(depth)]
            distance = distances[head]
            best[head] = max(best[head], min(distance, distances[end] - distance))
            for arc in range(entering.first[head], entering.first[head + 1]):
                tail = stack[uint64(depth)] = entering.heads[arc]
                is_new = (distances[tail] + entering.weights[arc] == distance) & ~seen[tail]
                seen[tail] |= is_new
                depth += is_new
