"""Landmark bounds on distances, and the MIDAS score of a landmark set."""

import math
import weakref
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from lmbench.base.blocks import BLOCKS
from lmbench.base.console import progress
from lmbench.base.errors import LmbenchError
from lmbench.base.jit import lean_kernel
from lmbench.base.threads import map_on_threads
from lmbench.engine.arcs import UNREACHED, checked_vertices
from lmbench.engine.scoring.draws import Draw, draw_of
from lmbench.engine.scoring.pair_bounds import LONG_WORK, PairBounds
from lmbench.engine.search.one_to_all import distances
from lmbench.graph.model import Graph
from lmbench.graph.trips import Trips

# Each graph's latest pairs, after the seed and trips that they came from and the count asked for.
_latest_draw: weakref.WeakKeyDictionary[Graph, tuple[object, int, PairBounds]]
_latest_draw = weakref.WeakKeyDictionary()


class Score(NamedTuple):
    """Means over `pairs` pairs: of 101^(L/U) - 1, of L/U, and of U - L in the file's units."""

    score: float
    ratio: float
    gap: float
    standard_error: float
    pairs: int


def score(
    graph: Graph,
    landmarks: Iterable[int],
    *,
    pairs: int = 1_000_000,
    seed: int = 1,
    threads: int | None = None,
    trips: Trips | None = None,
) -> Score:
    """Score `landmarks` from 0 to 100, as the MIDAS 2010 summer school did.

    With `trips` the score is on all of those, or on a sample if they join more than `pairs` pairs.

    >>> import lmbench
    >>> road = lmbench.Graph.from_edges([0, 1], [1, 2], [5, 6])
    >>> lmbench.score(road, [0, 1], pairs=100).score
    100.0
    """
    draw = draw_of(graph, pairs, seed, trips)
    found = bounds(graph, landmarks, draw.pairs, threads=threads)
    return (_means(graph, *found) if trips is None else _weighted_means(graph, draw, *found))[0]


def score_in_blocks(
    graph: Graph,
    landmarks: Iterable[int],
    *,
    pairs: int = 1_000_000,
    seed: int = 1,
    threads: int | None = None,
    trips: Trips | None = None,
) -> tuple[Score, list[float]]:
    """`score`, and the score on each of 40 blocks of its pairs, if there are that many pairs.

    It is meant for scoring many sets in a row, so it keeps its pairs and its latest searches for
    as long as the graph lives. That takes up to 512 MB.
    """
    origin, most, drawn = _latest_draw.get(graph, (None, 0, None))
    if drawn is None or origin != (seed, trips) or not 0 < pairs <= most:
        drawn = PairBounds(graph.n, draw_of(graph, pairs, seed, trips).pairs)
        _latest_draw[graph] = (seed, trips), pairs, drawn
    found = drawn.bounds(graph, _distinct(graph, landmarks), min(pairs, len(drawn.pairs)), threads)
    if trips is None:
        return _means(graph, *found)
    return _weighted_means(graph, draw_of(graph, pairs, seed, trips), *found)


def _weighted_means(
    graph: Graph, draw: Draw, lower: np.ndarray, upper: np.ndarray
) -> tuple[Score, list[float]]:
    ratios, gap = bound_ratios(lower, upper), draw.mean(upper - lower) / 10**graph.decimals
    found = draw.summary(ratio_points(ratios))
    result = Score(found["score"], draw.mean(ratios), gap, found["standard_error"], len(ratios))
    return result, found.get("blocks", [])


def _means(graph: Graph, lower: np.ndarray, upper: np.ndarray) -> tuple[Score, list[float]]:
    pairs = len(lower)
    count = BLOCKS if pairs >= BLOCKS else 1
    means, sizes, squares = np.empty((count, 3)), np.empty(count), 0.0
    # A block stays in the processor's cache, which all the pairs at once would not.
    for block, ends in enumerate(
        zip(*(np.array_split(b, count) for b in (lower, upper)), strict=True)
    ):
        ratios = bound_ratios(*ends)
        points = ratio_points(ratios)
        means[block] = mean = points.mean(), ratios.mean(), (ends[1] - ends[0]).mean()
        sizes[block], squares = len(points), squares + np.square(points - mean[0]).sum()
    mean_points, ratio, gap = np.average(means, axis=0, weights=sizes).tolist()
    variance = (squares + sizes @ (means[:, 0] - mean_points) ** 2) / pairs
    error = math.sqrt(variance / max(pairs - 1, 1))
    result = Score(mean_points, ratio, gap / 10**graph.decimals, error, pairs)
    return result, means[:, 0].tolist() if count == BLOCKS else []


def bound_ratios(lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    """L/U, which is 1 where both are 0."""
    return np.divide(lower, upper, out=np.ones(lower.shape), where=upper > 0)


def ratio_points(ratios: np.ndarray) -> np.ndarray:
    return 101.0**ratios - 1.0


def bounds(
    graph: Graph, landmarks: Iterable[int], pairs: np.ndarray, *, threads: int | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """The lower and upper bounds that `landmarks` give for each row (v, w) of `pairs`.

    Landmarks are folded in one at a time, so memory does not grow with their number.
    """
    sources = _distinct(graph, landmarks)
    ends = checked_vertices(np.ravel(pairs), graph.n).view(np.uint32).reshape(-1, 2)
    lower, upper = np.zeros(len(ends), np.int64), np.full(len(ends), UNREACHED)

    def rows(source: int) -> tuple[np.ndarray, np.ndarray]:
        away = distances(graph, source)
        return away, distances(graph.reverse, source) if graph.directed else away

    with progress("Scoring", len(sources), shown=graph.n * len(sources) > LONG_WORK) as advance:
        for away, towards in map_on_threads(rows, sources, threads):
            _fold_in(away, towards, graph.directed, ends, lower, upper)
            advance(1)
    return lower, upper


@lean_kernel
def _fold_in(
    away: np.ndarray,
    towards: np.ndarray,
    directed: bool,
    pairs: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
) -> None:
    for i in range(len(pairs)):
        to_start, to_end = away[pairs[i, 0]], away[pairs[i, 1]]
        from_start, from_end = to_start, to_end
        if directed:
            from_start, from_end = towards[pairs[i, 0]], towards[pairs[i, 1]]
        lower[i] = max(lower[i], max(to_end - to_start, from_start - from_end))
        upper[i] = min(upper[i], from_start + to_end)


def _distinct(graph: Graph, landmarks: Iterable[int]) -> list[int]:
    if not (vertices := sorted(set(checked_vertices(landmarks, graph.n).tolist()))):
        raise LmbenchError("there are no landmarks: give at least one.")
    return vertices
