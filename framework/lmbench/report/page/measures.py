"""Measures landmark sets on a sample of one graph's pairs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lmbench.base.console import Advance
from lmbench.base.threads import map_on_threads
from lmbench.engine.hierarchy.index import Hierarchy
from lmbench.engine.scoring.draws import repeated_pairs
from lmbench.engine.scoring.leaving_out import (
    own_bounds,
    pair_distances,
    points_of,
    with_exact_bounds,
)
from lmbench.engine.search.point_to_point import RouteSearch
from lmbench.graph.model import Graph
from lmbench.graph.trips import Trips
from lmbench.report.maps.contributions import (
    PAIRS,
    Contributions,
    contributions,
)
from lmbench.report.maps.roads import CONTINENT

_BANDS = 10
# With fewer pairs, a square's score could be off by more than ten points.
_SQUARES, _FEWEST_PAIRS = 200, 30
# Building a hierarchy costs as much as 100 to 400 searches, after which they are almost free.
_SEARCHES_WORTH_A_HIERARCHY = 400
_TRIPS_ON_A_CONTINENT = 100


def trip_starts(graph: Graph) -> int:
    """A trip's length takes a search from its start, so many trips share a start."""
    return 40 if graph.n < CONTINENT else 10


def _first_lengths(graph: Graph, pairs: np.ndarray) -> np.ndarray:
    if graph.n < CONTINENT:
        return Hierarchy(graph).distance_pairs(*pairs.T)
    search = RouteSearch(graph, bidirectional=True)
    return np.array(
        [search.route(*pair).distance for pair in pairs[:_TRIPS_ON_A_CONTINENT].tolist()]
    )


class Measures(NamedTuple):
    """A set's score `by_band` of trips and `by_pair`, and if either bound were exact."""

    contributions: Contributions
    by_band: list[float]
    by_pair: np.ndarray
    if_exact: tuple[float, float]


class Measurer:
    """The run's first pairs, and trips in ten equal bands from the shortest to the longest.

    `landmarks` is the number that will be measured in all. `advance` is told of each search.
    """

    def __init__(
        self, graph: Graph, pairs_seed: int, trips: Trips | None, landmarks: int, advance: Advance
    ):
        self._graph, self._advance, self._starts = graph, advance, trip_starts(graph)
        self.pairs = pairs = repeated_pairs(graph, PAIRS, pairs_seed, trips)
        is_large = landmarks > _SEARCHES_WORTH_A_HIERARCHY and not graph.directed
        self._targets = Hierarchy(graph).targets(pairs.ravel()) if is_large else None
        if trips is None:
            # Trip i runs from the first vertex of pair i mod `starts` to the second of pair i.
            ends = np.flatnonzero(pairs[np.arange(PAIRS) % self._starts, 0] != pairs[:, 1])
            lengths = self._table(pairs[: self._starts, 0].tolist())[ends % self._starts, ends, 1]
        else:  # A real trip keeps its own start.
            lengths = _first_lengths(graph, pairs)
            ends, self._starts = np.arange(len(lengths)), PAIRS
            advance(trip_starts(graph))
        order = np.argsort(lengths, kind="stable")
        self._trips, self._lengths = ends[order], lengths[order]
        medians = (np.median(band) for band in np.array_split(lengths[order], _BANDS))
        self.band_lengths = [float(f"{median:.3g}") for median in medians]

    def measure(self, landmarks: Sequence[int]) -> Measures:
        table, trips = self._table(landmarks), self._trips
        by_trip = table[:, trips]
        by_trip[..., ::2] = table[:, trips % self._starts, ::2]
        by_pair, (lower, upper) = points_of(*_best_bounds(table)), _best_bounds(by_trip)
        return Measures(
            contributions(table),
            [float(band.mean()) for band in np.array_split(points_of(lower, upper), _BANDS)],
            by_pair,
            with_exact_bounds(float(by_pair.mean()), lower, self._lengths, upper),
        )

    def _table(self, sources: Sequence[int]) -> np.ndarray:
        """The `pair_distances` of each source."""
        if self._targets is not None:
            table = self._targets.table(sources).reshape(len(sources), PAIRS, 2)
        else:
            rows = map_on_threads(
                lambda v: pair_distances(self._graph, v, self.pairs), sources, None
            )
            table = np.array(list(rows))
        self._advance(len(sources))
        return table


def _best_bounds(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    lowers, uppers = own_bounds(table)
    return lowers.max(axis=0), uppers.min(axis=0)


class Regions:
    """Squares of a map, with the pairs that start in each. Those with too few are left out."""

    def __init__(self, starts: np.ndarray, area: float):
        self.side = round((area / _SQUARES) ** 0.5)
        corners = (starts // self.side).astype(int) * self.side
        corners, self._of_pairs, self._counts = np.unique(
            corners, axis=0, return_inverse=True, return_counts=True
        )
        self._shown = self._counts >= _FEWEST_PAIRS
        self.corners = corners[self._shown]
        self.shares = self._counts[self._shown] / len(starts)

    def means(self, by_pair: np.ndarray) -> np.ndarray:
        return (np.bincount(self._of_pairs.ravel(), by_pair) / self._counts)[self._shown]
