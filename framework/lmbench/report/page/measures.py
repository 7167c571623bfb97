"""Measures landmark sets on a sample of one graph's pairs."""

from collections.abc import Sequence

import numpy as np

from lmbench.base.console import Advance
from lmbench.base.threads import map_on_threads
from lmbench.engine.hierarchy.index import Hierarchy
from lmbench.engine.scoring.draws import repeated_pairs
from lmbench.engine.search.point_to_point import RouteSearch
from lmbench.graph.model import Graph
from lmbench.graph.trips import Trips
from lmbench.report.maps.contributions import (
    PAIRS,
    Contributions,
    contributions,
    pair_distances,
    pair_points,
)
from lmbench.report.maps.roads import CONTINENT

_BANDS = 10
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


class Measurer:
    """The run's first pairs, and trips in ten equal bands from the shortest to the longest.

    `landmarks` is the number that will be measured in all. `advance` is told of each search.
    """

    def __init__(
        self, graph: Graph, pairs_seed: int, trips: Trips | None, landmarks: int, advance: Advance
    ):
        self._graph, self._advance, self._starts = graph, advance, trip_starts(graph)
        self._pairs = pairs = repeated_pairs(graph, PAIRS, pairs_seed, trips)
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
        self._trips = ends[order]
        medians = (np.median(band) for band in np.array_split(lengths[order], _BANDS))
        self.band_lengths = [float(f"{median:.3g}") for median in medians]

    def measure(self, landmarks: Sequence[int]) -> tuple[Contributions, list[float]]:
        """What each landmark contributes, and the set's score on each band of trips."""
        table, trips = self._table(landmarks), self._trips
        by_trip = table[:, trips]
        by_trip[..., ::2] = table[:, trips % self._starts, ::2]
        points = pair_points(by_trip)
        return contributions(table), [float(b.mean()) for b in np.array_split(points, _BANDS)]

    def _table(self, sources: Sequence[int]) -> np.ndarray:
        """The `pair_distances` of each source."""
        if self._targets is not None:
            table = self._targets.table(sources).reshape(len(sources), PAIRS, 2)
        else:
            rows = map_on_threads(
                lambda v: pair_distances(self._graph, v, self._pairs), sources, None
            )
            table = np.array(list(rows))
        self._advance(len(sources))
        return table
