"""The arrays of a contraction hierarchy, and point-to-point search on them."""

from typing import NamedTuple

import numpy as np

from lmbench.base.jit import inlined, int64, kernel, leading_zeros, lean_kernel, uint32
from lmbench.engine.arcs import NO_VERTEX, UNREACHED, Arcs
from lmbench.engine.search.frontier import Frontier, lower, next_key, restart, take

_SUMMARY = 64


class Upward(NamedTuple):
    """Vertices are numbered by rank, 0 the most important: `order[rank]` is the vertex.

    Arcs lead to lower ranks, except that the `core_size` uncontracted vertices at the top keep
    their edges in both directions. A shortcut skips the rank `middles[arc]`.
    """

    arcs: Arcs
    middles: np.ndarray
    order: np.ndarray
    ranks: np.ndarray
    core_size: int


@lean_kernel
def meet(
    arcs: Arcs, forward: Frontier, backward: Frontier, source: int, target: int
) -> tuple[int, int, int, int]:
    """Search upward from two ranks. Returns the distance, the rank at the top of a shortest path,
    and how many vertices were settled and arcs relaxed.

    The top may be far from the middle, so each side goes on until it alone passes the best path.
    """
    restart(forward, source, 0)
    restart(backward, target, 0)
    best, top, settled, relaxed = UNREACHED, NO_VERTEX, 0, 0
    while True:
        forward_key, backward_key = next_key(forward), next_key(backward)
        if min(forward_key, backward_key) >= best:
            return best, top, settled, relaxed
        if forward_key <= backward_key:
            rank, scanned = _settle(arcs, forward, best)
        else:
            rank, scanned = _settle(arcs, backward, best)
        settled += 1
        relaxed += scanned
        through = forward.distances[rank] + backward.distances[rank]
        if through < best:
            best, top = through, rank


@inlined
def _settle(arcs: Arcs, frontier: Frontier, best: int) -> tuple[int, int]:
    tail = take(frontier)
    distance, first, last = frontier.distances[tail], arcs.first[tail], arcs.first[tail + 1]
    # Stall on demand: a vertex reached sooner from above is on no shortest upward path.
    from_above = distance
    for arc in range(first, last):
        from_above = min(from_above, frontier.distances[arcs.heads[arc]] + arcs.weights[arc])
    if from_above < distance:
        return tail, 0
    for arc in range(first, last):
        head, offered = arcs.heads[arc], distance + arcs.weights[arc]
        if offered < min(frontier.distances[head], best):
            lower(frontier, head, offered, offered, tail)
    return tail, int64(last - first)


@lean_kernel
def distance_between(
    arcs: Arcs, labels: np.ndarray, waiting: np.ndarray, source: int, target: int
) -> int:
    """`meet` without the path, for a hierarchy with no core.

    Both sides climb together in order of rank, not of distance, so a vertex's two `labels` are
    final when its turn comes, and a bit for each rank is all the queue that it takes. The labels
    are UNREACHED and the bits clear, before and after.
    """
    labels[source, 0] = labels[target, 1] = 0
    _mark(waiting, source)
    _mark(waiting, target)
    best = UNREACHED
    for group in range(max(source, target) >> 12, -1, -1):
        while waiting[group, _SUMMARY]:
            rank = _take_highest(waiting, group)
            forward, backward = labels[rank, 0], labels[rank, 1]
            labels[rank, 0] = labels[rank, 1] = UNREACHED
            best = min(best, forward + backward)
            if min(forward, backward) < best:
                for arc in range(arcs.first[rank], arcs.first[rank + 1]):
                    head, weight = arcs.heads[arc], arcs.weights[arc]
                    labels[head, 0] = min(labels[head, 0], forward + weight)
                    labels[head, 1] = min(labels[head, 1], backward + weight)
                    _mark(waiting, head)
    return best


def new_query_state(n: int) -> tuple[np.ndarray, np.ndarray]:
    """The `labels` and `waiting` of `distance_between`.

    A row of `waiting` has 64 words of 64 ranks each, then a word that marks those in use.
    """
    return np.full((n, 2), UNREACHED), np.zeros((n // 4096 + 1, _SUMMARY + 1), np.int64)


@inlined
def _mark(waiting: np.ndarray, rank: int) -> None:
    group, word = uint32(rank >> 12), rank >> 6 & 63
    waiting[group, word] |= 1 << (rank & 63)
    waiting[group, _SUMMARY] |= 1 << word


@inlined
def _take_highest(waiting: np.ndarray, group: int) -> int:
    word = 63 - leading_zeros(waiting[group, _SUMMARY])
    bit = 63 - leading_zeros(waiting[group, word])
    waiting[group, word] ^= 1 << bit
    waiting[group, _SUMMARY] ^= int64(waiting[group, word] == 0) << word
    return uint32(group << 12 | word << 6 | bit)


@kernel
def unpack(upward: Upward, ranks: np.ndarray) -> np.ndarray:
    """The vertices along a path of hierarchy arcs, with each shortcut replaced by its halves."""
    ahead = [int64(rank) for rank in ranks[::-1]]
    here = ahead.pop()
    path = [upward.order[here]]
    while ahead:
        arc = int64(upward.arcs.first[max(here, ahead[-1])])
        while upward.arcs.heads[arc] != min(here, ahead[-1]):
            arc += 1
        if upward.middles[arc] == NO_VERTEX:
            here = ahead.pop()
            path.append(upward.order[here])
        else:
            ahead.append(int64(upward.middles[arc]))
    return np.array(path)


@kernel
def tour(upward: Upward) -> np.ndarray:
    """The vertices with near ones together: preorder in the forest of shortest upward arcs."""
    arcs, n = upward.arcs, len(upward.order)
    # Index n stands for the parent of all roots.
    parents, sizes = np.full(n, n, np.int32), np.ones(n + 1, np.int32)
    for rank in range(n - 1, -1, -1):
        shortest = UNREACHED
        for arc in range(arcs.first[rank], arcs.first[rank + 1]):
            if rank >= upward.core_size and arcs.weights[arc] < shortest:
                shortest, parents[rank] = arcs.weights[arc], arcs.heads[arc]
        sizes[parents[rank]] += sizes[rank]
    vertices, next_place = np.empty(n, np.int32), np.zeros(n + 1, np.int32)
    for rank in range(n):
        place = next_place[parents[rank]]
        next_place[parents[rank]] += sizes[rank]
        vertices[place], next_place[rank] = upward.order[rank], place + 1
    return vertices
