"""Prices every vertex for batch after batch of pairs, and learns how to keep the bill low."""

import itertools
from dataclasses import dataclass

import numpy as np
import psutil

from lmbench.base.threads import Workspaces, map_on_threads
from lmbench.engine import lanes
from lmbench.engine.ceiling import tariffs
from lmbench.engine.hierarchy.index import Hierarchy, all_targets_of, upward_of
from lmbench.engine.hierarchy.sweep import sweep_into
from lmbench.engine.lanes import WIDTH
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


class Pricer:
    """Spreads k landmarks' worth of mass over the vertices, and fits each pair's tariff to it.

    A vertex that has been dear so far gets more mass, which makes it cheaper from then on. So the
    dearest k, which the bound pays for, stay level. A bad mass makes a bound loose, never wrong.
    """

    def __init__(self, hierarchy: Hierarchy, k: int, rng: np.random.Generator, threads: int):
        self._k, self._rng = k, rng
        sides = [hierarchy, hierarchy.reverse] if hierarchy.graph.directed else [hierarchy]
        self._sides = [all_targets_of(side) for side in sides]
        self._n, self._ranks = hierarchy.graph.n, upward_of(hierarchy).ranks
        self._draws = max(_FEWEST_PER_LANDMARK, min(_DRAWS_PER_LANDMARK, _MOST_DRAWS // k))
        self._history = self.new_bill()
        dtype, count = distance_type(hierarchy.graph), 2 * len(sides)
        self._tables = Workspaces(lambda: [lanes.new_table(self._n, dtype) for _ in range(count)])
        bytes_each = self._n * (count * WIDTH * np.dtype(dtype).itemsize + 32)
        self._threads = max(1, min(threads, psutil.virtual_memory().available // 2 // bytes_each))

    def new_bill(self) -> Bill:
        return Bill(np.zeros(self._n))

    @property
    def batch_size(self) -> int:
        """How many pairs to price next. The mass changes less and less, so batches may grow."""
        return WIDTH * self._threads * (1 + int(self._history.pairs**0.5 / (32 * self._threads)))

    def price(self, pairs: np.ndarray) -> Bill:
        """The bill for `pairs`, which has a row (v, w) for each."""
        drawn, bill = self._draw_from_mass(), self.new_bill()
        shares = np.array_split(np.arange(0, len(pairs), WIDTH), self._threads)

        def price_share(starts: np.ndarray) -> Bill:
            part = self.new_bill()
            for start in starts:
                self._price_block(pairs[start : start + WIDTH], drawn, part)
            return part

        for part in map_on_threads(price_share, shares, self._threads):
            bill.add(part)
        self._history.add(bill)
        return bill

    def _draw_from_mass(self) -> np.ndarray:
        """Rows at even steps through the mass, so that each stands for the same amount."""
        prices, highest = self._history.prices, self._history.prices.max()
        sharpness = (
            _EAGERNESS * (self._history.pairs / self._k) ** 0.5 / highest if highest else 0.0
        )
        # Far below that, float32 turns denormal and slow.
        logarithms = np.maximum((sharpness * (prices - highest)).astype(np.float32), -60)
        mass = np.cumsum(np.exp(logarithms), dtype=np.float64)
        count = self._k * self._draws
        steps = (np.arange(count) + self._rng.random()) * (mass[-1] / count)
        return np.minimum(np.searchsorted(mass, steps), self._n - 1).astype(np.uint32)

    def _price_block(self, pairs: np.ndarray, drawn: np.ndarray, bill: Bill) -> None:
        starts, ends = np.resize(pairs, (WIDTH, 2)).T
        with self._tables as tables:
            sweeps_wanted = itertools.product(self._sides, (starts, ends))
            for (side, sources), table in zip(sweeps_wanted, tables, strict=True):
                sweep_into(side, sources, table)
            distances = tables[0][self._ranks[ends], np.arange(WIDTH)]
            sweeps = tariffs.Sweeps._make([*tables[:2], *tables[-2:], distances])
            slacks = np.empty((2, len(drawn), WIDTH), np.float32)
            tariffs.find_slacks(sweeps, drawn, *slacks)
            by_pair = np.ascontiguousarray(slacks.transpose(0, 2, 1))
            by_pair.partition(self._draws - 1)
            least = np.sort(by_pair[..., : self._draws]).astype(np.float64)
            fitted = tariffs.new_tariffs()
            tariffs.fit_tariffs(distances[: len(pairs)].astype(np.float64), *least, fitted)
            tariffs.add_prices(sweeps, fitted, bill.prices)
        bill.bases += float(fitted.bases.sum())
        bill.pairs += len(pairs)
