"""Isochrones and their strategic roads (Belouard and Oustry 2017)."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from lmbench.base.errors import LmbenchError
from lmbench.base.jit import inlined, int64, lean_kernel, uint32
from lmbench.engine.arcs import Arcs, arcs_of, checked_vertex
from lmbench.engine.search.frontier import Frontier, next_key, reached_count, restart, settle
from lmbench.engine.search.one_to_all import scratch_of
from lmbench.graph.model import Graph
from lmbench.graph.sphere import points_between
from lmbench.graph.validation import MAX_TOTAL_WEIGHT


class Isochrone(NamedTuple):
    """Points exactly `at` from `source`, or to it. Each lies a fraction of the way along an arc,
    from its tail to its head.

    `coordinates` has a row for each point, or is None if the graph has none.
    """

    source: int
    at: float
    towards: float | None
    tails: np.ndarray
    heads: np.ndarray
    fractions: np.ndarray
    coordinates: np.ndarray | None


def isochrone(
    graph: Graph,
    source: int,
    at: float | Fraction,
    *,
    towards: float | Fraction | None = None,
    inbound: bool = False,
) -> Isochrone:
    """A point on each edge of the shortest-path tree that spans the distance `at`.

    With `towards`, only the strategic points: those on a shortest path to a vertex at least that
    far away. Both are in the units of `graph.weights`. The search goes no farther than it must.
    If `inbound`, the trips end at `source` instead of starting there.

    >>> import lmbench
    >>> road = lmbench.Graph.from_edges([0, 1], [1, 2], [5, 6])
    >>> lmbench.isochrone(road, 0, 8).fractions.tolist()
    [0.5]
    """
    source, far = checked_vertex(source, graph.n), at if towards is None else towards
    if not 0 <= at <= far < math.inf:
        raise LmbenchError("`at` must be 0 or more, and `towards` no less than `at`.")
    if at == 0:
        count = int(far == 0 or len(crossings(graph, source, far, far, inbound).heads) > 0)
        tails = heads = np.full(count, source)
        fractions = np.zeros(count)
    else:
        tails, heads, before, after = crossings(graph, source, at, far, inbound)
        fractions = (
            (math.floor(at) - before + float(at % 1)) / (after - before)
            if len(heads)
            else np.zeros(0)
        )
    if inbound:
        tails, heads, fractions = heads, tails, 1 - fractions
    points = graph.coordinates
    if points is not None and graph.on_plane:
        points = points[tails] + fractions[:, None] * (points[heads] - points[tails])
    elif points is not None:
        points = points_between(points[tails], points[heads], fractions)
    limit = None if towards is None else float(towards)
    return Isochrone(source, float(at), limit, tails, heads, fractions, points)


class Crossings(NamedTuple):
    """Tree edges, with the distances of their ends from the source."""

    tails: np.ndarray
    heads: np.ndarray
    tail_distances: np.ndarray
    head_distances: np.ndarray


def crossings(
    graph: Graph,
    source: int,
    at: float | Fraction,
    towards: float | Fraction,
    inbound: bool = False,
) -> Crossings:
    """The tree edges with tail < `at` <= head whose heads lead on to `towards` or beyond.

    If `inbound`, the tree is that of the reverse graph.
    """
    sides = arcs_of(graph), arcs_of(graph.reverse)
    arcs, opposite = sides[::-1] if inbound else sides
    near, far = (min(math.ceil(radius), MAX_TOTAL_WEIGHT + 1) for radius in (at, towards))
    with scratch_of(graph).balls as (frontier, found):
        heads = np.sort(
            found[: _strategic_heads(arcs, opposite, frontier, source, near, far, found)]
        )
        tails = frontier.parents[heads]
        return Crossings(tails, heads, frontier.distances[tails], frontier.distances[heads])


@inlined
def _spans(frontier: Frontier, head: int, radius: int) -> bool:
    """A parent is the nearest of a vertex's predecessors, so if any spans the radius, it does."""
    distances = frontier.distances
    return distances[head] >= radius and distances[frontier.parents[head]] < radius


@lean_kernel
def _strategic_heads(
    arcs: Arcs,
    opposite: Arcs,
    frontier: Frontier,
    source: int,
    at: int,
    towards: int,
    found: np.ndarray,
) -> int:
    """Put the heads at the front of `found`, and return their number."""
    restart(frontier, source, int64(0))
    while next_key(frontier) < towards:
        settle(arcs, frontier)
    # An edge across the radius is a tree edge only if no other way to its head turns up.
    for head in frontier.reached[: reached_count(frontier)]:
        while _spans(frontier, head, towards) and next_key(frontier) < frontier.distances[head]:
            settle(arcs, frontier)

    # The search is over, so its keys are free to mark the vertices that lead on.
    marks, count = frontier.keys, 0
    for vertex in frontier.reached[: reached_count(frontier)]:
        marks[vertex] = _spans(frontier, vertex, towards)
        if marks[vertex]:
            found[count] = vertex
            count += 1
    # Walk back along all shortest paths, not the tree's alone, so that ties lose nothing.
    kept, done, distances = 0, 0, frontier.distances
    while done < count:
        head = uint32(found[done])
        done += 1
        if _spans(frontier, head, at):
            found[kept] = head
            kept += 1
        for arc in range(opposite.first[head], opposite.first[head + 1]):
            tail = opposite.heads[arc]
            on_path = distances[tail] + opposite.weights[arc] == distances[head]
            if on_path and distances[tail] >= at and not marks[tail]:
                marks[tail], found[count] = True, tail
                count += 1
    return kept
