"""`SampledPairs` for two aims that rest on the lower bound alone."""

import weakref

import numpy as np

from lmbench.engine.hierarchy.index import Hierarchy, places_of, tour_of
from lmbench.engine.hierarchy.sweep import lane_table
from lmbench.engine.lanes import WIDTH
from lmbench.engine.scoring import layouts, swap_gains
from lmbench.engine.scoring.layouts import Layout
from lmbench.engine.scoring.sampled import SampledPairs, blocks_of
from lmbench.graph.trips import Trips

# The lengths of the trips that any sample has had, by hierarchy. The others are -1.
_lengths: weakref.WeakKeyDictionary[Hierarchy, weakref.WeakKeyDictionary[Trips, np.ndarray]]
_lengths = weakref.WeakKeyDictionary()


class SampledLowerBounds(SampledPairs):
    """`SampledPairs` for the `lower` scorer: `score` is the mean of L / distance, in percent."""

    _STARTS_A_TABLE = 2 * WIDTH

    def _lay_out(
        self, rng: np.random.Generator, vertices: int, partners: int, trips: Trips | None
    ) -> Layout:
        if trips is None:
            layout = layouts.uniform_layout(self._hierarchy, rng, vertices, partners)
            lengths = self._uniform_lengths(layout, partners)
        else:
            rows, weights = layouts.trip_rows(trips, rng, vertices, partners)
            layout = layouts.listed_layout(trips.sources[rows], trips.targets[rows], weights)
            lengths = np.resize(self._trip_lengths(trips, rows), layout.size)
        pairs = layout.pairs
        # A pair without length has full points, whatever the landmarks.
        self._certain = 100 * float(pairs.weights[lengths == 0].sum())
        rates = np.where(lengths > 0, 100 * pairs.weights / lengths.clip(min=1), 0)
        self._rated = pairs._replace(weights=rates.astype(np.float32))
        return layout

    def _uniform_lengths(self, layout: Layout, partners: int) -> np.ndarray:
        lengths, steps = np.empty((partners, layout.size)), np.arange(partners)[:, None]
        for first in range(0, layout.size, self._STARTS_A_TABLE):
            last = min(first + self._STARTS_A_TABLE, layout.size)
            starts, ends = layout.vertices[first:last], layout.vertices[first + 1 : last + partners]
            rows = np.arange(last - first)
            lengths[:, first:last] = self._hierarchy.table(starts, ends)[rows, rows + steps]
        return lengths.ravel()

    def _trip_lengths(self, trips: Trips, rows: np.ndarray) -> np.ndarray:
        known = _lengths.setdefault(self._hierarchy, weakref.WeakKeyDictionary())
        if trips not in known:
            known[trips] = np.full(len(trips), -1, np.float32)
        new = rows[known[trips][rows] < 0]
        known[trips][new] = self._hierarchy.distance_pairs(
            trips.sources[new], trips.targets[new], threads=self._threads
        )
        return known[trips][rows]

    @property
    def score(self) -> float:
        """The estimate for the present landmarks. Higher is better."""
        points = (self._bounds.lower * self._rated.weights).sum(dtype=np.float64)
        return (float(points) + self._certain) * self._unit

    def _add_gains(self, away: np.ndarray, towards: np.ndarray, sums: np.ndarray) -> None:
        swap_gains.lower_gains(away, towards, self._rated, self._bounds, sums)


class SampledSearches(SampledPairs):
    """`SampledPairs` for search effort: `score` is minus the mean number of vertices ALT settles.

    A search from s to t settles v when d(s,v) + L(v,t) <= d(s,t). So each sampled pair (v, t) gets
    a random s, or that of its trip, and counts as pruned when its lower bound exceeds
    d(s,t) - d(s,v).
    """

    _SOURCES = 256
    # With trips, each costs a sixteenth of a sweep to all the sample's vertices.
    _MOST_TRIPS, _MOST_VERTICES = 4096, 4096

    def _lay_out(
        self, rng: np.random.Generator, vertices: int, partners: int, trips: Trips | None
    ) -> Layout:
        if trips is None:
            layout, thresholds = self._for_uniform_pairs(rng, vertices, partners)
        else:
            layout, thresholds = self._for_trips(rng, vertices, partners, trips)
        # A landmark behind s ties whole subtrees with d(s,t), and ALT settles nearly all of those.
        self._thresholds = thresholds + (0.5 + 2**-21 * thresholds.max())
        return layout

    def _for_uniform_pairs(
        self, rng: np.random.Generator, vertices: int, partners: int
    ) -> tuple[Layout, np.ndarray]:
        hierarchy = self._hierarchy
        layout = layouts.uniform_layout(hierarchy, rng, vertices, partners)
        targets = self._targets_of(layout)[0]
        # Across a core each source costs a search, so few can be afforded.
        sources = hierarchy.sample(WIDTH if hierarchy.core_size else self._SOURCES, rng)
        thresholds = np.empty((partners, layout.size), np.float32)
        shares = np.array_split(np.arange(layout.size), len(sources) // WIDTH)
        steps = np.arange(1, partners + 1)[:, None]
        for block, ends in zip(blocks_of(sources), shares, strict=True):
            table = lane_table(targets, block)
            lane = rng.integers(WIDTH, size=(partners, len(ends)))
            thresholds[:, ends] = table[ends + steps, lane] - table[ends, lane]
        self._scale = hierarchy.graph.n
        if not hierarchy.graph.directed:
            # The lower bound is symmetric, so whichever end is farther from s can be t.
            np.abs(thresholds, out=thresholds)
            self._scale /= 2
        return layout, thresholds.ravel()

    def _for_trips(
        self, rng: np.random.Generator, vertices: int, partners: int, trips: Trips
    ) -> tuple[Layout, np.ndarray]:
        """Only a vertex that is no farther from s than t is can be settled, so only those count."""
        hierarchy = self._hierarchy
        most = WIDTH if hierarchy.core_size else min(-(-vertices // 2), self._MOST_TRIPS)
        rows, weights = trips.sampled_rows(rng, most)
        sources, ends = trips.sources[rows], trips.targets[rows]
        spots, areas = self._around(np.r_[sources, ends], min(vertices, self._MOST_VERTICES), rng)
        targets, found = hierarchy.targets(np.r_[spots, ends]), []
        for block in blocks_of(np.arange(len(rows))):
            table = lane_table(targets, sources[block])[:, : len(block)]
            lengths = table[len(spots) + block, np.arange(len(block))]
            inside = np.flatnonzero(table[: len(spots)] <= lengths)
            wanted = min(len(inside), -(-vertices * partners * len(block) // len(rows)))
            kept = inside[
                ((np.arange(wanted) + rng.random(wanted)) * len(inside) / wanted).astype(int)
            ]
            spot, lane = np.divmod(kept, len(block))
            shares = areas[spot] * weights[block[lane]] * len(inside) / max(wanted, 1)
            found.append(
                (spots[spot], ends[block[lane]], shares, lengths[lane] - table[spot, lane])
            )
        # A search always settles its target, which also keeps the sample from being empty.
        found.append((ends[:1], ends[:1], np.array([weights.sum()]), np.zeros(1, np.float32)))
        starts, ends, shares, thresholds = map(np.concatenate, zip(*found, strict=True))
        self._scale = shares.sum() / weights.sum()
        layout = layouts.listed_layout(starts, ends, shares)
        return layout, np.resize(thresholds, layout.size)

    def _around(
        self, ends: np.ndarray, count: int, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Vertices, of which most lie where `ends` do, and how many each of them stands for."""
        tour = tour_of(self._hierarchy)
        regions = max(1, min(count // 8, len(tour)))
        limits = np.arange(regions + 1) * len(tour) // regions
        busy = np.histogram(places_of(self._hierarchy)[ends], limits)[0]
        sizes = np.diff(limits)
        draws = np.minimum(np.ceil(count * (0.7 * busy / len(ends) + 0.3 / regions)), sizes)
        region = np.repeat(np.arange(regions), draws.astype(int))
        turn = np.arange(len(region)) - (np.cumsum(draws) - draws)[region] + rng.random(len(region))
        steps = (sizes / draws)[region]
        spots = tour.take((limits[region] + turn * steps).astype(int), mode="clip")
        return spots, steps * self._hierarchy.graph.n / len(tour)

    @property
    def score(self) -> float:
        """The estimate for the present landmarks. Higher is better."""
        settled = self._layout.pairs.weights[self._bounds.lower < self._thresholds]
        return -float(settled.sum(dtype=np.float64)) * self._unit

    def _update(self) -> None:
        super()._update()
        at_stake = self._bounds.lower_without_lower_slot < self._thresholds
        self._at_stake = np.flatnonzero(at_stake).astype(np.uint32)

    def _add_gains(self, away: np.ndarray, towards: np.ndarray, sums: np.ndarray) -> None:
        swap_gains.pruning_gains(
            away, towards, self._layout.pairs, self._bounds, self._thresholds, self._at_stake, sums
        )
