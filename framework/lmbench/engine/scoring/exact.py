"""Landmark bounds on distances, and the MIDAS score of a landmark set."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from lmbench.base.console import progress
from lmbench.base.errors import LmbenchError
from lmbench.base.jit import lean_kernel
from lmbench.base.threads import map_on_threads
from lmbench.engine.arcs import UNREACHED, checked_vertices
from lmbench.engine.scoring.stream import random_pairs
from lmbench.engine.search.one_to_all import distances
from lmbench.graph.model import Graph

# Below this many vertex scans the work is over before a progress bar would be read.
_LONG_WORK = 50_000_000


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
) -> Score:
    """Score `landmarks` from 0 to 100, as the MIDAS 2010 summer school did.

    >>> import lmbench
    >>> road = lmbench.Graph.from_edges([0, 1], [1, 2], [5, 6])
    >>> lmbench.score(road, [0, 1], pairs=100).score
    100.0
    """
    lower, upper = bounds(graph, landmarks, random_pairs(graph, pairs, seed), threads=threads)
    ratios = bound_ratios(lower, upper)
    points = ratio_points(ratios)
    return Score(
        score=float(points.mean()),
        ratio=float(ratios.mean()),
        gap=float((upper - lower).mean()) / 10**graph.decimals,
        standard_error=float(points.std()) / math.sqrt(max(pairs - 1, 1)),
        pairs=pairs,
    )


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
    sources = sorted(set(checked_vertices(landmarks, graph.n).tolist()))
    if not sources:
        raise LmbenchError("there are no landmarks: give at least one.")
    ends = checked_vertices(np.ravel(pairs), graph.n).view(np.uint32).reshape(-1, 2)
    lower, upper = np.zeros(len(ends), np.int64), np.full(len(ends), UNREACHED)

    def rows(source: int) -> tuple[np.ndarray, np.ndarray]:
        away = distances(graph, source)
        return away, distances(graph.reverse, source) if graph.directed else away

    with progress("Scoring", len(sources), shown=graph.n * len(sources) > _LONG_WORK) as advance:
        for away, towards in map_on_threads(rows, sources, threads):
            _tighten(away, towards, ends, lower, upper)
            advance(1)
    return lower, upper


@lean_kernel
def _tighten(
    away: np.ndarray, towards: np.ndarray, pairs: np.ndarray, lower: np.ndarray, upper: np.ndarray
) -> None:
    for i in range(len(pairs)):
        start, end = pairs[i, 0], pairs[i, 1]
        lower[i] = max(lower[i], max(away[end] - away[start], towards[start] - towards[end]))
        upper[i] = min(upper[i], towards[start] + away[end])
