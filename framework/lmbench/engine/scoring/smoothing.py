"""Guesses the demand from which some trips came, so that a search cannot fit itself to those few.

The guess is a mixture. Each part takes a known trip and moves its ends inside regions of one
size, and the parts get the shares that best predict each trip from all the others (deleted
interpolation: Jelinek and Mercer 1980). A region is a stretch of the hierarchy's tour.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lmbench.engine.hierarchy.index import Hierarchy, places_of, tour_of
from lmbench.graph.trips import Trips

# The guess blurs what is sharp in the demand, so the trips themselves get a part of the weight:
# half, if so many follow a pattern. With plenty of different ones, no guess is needed.
_CREDIBLE, _PLENTY = 500, 20_000
_PROBES, _ROUNDS = 2048, 40
# The mixture has many shares to fit, so it wins this much log-likelihood on uniform trips by luck.
_LUCK = 4


class _Part(NamedTuple):
    """Each end moves to any vertex of its region, or else to where some known trip ends there.
    A trip that `roams` keeps only its scale: it lies in any one region.
    """

    regions: int
    to_known: tuple[bool, bool] = (False, False)
    roams: bool = False


def smooth_trips(
    hierarchy: Hierarchy, trips: Trips | None, rng: np.random.Generator, count: int = 65_536
) -> Trips | None:
    """`trips`, and `count` made-up ones like them, for landmarks that must serve other trips.

    The fewer the trips are, the more weight goes to the made-up ones. It gives None, which stands
    for uniform pairs, if they show no pattern. Trips that are `complete` are left as they are.
    """
    if trips is None or trips.complete or len(trips) > _PLENTY:
        return trips
    trips.check_graph(hierarchy.graph)
    model = _Model(hierarchy, trips)
    probes = np.arange(len(trips)) if len(trips) <= _PROBES else trips.rows_at(rng.random(_PROBES))
    votes = trips.counts[probes] if len(trips) <= _PROBES else np.ones(_PROBES)
    parts, columns = zip(*model.chances(probes), strict=True)
    repeats = (trips.counts[probes] - 1) / max(trips.count - 1, 1)
    chances = np.column_stack([*columns, repeats])
    shares = np.full(chances.shape[1], 1 / chances.shape[1])
    for _ in range(_ROUNDS):  # Expectation-maximisation.
        shares *= (votes / (chances @ shares)) @ chances / votes.sum()
    odds = chances @ shares / chances[:, 0]
    if votes @ np.log(odds) < _LUCK:
        return None
    counts = rng.multinomial(count, shares / shares.sum())
    made = [model.made_up(part, n, rng) for part, n in zip(parts, counts[:-1], strict=True) if n]
    sources, targets = np.hstack([[trips.sources, trips.targets], *made])
    patterned = trips.count * np.average((1 - 1 / odds).clip(min=0), weights=votes)
    own = trips.weights * (counts[-1] + count * patterned / _CREDIBLE) / trips.weights.sum()
    return Trips(sources, targets, np.r_[own, np.ones(len(sources) - len(own))])


class _Model:
    def __init__(self, hierarchy: Hierarchy, trips: Trips):
        self._trips, self._tour = trips, tour_of(hierarchy)
        self._ends = np.array([trips.sources, trips.targets])
        self._places = places_of(hierarchy)[self._ends].astype(np.int64)
        self._counts = trips.counts.astype(float)
        self._known = _Tally(self._places.ravel(), np.tile(self._counts, 2))

    def chances(self, probes: np.ndarray) -> Iterator[tuple[_Part, np.ndarray]]:
        """Each part, with its chance of making each of these rows if one trip of it were unknown.

        The first part is that of uniform pairs.
        """
        size, others = len(self._tour), max(self._trips.count - 1, 1)
        ends = self._ends[:, probes]
        visits = np.bincount(self._ends.ravel(), np.tile(self._counts, 2))[ends] - 1
        for regions in (4**level for level in range((size.bit_length() + 1) // 2)):
            region = self._places * regions // size
            keys = region[0] * regions + region[1]
            alike = _Tally(keys, self._counts).between(keys[probes], keys[probes] + 1) - 1
            chance = alike / others if regions > 1 else np.ones(len(probes))
            low, high = self._limits(region[:, probes], regions)
            is_within = low[0] == low[1]
            known = visits / (self._known.between(low, high) - 1 - is_within).clip(min=1)
            for to_known in itertools.product((False, True), repeat=2):
                moves = np.where(np.array(to_known)[:, None], known, 1 / (high - low))
                yield _Part(regions, (to_known[0], to_known[1])), chance * moves[0] * moves[1]
            if regions > 1:
                yield _Part(regions, roams=True), is_within / size / (high - low)[1]

    def made_up(self, part: _Part, count: int, rng: np.random.Generator) -> np.ndarray:
        """A row of sources and one of targets."""
        size = len(self._tour)
        if part.roams:
            places = np.tile(rng.integers(size, size=count), (2, 1))
        else:
            places = self._places[:, self._trips.rows_at(np.sort(rng.random(count)))]
        limits = self._limits(places * part.regions // size, part.regions)
        return np.array(
            [
                self._ends.ravel()[self._known.drawn_between(low, high, rng)]
                if to_known
                else self._tour[rng.integers(low, high)]
                for to_known, low, high in zip(part.to_known, *limits, strict=True)
            ]
        )

    def _limits(self, region: np.ndarray, regions: int) -> tuple[np.ndarray, np.ndarray]:
        """The first place of each region, and that of the next."""
        size = len(self._tour)
        return -(-region * size // regions), -(-(region + 1) * size // regions)


class _Tally:
    """Counts, ordered by their keys."""

    def __init__(self, keys: np.ndarray, counts: np.ndarray):
        self._order = np.argsort(keys)
        self._keys, self._before = keys[self._order], np.r_[0, np.cumsum(counts[self._order])]

    def between(self, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """The sum of the counts with keys from `low` to below `high`."""
        return self._below(high) - self._below(low)

    def drawn_between(
        self, low: np.ndarray, high: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        """The index of one such key for each range, drawn by its count."""
        drawn = rng.uniform(self._below(low), self._below(high))
        return self._order.take(np.searchsorted(self._before, drawn, "right") - 1, mode="clip")

    def _below(self, keys: np.ndarray) -> np.ndarray:
        return self._before[np.searchsorted(self._keys, keys)]
