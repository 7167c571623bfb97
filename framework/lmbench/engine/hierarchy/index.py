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
)
from lmbench.engine.hierarchy.contraction import contract
from lmbench.engine.hierarchy.sweep import Sweeper, Targets
from lmbench.engine.hierarchy.upward import (
    Upward,
    distance_between,
    meet,
    new_query_state,
    tour,
    unpack,
)
from lmbench.engine.search.frontier import new_frontier
from lmbench.engine.search.one_to_all import distance_type
from lmbench.engine.search.route import Route, trace, without_loops
from lmbench.graph.model import Graph

_LONG_BUILD = 100_000  # vertices


class Hierarchy:
    """An index of `graph` that answers distance queries far faster than a search.

    The result is the same for any number of `threads` (None for every core). The build stops
    after `time_limit` seconds, or when the graph shows that it has no road hierarchy, and leaves
    the rest as a core: answers stay exact, and cost a plain search across that core.

    >>> import lmbench
    >>> road = lmbench.Graph.from_edges([0, 1], [1, 2], [5, 6])
    >>> hierarchy = lmbench.Hierarchy(road)
    >>> hierarchy.distance(0, 2)
    11
    >>> hierarchy.targets([2, 1]).table([0]).tolist()
    [[11, 5]]
    """

    def __init__(self, graph: Graph, *, threads: int | None = None, time_limit: float = math.inf):
        deadline = time.monotonic() + time_limit
        built = _build(graph, thread_count(threads), deadline) if time_limit > 0 else _flat(graph)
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
        self.graph, self._arrays, self._has_zeros = graph, arrays, not graph.weights.all()
        arcs = make_arcs(arrays["first"], arrays["heads"], arrays["weights"])
        by_vertex = (frozen(arrays[name], np.int32) for name in ("middles", "order", "ranks"))
        self._upward = Upward._make([arcs, *by_vertex, int(arrays["core_size"][0])])
        self._query_states = Workspaces(lambda: new_query_state(graph.n))
        self._frontiers = Workspaces(
            lambda: (new_frontier(graph.n, len(arcs.heads)), new_frontier(graph.n, len(arcs.heads)))
        )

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
        """The distance between two vertices."""
        if self._upward.core_size:
            return self.route(source, target).distance
        with self._query_states as (labels, waiting):
            return distance_between(
                self._upward.arcs, labels, waiting, self._rank(source), self._rank(target)
            )

    def route(self, source: int, target: int) -> Route:
        """A shortest path in original edges, and the effort that it took."""
        with self._frontiers as frontiers:
            distance, top, settled, relaxed = meet(
                self._upward.arcs, *frontiers, self._rank(source), self._rank(target)
            )
            ranks = trace(frontiers[0].parents, frontiers[1].parents, top)
        path = unpack(self._upward, ranks)
        return Route(distance, without_loops(path) if self._has_zeros else path, settled, relaxed)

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

    def _rank(self, vertex: int) -> int:
        ranks = self._upward.ranks
        return ranks.item(checked_vertex(vertex, len(ranks)))

    @functools.cached_property
    def _sweeper(self) -> Sweeper:
        return Sweeper(self._upward, distance_type(self.graph))

    @functools.cached_property
    def _all_targets(self) -> Targets:
        return Targets(self._sweeper, None)


def upward_of(hierarchy: Hierarchy) -> Upward:
    """The arrays behind a hierarchy, for the rest of the engine."""
    return hierarchy._upward


def sample_only(hierarchy: Hierarchy, vertices: np.ndarray) -> None:
    """Have its `sample` draw from these vertices alone."""
    vars(hierarchy)["_tour"] = hierarchy._tour[np.isin(hierarchy._tour, vertices, kind="table")]


def _build(graph: Graph, threads: int, deadline: float) -> dict[str, np.ndarray]:
    with progress("Building the hierarchy", graph.n, shown=graph.n > _LONG_BUILD) as advance:
        layers = contract(graph, threads, deadline, advance)
    order, degrees, heads, weights, middles = map(np.concatenate, zip(*layers, strict=True))
    # The spare last entry maps NO_VERTEX to itself.
    ranks = np.full(graph.n + 1, NO_VERTEX, np.int32)
    ranks[order] = np.arange(graph.n)
    return {
        "first": np.concatenate([[0], np.cumsum(degrees)]).astype(np.int32),
        "heads": ranks[heads],
        "weights": weights,
        "middles": ranks[middles],
        "order": order,
        "ranks": ranks[:-1],
        "core_size": np.array([len(layers[0].vertices)]),
    }


def _flat(graph: Graph) -> dict[str, np.ndarray]:
    """All core: the graph's own arrays, without the cost of a copy."""
    identity = np.arange(graph.n, dtype=np.int32)
    return {
        "first": graph.indptr,
        "heads": graph.indices,
        "weights": graph.weights,
        "middles": np.full(len(graph.indices), NO_VERTEX, np.int32),
        "order": identity,
        "ranks": identity,
        "core_size": np.array([graph.n]),
    }
