"""Distances from sixteen sources at once: up the hierarchy, then down it in one linear sweep.

PHAST and RPHAST (Delling, Goldberg, Nowatzyk and Werneck 2011; Delling, Goldberg and Werneck 2011).
"""

from collections.abc import Iterable

import numpy as np

from lmbench.base.jit import lean_kernel, uint32
from lmbench.base.threads import Workspaces, run_on_threads
from lmbench.engine import lanes
from lmbench.engine.arcs import Arcs, checked_vertices, make_arcs
from lmbench.engine.hierarchy.climb import ABSENT, Climb, climb_from, new_climb, seed, small_table
from lmbench.engine.hierarchy.upward import Upward
from lmbench.engine.lanes import WIDTH
from lmbench.engine.search.buckets import BucketSearch


class Sweeper:
    """What all target sets of one hierarchy share."""

    def __init__(self, upward: Upward, dtype: type):
        self.upward = upward
        # `far` stands for unreached: it is above every distance, and twice it does not overflow.
        self.dtype, self.far = dtype, int(np.iinfo(dtype).max) // 2
        n, first = len(upward.order), upward.forward.first[: upward.core_size + 1]
        core = Arcs(first, upward.forward.heads[: first[-1]], upward.forward.weights[: first[-1]])
        self.core_searches = Workspaces(lambda: BucketSearch(core))
        self.climbs = Workspaces(lambda: new_climb(n, dtype))
        self._descents = Workspaces(lambda: new_climb(n, dtype))

    def table(self, sources: Iterable[int], targets: Iterable[int]) -> np.ndarray:
        """One table, without the pass over all vertices that preparing `Targets` takes."""
        upward = self.upward
        if upward.core_size:
            return Targets(self, targets).table(sources, threads=1)
        starts, ends = (
            upward.ranks[checked_vertices(v, len(upward.ranks))] for v in (sources, targets)
        )
        out = np.empty((len(starts), len(ends)), np.int64)
        with self.climbs as climb, self._descents as descent:
            small_table(
                upward.forward, upward.backward, starts, ends, self.far, climb, descent, out
            )
        return out


class Targets:
    """A fixed set of targets, from `Hierarchy.targets`. A sweep visits only their ancestors."""

    def __init__(self, sweeper: Sweeper, targets: Iterable[int] | None):
        self._sweeper = sweeper
        upward, n = sweeper.upward, len(sweeper.upward.order)
        if targets is None:
            target_ranks, kept = upward.ranks, np.ones(n, np.bool_)
        else:
            target_ranks, kept = upward.ranks[checked_vertices(targets, n)], np.zeros(n, np.bool_)
            kept[target_ranks] = True
            _keep_ancestors(upward.backward, upward.core_size, kept)
        ranks = np.flatnonzero(kept)
        self._rows = np.full(n, ABSENT, np.int32)
        self._rows[ranks] = np.arange(len(ranks))
        self._target_rows = self._rows[target_ranks].view(np.uint32)
        self._core_ranks = ranks[: np.searchsorted(ranks, upward.core_size)]
        self._down = upward.backward if targets is None else self._restricted_arcs(ranks)
        self._tables = Workspaces(lambda: lanes.new_table(len(ranks), sweeper.dtype))

    def __len__(self) -> int:
        return len(self._target_rows)

    def table(self, sources: Iterable[int], *, threads: int | None = None) -> np.ndarray:
        """The int64 distances with a row for each source and a column for each target."""
        starts = checked_vertices(sources, len(self._rows))
        out = np.empty((len(starts), len(self)), np.int64)

        def fill(start: int) -> None:
            with self._tables as table:
                self._sweep(starts[start : start + WIDTH], table)
                _transpose(table, self._target_rows, out[start : start + WIDTH])

        run_on_threads(fill, range(0, len(starts), WIDTH), threads)
        return out

    def _restricted_arcs(self, ranks: np.ndarray) -> Arcs:
        arcs = self._sweeper.upward.backward
        starts = arcs.first[ranks].astype(np.int64)
        degrees = arcs.first[ranks + 1] - starts
        degrees[: len(self._core_ranks)] = 0
        first = np.concatenate([[0], np.cumsum(degrees)])
        kept = np.repeat(starts - first[:-1], degrees) + np.arange(first[-1])
        return make_arcs(first, self._rows[arcs.heads[kept]], arcs.weights[kept])

    def _sweep(self, sources: np.ndarray, table: np.ndarray) -> None:
        upward, far = self._sweeper.upward, self._sweeper.far
        with self._sweeper.climbs as climb:
            count = climb_from(upward.forward, upward.core_size, upward.ranks[sources], far, climb)
            seed(climb, count, self._rows, far, table)
            if upward.core_size:
                self._cross_core(climb, count, len(sources), table)
        _descend(self._down, len(self._core_ranks), far, table)

    def _cross_core(self, climb: Climb, count: int, lane_count: int, table: np.ndarray) -> None:
        """The core has no order to sweep in, so each source takes a plain search across it."""
        core_size = self._sweeper.upward.core_size
        slots = np.flatnonzero(climb.ranks[:count] < core_size)
        found = np.empty(core_size, np.int64)
        with self._sweeper.core_searches as search:
            for lane in range(lane_count):
                entries = slots[climb.table[slots, lane] < self._sweeper.far]
                offsets = climb.table[entries, lane].astype(np.int64)
                search.distances(climb.ranks[entries].view(np.int32), offsets, found)
                table[: len(self._core_ranks), lane] = found[self._core_ranks]


def lane_table(targets: Targets, sources: np.ndarray, dtype: type = np.float32) -> np.ndarray:
    """Lanes with a row for each target, from up to 16 sources already checked."""
    out = lanes.new_table(len(targets), dtype)
    with targets._tables as table:
        targets._sweep(sources, table)
        _gather(table, targets._target_rows, out)
    return out


@lean_kernel
def _keep_ancestors(arcs: Arcs, core_size: int, kept: np.ndarray) -> None:
    for rank in range(len(kept) - 1, core_size - 1, -1):
        if kept[rank]:
            for arc in range(arcs.first[rank], arcs.first[rank + 1]):
                kept[arcs.heads[arc]] = True


@lean_kernel
def _descend(arcs: Arcs, core_rows: int, far: int, table: np.ndarray) -> None:
    """All arcs lead to earlier rows, which are final by the time that they are read."""
    for row in range(uint32(core_rows), uint32(len(table))):
        best = lanes.load(table, row)
        for arc in range(arcs.first[row], arcs.first[row + 1]):
            offered = lanes.load(table, arcs.heads[arc]) + min(arcs.weights[arc], far)
            best = lanes.minimum(best, offered)
        lanes.store(table, row, best)


@lean_kernel
def _gather(table: np.ndarray, rows: np.ndarray, out: np.ndarray) -> None:
    for target, row in enumerate(rows):
        lanes.store(out, target, lanes.load(table, row))


@lean_kernel
def _transpose(table: np.ndarray, rows: np.ndarray, out: np.ndarray) -> None:
    """In blocks, so that a row is fetched from memory once for all its lanes."""
    for start in range(0, len(rows), 256):
        block = rows[start : start + 256]
        for lane in range(len(out)):
            line = out[lane, start : start + 256]
            for i in range(len(block)):
                line[i] = table[block[i], lane]
