"""The arrays of a contraction hierarchy, and point-to-point search on them."""

from typing import NamedTuple

import numpy as np

from lmbench.base.jit import inlined, int64, leading_zeros, lean_kernel, uint32, uint64
from lmbench.engine.arcs import NO_VERTEX, UNREACHED, Arcs
from lmbench.engine.search.frontier import Frontier, lower, next_key, restart, take
from lmbench.engine.search.route import without_loops

_SUMMARY = 64


class Upward(NamedTuple):
    """Vertices are numbered by rank, 0 the most important: `order[rank]` is the vertex.

    A rank's `forward` arcs lead from it to lower ranks. Its `backward` arcs lead from lower ranks
    to it, and are stored turned round. Unless the graph is `directed`, they are the same arrays.
    The `core_size` uncontracted vertices at the top keep all the arcs among them. A shortcut skips
    the rank that its side's middles give.
    """

    forward: Arcs
    backward: Arcs
    forward_middles: np.ndarray
    backward_middles: np.ndarray
    order: np.ndarray
    ranks: np.ndarray
    core_size: int
    directed: bool


@lean_kernel
def meet(
    up: Arcs, down: Arcs, forward: Frontier, backward: Frontier, source: int, target: int
) -> tuple[int, int, int, int]:
    """Search upward from two ranks. Returns the distance, the rank at the top of a shortest path,
    and how many vertices were settled and arcs relaxed.

    The top may be far from the middle, so each side goes on until it alone passes the best path.
    """
    restart(forward, source, int64(0))
    restart(backward, target, int64(0))
    best, top, settled, relaxed = UNREACHED, NO_VERTEX, 0, 0
    while True:
        forward_key, backward_key = next_key(forward), next_key(backward)
        if min(forward_key, backward_key) >= best:
            return best, top, settled, relaxed
        if forward_key <= backward_key:
            rank, scanned = _settle(up, down, forward, best)
        else:
            rank, scanned = _settle(down, up, backward, best)
        settled += 1
        relaxed += scanned
        through = forward.distances[rank] + backward.distances[rank]
        if through < best:
            best, top = through, rank


@inlined
def _settle(arcs: Arcs, opposite: Arcs, frontier: Frontier, best: int) -> tuple[int, int]:
    tail = take(frontier)
    distance, first, last = frontier.distances[tail], arcs.first[tail], arcs.first[tail + 1]
    # Stall on demand: a vertex reached sooner from above is on no shortest upward path.
    from_above = distance
    for arc in range(opposite.first[tail], opposite.first[tail + 1]):
        above = frontier.distances[opposite.heads[arc]]
        from_above = min(from_above, above + opposite.weights[arc])
    if from_above < distance:
        return tail, 0
    for arc in range(first, last):
        head, offered = int64(arcs.heads[arc]), distance + arcs.weights[arc]
        if offered < min(frontier.distances[head], best):
            lower(frontier, head, offered, offered, tail)
    return tail, int64(last - first)


@lean_kernel
def distance_between(
    up: Arcs,
    down: Arcs,
    directed: bool,
    labels: np.ndarray,
    waiting: np.ndarray,
    source: int,
    target: int,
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
            if not directed:
                _relax(up, rank, forward, backward, best, labels, waiting)
            else:
                _relax(up, rank, forward, int64(UNREACHED), best, labels, waiting)
                _relax(down, rank, int64(UNREACHED), backward, best, labels, waiting)
    return best


@lean_kernel
def distances_between(
    up: Arcs,
    down: Arcs,
    directed: bool,
    labels: np.ndarray,
    waiting: np.ndarray,
    sources: np.ndarray,
    targets: np.ndarray,
    out: np.ndarray,
) -> None:
    for pair in range(len(out)):
        source, target = int64(sources[pair]), int64(targets[pair])
        out[pair] = distance_between(up, down, directed, labels, waiting, source, target)


@inlined
def _relax(
    arcs: Arcs,
    rank: int,
    forward: int,
    backward: int,
    best: int,
    labels: np.ndarray,
    waiting: np.ndarray,
) -> None:
    if min(forward, backward) < best:
        for arc in range(arcs.first[rank], arcs.first[rank + 1]):
            head, weight = arcs.heads[arc], arcs.weights[arc]
            labels[head, 0] = min(labels[head, 0], forward + weight)
            labels[head, 1] = min(labels[head, 1], backward + weight)
            _mark(waiting, head)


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


class Unpacker:
    """Turns paths of hierarchy arcs into paths of the graph, for one thread at a time."""

    def __init__(self, upward: Upward, has_zeros: bool):
        self._upward, self._has_zeros, n = upward, has_zeros, len(upward.order)
        # Up and down is at most 2n ranks, and each nested shortcut skips a higher rank.
        self._ahead, self._path = np.empty(3 * n, np.int32), np.empty(n, np.int32)

    def path(self, ranks: np.ndarray) -> np.ndarray:
        """The vertices along `ranks`, with each shortcut replaced by its halves."""
        self._ahead[: len(ranks)] = ranks[::-1]
        length = _unpack(self._upward, self._ahead, len(ranks), self._path)
        if length > len(self._path):  # Only a walk with loops is this long.
            self._path = np.empty(length, np.int32)
            return self.path(ranks)
        return without_loops(self._path[:length]) if self._has_zeros else self._path[:length].copy()


@lean_kernel
def _unpack(upward: Upward, ahead: np.ndarray, count: int, path: np.ndarray) -> int:
    """`ahead` is a stack of `count` ranks, with the start on top.

    Returns the number of vertices. If that is more than `path` holds, the rest are left out.
    """
    count -= 1
    here, length = ahead[count], 1
    path[0] = upward.order[here]
    while count:
        there = ahead[uint64(count - 1)]
        if here > there:
            middle = upward.forward_middles[_arc_between(upward.forward, here, there)]
        else:
            middle = upward.backward_middles[_arc_between(upward.backward, there, here)]
        if middle == NO_VERTEX:
            here, count = there, count - 1
            if length < len(path):
                path[length] = upward.order[uint32(here)]
            length += 1
        else:
            ahead[uint64(count)] = middle
            count += 1
    return length


@inlined
def _arc_between(arcs: Arcs, tail: int, head: int) -> int:
    arc = arcs.first[uint32(tail)]
    while arcs.heads[arc] != uint32(head):
        arc = uint32(arc + 1)
    return arc


def tour(upward: Upward) -> np.ndarray:
    """The vertices with near ones together: preorder in the forest of shortest upward arcs."""
    n = len(upward.order)
    # Index n stands for the parent of all roots.
    parents, sizes = np.full(n, n, np.int32), np.ones(n + 1, np.int32)
    vertices = np.empty(n, np.int32)
    _fill_tour(upward, parents, sizes, np.zeros(n + 1, np.int32), vertices)
    return vertices


@lean_kernel
def _fill_tour(
    upward: Upward,
    parents: np.ndarray,
    sizes: np.ndarray,
    next_place: np.ndarray,
    vertices: np.ndarray,
) -> None:
    arcs, n = upward.forward, len(vertices)
    for rank in range(n - 1, -1, -1):
        shortest = UNREACHED
        for arc in range(arcs.first[rank], arcs.first[rank + 1]):
            if rank >= upward.core_size and arcs.weights[arc] < shortest:
                shortest, parents[rank] = arcs.weights[arc], arcs.heads[arc]
        sizes[parents[rank]] += sizes[rank]
    for rank in range(n):
        place = next_place[parents[rank]]
        next_place[parents[rank]] += sizes[rank]
        vertices[place], next_place[rank] = upward.order[rank], place + 1
