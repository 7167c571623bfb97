"""Reach (Gutman 2004): the greatest min(d(s,v), d(v,t)) over all s, t with
d(s,v) + d(v,t) = d(s,t). It is high on the roads that long trips use.
"""

import math
from collections.abc import Iterable
from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np

from lmbench.base.console import progress
from lmbench.base.errors import LmbenchError
from lmbench.base.jit import lean_kernel, uint32
from lmbench.base.threads import map_on_threads
from lmbench.engine.arcs import Arcs, arcs_of, checked_vertices
from lmbench.engine.hierarchy.index import Hierarchy
from lmbench.engine.search.one_to_all import Tree, by_distance, shortest_path_tree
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
    best, farthest = np.zeros(graph.n, np.int64), np.empty(graph.n, np.int64)
    places, downhill = _places(graph)
    for source in sources:
        tree = shortest_path_tree(graph, source)
        if downhill is not None:
            tree = tree._replace(order=by_distance(downhill.copy(), tree.distances))
        _raise_reach(arcs_of(graph), tree, places, farthest, best)
        del tree  # Or two would be held during the next search.
    return best


def _places(graph: Graph) -> tuple[np.ndarray, np.ndarray | None]:
    """What a scan order cannot tell about arcs of weight zero: a label shared by the vertices that
    are zero apart both ways, and the vertices in an order that all other such arcs follow.

    The order is None where there are no others.
    """
    if graph.weights.all():
        return np.arange(graph.n, dtype=np.uint32), None
    from scipy.sparse import csgraph, csr_array

    zero_arcs = csr_array(
        (graph.weights == 0, graph.indices, graph.indptr), (graph.n,) * 2, copy=True
    )
    zero_arcs.eliminate_zeros()
    places = csgraph.connected_components(zero_arcs, connection="strong")[1].astype(np.uint32)
    tails, heads = places[np.stack(zero_arcs.nonzero())]
    if (tails == heads).all():
        return places, None
    sorter: TopologicalSorter[int] = TopologicalSorter()
    for tail, head in np.stack([tails, heads], axis=1)[tails != heads].tolist():
        sorter.add(head, tail)
    in_order, positions = list(sorter.static_order()), np.zeros(graph.n, np.int32)
    positions[in_order] = np.arange(len(in_order))
    return places, np.lexsort([places, positions[places]]).astype(np.int32)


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
