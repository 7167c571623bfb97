"""Point-to-point search: Dijkstra, A* and ALT (Goldberg and Harrelson 2005), one- or two-sided."""

import numpy as np

from lmbench.base.jit import inlined, int64, lean_kernel
from lmbench.base.threads import Workspaces
from lmbench.engine.arcs import UNREACHED, Arcs, arcs_of, checked_vertex
from lmbench.engine.search.frontier import Frontier, lower, new_frontier, next_key, restart, take
from lmbench.engine.search.potentials import Potential, lower_bound, make_potential
from lmbench.engine.search.route import Route, branch, trace
from lmbench.graph.model import Graph

# How many bits lie below each key, and how many of a bound's low bits do not fit in them.
_Ties = tuple[int, int]
_UNBROKEN = 0, 63


class RouteSearch:
    """Dijkstra's search, or A* when given a `landmark_table` as `table`, `euclidean`, or both.

    A query takes time in proportion to the vertices that it reaches. Its `relaxed` is the sum of
    the degrees of the vertices that it settled.

    Landmarks give many vertices the same key. With `break_ties`, the search first takes the one
    that looks nearest to the target, and so settles fewer.

    >>> import lmbench
    >>> road = lmbench.Graph.from_edges([0, 1], [1, 2], [5, 6])
    >>> search = lmbench.RouteSearch(road, table=lmbench.landmark_table(road, [0]))
    >>> search.route(2, 0).path.tolist()
    [2, 1, 0]
    """

    def __init__(
        self,
        graph: Graph,
        *,
        table: np.ndarray | None = None,
        euclidean: bool = False,
        bidirectional: bool = False,
        break_ties: bool = False,
    ):
        self._n, self._arcs, self._bidirectional = graph.n, arcs_of(graph), bidirectional
        self._entering = arcs_of(graph.reverse) if bidirectional else self._arcs
        self._potential = make_potential(graph, table, euclidean)
        self._ties = _ties_for(graph, self._potential) if break_ties else _UNBROKEN
        self._frontiers = Workspaces(
            lambda: [new_frontier(graph.n, len(graph.indices)) for _ in range(1 + bidirectional)]
        )

    @property
    def nbytes(self) -> int:
        """The size of the index."""
        return self._potential.table.nbytes + self._potential.places.nbytes

    def route(self, source: int, target: int) -> Route:
        """A shortest path, and the effort that it took."""
        ends = checked_vertex(source, self._n), checked_vertex(target, self._n)
        with self._frontiers as sides:
            if self._bidirectional:
                distance, meeting, *effort = _two_sided(
                    self._arcs,
                    self._entering,
                    self._potential,
                    self._ties,
                    sides[0],
                    sides[1],
                    *ends,
                )
                return Route(distance, trace(sides[0].parents, sides[1].parents, meeting), *effort)
            distance, *effort = _one_sided(self._arcs, self._potential, self._ties, sides[0], *ends)
            return Route(distance, branch(sides[0].parents, ends[1])[::-1], *effort)


def _ties_for(graph: Graph, potential: Potential) -> _Ties:
    """No key is above three times the sum of all weights, and ties get the bits that are left."""
    total, table = int(graph.weights.sum()), potential.table
    spread = int(table.max(initial=0)) - int(table.min(initial=0))
    greatest_bound = total if potential.places.size else spread
    tie_bits = max(60 - total.bit_length(), 0)
    return tie_bits, max(greatest_bound.bit_length() - tie_bits, 0)


@lean_kernel
def _one_sided(
    arcs: Arcs, potential: Potential, ties: _Ties, frontier: Frontier, source: int, target: int
) -> tuple[int, int, int]:
    restart(frontier, source, int64(0))
    settled = relaxed = 0
    while next_key(frontier) < UNREACHED:
        tail = take(frontier)
        settled += 1
        relaxed += int64(arcs.first[tail + 1] - arcs.first[tail])
        if tail == target:
            break
        for arc in range(arcs.first[tail], arcs.first[tail + 1]):
            head, offered = int64(arcs.heads[arc]), frontier.distances[tail] + arcs.weights[arc]
            if offered < frontier.distances[head]:
                bound = lower_bound(potential, head, target)
                key = _with_tie_break(offered + bound, bound, ties)
                lower(frontier, head, offered, key, tail)
    return frontier.distances[target], settled, relaxed


@lean_kernel
def _two_sided(
    leaving: Arcs,
    entering: Arcs,
    potential: Potential,
    ties: _Ties,
    forward: Frontier,
    backward: Frontier,
    source: int,
    target: int,
) -> tuple[int, int, int, int]:
    """Each side's potential is half its bound ahead less half its bound behind (Ikeda et al.
    1994). The two sum to zero, so the plain stopping rule holds. Keys are doubled to stay whole.
    """
    tie_bits, steering = ties[0], (potential, ties, source, target)
    first_key = lower_bound(potential, source, target) << tie_bits
    restart(forward, source, first_key)
    restart(backward, target, first_key)
    best, meeting = int64(0 if source == target else UNREACHED), source
    settled = relaxed = 0
    while True:
        forward_key, backward_key = next_key(forward), next_key(backward)
        both = (forward_key >> tie_bits) + (backward_key >> tie_bits)
        if max(forward_key, backward_key) == UNREACHED or both >= 2 * best:
            return best, meeting, settled, relaxed
        if settled % 2:
            found = _step(entering, backward, forward, steering, int64(-1), best, meeting)
        else:
            found = _step(leaving, forward, backward, steering, int64(1), best, meeting)
        degree, best, meeting = found
        settled += 1
        relaxed += degree


@inlined
def _step(
    arcs: Arcs,
    side: Frontier,
    other: Frontier,
    steering: tuple[Potential, _Ties, int, int],
    direction: int,
    best: int,
    meeting: int,
) -> tuple[int, int, int]:
    """Settle a vertex, forward if `direction` is 1. Returns its degree, `best` and `meeting`."""
    potential, ties, source, target = steering
    tail = take(side)
    for arc in range(arcs.first[tail], arcs.first[tail + 1]):
        head, offered = int64(arcs.heads[arc]), side.distances[tail] + arcs.weights[arc]
        if offered < side.distances[head]:
            ahead, behind = (
                lower_bound(potential, head, target),
                lower_bound(potential, source, head),
            )
            if direction < 0:
                ahead, behind = behind, ahead
            key = _with_tie_break(2 * offered + ahead - behind, ahead, ties)
            lower(side, head, offered, key, tail)
            if offered + other.distances[head] < best:
                best, meeting = offered + other.distances[head], head
    return int64(arcs.first[tail + 1] - arcs.first[tail]), best, meeting


@inlined
def _with_tie_break(key: int, ahead: int, ties: _Ties) -> int:
    """`key`, and below it the leading bits of the bound on the way `ahead`."""
    tie_bits, dropped_bits = ties
    return key << tie_bits | ahead >> dropped_bits
