"""Lowers the ceiling step by step: on a sample of pairs, and on all of them where they fit."""

import itertools
import math
import time
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lmbench.engine.ceiling import pairs as pair_sets
from lmbench.engine.ceiling.pricing import Bill, Pricer
from lmbench.engine.hierarchy.index import Hierarchy
from lmbench.graph.model import Graph
from lmbench.graph.trips import Trips

# The margin is then 0.06 points, and more pairs would gain little.
_MOST_SAMPLED = 4_000_000
_BUILD_SHARE, _LEARNING_SHARE = 0.6, 0.07
# Passes over all pairs end once twice as many of them gain less than this many points.
_LEAST_GAIN, _FEWEST_PRICED = 0.03, 20_000


class Limit(NamedTuple):
    """With this `confidence`, no k landmarks exceed `score`. It rests on so many `pairs`."""

    score: float = 100.0
    confidence: float = 1.0
    pairs: int = 0


def limits(
    graph: Graph,
    k: int,
    seed: int,
    threads: int,
    deadline: float,
    most_pairs: int | None,
    trips: Trips | None = None,
) -> Iterator[Limit]:
    """The best limit so far, after each batch of pairs. The caller may stop whenever it likes."""
    seconds = _BUILD_SHARE * (deadline - time.perf_counter())
    hierarchy = Hierarchy(graph, threads=threads, time_limit=seconds)
    # Not the stream of the scores or of a generator, so the sample owes nothing to either.
    mass_rng, pair_rng = np.random.default_rng([seed, k]).spawn(2)
    work = _Work(graph, trips, k, Pricer(hierarchy, k, mass_rng, threads), pair_rng, deadline)
    total, wanted = pair_sets.pair_count(graph, trips), most_pairs or _MOST_SAMPLED
    yield from work.learn(math.ceil(_LEARNING_SHARE * min(wanted, 4 * total)))
    affordable = work.affordable_pairs()
    if total > min(affordable / 1.3, most_pairs or math.inf, pair_sets.MOST_LISTED):
        yield from work.sample(int(min(affordable, wanted)))
        return
    if total > _FEWEST_PRICED:  # A pass shows nothing until its end, so have something to stop at.
        yield from work.sample(total // 16)
    yield from work.exhaust(most_pairs or math.inf)


class _Work:
    def __init__(
        self,
        graph: Graph,
        trips: Trips | None,
        k: int,
        pricer: Pricer,
        rng: np.random.Generator,
        deadline: float,
    ):
        self._graph, self._trips, self._k, self._pricer = graph, trips, k, pricer
        self._rng, self._deadline = rng, deadline
        self._seconds_a_pair: deque[float] = deque(maxlen=15)
        self._limit = Limit()

    def affordable_pairs(self) -> float:
        left = self._deadline - time.perf_counter()
        if left <= 0 or not self._seconds_a_pair:
            return math.inf if left > 0 else 0
        return left / max(float(np.median(self._seconds_a_pair)), 1e-9)

    def learn(self, count: int) -> Iterator[Limit]:
        """The first tariffs are fitted to a poor mass, so their bills are thrown away."""
        now = time.perf_counter()
        until = now + _LEARNING_SHARE * (self._deadline - now)
        for _ in self._sampled_bills(count):
            yield self._limit
            if time.perf_counter() > until:
                return

    def sample(self, planned: int) -> Iterator[Limit]:
        """The margin holds for every number of pairs at once, so the lowest sum may be kept."""
        bill = self._pricer.new_bill()
        for batch in self._sampled_bills(planned):
            bill.add(batch)
            score = bill.bound(self._k) + pair_sets.sampling_margin(bill.pairs, planned)
            if score < self._limit.score:
                self._limit = Limit(score, pair_sets.CONFIDENCE, bill.pairs)
            yield self._limit

    def exhaust(self, most_priced: float) -> Iterator[Limit]:
        """A whole pass gives a certain limit, and so does the mean of several whole passes."""
        if (trips := self._trips) is None:
            pairs, weights = pair_sets.all_pairs(self._graph), None
        else:
            pairs = np.column_stack([trips.sources, trips.targets])
            weights = trips.weights / trips.weights.mean()
        lowest, priced = 100.0, 0
        for doubling in itertools.count():
            before, passes = lowest, self._pricer.new_bill()
            for _ in range(2**doubling):
                if priced + len(pairs) > most_priced:
                    return
                bill, order = self._pricer.new_bill(), self._rng.permutation(len(pairs))
                while bill.pairs < len(pairs):
                    batch = order[bill.pairs : bill.pairs + self._pricer.batch_size]
                    if len(batch) > self.affordable_pairs():
                        return
                    bill.add(self._price(pairs[batch], None if weights is None else weights[batch]))
                    yield self._limit
                passes.add(bill)
                priced += len(pairs)
                lowest = min(lowest, bill.bound(self._k), passes.bound(self._k))
                self._limit = Limit(lowest, 1.0, len(pairs))
                yield self._limit
                if self.affordable_pairs() < len(pairs):
                    return
            if priced >= _FEWEST_PRICED and before - lowest < _LEAST_GAIN:
                return

    def _sampled_bills(self, count: int) -> Iterator[Bill]:
        while (size := min(count, self._pricer.batch_size)) and size <= self.affordable_pairs():
            if self._trips is None:
                yield self._price(pair_sets.independent_pairs(self._graph.n, size, self._rng))
            else:
                yield self._price(self._trips.pairs(size, self._rng))
            count -= size

    def _price(self, pairs: np.ndarray, weights: np.ndarray | None = None) -> Bill:
        started = time.perf_counter()
        bill = self._pricer.price(pairs, weights)
        self._seconds_a_pair.append((time.perf_counter() - started) / len(pairs))
        return bill
