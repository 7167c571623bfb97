"""Estimates of a landmark set's worth that are cheap enough to drive a local search."""

from collections.abc import Iterable

import numpy as np

from lmbench.base.errors import LmbenchError
from lmbench.base.threads import map_on_threads
from lmbench.engine import lanes
from lmbench.engine.arcs import checked_vertex, checked_vertices
from lmbench.engine.hierarchy.index import Hierarchy
from lmbench.engine.hierarchy.sweep import lane_table
from lmbench.engine.lanes import WIDTH
from lmbench.engine.scoring import swap_gains
from lmbench.engine.scoring.swap_gains import PairBounds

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
    ):
        if vertices < 1 or partners < 1:
            raise LmbenchError("a sample needs `vertices` and `partners` of 1 or more.")
        self._n, self._threads = hierarchy.graph.n, threads
        self._size = -(-vertices // WIDTH) * WIDTH
        # The first vertices come again at the end, so that every vertex has all its partners.
        self._sample = np.resize(hierarchy.sample(self._size, rng), self._size + partners)
        sides = [hierarchy, hierarchy.reverse] if hierarchy.graph.directed else [hierarchy]
        self._targets = [side.targets(self._sample) for side in sides]
        ends = self._by_pair(self._sample)
        self._pairs = np.stack(np.broadcast_arrays(*ends), axis=-1).reshape(-1, 2)
        # A small graph pairs some vertices with themselves. Those get full points whatever the
        # landmarks, and are left out of the mean.
        self._distinct = self._pairs[:, 0] != self._pairs[:, 1]
        self._floors = np.where(self._distinct, swap_gains.EPSILON, swap_gains.FAR).astype("f4")
        self._unit = 1 / max(1, int(self._distinct.sum()))
        self._bounds = PairBounds(*(np.empty_like(self._floors) for _ in PairBounds._fields))
        self.place([])

    @property
    def pairs(self) -> np.ndarray:
        """The sampled pairs of distinct vertices, one a row."""
        return self._pairs[self._distinct]

    @property
    def landmarks(self) -> list[int]:
        """The present landmarks, by slot."""
        return self._landmarks.tolist()

    @property
    def score(self) -> float:
        """The estimate for the present landmarks. Higher is better."""
        same = len(self._floors) - round(1 / self._unit)
        return (float(self._bounds.points.sum()) - 100 * same) * self._unit

    def pool(self, candidates: Iterable[int]) -> Pool:
        """Keep the candidates' distances, for pricing them again and again without a sweep."""
        vertices = checked_vertices(candidates, self._n)
        return Pool(
            vertices,
            list(map_on_threads(self._tables, _blocks(vertices), self._threads)),
            self._sample,
        )

    def place(self, landmarks: Iterable[int] | Pool) -> None:
        """Start from these landmarks."""
        pool = self._as_pool(landmarks)
        self._landmarks = pool.vertices.copy()
        shape = len(self._targets), len(pool.vertices), len(self._sample)
        self._rows = np.empty(shape, np.float32)
        for side, side_rows in enumerate(self._rows):
            for rows, tables in zip(_blocks(side_rows), pool._tables, strict=True):
                rows[:] = tables[side].T[: len(rows)]
        self._update()

    def gains(self, candidates: Iterable[int] | Pool) -> np.ndarray:
        """The change in `score` if each candidate (row) replaced each slot's landmark (column)."""
        if isinstance(candidates, Pool):
            vertices = self._as_pool(candidates).vertices
            sums = map_on_threads(self._sum_gains, candidates._tables, self._threads)
        else:
            vertices = checked_vertices(candidates, self._n)
            sums = map_on_threads(
                lambda block: self._sum_gains(self._tables(block)), _blocks(vertices), self._threads
            )
        gains = np.empty((len(vertices), len(self._landmarks)))
        for rows, block in zip(_blocks(gains), sums, strict=True):
            rows[:] = (block[:-1] + block[-1]).T[: len(rows)]
        return gains * self._unit

    def swap(self, slot: int, vertex: int, pool: Pool | None = None) -> None:
        """Put `vertex` in `slot`. A `pool` that holds it saves a sweep."""
        vertex = checked_vertex(vertex, self._n)
        source = self._as_pool(pool if pool is not None and vertex in pool.vertices else [vertex])
        block, lane = divmod(int((source.vertices == vertex).argmax()), WIDTH)
        self._landmarks[slot] = vertex
        for rows, table in zip(self._rows, source._tables[block], strict=True):
            rows[slot] = table[:, lane]
        self._update()

    def _as_pool(self, candidates: Iterable[int] | Pool) -> Pool:
        if not isinstance(candidates, Pool):
            return self.pool(candidates)
        if candidates._sample is not self._sample:
            raise LmbenchError("this pool belongs to another sample: make one with sample.pool().")
        return candidates

    def _by_pair(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A value for each sample vertex, as seen from the two ends of each pair."""
        windows = np.lib.stride_tricks.sliding_window_view(values, self._size)
        return windows[0], windows[1:]

    def _tables(self, block: np.ndarray) -> _Tables:
        return [lane_table(targets, block) for targets in self._targets]

    def _update(self) -> None:
        swap_gains.find_bounds(
            self._rows[0], self._rows[-1], self._size, self._floors, self._bounds
        )

    def _sum_gains(self, tables: _Tables) -> np.ndarray:
        sums = lanes.new_table(len(self._landmarks) + 1, np.float32)
        sums[:] = 0
        self._add_gains(tables[0], tables[-1], sums)
        return sums

    def _add_gains(self, away: np.ndarray, towards: np.ndarray, sums: np.ndarray) -> None:
        swap_gains.midas_gains(away, towards, self._size, self._bounds, sums)


class SampledSearches(SampledPairs):
    """`SampledPairs` for search effort: `score` is minus the mean number of vertices ALT settles.

    A search from s to t settles v when d(s,v) + L(v,t) <= d(s,t). So each sampled pair (v, t) gets
    a random s, and counts as pruned when its lower bound exceeds d(s,t) - d(s,v).
    """

    _SOURCES = 256

    def __init__(
        self,
        hierarchy: Hierarchy,
        rng: np.random.Generator,
        *,
        vertices: int = 4096,
        partners: int = 8,
        threads: int | None = 1,
    ):
        self._thresholds = np.zeros(1, np.float32)
        super().__init__(hierarchy, rng, vertices=vertices, partners=partners, threads=threads)
        # Across a core each source costs a search, so few can be afforded.
        sources = hierarchy.sample(WIDTH if hierarchy.core_size else self._SOURCES, rng)
        thresholds = np.empty((partners, self._size), np.float32)
        columns = np.arange(self._size)
        steps = np.arange(1, partners + 1)[:, None]
        for block, ends in zip(
            _blocks(sources), np.array_split(columns, len(sources) // WIDTH), strict=True
        ):
            table = lane_table(self._targets[0], block)
            lane = rng.integers(WIDTH, size=(partners, len(ends)))
            thresholds[:, ends] = table[ends + steps, lane] - table[ends, lane]
        self._unit *= self._n
        if not hierarchy.graph.directed:
            # The lower bound is symmetric, so whichever end is farther from s can be t.
            np.abs(thresholds, out=thresholds)
            self._unit /= 2
        # A landmark behind s ties whole subtrees with d(s,t), and ALT settles nearly all of those.
        self._thresholds = thresholds.ravel() + (0.5 + 2**-21 * thresholds.max())
        self._update()

    @property
    def score(self) -> float:
        """The estimate for the present landmarks. Higher is better."""
        return -int(np.count_nonzero(self._bounds.lower < self._thresholds)) * self._unit

    def _update(self) -> None:
        super()._update()
        at_stake = self._bounds.lower_without_lower_slot < self._thresholds
        self._at_stake = np.flatnonzero(at_stake).astype(np.uint32)

    def _add_gains(self, away: np.ndarray, towards: np.ndarray, sums: np.ndarray) -> None:
        swap_gains.pruning_gains(
            away, towards, self._size, self._bounds, self._thresholds, self._at_stake, sums
        )


def _blocks(array: np.ndarray) -> list[np.ndarray]:
    return [array[start : start + WIDTH] for start in range(0, len(array), WIDTH)]
