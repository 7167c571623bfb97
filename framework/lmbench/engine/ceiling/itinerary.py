"""An order in which to sweep all vertices that holds only a few of their distances at a time.

A sweep in order of rank keeps a row for every vertex, and spends its time waiting for memory.
This one goes region by region, and hands a vertex's row on once all below it have read it.
"""

from typing import NamedTuple

import numpy as np

from lmbench.base.jit import kernel
from lmbench.engine.arcs import Arcs, make_arcs
from lmbench.engine.hierarchy.index import Hierarchy, tour_of, upward_of


class Stops(NamedTuple):
    """By stop: the row that takes its distances, and the arcs that enter it from above and that
    leave it upward. The `heads` of those arcs are rows.
    """

    rows: np.ndarray
    entering: Arcs
    leaving: Arcs
    directed: bool


class Itinerary:
    """`vertices` lists every vertex after all of its upward neighbours. Vertices of the core have
    no arcs here, so their distances must be given.
    """

    def __init__(self, hierarchy: Hierarchy):
        self._upward = upward = upward_of(hierarchy)
        sides = upward.backward, upward.forward
        ranks = _from_the_top(*sides, upward.core_size, upward.ranks[tour_of(hierarchy)])
        self.vertices = upward.order[ranks]
        self._stop_of_rank = np.argsort(ranks)
        arcs = [self._by_stop(side, ranks) for side in sides[: 1 + upward.directed]]
        rows = _share_rows(arcs[0], arcs[-1])
        arcs = [make_arcs(side.first, rows[side.heads], side.weights) for side in arcs]
        self.stops, self.row_count = Stops(rows, arcs[0], arcs[-1], upward.directed), rows.max() + 1

    def stops_of(self, vertices: np.ndarray) -> np.ndarray:
        return self._stop_of_rank[self._upward.ranks[vertices]]

    def out_of_reach(self, sources: np.ndarray) -> np.ndarray:
        """The stops whose distances from and to `sources` a sweep cannot find from above."""
        upward = self._upward
        sides = upward.backward, upward.forward
        above = _from_the_top(*sides, upward.core_size, upward.ranks[sources])
        return self._stop_of_rank[np.concatenate([np.arange(upward.core_size), above])]

    def _by_stop(self, arcs: Arcs, ranks: np.ndarray) -> Arcs:
        starts = arcs.first[ranks].astype(np.int64)
        degrees = (arcs.first[ranks + 1] - starts) * (ranks >= self._upward.core_size)
        first = np.concatenate([[0], np.cumsum(degrees)])
        kept = np.repeat(starts - first[:-1], degrees) + np.arange(first[-1])
        return make_arcs(first, self._stop_of_rank[arcs.heads[kept]], arcs.weights[kept])


@kernel
def _from_the_top(one: Arcs, other: Arcs, core_size: int, wanted: np.ndarray) -> np.ndarray:
    """The `wanted` ranks and all above them, each after its upward neighbours on both sides."""
    is_listed = np.zeros(len(one.first) - 1, np.bool_)
    listed, count = np.empty(len(is_listed), np.int32), 0
    waiting = [np.int64(rank) for rank in wanted[::-1]]
    while waiting:
        rank, before = waiting[-1], len(waiting)
        if not is_listed[rank] and rank >= core_size:
            for arcs in (one, other):
                for arc in range(arcs.first[rank], arcs.first[rank + 1]):
                    if not is_listed[arcs.heads[arc]]:
                        waiting.append(np.int64(arcs.heads[arc]))
        if len(waiting) == before:
            waiting.pop()
            if not is_listed[rank]:
                is_listed[rank], listed[count] = True, rank
                count += 1
    return listed[:count]


@kernel
def _share_rows(one: Arcs, other: Arcs) -> np.ndarray:
    """Going backwards, a stop takes a row at its last reader, and frees it at its own turn."""
    rows = np.full(len(one.first) - 1, -1, np.int32)
    free, free_count, next_row = np.empty(len(rows), np.int32), 0, 1
    for stop in range(len(rows) - 1, -1, -1):
        for arcs in (one, other):
            for arc in range(arcs.first[stop], arcs.first[stop + 1]):
                if rows[arcs.heads[arc]] >= 0:
                    continue
                if free_count:
                    free_count -= 1
                    rows[arcs.heads[arc]] = free[free_count]
                else:
                    rows[arcs.heads[arc]] = next_row
                    next_row += 1
        if rows[stop] < 0:
            rows[stop] = 0  # All stops that nothing reads share one row.
        else:
            free[free_count] = rows[stop]
            free_count += 1
    return rows.view(np.uint32)
