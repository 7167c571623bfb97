"""Witness searches: which shortcuts the removal of a vertex needs, and so how important it is."""

from typing import NamedTuple

import numpy as np

from lmbench.base.jit import inlined, int64, lean_kernel, uint64
from lmbench.engine.arcs import UNREACHED
from lmbench.engine.search.frontier import Frontier, lower, new_frontier, next_key, restart, take

# A vertex with more neighbours is left until they are gone, or for the core.
_MAX_DEGREE = 120
_NOT_A_TARGET = -1


class Remaining(NamedTuple):
    """One side of the graph not yet contracted. The arcs `first[v]:last[v]` leave v on the forward
    side, and enter it on the backward side. An undirected graph has one side, which serves as both.

    A shortcut skips the vertex `middles[arc]` and stands for `hops[arc]` original edges.
    """

    first: np.ndarray
    last: np.ndarray
    heads: np.ndarray
    weights: np.ndarray
    middles: np.ndarray
    hops: np.ndarray


class WitnessSearch(NamedTuple):
    """`to_beat[v]` is the length of the detour that a path to v would make needless."""

    frontier: Frontier
    to_beat: np.ndarray


def new_witness_search(n: int, arc_budget: int) -> WitnessSearch:
    return WitnessSearch(new_frontier(n, arc_budget), np.full(n, _NOT_A_TARGET))


class Removal(NamedTuple):
    """Who leaves in a round. Each has a table in `needed`, at its `offsets` entry, with a row for
    each arc that enters it and a column for each that leaves it: whether the two need a shortcut.
    """

    leaving: np.ndarray
    offsets: np.ndarray
    needed: np.ndarray


class _Detours(NamedTuple):
    """From `source` along an arc of `weight` to `vertex`, and on by any arc from `first_onward`."""

    source: int
    weight: int
    vertex: int
    first_onward: int


@lean_kernel
def find_shortcuts(
    forward: Remaining,
    backward: Remaining,
    directed: bool,
    search: WitnessSearch,
    budget: int,
    vertices: np.ndarray,
    removal: Removal,
    costs: np.ndarray,
) -> int:
    """Set the costs of `vertices`, fill in the removal for those that leave, and return the work.

    A cost is what a removal would add over what it would remove, in edges and in hops. An arc
    counts as half an edge. In an undirected graph, one search settles both directions.
    """
    work, share = 0, 0.5 if directed else 1.0
    for vertex in vertices:
        first_in, first_out = int64(backward.first[vertex]), int64(forward.first[vertex])
        rows, columns = backward.last[vertex] - first_in, forward.last[vertex] - first_out
        if max(rows, columns) > _MAX_DEGREE:
            costs[vertex] = np.inf
            continue
        table, added, added_hops, removed_hops = removal.offsets[vertex], 0.0, 0.0, 0.0
        for column in range(columns):
            removed_hops += 0.5 * forward.hops[uint64(first_out + column)]
        for row in range(rows):
            arc_in, start = uint64(first_in + row), 0 if directed else row + 1
            removed_hops += 0.5 * backward.hops[arc_in]
            detours = _Detours(
                backward.heads[arc_in], backward.weights[arc_in], vertex, first_out + start
            )
            work += _search_around(forward, search, removal.leaving, budget, detours)
            for column in range(start, columns):
                arc_out = uint64(first_out + column)
                if search.to_beat[forward.heads[arc_out]] != _NOT_A_TARGET:
                    search.to_beat[forward.heads[arc_out]] = _NOT_A_TARGET
                    if removal.leaving[vertex]:
                        removal.needed[table + row * columns + column] = True
                        if not directed:
                            removal.needed[table + column * columns + row] = True
                    added += share
                    added_hops += share * (backward.hops[arc_in] + forward.hops[arc_out])
        removed = 0.5 * (rows + columns)
        costs[vertex] = (0.5 + added) / (0.5 + removed) + (0.5 + added_hops) / (0.5 + removed_hops)
    return work


@inlined
def _search_around(
    graph: Remaining, search: WitnessSearch, leaving: np.ndarray, budget: int, detours: _Detours
) -> int:
    """Look for paths that avoid the vertex of the `detours`, and are no longer than they are.

    Giving up at `budget` arcs only adds shortcuts that are not needed. Lengths are doubled, and
    one is added for passing a lower vertex that leaves in the same round: otherwise two such
    vertices could each be the other's witness in a tie.
    """
    frontier, to_beat = search
    source, weight, vertex, first_onward = detours
    open_targets, radius = 0, -1
    for other in range(uint64(first_onward), uint64(graph.last[vertex])):
        if graph.heads[other] != source:
            detour = min(2 * (weight + graph.weights[other]), UNREACHED - 1)
            to_beat[graph.heads[other]] = detour
            radius = max(radius, detour)
            open_targets += 1
    if not open_targets:
        return 1
    restart(frontier, int64(source), int64(0))
    left = budget
    while open_targets and left > 0 and next_key(frontier) <= radius:
        tail = take(frontier)
        base = frontier.distances[tail] + (leaving[tail] & (tail < vertex))
        first = int64(graph.first[tail])
        scanned = min(int64(graph.last[tail]) - first, left)
        left -= scanned
        for step in range(uint64(first), uint64(first + scanned)):
            head, offered = graph.heads[step], base + 2 * graph.weights[step]
            if (offered <= radius) & (offered < frontier.distances[head]) & (head != vertex):
                lower(frontier, int64(head), offered, offered, tail)
                if offered <= to_beat[head]:
                    to_beat[head] = _NOT_A_TARGET
                    open_targets -= 1
                    radius = -1
                    for other in range(uint64(first_onward), uint64(graph.last[vertex])):
                        radius = max(radius, to_beat[graph.heads[other]])
    return 1 + budget - left
