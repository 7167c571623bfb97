"""The bounds of many landmark sets on one list of pairs. This spends memory to save time."""

import itertools

import numpy as np

from lmbench.base.console import progress
from lmbench.base.jit import lean_kernel
from lmbench.base.threads import map_on_threads
from lmbench.engine import lanes
from lmbench.engine.arcs import UNREACHED
from lmbench.engine.search.one_to_all import distances
from lmbench.graph.model import Graph

# Below this many vertex scans the work is over before a progress bar would be read.
LONG_WORK = 50_000_000
_BYTES_OF_COLUMNS_KEPT = 2**29
# Writing to a table costs a pass over all of it, however few the columns are.
_COLUMNS_AT_ONCE = 4

# A landmark's distances to the pairs' vertices and, if they differ, back.
Columns = list[np.ndarray]


class PairBounds:
    """Only the distances of the pairs' own vertices are held, however large the graph is."""

    def __init__(self, n: int, pairs: np.ndarray):
        is_used = np.zeros(n, np.bool_)
        is_used[pairs] = True
        self._vertices = np.flatnonzero(is_used).astype(np.int32)
        self.pairs = (np.cumsum(is_used, dtype=np.uint32) - np.uint32(1))[pairs]
        self._kept: dict[int, Columns] = {}

    def bounds(
        self, graph: Graph, landmarks: list[int], count: int, threads: int | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """For the first `count` pairs. A landmark of a recent set needs no new search."""
        lower, upper = np.zeros(count, np.int64), np.full(count, UNREACHED)
        found = map_on_threads(lambda vertex: self._columns(graph, vertex), landmarks, threads)
        tables = _Tables(len(self._vertices), 2 if graph.directed else 1)
        is_long = graph.n * len(landmarks) > LONG_WORK
        with progress("Scoring", len(landmarks), shown=is_long) as advance:
            for first in range(0, len(landmarks), lanes.WIDTH):
                group = landmarks[first : first + lanes.WIDTH]
                for lane in range(0, len(group), _COLUMNS_AT_ONCE):
                    few = group[lane : lane + _COLUMNS_AT_ONCE]
                    columns = list(itertools.islice(found, len(few)))
                    tables.fill(lane, columns)
                    self._keep(dict(zip(few, columns, strict=True)))
                    advance(len(few))
                if first == 0:
                    tables.repeat_first(len(group))
                _tighten(tables.sides[0], tables.sides[-1], self.pairs[:count], lower, upper)
        return lower, upper

    def _columns(self, graph: Graph, landmark: int) -> Columns:
        if columns := self._kept.get(landmark):
            return columns
        sides = (graph, graph.reverse) if graph.directed else (graph,)
        rows = (distances(side, landmark)[self._vertices] for side in sides)
        return [row.astype(np.int32) if row.max(initial=0) < 2**30 else row for row in rows]

    def _keep(self, latest: dict[int, Columns]) -> None:
        """A generator's checkpoints share most of their landmarks with the one before."""
        older = [item for item in self._kept.items() if item[0] not in latest]
        size = sum(column.nbytes for column in next(iter(latest.values())))
        room = min(_BYTES_OF_COLUMNS_KEPT // size, 8 * lanes.WIDTH) or 1
        self._kept = dict([*older, *latest.items()][-room:])


class _Tables:
    """A table of lanes for each side. A lane left over from an earlier group does no harm."""

    def __init__(self, rows: int, sides: int):
        self.sides = [lanes.new_table(rows, np.int32) for _ in range(sides)]

    def fill(self, lane: int, group: list[Columns]) -> None:
        if any(c.itemsize > self.sides[0].itemsize for columns in group for c in columns):
            self.sides = [table.astype(np.int64) for table in self.sides]
        for table, side in zip(self.sides, zip(*group, strict=True), strict=True):
            for start in range(0, len(table), 4096):  # A whole column would not stay in the cache.
                rows = slice(start, start + 4096)
                for place, column in enumerate(side, lane):
                    table[rows, place] = column[rows]

    def repeat_first(self, filled: int) -> None:
        """Fill the lanes that no landmark has."""
        for table in self.sides if filled < lanes.WIDTH else ():
            table[:, filled:] = table[:, :1].copy()


@lean_kernel
def _tighten(
    away: np.ndarray, towards: np.ndarray, pairs: np.ndarray, lower: np.ndarray, upper: np.ndarray
) -> None:
    for i in range(len(pairs)):
        to_end, from_start = lanes.load(away, pairs[i, 1]), lanes.load(towards, pairs[i, 0])
        behind = to_end - lanes.load(away, pairs[i, 0])
        beyond = from_start - lanes.load(towards, pairs[i, 1])
        lower[i] = max(lower[i], lanes.greatest(lanes.maximum(behind, beyond)))
        upper[i] = min(upper[i], lanes.least(from_start + to_end))
