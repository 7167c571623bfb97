"""The state of one Dijkstra search, reusable in time proportional to what it last reached."""

from typing import NamedTuple

import numpy as np

from lmbench.base.jit import inlined, int64, uint64
from lmbench.engine.arcs import NO_VERTEX, UNREACHED, Arcs
from lmbench.engine.search.heap import Heap, new_heap, pop, push

# The counts sit in the middle of their array, so that two threads never write to one cache line.
_QUEUED, _REACHED, _PADDED_COUNTS = 16, 17, 32


class Frontier(NamedTuple):
    """`distances` is UNREACHED outside `reached`. A heap entry is live while its key equals
    `keys[vertex]`; lowering a vertex leaves its old entry to be skipped.

    Give the functions below int64 values: numba compiles them anew for each other type or constant.
    """

    distances: np.ndarray
    keys: np.ndarray
    parents: np.ndarray
    reached: np.ndarray
    counts: np.ndarray
    heap: Heap


def new_frontier(n: int, arc_count: int) -> Frontier:
    return Frontier(
        np.full(n, UNREACHED),
        np.empty(n, np.int64),
        np.empty(n, np.int32),
        np.empty(n + 1, np.uint32),
        np.zeros(_PADDED_COUNTS, np.int64),
        new_heap(arc_count + 1),
    )


@inlined
def restart(frontier: Frontier, source: int, key: int) -> None:
    """Forget the last search and queue `source`."""
    for vertex in frontier.reached[: reached_count(frontier)]:
        frontier.distances[vertex] = UNREACHED
    frontier.counts[_QUEUED] = frontier.counts[_REACHED] = 0
    lower(frontier, int64(source), int64(0), key, int64(NO_VERTEX))


@inlined
def lower(frontier: Frontier, vertex: int, distance: int, key: int, parent: int) -> None:
    """Give `vertex` a shorter distance and queue it under `key`."""
    counts = frontier.counts
    frontier.reached[uint64(counts[_REACHED])] = vertex
    counts[_REACHED] += frontier.distances[vertex] == UNREACHED
    frontier.distances[vertex] = distance
    frontier.keys[vertex] = key
    frontier.parents[vertex] = parent
    counts[_QUEUED] = push(frontier.heap, counts[_QUEUED], key, vertex)


@inlined
def next_key(frontier: Frontier) -> int:
    """The least live key, or UNREACHED when the search is over."""
    heap, counts = frontier.heap, frontier.counts
    while counts[_QUEUED]:
        if heap.keys[0] == frontier.keys[heap.items[0]]:
            return heap.keys[0]
        counts[_QUEUED] = pop(heap, counts[_QUEUED])
    return UNREACHED


@inlined
def take(frontier: Frontier) -> int:
    """Remove the vertex that `next_key` has just found."""
    vertex = int64(frontier.heap.items[0])
    frontier.counts[_QUEUED] = pop(frontier.heap, frontier.counts[_QUEUED])
    return vertex


@inlined
def settle(arcs: Arcs, frontier: Frontier) -> int:
    """One step of Dijkstra's algorithm, after `next_key`. Returns the vertex."""
    tail = take(frontier)
    for arc in range(arcs.first[tail], arcs.first[tail + 1]):
        head, offered = int64(arcs.heads[arc]), frontier.distances[tail] + arcs.weights[arc]
        if offered < frontier.distances[head]:
            lower(frontier, head, offered, offered, tail)
    return tail


@inlined
def reached_count(frontier: Frontier) -> int:
    return frontier.counts[_REACHED]
