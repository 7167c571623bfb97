"""Prices every vertex for batch after batch of pairs, and learns how to keep the bill low."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lmbench.base.threads import Workspaces, map_on_threads
from lmbench.engine.ceiling import tariffs
from lmbench.engine.ceiling.itinerary import Itinerary
from lmbench.engine.hierarchy.index import Hierarchy
from lmbench.engine.hierarchy.sweep import Targets, lane_table
from lmbench.engine.lanes import WIDTH, new_table
from lmbench.engine.search.one_to_all import distance_type

# A landmark's worth of mass is drawn as this many vertices, unless that makes too many in all.
_DRAWS_PER_LANDMARK, _MOST_DRAWS, _FEWEST_PER_LANDMARK = 64, 8192, 4
# How hard the mass follows the prices. Much harder, and it follows their noise.
_EAGERNESS = 1.1


@dataclass
class Bill:
    """The sums of the bases, and of each vertex's prices, over some number of `pairs`."""

    prices: np.ndarray
    bases: float = 0.0
    pairs: int = 0

    def add(self, other: "Bill") -> None:
        self.prices += other.prices
        self.bases += other.bases
        self.pairs += other.pairs

    def bound(self, k: int) -> float:
        """No k landmarks have a higher mean score on these pairs."""
        return (self.bases + float(np.partition(self.prices, -k)[-k:].sum())) / self.pairs


class _Batch(NamedTuple):
    """The stops whose distances are found before the tariffs are fitted. `rows` has each stop's
    place among them or -1, and `drawn` has the places of those that stand for the mass.
    """

    targets: list[Targets]
    rows: np.ndarray
    drawn: np.ndarray


class Pricer:
    """Spreads k landmarks' worth of mass over the vertices, and fits each pair's tariff to it.

    A vertex that has been dear so far gets more mass, which makes it cheaper from then on. So the
    dearest k, which the bound pays for, stay level. A bad mass makes a bound loose, never wrong.
    """

    def __init__(self, hierarchy: Hierarchy, k: int, rng: np.random.Generator, threads: int):
        self._k, self._rng = k, rng
        self._sides = [hierarchy, hierarchy.reverse] if hierarchy.graph.directed else [hierarchy]
        self._n, self._threads = hierarchy.graph.n, threads
        self._itinerary, self._dtype = Itinerary(hierarchy), distance_type(hierarchy.graph)
        self._draws = max(_FEWEST_PER_LANDMARK, min(_DRAWS_PER_LANDMARK, _MOST_DRAWS // k))
        self._history = self.new_bill()
        rows, count = int(self._itinerary.row_count), 2 * len(self._sides)
        self._tables = Workspaces(lambda: [new_table(rows, self._dtype) for _ in range(count)])

    def new_bill(self) -> Bill:
        return Bill(np.zeros(self._n))

    @property
    def batch_size(self) -> int:
        """How many pairs to price next. The mass changes less and less, so batches may grow."""
        return WIDTH * self._threads * (1 + int(self._history.pairs**0.5 / (16 * self._threads)))

    def price(self, pairs: np.ndarray, weights: np.ndarray | None = None) -> Bill:
        """The bill for `pairs`, which has a row (v, w) for each. Their `weights` scale their
        tariffs, and must average 1 over a bill that gives a bound.
        """
        batch, bill = self._prepare(pairs), self.new_bill()
        shares = np.array_split(np.arange(0, len(pairs), WIDTH), self._threads)

        def price_share(starts: np.ndarray) -> Bill:
            part = self.new_bill()
            for start in starts:
                block = slice(start, start + WIDTH)
                self._price_block(
                    pairs[block], None if weights is None else weights[block], batch, part
                )
            return part

        for part in map_on_threads(price_share, shares, self._threads):
            bill.add(part)
        self._history.add(bill)
        return bill

    def _prepare(self, pairs: np.ndarray) -> _Batch:
        drawn, itinerary = self._draw_from_mass(), self._itinerary
        stops = np.union1d(drawn, itinerary.out_of_reach(pairs.ravel()))
        rows = np.full(self._n, -1, np.int32)
        rows[stops] = np.arange(len(stops))
        targets = [side.targets(itinerary.vertices[stops]) for side in self._sides]
        return _Batch(targets, rows, rows[drawn].view(np.uint32))

    def _draw_from_mass(self) -> np.ndarray:
        """Stops at even steps through the mass, so that each stands for the same amount."""
        prices, highest = self._history.prices, self._history.prices.max()
        sharpness = (
            _EAGERNESS * (self._history.pairs / self._k) ** 0.5 / highest if highest else 0.0
        )
        # Far below that, float32 turns denormal and slow.
        logarithms = np.maximum((sharpness * (prices - highest)).astype(np.float32), -60)
        mass = np.cumsum(np.exp(logarithms), dtype=np.float64)
        count = self._k * self._draws
        steps = (np.arange(count) + self._rng.random()) * (mass[-1] / count)
        return np.minimum(np.searchsorted(mass, steps), self._n - 1)

    def _price_block(
        self, pairs: np.ndarray, weights: np.ndarray | None, batch: _Batch, bill: Bill
    ) -> None:
        starts, ends = np.ascontiguousarray(np.resize(pairs, (WIDTH, 2)).T)
        tables = [
            lane_table(side, v, self._dtype) for side in batch.targets for v in (starts, ends)
        ]
        distances = tables[0][batch.rows[self._itinerary.stops_of(ends)], np.arange(WIDTH)]
        given = tariffs.Sweeps._make([*tables[:2], *tables[-2:], distances])
        slacks = np.empty((2, len(batch.drawn), WIDTH), np.float32)
        tariffs.find_slacks(given, batch.drawn, *slacks)
        by_pair = np.ascontiguousarray(slacks.transpose(0, 2, 1))
        by_pair.partition(self._draws - 1)
        least = np.sort(by_pair[..., : self._draws]).astype(np.float64)
        fitted, far = tariffs.new_tariffs(), int(np.iinfo(self._dtype).max) // 2
        tariffs.fit_tariffs(distances[: len(pairs)].astype(np.float64), *least, fitted)
        for terms in () if weights is None else fitted:
            terms[..., : len(pairs)] *= weights
        with self._tables as spare:
            work = tariffs.Sweeps._make([*spare[:2], *spare[-2:], distances])
            stops = self._itinerary.stops
            tariffs.add_prices(stops, given, batch.rows, work, far, fitted, bill.prices)
        bill.bases += float(fitted.bases.sum())
        bill.pairs += len(pairs)
