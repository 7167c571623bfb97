"""Estimates of a landmark set's worth that are cheap enough to drive a local search."""

from collections.abc import Iterable

import numpy as np

from lmbench.base.errors import LmbenchError
from lmbench.base.threads import map_on_threads
from lmbench.engine import lanes
from lmbench.engine.arcs import checked_vertex, checked_vertices
from lmbench.engine.hierarchy.index import Hierarchy
from lmbench.engine.hierarchy.sweep import Targets, lane_table
from lmbench.engine.lanes import WIDTH
from lmbench.engine.scoring import layouts, swap_gains
from lmbench.engine.scoring.layouts import Layout
from lmbench.engine.scoring.swap_gains import PairBounds
from lmbench.graph.trips import Trips

# Sixteen vertices' distances to the sample and, if the graph is directed, from it.
_Tables = list[np.ndarray]


class Pool:
    """Candidates with their distances to one sample, from `SampledPairs.pool`."""

    def __init__(self, vertices: np.ndarray, tables: list[_Tables], sample: np.ndarray):
        self.vertices, self._tables, self._sample = vertices, tables, sample


class SampledPairs:
    """The MIDAS score of a changing landmark set, estimated on a fixed sample of pairs.

    Each of `vertices` sample vertices is paired with `partners` others. `gains` prices a candidate
    in all k slots in about the time that it takes to score it in one. On a directed graph
    the pairs are ordered, and each candidate takes a sweep in each direction.

    With `trips`, the pairs are about as many of those, or all of them.

    >>> import lmbench, numpy
    >>> road = lmbench.Graph.from_edges([0, 1, 2], [1, 2, 3], [5, 6, 7])
    >>> sample = lmbench.SampledPairs(lmbench.Hierarchy(road), numpy.random.default_rng(1))
    >>> sample.place([0, 0])
    >>> bool(sample.gains([2])[0, 1] > 0)
    True
    """

    def __init__(
        self,
        hierarchy: Hierarchy,
        rng: np.random.Generator,
        *,
        vertices: int = 4096,
        partners: int = 8,
        threads: int | None = 1,
        trips: Trips | None = None,
    ):
        if vertices < 1 or partners < 1:
            raise LmbenchError("a sample needs `vertices` and `partners` of 1 or more.")
        if trips is not None:
            trips.check_graph(hierarchy.graph)
        self._hierarchy, self._n, self._threads = hierarchy, hierarchy.graph.n, threads
        self._targets: list[Targets] = []
        self._scale: float = 1
        self._layout = layout = self._lay_out(rng, vertices, partners, trips)
        self._sample, self._targets = layout.vertices, self._targets_of(layout)
        weights = layout.pairs.weights
        self._unit = self._scale / max(1, float(weights.sum(dtype=np.float64)))
        self._bounds = PairBounds(*(np.empty_like(weights) for _ in PairBounds._fields))
        self.place([])

    def _lay_out(
        self, rng: np.random.Generator, vertices: int, partners: int, trips: Trips | None
    ) -> Layout:
        if trips is None:
            return layouts.uniform_layout(self._hierarchy, rng, vertices, partners)
        rows, weights = layouts.trip_rows(trips, rng, vertices, partners)
        return layouts.listed_layout(trips.sources[rows], trips.targets[rows], weights)

    def _targets_of(self, layout: Layout) -> list[Targets]:
        """For each side. They are prepared once."""
        hierarchy = self._hierarchy
        sides = [hierarchy, hierarchy.reverse] if hierarchy.graph.directed else [hierarchy]
        self._targets = self._targets or [side.targets(layout.vertices) for side in sides]
        return self._targets

    @property
    def pairs(self) -> np.ndarray:
        """The sampled pairs, one a row."""
        starts, ends, weights = self._layout.pairs
        return self._sample[np.column_stack([starts, ends])[weights > 0]]

    @property
    def weights(self) -> np.ndarray:
        """Each pair's share in the `score`."""
        weights = self._layout.pairs.weights.astype(float)
        return weights[weights > 0] / weights.sum()

    @property
    def landmarks(self) -> list[int]:
        """The present landmarks, by slot."""
        return self._landmarks.tolist()

    @property
    def score(self) -> float:
        """The estimate for the present landmarks. Higher is better."""
        return float((self._bounds.points * self._layout.pairs.weights).sum()) * self._unit

    def pool(self, candidates: Iterable[int]) -> Pool:
        """Keep the candidates' distances, for pricing them again and again without a sweep."""
        vertices = checked_vertices(candidates, self._n)
        return Pool(
            vertices,
            list(map_on_threads(self._tables, blocks_of(vertices), self._threads)),
            self._sample,
        )

    def place(self, landmarks: Iterable[int] | Pool) -> None:
        """Start from these landmarks."""
        pool = self._as_pool(landmarks)
        self._landmarks = pool.vertices.copy()
        shape = len(self._targets), len(pool.vertices), len(self._layout.columns)
        self._rows = np.empty(shape, np.float32)
        for side, side_rows in enumerate(self._rows):
            for rows, tables in zip(blocks_of(side_rows), pool._tables, strict=True):
                for lane, row in enumerate(rows):
                    swap_gains.copy_lane(tables[side], lane, self._layout.columns, row)
        self._update()

    def gains(self, candidates: Iterable[int] | Pool) -> np.ndarray:
        """The change in `score` if each candidate (row) replaced each slot's landmark (column)."""
        if isinstance(candidates, Pool):
            vertices = self._as_pool(candidates).vertices
            sums = map_on_threads(self._sum_gains, candidates._tables, self._threads)
        else:
            vertices = checked_vertices(candidates, self._n)
            sums = map_on_threads(
                lambda block: self._sum_gains(self._tables(block)),
                blocks_of(vertices),
                self._threads,
            )
        gains = np.empty((len(vertices), len(self._landmarks)))
        for rows, block in zip(blocks_of(gains), sums, strict=True):
            rows[:] = (block[:-1] + block[-1]).T[: len(rows)]
        return gains * self._unit

    def swap(self, slot: int, vertex: int, pool: Pool | None = None) -> None:
        """Put `vertex` in `slot`. A `pool` that holds it saves a sweep."""
        vertex = checked_vertex(vertex, self._n)
        source = self._as_pool(pool if pool is not None and vertex in pool.vertices else [vertex])
        block, lane = divmod(int((source.vertices == vertex).argmax()), WIDTH)
        self._landmarks[slot] = vertex
        for rows, table in zip(self._rows, source._tables[block], strict=True):
            swap_gains.copy_lane(table, lane, self._layout.columns, rows[slot])
        self._update()

    def _as_pool(self, candidates: Iterable[int] | Pool) -> Pool:
        if not isinstance(candidates, Pool):
            return self.pool(candidates)
        if candidates._sample is not self._sample:
            raise LmbenchError("this pool belongs to another sample: make one with sample.pool().")
        return candidates

    def _tables(self, block: np.ndarray) -> _Tables:
        return [lane_table(targets, block) for targets in self._targets]

    def _update(self) -> None:
        size, stride = self._layout.size, self._layout.stride
        swap_gains.find_bounds(self._rows[0], self._rows[-1], size, stride, self._bounds)

    def _sum_gains(self, tables: _Tables) -> np.ndarray:
        sums = lanes.new_table(len(self._landmarks) + 1, np.float32)
        sums[:] = 0
        self._add_gains(tables[0], tables[-1], sums)
        return sums

    def _add_gains(self, away: np.ndarray, towards: np.ndarray, sums: np.ndarray) -> None:
        swap_gains.midas_gains(away, towards, self._layout.pairs, self._bounds, sums)


def blocks_of(array: np.ndarray) -> list[np.ndarray]:
    return [array[start : start + WIDTH] for start in range(0, len(array), WIDTH)]
