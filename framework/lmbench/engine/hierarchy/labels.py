"""Hub labels from a contraction hierarchy (Abraham, Delling, Goldberg and Werneck 2011)."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from lmbench.base.console import progress
from lmbench.base.errors import UnsuitableGraph
from lmbench.base.jit import inlined, lean_kernel, uint32
from lmbench.base.threads import Workspaces
from lmbench.engine.arcs import (
    UNREACHED,
    check_fingerprint,
    checked_vertex,
    fingerprint,
    frozen,
)
from lmbench.engine.hierarchy.bulk import answer_pairs
from lmbench.engine.hierarchy.index import Hierarchy, path_along, upward_of
from lmbench.engine.hierarchy.label_queries import (
    DISTANCE,
    HUB,
    Labels,
    label_distance,
    label_distances,
    label_route,
    new_bulk_state,
    new_by_hub,
)
from lmbench.engine.hierarchy.upward import Upward
from lmbench.engine.search.one_to_all import distance_type
from lmbench.engine.search.route import Route

MAX_ENTRIES = 500_000_000
_USUAL_ROOM = 160  # entries for each label
_RANKS_AT_ONCE = 20_000
_PAIRS_AT_ONCE = 8192


class HubLabels:
    """Each vertex's upward search, pruned and stored. A query is a merge of two short lists.

    >>> import lmbench
    >>> road = lmbench.Graph.from_edges([0, 1], [1, 2], [5, 6])
    >>> lmbench.HubLabels(lmbench.Hierarchy(road)).distance(0, 2)
    11
    """

    def __init__(self, hierarchy: Hierarchy):
        self._adopt(hierarchy, _build(hierarchy)._asdict())

    @classmethod
    def from_arrays(cls, hierarchy: Hierarchy, arrays: Mapping[str, np.ndarray]) -> HubLabels:
        """The labels of `hierarchy` that `to_arrays` described."""
        check_fingerprint(hierarchy.graph, arrays)
        labels = cls.__new__(cls)
        # Queries jump about, and numpy's own memory has far larger pages than a mapped file.
        labels._adopt(hierarchy, {name: array.copy() for name, array in arrays.items()})
        return labels

    def to_arrays(self) -> dict[str, np.ndarray]:
        """Everything that the build found, for a cache. The layout may change between releases."""
        return {
            "spans": self._spans,
            "entries": self._entries,
            "graph": fingerprint(self._hierarchy.graph),
        }

    def __reduce__(self) -> tuple[Any, ...]:
        return HubLabels.from_arrays, (self._hierarchy, self.to_arrays())

    def _adopt(self, hierarchy: Hierarchy, arrays: Mapping[str, np.ndarray]) -> None:
        self._hierarchy, self._n = hierarchy, hierarchy.graph.n
        self._spans = frozen(arrays["spans"], np.uint32)
        self._entries = frozen(arrays["entries"], arrays["entries"].dtype.type)
        self._backward = len(self._spans) - self._n
        dtype = self._entries.dtype.type
        self._by_hub = new_by_hub(self._n, dtype)
        self._bulk_states = Workspaces(lambda: new_bulk_state(hierarchy.graph.n, dtype))
        self._ways = Workspaces(lambda: np.empty(2 * hierarchy.graph.n, np.int32))

    @property
    def nbytes(self) -> int:
        """The size of the index, with the hierarchy that unpacks its paths."""
        return self._spans.nbytes + self._entries.nbytes + self._hierarchy.nbytes

    def distance(self, source: int, target: int) -> int:
        """The distance from `source` to `target`."""
        n = self._n
        # Two more calls would add a fifth to the query, so plain ints are checked here.
        if not (type(source) is type(target) is int and 0 <= source < n and 0 <= target < n):
            source, target = checked_vertex(source, n), checked_vertex(target, n)
        return label_distance(
            self._spans, self._entries, self._by_hub, source, target + self._backward
        )

    def distance_pairs(
        self, sources: Iterable[int], targets: Iterable[int], *, threads: int | None = None
    ) -> np.ndarray:
        """The distance from each of `sources` to the entry of `targets` in the same place."""

        def answer(starts: np.ndarray, ends: np.ndarray, out: np.ndarray) -> None:
            sides = (self._spans, starts), (self._spans[self._backward :], ends)
            spans = [frozen(side.take(vertices, 0), np.uint32) for side, vertices in sides]
            with self._bulk_states as state:
                label_distances(self._entries, self._longest, *state, spans[0], spans[1], out)

        return answer_pairs(answer, self._n, sources, targets, threads, _PAIRS_AT_ONCE)

    @functools.cached_property
    def _longest(self) -> int:
        return int(self._entries[:, DISTANCE].max())

    def route(self, source: int, target: int) -> Route:
        """A shortest path in original edges. Nothing is settled; `relaxed` counts label entries."""
        start, end = checked_vertex(source, self._n), checked_vertex(target, self._n)
        labels = Labels(self._spans, self._entries)
        with self._ways as ranks:
            distance, count, read = label_route(
                upward_of(self._hierarchy), labels, self._by_hub, start, end, ranks
            )
            return Route(distance, path_along(self._hierarchy, ranks[:count]), 0, read)


def _build(hierarchy: Hierarchy) -> Labels:
    graph, upward = hierarchy.graph, upward_of(hierarchy)
    if hierarchy.core_size:
        raise UnsuitableGraph(f"{graph.name} has no road hierarchy, so its labels would be huge.")
    spans = np.zeros(((1 + graph.directed) * graph.n, 2), np.uint32)
    # Room that is never touched costs no memory. Growing does, and it splits the large pages that
    # make queries fast.
    room = min(_USUAL_ROOM * len(spans), MAX_ENTRIES + len(spans))
    entries: np.ndarray = np.empty((room, 2), distance_type(graph))
    to_hub, hubs = np.full(graph.n, UNREACHED), np.empty(graph.n, np.uint32)
    rank = used = 0
    with progress("Building hub labels", graph.n, shown=graph.n > 5 * _RANKS_AT_ONCE) as advance:
        while rank < graph.n:
            if used > MAX_ENTRIES:
                raise UnsuitableGraph(f"the labels of {graph.name} pass {MAX_ENTRIES:,} entries.")
            if len(entries) - used < len(spans):
                entries.resize((len(entries) * 3 // 2, 2), refcheck=False)
            ranks = rank, min(rank + _RANKS_AT_ONCE, graph.n)
            rank, used = _add_labels(upward, Labels(spans, entries), *ranks, used, to_hub, hubs)
            advance(rank - ranks[0])
    return Labels(spans, entries[:used])


@lean_kernel
def _add_labels(
    upward: Upward,
    labels: Labels,
    first_rank: int,
    last_rank: int,
    used: int,
    to_hub: np.ndarray,
    hubs: np.ndarray,
) -> tuple[int, int]:
    """Top down, until the room runs out: merge the labels just above a vertex, and drop each hub
    that another one reaches sooner. `to_hub` is all UNREACHED between labels.
    """
    (spans, entries), order, sides = labels, upward.order, 1 + upward.directed
    for rank in range(first_rank, last_rank):
        if len(entries) - used < sides * (rank + 1):
            return rank, used
        for side in range(sides):
            arcs = upward.backward if side else upward.forward
            own, opposite = spans[side * len(order) :], spans[(sides - 1 - side) * len(order) :]
            hubs[0], to_hub[rank], count = rank, 0, 1
            for arc in range(arcs.first[rank], arcs.first[rank + 1]):
                above = order[arcs.heads[arc]]
                for entry in range(own[above, 0], own[above, 1]):
                    hub = uint32(entries[entry, HUB])
                    if to_hub[hub] == UNREACHED:
                        count = _insert(hubs, count, hub)
                    to_hub[hub] = min(to_hub[hub], entries[entry, DISTANCE] + arcs.weights[arc])
            start = used
            for hub in hubs[:count]:
                shortest = to_hub[hub]
                for entry in range(opposite[order[hub], 0], opposite[order[hub], 1]):
                    other = uint32(entries[entry, HUB])
                    shortest = min(shortest, to_hub[other] + entries[entry, DISTANCE])
                if shortest == to_hub[hub]:
                    entries[used, HUB], entries[used, DISTANCE] = hub, shortest
                    used += 1
            own[order[rank], 0], own[order[rank], 1] = start, used
            for hub in hubs[:count]:
                to_hub[hub] = UNREACHED
    return last_rank, used


@inlined
def _insert(hubs: np.ndarray, count: int, hub: int) -> int:
    """Keep `hubs` ascending. The labels above a vertex are sorted and much alike, so few move."""
    place = count
    while place and hubs[place - 1] > hub:
        hubs[place] = hubs[place - 1]
        place -= 1
    hubs[place] = hub
    return count + 1
