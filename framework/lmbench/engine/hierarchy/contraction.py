"""Builds a contraction hierarchy in rounds.

A round removes an independent set of unimportant vertices and copies what remains into a smaller
graph. Each step reads the old graph and writes only its own vertices' results, so threads need no
locks and the outcome does not depend on their number.
"""

import time
from collections.abc import Callable

import numpy as np

from lmbench.base.console import Advance
from lmbench.base.jit import inlined, lean_kernel, uint64
from lmbench.base.threads import Workspaces, run_on_threads
from lmbench.engine.arcs import NO_VERTEX, sides_of
from lmbench.engine.hierarchy import witness
from lmbench.engine.hierarchy.shrinking import Layer, Round, copy_arcs, merge_arcs, size_up
from lmbench.engine.hierarchy.witness import Remaining, Removal
from lmbench.graph.model import Graph

# A witness search may scan this many arcs, times the square of the mean degree.
# The first is for rating a vertex, and the second for removing it.
_EFFORTS, _HASTY_EFFORTS = (8, 25), (1, 7)
_MOST_ARCS = 10_000
# Losing a neighbour seldom makes a vertex cheaper. So in a hurry, only this share of the vertices,
# the least important, is rated again after that.
_HASTY_SHARE_RATED = 0.5
# A vertex's level is one above its contracted neighbours'. Weighing it keeps the hierarchy flat.
_LEVEL_WEIGHT = np.float32(0.4)
# A graph with no hierarchy runs out of work (arcs scanned) or gains arcs as it loses vertices,
# and keeps the rest as a core. Roads need 100 to 500 scans an arc and side, and only lose arcs.
_WORK_PER_ARC = 800
_WORK_FOR_ANY_GRAPH = 200_000_000
_GROWTH_ALLOWED = 1.3


class _GiveUp(Exception):
    """Abandons the present round."""


def contract(
    graph: Graph, threads: int, deadline: float, advance: Advance, hasty: bool
) -> list[list[Layer]]:
    """The layers from the top down, each with a `Layer` for each side of the graph.

    The first is the core, which is empty if all went well.
    """
    builder = _Builder(graph, threads, deadline, hasty)
    layers = []
    try:
        while layer := builder.remove_layer():
            layers.append(layer)
            advance(len(layer[0].vertices))
    except _GiveUp:
        pass
    return [builder.layer_of(np.arange(len(builder.originals))), *reversed(layers)]


class _Builder:
    def __init__(self, graph: Graph, threads: int, deadline: float, hasty: bool):
        self._rating_effort, self._shortcut_effort = _HASTY_EFFORTS if hasty else _EFFORTS
        self._threads, self._deadline, self._hasty = threads, deadline, hasty
        self._directed, arc_count = graph.directed, len(graph.indices)
        # The forward side is the first and the backward side the last.
        self._sides = [_uncontracted(side) for side in sides_of(graph)]
        self.originals = np.arange(graph.n, dtype=np.int32)
        self._levels = np.zeros(graph.n, np.float32)
        self._costs = np.zeros(graph.n, np.float32)
        self._stale = np.ones(graph.n, np.bool_)
        self._work_left = _WORK_FOR_ANY_GRAPH + _WORK_PER_ARC * arc_count * len(self._sides)
        self._fewest_arcs = arc_count
        self._searches = Workspaces(lambda: witness.new_witness_search(graph.n, _MOST_ARCS))

    def remove_layer(self) -> list[Layer] | None:
        """Contract the next independent set. Nothing changes until it is certain to finish."""
        n = len(self.originals)
        arc_count = int(_degrees(self._sides[0]).sum())
        self._fewest_arcs = min(self._fewest_arcs, arc_count)
        if not n or arc_count > _GROWTH_ALLOWED * self._fewest_arcs + 1000:
            return None
        self._rate()
        leaving = self._choose()
        if not leaving.any():
            return None
        cells = (leaving * _degrees(self._sides[0])).astype(np.int64)
        cells *= _degrees(self._sides[-1])
        removal = Removal(leaving, np.cumsum(cells) - cells, np.zeros(cells.sum(), np.bool_))
        self._find_shortcuts(leaving, removal, self._shortcut_effort)
        layer = self.layer_of(np.flatnonzero(leaving))
        new_numbers = np.cumsum(~leaving, dtype=np.int32) - np.int32(1)
        self._shrink(Round(*removal, new_numbers, self.originals))
        return layer

    def layer_of(self, vertices: np.ndarray) -> list[Layer]:
        # With equal degrees side by side, the processor predicts a sweep's inner loop.
        for side in self._sides:
            capped = np.minimum(side.last[vertices] - side.first[vertices], 255).astype(np.uint8)
            vertices = vertices[np.argsort(capped, kind="stable")]
        layers = []
        for side in self._sides:
            degrees = (side.last[vertices] - side.first[vertices]).astype(np.int32)
            arcs = (np.empty(degrees.sum(), dtype) for dtype in (np.int32, np.int64, np.int32))
            layers.append(Layer(self.originals[vertices], degrees, *arcs))
            copy_arcs(side, vertices, self.originals, layers[-1])
        return layers

    def _in_chunks(
        self, work: Callable[[np.ndarray], None], vertices: np.ndarray, cost_each: int = 20
    ) -> None:
        def timed(chunk: np.ndarray) -> None:
            if time.perf_counter() > self._deadline:
                raise _GiveUp
            work(chunk)

        # Small enough to share evenly and to notice the deadline, large enough to be worth a call.
        even_share = len(vertices) // (12 * self._threads)
        least = 200_000 if self._threads > 1 else 1_000_000
        size = 1 + max(least // cost_each, min(even_share, 10_000_000 // cost_each))
        chunks = [vertices[start : start + size] for start in range(0, len(vertices), size)]
        run_on_threads(timed, chunks, self._threads)

    def _find_shortcuts(self, wanted: np.ndarray, removal: Removal, effort: int) -> None:
        graph = self._sides[0], self._sides[-1], self._directed
        mean_degree = max(2.5, float(_degrees(self._sides[0]).mean()))
        budget = min(_MOST_ARCS, int(effort * mean_degree**2))

        done: list[int] = []

        def work(chunk: np.ndarray) -> None:
            with self._searches as search:
                done.append(
                    witness.find_shortcuts(*graph, search, budget, chunk, removal, self._costs)
                )
            if sum(done) > self._work_left:  # The total is the same in any order.
                raise _GiveUp

        vertices = np.flatnonzero(wanted).astype(np.uint32)
        self._in_chunks(work, vertices, cost_each=int(2 * budget * mean_degree))
        self._work_left -= sum(done)

    def _importance(self) -> np.ndarray:
        return self._costs + _LEVEL_WEIGHT * self._levels

    def _rate(self) -> None:
        n, wanted = len(self.originals), self._stale
        if self._hasty:
            importance, place = self._importance(), int(_HASTY_SHARE_RATED * n)
            wanted = wanted & (importance <= np.partition(importance, place)[place])
        nobody_leaves = Removal(np.zeros(n, np.bool_), np.zeros(n, np.int64), np.zeros(0, np.bool_))
        self._find_shortcuts(wanted, nobody_leaves, self._rating_effort)
        self._stale = self._stale & ~wanted

    def _choose(self) -> np.ndarray:
        # One that is still stale may have gained too many neighbours to be removed.
        importance = np.where(self._stale, np.float32(np.inf), self._importance())
        leaving = importance < np.inf

        def mark(chunk: np.ndarray) -> None:
            for side in self._sides:
                _keep_local_minima(side, importance, chunk, leaving)

        self._in_chunks(mark, np.arange(len(importance), dtype=np.uint32))
        return leaving

    def _shrink(self, step: Round) -> None:
        staying = np.flatnonzero(~step.leaving).astype(np.uint32)
        levels, stale = self._levels[staying], self._stale[staying]
        self._sides = [
            self._shrunk_side(side, step, staying, levels, stale)
            for side in range(len(self._sides))
        ]
        self._levels, self._stale = levels, stale
        self.originals, self._costs = self.originals[staying], self._costs[staying]
        self._work_left -= sum(len(side.heads) for side in self._sides)

    def _shrunk_side(
        self, side: int, step: Round, staying: np.ndarray, levels: np.ndarray, stale: np.ndarray
    ) -> Remaining:
        old, opposite = self._sides[side], self._sides[-1 - side]
        room = np.empty(len(staying), np.int64)

        def measure(chunk: np.ndarray) -> None:
            size_up(old, step, self._directed, self._levels, chunk, room, levels, stale)

        self._in_chunks(measure, staying)
        first = (np.cumsum(room) - room).astype(np.uint32)
        new = Remaining(first, first.copy(), *(np.empty(room.sum(), a.dtype) for a in old[2:]))

        def merge(chunk: np.ndarray) -> None:
            with self._searches as search:
                merge_arcs(old, opposite, side > 0, step, chunk, search.to_beat, new)

        self._in_chunks(merge, staying)
        return new


def _uncontracted(graph: Graph) -> Remaining:
    arc_count, first = len(graph.indices), graph.indptr.astype(np.uint32)
    return Remaining(
        first[:-1],
        first[1:],
        graph.indices.astype(np.uint32),
        graph.weights.copy(),
        np.full(arc_count, NO_VERTEX, np.int32),
        np.ones(arc_count, np.float32),
    )


def _degrees(side: Remaining) -> np.ndarray:
    return side.last - side.first


@lean_kernel
def _keep_local_minima(
    graph: Remaining, importance: np.ndarray, vertices: np.ndarray, leaving: np.ndarray
) -> None:
    for vertex in vertices:
        mine, least = importance[vertex], leaving[vertex]
        if least:
            for arc in range(graph.first[vertex], graph.last[vertex]):
                head = graph.heads[arc]
                wins_tie = _scrambled(vertex) < _scrambled(head)
                least &= (mine < importance[head]) | ((mine == importance[head]) & wins_tie)
        leaving[vertex] = least


@inlined
def _scrambled(vertex: int) -> int:
    """A one-to-one hash. Breaking ties by number would take one vertex a round off a path."""
    mixed = uint64(vertex) * uint64(0x9E3779B97F4A7C15)
    return (mixed ^ (mixed >> uint64(29))) * uint64(0xBF58476D1CE4E5B9)
