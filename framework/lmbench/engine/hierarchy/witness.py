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
    """The graph not yet contracted. The arcs out of v are `first[v]:last[v]`.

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
    """Who leaves in a round. Each has a square of `needed`, at its `offsets` entry, that tells
    for any two of its arcs whether their heads need a shortcut.
    """

    leaving: np.ndarray
    offsets: np.ndarray
    needed: np.ndarray


@lean_kernel
def find_shortcuts(
    graph: Remaining,
    search: WitnessSearch,
    budget: int,
    vertices: np.ndarray,
    removal: Removal,
    costs: np.ndarray,
) -> int:
    """Set the costs of `vertices`, fill in the removal for those that leave, and return the work.

    A cost is what a removal would add over what it would remove, in edges and in hops.
    """
    work = 0
    for vertex in vertices:
        first, square = int64(graph.first[vertex]), removal.offsets[vertex]
        degree = int64(graph.last[vertex]) - first
        if degree > _MAX_DEGREE:
            costs[vertex] = np.inf
            continue
        added, added_hops, removed_hops = 0, 0.0, 0.0
        for i in range(degree):
            removed_hops += graph.hops[first + i]
            work += _search_around(graph, search, removal.leaving, budget, vertex, first + i)
            for j in range(i + 1, degree):
                target = graph.heads[first + j]
                if search.to_beat[target] != _NOT_A_TARGET:
                    search.to_beat[target] = _NOT_A_TARGET
                    if removal.leaving[vertex]:
                        removal.needed[square + i * degree + j] = True
                        removal.needed[square + j * degree + i] = True
                    added += 1
                    added_hops += graph.hops[first + i] + graph.hops[first + j]
        costs[vertex] = (0.5 + added) / (0.5 + degree) + (0.5 + added_hops) / (0.5 + removed_hops)
    return work


@inlined
def _search_around(
    graph: Remaining,
    search: WitnessSearch,
    leaving: np.ndarray,
    budget: int,
    vertex: int,
    arc: int,
) -> int:
    """From the head of `arc`, look for paths that avoid `vertex` to the heads of its later arcs.

    Giving up at `budget` arcs only adds shortcuts that are not needed. Lengths are doubled, and
    one is added for passing a lower vertex that leaves in the same round: otherwise two such
    vertices could each be the other's witness in a tie.
    """
    frontier, to_beat = search
    open_targets, radius = 0, -1
    for other in range(arc + 1, graph.last[vertex]):
        detour = min(2 * (graph.weights[arc] + graph.weights[other]), UNREACHED - 1)
        to_beat[graph.heads[other]] = detour
        radius = max(radius, detour)
        open_targets += 1
    if not open_targets:
        return 1
    restart(frontier, graph.heads[arc], 0)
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
                lower(frontier, head, offered, offered, tail)
                if offered <= to_beat[head]:
                    to_beat[head] = _NOT_A_TARGET
                    open_targets -= 1
                    radius = -1
                    for other in range(arc + 1, graph.last[vertex]):
                        radius = max(radius, to_beat[graph.heads[other]])
    return 1 + budget - left
