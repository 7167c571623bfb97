"""The trips that people make in a graph, and their split into a training and a held-out part."""

from __future__ import annotations

import dataclasses
import functools
import numbers
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from lmbench.base.errors import LmbenchError
from lmbench.base.hashing import quick_digest

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from lmbench.graph.model import Graph

MAX_TRIP_ROWS = 50_000_000
# Their sum must stay a whole number in a float.
MAX_TRIPS = 10**15
HOLD_OUT = 0.5
# numpy deals out no more than this exactly.
_MOST_DEALT = 10**9


class Trips:
    """So many trips, its `weights`, lead from each of the vertices `sources` to that of `targets`.

    Each pair of vertices is listed once, in ascending order. A trip that ends where it starts is
    left out. Trips that are `complete` are the whole demand, and not a sample of it.

    >>> import lmbench
    >>> trips = lmbench.Trips([4, 0, 4], [2, 1, 2])
    >>> trips.sources.tolist(), trips.weights.tolist()
    ([0, 4], [1.0, 2.0])
    """

    def __init__(
        self,
        sources: ArrayLike,
        targets: ArrayLike,
        weights: ArrayLike | None = None,
        *,
        complete: bool = False,
    ):
        self._adopt(*_merged(*_checked(sources, targets, weights)), complete)

    def _adopt(
        self, sources: np.ndarray, targets: np.ndarray, weights: np.ndarray, complete: bool
    ) -> None:
        self.sources, self.targets = _frozen(sources, np.int32), _frozen(targets, np.int32)
        self.weights, self.complete, self.origin = _frozen(weights, np.float64), complete, Origin()

    def __len__(self) -> int:
        return len(self.weights)

    def __repr__(self) -> str:
        return f"<Trips: {self.count:,} between {len(self):,} pairs of vertices>"

    @property
    def counts(self) -> np.ndarray:
        """How many trips each pair stands for: a weight of 2.6 is three trips, and 0.2 is one."""
        return np.rint(self.weights).clip(min=1).astype(np.int64)

    @functools.cached_property
    def count(self) -> int:
        """The number of trips."""
        return int(self.counts.sum())

    @functools.cached_property
    def digest(self) -> str:
        arrays = (self.sources, self.targets, self.weights)
        return quick_digest(bytes([self.complete]), *(array.data for array in arrays))

    def pairs(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """`count` independent draws, with a (source, target) row for each."""
        rows = self.rows_at(rng.random(count))
        return np.column_stack([self.sources[rows], self.targets[rows]])

    def sample(self, rng: np.random.Generator, most_pairs: int, most_ends: int) -> Trips:
        """These trips if they have no more pairs and different ends, or else a fair sample."""
        rows, weights = self.sampled_rows(rng, most_pairs, most_ends)
        is_whole = weights is self.weights
        return self if is_whole else trusted_trips(self.sources[rows], self.targets[rows], weights)

    def sampled_rows(
        self, rng: np.random.Generator, most_pairs: int, most_ends: float = np.inf
    ) -> tuple[np.ndarray, np.ndarray]:
        """The rows and weights of a `sample`. It is taken at even steps through the weight."""
        count = min(most_pairs, len(self))
        while True:
            if count == len(self):
                rows, weights = np.arange(count), self.weights
            else:
                drawn = self.rows_at((np.arange(count) + rng.random(count)) / count)
                firsts = np.flatnonzero(np.diff(drawn, prepend=-1))
                rows, weights = drawn[firsts], np.diff(firsts, append=count).astype(float)
            if count == 1 or 2 * len(rows) <= most_ends:
                return rows, weights
            ends = len(distinct_vertices(np.r_[self.sources[rows], self.targets[rows]])[0])
            if ends <= most_ends:
                return rows, weights
            count = max(int(0.9 * count * most_ends / ends), 1)

    def rows_at(self, shares: np.ndarray) -> np.ndarray:
        """The rows at which so much of the total weight has gone by."""
        totals = self._running_totals
        return np.searchsorted(totals, shares * totals[-1], "right").clip(max=len(self) - 1)

    @functools.cached_property
    def _running_totals(self) -> np.ndarray:
        return np.cumsum(self.weights)

    def split(self, hold_out: float = HOLD_OUT, seed: int = 1) -> Split:
        """Deal the trips out at random, one by one, so that a count equals so many rows.

        With a `hold_out` of 0, all of them are on both sides. With 1, none is for training.
        """
        origin = self.origin._replace(hold_out=checked_hold_out(hold_out))

        def part(weights: np.ndarray, complete: bool = False) -> Trips:
            kept = weights > 0
            trips = trusted_trips(self.sources[kept], self.targets[kept], weights[kept], complete)
            trips.origin = origin
            return trips

        if hold_out in (0, 1):
            return Split(None if hold_out else part(self.weights, True), part(self.weights))
        if self.count < 2:
            raise LmbenchError("one trip cannot be split. Give more trips, or a hold-out of 0.")
        counts, rng = self.counts, np.random.default_rng([seed or 1, 0])
        if self.count < _MOST_DEALT:
            wanted = min(max(round(hold_out * self.count), 1), self.count - 1)
            held = rng.multivariate_hypergeometric(counts, wanted)
        else:
            held = rng.binomial(counts, hold_out)
        each = self.weights / counts
        return Split(part((counts - held) * each), part(held * each))

    def check_graph(self, graph: Graph) -> None:
        """Refuse trips that belong to another graph. Kernels do not check their vertices."""
        is_foreign = self.origin.vertices not in (None, graph.n)
        if is_foreign or self._highest_vertex >= graph.n:
            raise LmbenchError(
                f"these trips are not among the vertices of {graph.name}. Read them with "
                "load_trips for this very graph, loaded with or without its directions alike."
            )

    @functools.cached_property
    def _highest_vertex(self) -> int:
        return int(max(self.sources[-1], self.targets.max()))


class Origin(NamedTuple):
    """The file that trips were read from, how it was read and split, and the graph's size."""

    name: str = "trips"
    notices: tuple[str, ...] = ()
    vertices: int | None = None
    hold_out: float = 0


class Split(NamedTuple):
    """Generators get the `training` trips, and scorers the `held_out` ones."""

    training: Trips | None = None
    held_out: Trips | None = None


NO_TRIPS = Split()


def trusted_trips(
    sources: np.ndarray, targets: np.ndarray, weights: np.ndarray, complete: bool = False
) -> Trips:
    """`Trips(...)` without its checks, for arrays that are in order already."""
    trips = object.__new__(Trips)
    trips._adopt(sources, targets, weights, complete)
    return trips


def distinct_vertices(ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`np.unique` with the inverse, several times as fast."""
    is_used = np.zeros(ends.max() + 1, np.bool_)
    is_used[ends] = True
    vertices, numbers = np.flatnonzero(is_used), np.empty(len(is_used), np.uint32)
    numbers[vertices] = np.arange(len(vertices))
    return vertices, numbers[ends]


def checked_hold_out(share: Any) -> float:
    if isinstance(share, bool) or not (isinstance(share, numbers.Real) and 0 <= float(share) <= 1):
        raise LmbenchError(f"the hold-out must be a share from 0 to 1, such as 0.5, not {share!r}.")
    return float(share)


def _frozen(array: np.ndarray, dtype: type) -> np.ndarray:
    frozen = np.ascontiguousarray(array, dtype).view(np.ndarray)
    frozen.flags.writeable = False
    return frozen


def _checked(
    sources: ArrayLike, targets: ArrayLike, weights: ArrayLike | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    starts, ends = np.asarray(sources), np.asarray(targets)
    amounts = np.ones(starts.shape) if weights is None else np.asarray(weights, float)
    if not (starts.ndim == 1 and starts.shape == ends.shape == amounts.shape):
        raise LmbenchError("trips need one source, one target and one weight each.")
    for vertices in (starts, ends) if len(starts) else ():
        if vertices.dtype.kind not in "iu" or vertices.min() < 0 or vertices.max() >= 2**31:
            raise LmbenchError(
                "trips join vertices, from 0 to n - 1. load_trips reads a file's ids."
            )
    if not ((amounts >= 0).all() and amounts.sum() <= MAX_TRIPS):
        raise LmbenchError(f"trips need weights of 0 or more, and at most {MAX_TRIPS:.0e} in all.")
    if not (kept := (starts != ends) & (amounts > 0)).any():
        raise LmbenchError("there is no trip between two different vertices. Give at least one.")
    return starts[kept], ends[kept], amounts[kept]


def _merged(
    sources: np.ndarray, targets: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    keys = sources.astype(np.int64) << 32 | targets.astype(np.int64)
    if (weights == 1).all():  # Sorting alone is several times as fast as finding the order.
        keys.sort()
    else:
        order = np.argsort(keys)
        keys, weights = keys[order], weights[order]
    firsts = np.flatnonzero(np.diff(keys, prepend=-1))
    return keys[firsts] >> 32, keys[firsts] & 2**32 - 1, np.add.reduceat(weights, firsts)


@dataclasses.dataclass(frozen=True, eq=False)
class TripRows:
    """What a reader of trips found: so many trips, its `counts`, from each source to its target.

    The ends are the file's own: integer ids, or names, or a (longitude, latitude) or (x, y) row
    for each. Names may come as `Source.rows` gives them. An empty name or a NaN is a missing end.
    `lines` has the line of each row, for messages.
    """

    sources: Any
    targets: Any
    counts: ArrayLike | None = None
    _: dataclasses.KW_ONLY
    lines: ArrayLike | None = None
