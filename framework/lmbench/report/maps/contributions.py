"""What each landmark of a set does for the MIDAS score."""

from typing import NamedTuple

import numpy as np

from lmbench.engine.arcs import UNREACHED
from lmbench.engine.scoring.exact import bound_ratios, ratio_points
from lmbench.engine.search.one_to_all import distances
from lmbench.graph.model import Graph

# A share is then right to within about half a percentage point.
PAIRS = 20_000
# Memory grows with the size of a set, and a map of more could not be read.
MOST_LANDMARKS = 256


class Contributions(NamedTuple):
    """For each landmark: the shares of pairs on which no other gives a better `lower` or `upper`
    bound, and the points that the score would lose without it.
    """

    lower: np.ndarray
    upper: np.ndarray
    loss: np.ndarray


def pair_distances(graph: Graph, landmark: int, pairs: np.ndarray) -> np.ndarray:
    """For each pair, the distances from `landmark` to its two ends and, if they differ, back."""
    sides = (graph, graph.reverse) if graph.directed else (graph,)
    return np.hstack([distances(side, landmark)[pairs] for side in sides])


def contributions(table: np.ndarray) -> Contributions:
    """`table[landmark]` holds the `pair_distances` of that landmark."""
    lowers, uppers = _bounds_by_landmark(table)
    lower, next_lower = (-bound for bound in _two_least(-lowers, 0))
    upper, next_upper = _two_least(uppers, UNREACHED)
    gives_lower, gives_upper = lowers == lower, uppers == upper
    points = ratio_points(bound_ratios(lower, upper))
    losses = []
    for own_lower, own_upper in zip(gives_lower, gives_upper, strict=True):
        used = np.flatnonzero(own_lower | own_upper)
        without = bound_ratios(
            np.where(own_lower[used], next_lower[used], lower[used]),
            np.where(own_upper[used], next_upper[used], upper[used]),
        )
        losses.append((points[used] - ratio_points(without)).sum() / len(points))
    return Contributions(gives_lower.mean(1), gives_upper.mean(1), np.array(losses))


def pair_points(table: np.ndarray) -> np.ndarray:
    """What each pair of such a table scores."""
    lowers, uppers = _bounds_by_landmark(table)
    return ratio_points(bound_ratios(lowers.max(axis=0), uppers.min(axis=0)))


def _bounds_by_landmark(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    to_start, to_end, from_start, from_end = (table[..., column] for column in (0, 1, -2, -1))
    return np.maximum(to_end - to_start, from_start - from_end).clip(min=0), from_start + to_end


def _two_least(rows: np.ndarray, ceiling: int) -> tuple[np.ndarray, np.ndarray]:
    """The least and the next value in each column, which are equal after a tie."""
    least = runner_up = np.full(rows.shape[1], ceiling)
    for row in rows:
        least, runner_up = np.minimum(least, row), np.minimum(runner_up, np.maximum(least, row))
    return least, runner_up
