"""Point-to-point search: Dijkstra, A* and ALT (Goldberg and Harrelson 2005), one- or two-sided."""

import numpy as np

from lmbench.base.jit import int64, lean_kernel
from lmbench.base.threads import Workspaces
from lmbench.engine.arcs import UNREACHED, Arcs, arcs_of, checked_vertex
from lmbench.engine.search.frontier import Frontier, lower, new_frontier, next_key, restart, take
from lmbench.engine.search.potentials import Potential, lower_bound, make_potential
from lmbench.engine.search.route import Route, branch, trace
from lmbench.graph.model import Graph


class RouteSearch:
    """Dijkstra's search, or A* when given a `landmark_table` as `table`, `euclidean`, or both.

    A query takes time in proportion to the vertices that it reaches. Its `relaxed` is the sum of
    the degrees of the vertices that it settled.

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
    ):
        self._n, self._arcs, self._bidirectional = graph.n, arcs_of(graph), bidirectional
        self._entering = arcs_of(graph.reverse) if bidirectional else self._arcs
        self._potential = make_potential(graph, table, euclidean)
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
                    self._arcs, self._entering, self._potential, sides[0], sides[1], *ends
                )
                return Route(distance, trace(sides[0].parents, sides[1].parents, meeting), *effort)
            distance, *effort = _one_sided(self._arcs, self._potential, sides[0], *ends)
            return Route(distance, branch(sides[0].parents, ends[1])[::-1], *effort)


@lean_kernel
def _one_sided(
    arcs: Arcs, potential: Potential, frontier: Frontier, source: int, target: int
) -> tuple[int, int, int]:
    restart(frontier, source, 0)
    settled = relaxed = 0
    while next_key(frontier) < UNREACHED:
        tail = take(frontier)
        settled += 1
        relaxed += int64(arcs.first[tail + 1] - arcs.first[tail])
        if tail == target:
            break
        for arc in range(arcs.first[tail], arcs.first[tail + 1]):
            head, offered = arcs.heads[arc], frontier.distances[tail] + arcs.weights[arc]
            if offered < frontier.distances[head]:
                lower(frontier, head, offered, offered + lower_bound(potential, head, target), tail)
    return frontier.distances[target], settled, relaxed


@lean_kernel
def _two_sided(
    leaving: Arcs,
    entering: Arcs,
    potential: Potential,
    forward: Frontier,
    backward: Frontier,
    source: int,
    target: int,
) -> tuple[int, int, int, int]:
    """Each side's potential is half its bound ahead less half its bound behind (Ikeda et al.
    1994). The two sum to zero, so the plain stopping rule holds. Keys are doubled to stay whole.
    """
    first_key = lower_bound(potential, source, target)
    restart(forward, source, first_key)
    restart(backward, target, first_key)
    best, meeting = (0 if source == target else UNREACHED), source
    settled = relaxed = 0
    while True:
        forward_key, backward_key = next_key(forward), next_key(backward)
        if max(forward_key, backward_key) == UNREACHED or forward_key + backward_key >= 2 * best:
            return best, meeting, settled, relaxed
        if settled % 2:
            arcs, side, other, sign = entering, backward, forward, -1
        else:
            arcs, side, other, sign = leaving, forward, backward, 1
        tail = take(side)
        for arc in range(arcs.first[tail], arcs.first[tail + 1]):
            head, offered = arcs.heads[arc], side.distances[tail] + arcs.weights[arc]
            if offered < side.distances[head]:
                lead = lower_bound(potential, head, target) - lower_bound(potential, source, head)
                lower(side, head, offered, 2 * offered + sign * lead, tail)
                if offered + other.distances[head] < best:
                    best, meeting = offered + other.distances[head], int64(head)
        settled += 1
        relaxed += int64(arcs.first[tail + 1] - arcs.first[tail])
