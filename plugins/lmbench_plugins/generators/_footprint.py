"""What the engine's work is likely to cost on a task's graph, before any of it is tried."""

import psutil

import lmbench

# On the slow side for a road graph. A loop that has taken a step goes by that instead.
_SEARCH_SECONDS_AN_ARC = 3e-8
_RESERVE = 24 * 2**20


class Footprint:
    """Make one before the graph is read, since it counts the graph as still to come."""

    def __init__(self, task: lmbench.Task):
        graph = task.graph
        self._n, self._arcs = graph.n, len(graph.indices)
        self._sides = 2 if graph.directed else 1
        self._graph_bytes = graph.indptr.nbytes + graph.indices.nbytes + graph.weights.nbytes
        held = psutil.Process().memory_info().rss + self._sides * self._graph_bytes
        self.spare_bytes = task.memory_limit - held - _RESERVE
        self.search_seconds = self._sides * self._arcs * _SEARCH_SECONDS_AN_ARC

    def fits_a_hierarchy(self) -> bool:
        return self.spare_bytes > self._sides * (60 * self._arcs + 120 * self._n)

    def fits_a_skeleton(self) -> bool:
        return self._beside_a_skeleton() > 0

    def fits_a_ball(self) -> bool:
        return self._beside_a_skeleton() > 16 * self._n + 100 * 2**20

    def most_searches(self) -> int:
        return int(min(64, 1 + self._beside_a_skeleton() / (40 * self._n)))

    def most_terminals(self) -> float:
        return self._beside_a_skeleton() / 8000

    def _beside_a_skeleton(self) -> float:
        return self.spare_bytes - 12 * self._n - self._sides * self._arcs
