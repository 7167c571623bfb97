"""The bounds of a landmark set, and what is left of them without any one landmark."""

import numpy as np

from lmbench.engine.arcs import UNREACHED
from lmbench.engine.scoring.exact import bound_ratios, ratio_points
from lmbench.engine.search.one_to_all import distances
from lmbench.graph.model import Graph


def pair_distances(graph: Graph, landmark: int, pairs: np.ndarray) -> np.ndarray:
    """For each pair, the distances from `landmark` to its two ends and, if they differ, back."""
    away = distances(graph, landmark).take(pairs)
    if not graph.directed:
        return away
    return np.hstack([away, distances(graph.reverse, landmark).take(pairs)])


def own_bounds(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The lower and upper bounds from the `pair_distances` of one landmark, or of each."""
    to_start, to_end, from_start, from_end = (table[..., column] for column in (0, 1, -2, -1))
    return np.maximum(to_end - to_start, from_start - from_end).clip(min=0), from_start + to_end


def points_of(lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    return ratio_points(bound_ratios(lower, upper))


def with_exact_bounds(
    score: float,
    lower: np.ndarray,
    lengths: np.ndarray,
    upper: np.ndarray,
    weights: np.ndarray | None = None,
) -> tuple[float, float]:
    """What `score` would be if the lower bounds were the true `lengths`, and if the upper were.

    The pairs may be fewer than the score's. They tell which share of the lost points stays lost.
    """
    lost, *left = (
        float(np.average(100 - points_of(*ends), weights=weights))
        for ends in ((lower, upper), (lengths, upper), (lower, lengths))
    )
    if_lower, if_upper = (100 - (100 - score) * (own / lost if lost else 1) for own in left)
    return if_lower, if_upper


class _TwoLeast:
    """For each pair: the `least` value so far, the `slot` that gave it, and the next least."""

    def __init__(self, pairs: int, ceiling: int):
        self.least, self._next = np.full(pairs, ceiling), np.full(pairs, ceiling)
        self.slot = np.zeros(pairs, np.int32)

    def add(self, slot: int, values: np.ndarray) -> None:
        np.putmask(self.slot, values < self.least, slot)
        np.minimum(self._next, np.maximum(self.least, values), out=self._next)
        np.minimum(self.least, values, out=self.least)

    def without(self, slots: int | np.ndarray) -> np.ndarray:
        return np.where(self.slot == slots, self._next, self.least)


class SetBounds:
    """Landmarks are added one at a time, so memory does not grow with their number."""

    def __init__(self, pairs: int):
        self._negated_lower, self._upper = _TwoLeast(pairs, 0), _TwoLeast(pairs, UNREACHED)
        self._slots = 0

    def add(self, lower: np.ndarray, upper: np.ndarray) -> None:
        """Put a landmark with these `own_bounds` in the next slot."""
        self._negated_lower.add(self._slots, -lower)
        self._upper.add(self._slots, upper)
        self._slots += 1

    def best(self) -> tuple[np.ndarray, np.ndarray]:
        return -self._negated_lower.least, self._upper.least

    def without(self, slots: int | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The bounds without one slot, which may be another for each pair."""
        return -self._negated_lower.without(slots), self._upper.without(slots)

    def losses(self, weights: np.ndarray | None = None) -> np.ndarray:
        """The points that the score loses without each slot. The `weights` add up to 1."""
        points = points_of(*self.best())
        shares = np.full(len(points), 1 / len(points)) if weights is None else weights

        def booked(slots: np.ndarray, shares: np.ndarray) -> np.ndarray:
            lost = points - points_of(*self.without(slots))
            return np.bincount(slots, shares * lost, self._slots)

        of_lower, of_upper = self._negated_lower.slot, self._upper.slot
        # Where one slot gives both bounds, the first term has all of its loss.
        return booked(of_lower, shares) + booked(of_upper, shares * (of_upper != of_lower))
