"""A contraction hierarchy (Geisberger, Sanders, Schultes and Delling 2008)."""

from __future__ import annotations

import functools
import math
import time
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from lmbench.base.console import progress
from lmbench.base.threads import Workspaces, thread_count
from lmbench.engine.arcs import (
    NO_VERTEX,
    check_fingerprint,
    checked_vertex,
    fingerprint,
    frozen,
    make_arcs,
    sides_of,
)
from lmbench.engine.hierarchy.bulk import answer_pairs
from lmbench.engine.hierarchy.contraction import contract
from lmbench.engine.hierarchy.sweep import Sweeper, Targets
from lmbench.engine.hierarchy.upward import (
    Unpacker,
    Upward,
    distance_between,
    distances_between,
    meet,
    new_query_state,
    tour,
)
from lmbench.engine.search.frontier import new_frontier
from lmbench.engine.search.one_to_all import distance_type
from lmbench.engine.search.route import Route, trace
from lmbench.graph.model import Graph

_LONG_BUILD = 100_000  # vertices
_PAIRS_AT_ONCE = 512
# The stored names of each side's arrays. An undirected graph stores only the first side.
_FORWARD = ("first", "heads", "weights", "middles")
_BACKWARD = tuple(f"backward_{name}" for name in _FORWARD)


class Hierarchy:
    """An index of `graph` that answers distance queries far faster than a search.

    The result is the same for any number of `threads` (None for every core). The build stops
    after `time_limit` seconds, or when the graph shows that it has no road hierarchy, and leaves
    the rest as a core: answers stay exact, and cost a plain search across that core. A `hasty`
    build is quicker, and adds a few shortcuts that are not needed.

    >>> import lmbench
    >>> road = lmbench.Graph.from_edges([0, 1], [1, 2], [5, 6])
    >>> hierarchy = lmbench.Hierarchy(road)
    >>> hierarchy.distance(0, 2)
    11
    >>> hierarchy.targets([2, 1]).table([0]).tolist()
    [[11, 5]]
    """

    def __init__(
        self,
        graph: Graph,
        *,
        threads: int | None = None,
        time_limit: float = math.inf,
        hasty: bool = False,
    ):
        deadline = time.perf_counter() + time_limit
        built = (
            _build(graph, thread_count(threads), deadline, hasty)
            if time_limit > 0
            else _flat(graph)
        )
        self._adopt(graph, built | {"graph": fingerprint(graph)})

    @classmethod
    def from_arrays(cls, graph: Graph, arrays: Mapping[str, np.ndarray]) -> Hierarchy:
        """The hierarchy of `graph` that `to_arrays` described."""
        check_fingerprint(graph, arrays)
        hierarchy = cls.__new__(cls)
        hierarchy._adopt(graph, arrays)
        return hierarchy

    def to_arrays(self) -> dict[str, np.ndarray]:
        """Everything that the build found, for a cache. The layout may change between releases."""
        return dict(self._arrays)

    def __reduce__(self) -> tuple[Any, ...]:
        return Hierarchy.from_arrays, (self.graph, self.to_arrays())

    def _adopt(self, graph: Graph, arrays: Mapping[str, np.ndarray]) -> None:
        self.graph, self._arrays = graph, arrays
        sides = [
            (make_arcs(*(arrays[name] for name in names[:3])), frozen(arrays[names[3]], np.int32))
            for names in (_FORWARD, _BACKWARD if graph.directed else _FORWARD)
        ]
        self._upward = upward = Upward(
            forward=sides[0][0],
            backward=sides[1][0],
            forward_middles=sides[0][1],
            backward_middles=sides[1][1],
            order=frozen(arrays["order"], np.int32),
            ranks=frozen(arrays["ranks"], np.int32),
            core_size=int(arrays["core_size"][0]),
            directed=bool(graph.directed),
        )
        self._sides = upward.forward, upward.backward, upward.directed
        self._query_states = Workspaces(lambda: new_query_state(graph.n))
        self._frontiers = Workspaces(
            lambda: [new_frontier(graph.n, len(arcs.heads)) for arcs, _ in sides]
        )
        self._unpackers = Workspaces(lambda: Unpacker(upward, not graph.weights.all()))

    @property
    def reverse(self) -> Hierarchy:
        """The hierarchy of `graph.reverse`, on the same arrays. Its tables give the distances *to*
        the sources. The hierarchy of an undirected graph is its own reverse.
        """
        return self._turned_round if self.graph.directed else self

    @functools.cached_property
    def _turned_round(self) -> Hierarchy:
        graph, names = (
            self.graph.reverse,
            zip(_FORWARD + _BACKWARD, _BACKWARD + _FORWARD, strict=True),
        )
        swapped = {name: self._arrays[other] for name, other in names}
        turned = Hierarchy.from_arrays(
            graph, {**self._arrays, **swapped, "graph": fingerprint(graph)}
        )
        turned._distance_type = self._distance_type
        return turned

    @property
    def order(self) -> np.ndarray:
        """The vertices, most important first."""
        return self._upward.order

    @property
    def core_size(self) -> int:
        """How many vertices at the front of `order` were left uncontracted: 0 on a road graph."""
        return self._upward.core_size

    @property
    def nbytes(self) -> int:
        """The size of the index."""
        return sum(array.nbytes for array in self._arrays.values())

    def distance(self, source: int, target: int) -> int:
        """The distance from `source` to `target`."""
        if self._upward.core_size:
            return self.route(source, target).distance
        with self._query_states as (labels, waiting):
            return distance_between(
                *self._sides, labels, waiting, self._rank(source), self._rank(target)
            )

    def distance_pairs(
        self, sources: Iterable[int], targets: Iterable[int], *, threads: int | None = None
    ) -> np.ndarray:
        """The distance from each of `sources` to the entry of `targets` in the same place."""
        ranks = self._upward.ranks

        def answer(starts: np.ndarray, ends: np.ndarray, out: np.ndarray) -> None:
            if self.core_size:
                out[:] = list(map(self.distance, starts, ends))
                return
            with self._query_states as state:
                distances_between(*self._sides, *state, ranks[starts], ranks[ends], out)

        at_once = 1 if self.core_size else _PAIRS_AT_ONCE
        return answer_pairs(answer, len(ranks), sources, targets, threads, at_once)

    def route(self, source: int, target: int) -> Route:
        """A shortest path in original edges, and the effort that it took."""
        with self._frontiers as (forward, backward):
            distance, top, settled, relaxed = meet(
                *self._sides[:2], forward, backward, self._rank(source), self._rank(target)
            )
            ranks = trace(forward.parents, backward.parents, top)
        return Route(distance, path_along(self, ranks), settled, relaxed)

    def distances(self, sources: Iterable[int], *, threads: int | None = None) -> np.ndarray:
        """A row of distances to every vertex for each source. Sixteen cost about as much as one."""
        return self._all_targets.table(sources, threads=threads)

    def table(self, sources: Iterable[int], targets: Iterable[int]) -> np.ndarray:
        """Distances with a row for each source and a column for each target."""
        return self._sweeper.table(sources, targets)

    def targets(self, vertices: Iterable[int]) -> Targets:
        """Prepare for many tables towards the same `vertices`, each faster than by `table`."""
        return Targets(self._sweeper, vertices)

    def sample(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """`count` uniform vertices in random order, spread evenly over the graph's regions.

        A mean over them is far less noisy than one over independent draws.
        """
        places = (np.arange(count) + rng.random(count)) * (len(self._tour) / count)
        return rng.permutation(self._tour.take(places.astype(np.int64), mode="clip"))

    @functools.cached_property
    def _tour(self) -> np.ndarray:
        return tour(self._upward)

    @functools.cached_property
    def _places(self) -> np.ndarray:
        places = np.empty(self.graph.n, np.int32)
        places[self._tour] = np.arange(self.graph.n)
        return places

    def _rank(self, vertex: int) -> int:
        ranks = self._upward.ranks
        return ranks.item(checked_vertex(vertex, len(ranks)))

    @functools.cached_property
    def _distance_type(self) -> type:
        return distance_type(self.graph)

    @functools.cached_property
    def _sweeper(self) -> Sweeper:
        return Sweeper(self._upward, self._distance_type)

    @functools.cached_property
    def _all_targets(self) -> Targets:
        return Targets(self._sweeper, None)


def upward_of(hierarchy: Hierarchy) -> Upward:
    """The arrays behind a hierarchy, for the rest of the engine."""
    return hierarchy._upward


def tour_of(hierarchy: Hierarchy) -> np.ndarray:
    """The vertices, with near ones together."""
    return hierarchy._tour


def places_of(hierarchy: Hierarchy) -> np.ndarray:
    """Each vertex's place in the tour, or that of the nearest one before it that is there."""
    return hierarchy._places


def sample_only(hierarchy: Hierarchy, vertices: np.ndarray) -> None:
    """Have its `sample` draw from these vertices alone."""
    stays = np.isin(hierarchy._tour, vertices, kind="table")
    places = (np.cumsum(stays) - 1).clip(min=0)[hierarchy._places]
    vars(hierarchy).update(_tour=hierarchy._tour[stays], _places=places)


def path_along(hierarchy: Hierarchy, ranks: np.ndarray) -> np.ndarray:
    """The path of the graph that a path of hierarchy arcs stands for."""
    with hierarchy._unpackers as unpacker:
        return unpacker.path(ranks)


def _build(graph: Graph, threads: int, deadline: float, hasty: bool) -> dict[str, np.ndarray]:
    with progress("Building the hierarchy", graph.n, shown=graph.n > _LONG_BUILD) as advance:
        layers = contract(graph, threads, deadline, advance, hasty)
    order = np.concatenate([layer[0].vertices for layer in layers])
    # The spare last entry maps NO_VERTEX to itself.
    ranks = np.full(graph.n + 1, NO_VERTEX, np.int32)
    ranks[order] = np.arange(graph.n)
    arrays = {
        "order": order,
        "ranks": ranks[:-1],
        "core_size": np.array([len(layers[0][0].vertices)]),
    }
    for names, side in zip((_FORWARD, _BACKWARD), zip(*layers, strict=True), strict=False):
        degrees, heads, weights, middles = map(np.concatenate, list(zip(*side, strict=True))[1:])
        first = np.concatenate([[0], np.cumsum(degrees)]).astype(np.int32)
        arrays.update(zip(names, (first, ranks[heads], weights, ranks[middles]), strict=True))
    return arrays


def _flat(graph: Graph) -> dict[str, np.ndarray]:
    """All core: the graph's own arrays, without the cost of a copy."""
    identity = np.arange(graph.n, dtype=np.int32)
    middles = np.full(len(graph.indices), NO_VERTEX, np.int32)
    arrays = {"order": identity, "ranks": identity, "core_size": np.array([graph.n])}
    for names, side in zip((_FORWARD, _BACKWARD), sides_of(graph), strict=False):
        arrays.update(zip(names, (side.indptr, side.indices, side.weights, middles), strict=True))
    return arrays
