"""Shortest-path searches from one vertex, or to it on `graph.reverse`. Distances are exact."""

import weakref
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from lmbench.base.jit import int64, lean_kernel, uint32
from lmbench.base.threads import Workspaces, run_on_threads
from lmbench.engine.arcs import UNREACHED, Arcs, arcs_of, checked_vertex, checked_vertices, sides_of
from lmbench.engine.search.buckets import BucketSearch
from lmbench.engine.search.frontier import Frontier, new_frontier, next_key, restart, settle
from lmbench.graph.model import Graph

_DIGIT_BITS = 12
_DIGIT_MASK = 2**_DIGIT_BITS - 1


class Tree(NamedTuple):
    """`distances` and `parents` by vertex (the source's parent is -1), and the vertices in scan
    `order`: nearest first, and each parent before its children.
    """

    distances: np.ndarray
    parents: np.ndarray
    order: np.ndarray


class Ball(NamedTuple):
    """A bounded search's `vertices` in scan order, with `distances` and `parents` alongside."""

    vertices: np.ndarray
    distances: np.ndarray
    parents: np.ndarray


class Scratch:
    """Search state that lives as long as its graph, so that a small search costs little."""

    def __init__(self, arcs: Arcs):
        n = len(arcs.first) - 1
        self.buckets = Workspaces(lambda: BucketSearch(arcs))
        self.balls = Workspaces(lambda: (new_frontier(n, len(arcs.heads)), np.empty(n, np.int32)))


_scratch_by_graph: weakref.WeakKeyDictionary[Graph, Scratch] = weakref.WeakKeyDictionary()


def scratch_of(graph: Graph) -> Scratch:
    if graph not in _scratch_by_graph:
        _scratch_by_graph[graph] = Scratch(arcs_of(graph))
    return _scratch_by_graph[graph]


def distances(graph: Graph, source: int) -> np.ndarray:
    """The distance from `source` to every vertex.

    >>> import lmbench
    >>> road = lmbench.Graph.from_edges([0, 1], [1, 2], [5, 6])
    >>> lmbench.distances(road, 0).tolist()
    [0, 5, 11]
    """
    return distance_table(graph, [checked_vertex(source, graph.n)], threads=1)[0]


def distance_table(
    graph: Graph, sources: Iterable[int], *, threads: int | None = None
) -> np.ndarray:
    """A row of `distances` for each source, on `threads` threads (None for every core)."""
    starts = checked_vertices(sources, graph.n)
    table = np.empty((len(starts), graph.n), np.int64)
    searches = scratch_of(graph).buckets

    def fill(row: int) -> None:
        with searches as search:
            search.distances(starts[row : row + 1], np.zeros(1, np.int64), table[row])

    run_on_threads(fill, range(len(starts)), threads)
    return table


def distances_from_any(graph: Graph, sources: np.ndarray) -> np.ndarray:
    """The distance to every vertex from the nearest of some distinct, checked `sources`."""
    row = np.empty(graph.n, np.int64)
    with scratch_of(graph).buckets as search:
        search.distances(sources, np.zeros(len(sources), np.int64), row)
    return row


def distance_type(graph: Graph) -> type:
    """int32 where it holds the sum of any two distances, else int64. This takes a search a side."""
    radii = [int(distances(side, 0).max()) for side in sides_of(graph)]
    return np.int32 if radii[0] + radii[-1] < 2**30 - 1 else np.int64


def shortest_path_tree(graph: Graph, source: int) -> Tree:
    """Distances, parents and scan order from `source` (Dijkstra 1959).

    >>> import lmbench
    >>> road = lmbench.Graph.from_edges([0, 1], [1, 2], [5, 6])
    >>> lmbench.shortest_path_tree(road, 2).parents.tolist()
    [1, 2, -1]
    """
    found = np.empty(graph.n, np.int64)
    with scratch_of(graph).buckets as search:
        parents, order = search.tree(checked_vertex(source, graph.n), found)
    return Tree(found, parents, by_distance(order, found))


def by_distance(order: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """A radix sort that reuses `order`. It is stable, so parents stay ahead across zero weights."""
    spare, digits = np.empty_like(order), np.empty(len(order), np.uint16)
    for shift in range(0, int(distances.max()).bit_length(), _DIGIT_BITS):
        starts = np.zeros(2**_DIGIT_BITS + 1, np.uint32)
        _sort_by_digit(order, distances, shift, digits, starts, spare)
        order, spare = spare, order
    return order


@lean_kernel
def _sort_by_digit(
    order: np.ndarray,
    distances: np.ndarray,
    shift: int,
    digits: np.ndarray,
    starts: np.ndarray,
    out: np.ndarray,
) -> None:
    for position, vertex in enumerate(order):
        digits[position] = (distances[uint32(vertex)] >> shift) & _DIGIT_MASK
    for digit in digits:
        starts[digit + 1] += 1
    for bucket in range(len(starts) - 1):
        starts[bucket + 1] += starts[bucket]
    for position, digit in enumerate(digits):
        out[starts[digit]] = order[position]
        starts[digit] += 1


def nearest(
    graph: Graph, source: int, *, radius: float | None = None, count: int | None = None
) -> Ball:
    """The vertices at most `radius` from `source`, or the `count` nearest, whichever is fewer.

    It takes time in proportion to what it finds.

    >>> import lmbench
    >>> road = lmbench.Graph.from_edges([0, 1], [1, 2], [5, 6])
    >>> lmbench.nearest(road, 2, radius=10).vertices.tolist()
    [2, 1]
    """
    source = checked_vertex(source, graph.n)
    limit = UNREACHED - 1 if radius is None else int(max(-1, min(radius, UNREACHED - 1)) // 1)
    with scratch_of(graph).balls as (frontier, order):
        room = order if count is None else order[: max(count, 0)]
        vertices = order[: _grow_ball(arcs_of(graph), frontier, source, limit, room)].copy()
        return Ball(vertices, frontier.distances[vertices], frontier.parents[vertices])


@lean_kernel
def _grow_ball(arcs: Arcs, frontier: Frontier, source: int, radius: int, order: np.ndarray) -> int:
    restart(frontier, source, int64(0))
    count = 0
    while count < len(order) and next_key(frontier) <= radius:
        order[count] = settle(arcs, frontier)
        count += 1
    return count
