"""The pairs that a score is taken over, what each weighs, and how far their mean can be trusted.

Of trips, the pairs come in one seeded order, of which any beginning is a fair sample: that of
u / weight, with u uniform from 0 to 1 (priority sampling: Duffield, Lund and Thorup 2007).
"""

import math
import weakref
from typing import Any, NamedTuple

import numpy as np

from lmbench.base.blocks import BLOCKS
from lmbench.base.errors import LmbenchError
from lmbench.engine.scoring.stream import random_pairs
from lmbench.graph.model import Graph
from lmbench.graph.trips import Trips


class Draw(NamedTuple):
    """`pairs` has a (source, target) row for each. Of trips, no pair comes twice: each has its
    share of the `weights`, and its `spreads` is the standard deviation of that share.
    """

    pairs: np.ndarray
    weights: np.ndarray | None = None
    spreads: np.ndarray | None = None

    def mean(self, values: np.ndarray) -> float:
        """The mean of a value for each pair."""
        return float(np.average(values, weights=self.weights))

    def summary(self, values: np.ndarray) -> dict[str, Any]:
        """A scorer's result from its value on each pair: their mean as "score", with the
        "standard_error" and the "blocks" that let the ranking allow for the luck of the draw.
        """
        values = np.asarray(values, float)
        if self.spreads is None:
            return uniform_summary(values)
        mean = self.mean(values)
        deviations = self.spreads * (values - mean)
        figures: dict[str, Any] = {
            "score": mean,
            "standard_error": math.sqrt(deviations @ deviations),
        }
        if len(values) >= BLOCKS:
            # A count is of trips that chance could have sent elsewhere, one way or the other.
            deviations *= np.random.default_rng(0).choice((-1, 1), len(values))
            sums = np.bincount(np.arange(len(values)) % BLOCKS, deviations)
            figures["blocks"] = (mean + BLOCKS * (sums - sums.mean())).tolist()
        return figures


def uniform_summary(values: np.ndarray) -> dict[str, Any]:
    """`Draw.summary` for independent pairs of equal weight."""
    error = values.std() / math.sqrt(max(len(values) - 1, 1))
    figures: dict[str, Any] = {"score": values.mean(), "standard_error": error}
    if len(values) >= BLOCKS:
        figures["blocks"] = [block.mean() for block in np.array_split(values, BLOCKS)]
    return figures


class _Order(NamedTuple):
    """Rows of the trips, and the time at which each is first drawn. It is drawn again after
    every 1 / weight.
    """

    seed: int
    rows: np.ndarray
    times: np.ndarray


_latest_order: weakref.WeakKeyDictionary[Trips, _Order] = weakref.WeakKeyDictionary()


def draw_of(graph: Graph, count: int, seed: int, trips: Trips | None) -> Draw:
    """The first `count` uniform pairs, or the pairs of `trips`: all, if they are not more."""
    if trips is None:
        return Draw(random_pairs(graph, count, seed))
    order = _order_of(graph, count, seed, trips)
    rows = order.rows[:count]
    own = trips.weights[rows]
    # A pair that might have been left out also stands for those that were.
    weights = own.clip(min=1 / order.times[count]) if count < len(trips) else own
    # The variance from this sample of the trips, and from their being a sample of the demand.
    variances = weights * (weights - own + own / np.rint(own).clip(min=1)) / weights.sum() ** 2
    variances /= 1 - variances.sum() if variances.sum() < 0.99 else 1  # Bessel's correction.
    pairs = np.column_stack([trips.sources[rows], trips.targets[rows]])
    return Draw(pairs, weights / weights.sum(), np.sqrt(variances))


def repeated_pairs(graph: Graph, count: int, seed: int, trips: Trips | None) -> np.ndarray:
    """`count` pairs of equal weight, so a pair of `trips` comes as often as its weight calls for.

    A longer list starts with the shorter one.
    """
    if trips is None:
        return random_pairs(graph, count, seed)
    rows = _order_of(graph, count, seed, trips).rows[_places(graph, count, seed, trips)]
    return np.column_stack([trips.sources[rows], trips.targets[rows]])


def repeated_summary(
    graph: Graph, values: np.ndarray, seed: int, trips: Trips | None
) -> dict[str, Any]:
    """`Draw.summary` for a value on each of the first `repeated_pairs`. A repeat is no new trip."""
    if trips is None:
        return uniform_summary(values)
    places = _places(graph, len(values), seed, trips)
    means = np.bincount(places, values) / np.bincount(places)
    return draw_of(graph, len(means), seed, trips).summary(means)


def _places(graph: Graph, count: int, seed: int, trips: Trips) -> np.ndarray:
    """The place in the order of each of the first `count` draws."""
    order = _order_of(graph, count, seed, trips)
    weights, firsts = trips.weights[order.rows[:count]], order.times[:count]
    # Each pair falls less than one draw short of its share, so by then there are enough.
    until = (count + len(weights)) / weights.sum()
    repeats = np.ceil((until - firsts) * weights).clip(min=0).astype(np.int64)
    places = np.repeat(np.arange(len(weights)), repeats)
    turns = np.arange(len(places)) - (np.cumsum(repeats) - repeats)[places]
    return places[np.argsort(firsts[places] + turns / weights[places], kind="stable")[:count]]


def _order_of(graph: Graph, count: int, seed: int, trips: Trips) -> _Order:
    if count < 1 or seed < 0:
        raise LmbenchError("scoring needs at least one pair, and a seed of 0 or more.")
    trips.check_graph(graph)
    order = _latest_order.get(trips)
    if order is None or order.seed != seed:
        times = np.random.default_rng([seed or 1, 1]).random(len(trips)) / trips.weights
        rows = np.argsort(times).astype(np.int32)
        order = _latest_order[trips] = _Order(seed, rows, times[rows])
    return order
