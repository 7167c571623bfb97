"""A small graph that keeps the long trips of a large one."""

import functools
import math
from collections.abc import Iterable

import numpy as np

from lmbench.base.errors import LmbenchError
from lmbench.base.jit import inlined, int64, kernel, lean_kernel, uint32
from lmbench.base.threads import map_on_threads
from lmbench.engine.arcs import (
    NO_VERTEX,
    UNREACHED,
    Arcs,
    arcs_of,
    checked_vertices,
    make_arcs,
    sides_of,
)
from lmbench.engine.hierarchy.index import Hierarchy, sample_only
from lmbench.engine.lanes import prefetch
from lmbench.engine.search.one_to_all import distances, distances_from_any
from lmbench.graph import assembly
from lmbench.graph.model import Graph, trusted_graph
from lmbench.graph.trips import Trips, trusted_trips

_BATCH = 256
_NO_ARC = -1


class Skeleton:
    """The roads of `graph` that join a few roots to its `terminals`.

    Those are so many uniform vertices, or the vertices that you list. It costs one search for each
    root, or two on a directed graph. Distances between a root and a terminal are exact in it, and
    other long ones come out a little too long.

    With `trips` it also keeps the ends of some of those: as many ends as it has terminals.

    >>> import lmbench, numpy
    >>> road = lmbench.load_graph("demo:5000")
    >>> skeleton = lmbench.Skeleton(road, numpy.random.default_rng(1), terminals=100)
    >>> skeleton.add_roots([0, 4999])
    >>> small = skeleton.graph
    >>> small.n < 500
    True
    >>> skeleton.hierarchy().distance(0, small.index_of(4999)) == lmbench.distances(road, 0)[4999]
    np.True_
    """

    def __init__(
        self,
        graph: Graph,
        rng: np.random.Generator,
        *,
        terminals: int | Iterable[int] = 2000,
        trips: Trips | None = None,
    ):
        if not isinstance(terminals, Iterable):
            # Files list near vertices together, so one from each stretch covers the map evenly.
            count = max(0, min(terminals, graph.n))
            limits = np.arange(count + 1) * graph.n // max(count, 1)
            terminals = rng.integers(limits[:-1], limits[1:])
        self._whole, self._rng = graph, rng
        self.terminals: np.ndarray = np.unique(checked_vertices(terminals, graph.n))
        if not len(self.terminals):
            raise LmbenchError("a skeleton needs terminals: ask for 1 or more.")
        self.roots: list[int] = []
        self._ends, self._trips = self.terminals, trips
        if trips is not None:
            trips.check_graph(graph)
            self._trips = trips = trips.sample(rng, 8 * len(self._ends), len(self._ends))
            self._ends = np.unique(np.r_[self.terminals, trips.sources, trips.targets])
        self._to_roots = np.full(len(self.terminals), UNREACHED)
        self._first_root = int(rng.choice(self.terminals))
        self._sides = sides_of(graph)
        # A search of one side is traced back along the arcs of the other.
        self._kept = [np.zeros(len(graph.indices), np.bool_) for _ in self._sides]

    def farthest_terminal(self) -> int:
        """The terminal farthest from the roots so far, which makes a good next root."""
        return int(self.terminals[self._to_roots.argmax()]) if self.roots else self._first_root

    def add_roots(
        self, vertices: Iterable[int], *, also: Iterable[int] = (), threads: int | None = 1
    ) -> None:
        """Add the shortest paths between these vertices and the terminals, the roots so far, and
        `also` any further vertices that you want in the skeleton.
        """
        further = checked_vertices(also, self._whole.n)
        given = dict.fromkeys(checked_vertices(vertices, self._whole.n).tolist())
        new = [vertex for vertex in given if vertex not in self.roots]
        if not new:
            return
        self.roots += new
        self._ends = ends = np.unique(np.concatenate([self._ends, further, new], dtype=np.int32))
        searches = [(root, side) for root in new for side in range(len(self._sides))]
        rows = map_on_threads(lambda job: distances(self._sides[job[1]], job[0]), searches, threads)
        for _, side in searches:
            row = next(rows)
            np.minimum(self._to_roots, row[self.terminals], out=self._to_roots)
            _keep_paths(arcs_of(self._sides[-1 - side]), row, ends, self._kept[-1 - side])
            del row  # On a continent, two at once may not fit.
        vars(self).pop("graph", None)

    def add_local_roads(self, centres: int = 16) -> None:
        """Join each terminal to the nearest of so many random ones. That costs as much as a root,
        and finds more of the roads and junctions that trips of middling length use.
        """
        chosen = np.unique(self._rng.choice(self._ends, max(centres, 1))).astype(np.int32)
        for side, graph in enumerate(self._sides):
            entering, kept = arcs_of(self._sides[-1 - side]), self._kept[-1 - side]
            _keep_paths(entering, distances_from_any(graph, chosen), self._ends, kept)
        vars(self).pop("graph", None)

    @functools.cached_property
    def graph(self) -> Graph:
        """The skeleton so far. Its `ids` are the large graph's vertices: the terminals, the roots
        and the junctions. A road between two of those is one edge.
        """
        if not self.roots:
            raise LmbenchError("this skeleton has no roots yet: call add_roots first.")
        tails, heads, weights = self._kept_arcs()
        is_used = np.zeros(self._whole.n, np.bool_)
        is_used[tails] = is_used[self._ends] = True
        vertices = np.flatnonzero(is_used)
        # Only the pages that are written to take memory.
        numbers = np.empty(self._whole.n, np.int32)
        numbers[vertices] = np.arange(len(vertices))
        arcs = assembly.EdgeList(numbers[tails], numbers[heads], weights)
        roads = make_arcs(*assembly.leaving(arcs, len(vertices)))
        stays = _are_junctions(arcs.tails, arcs.heads, len(vertices))
        stays[numbers[self._ends]] = True
        merged = assembly.EdgeList(*_merge_chains(roads, stays, np.cumsum(stays) - 1))
        count = int(stays.sum())
        return trusted_graph(
            *assembly.leaving(assembly.lightest_arcs(merged, count), count),
            vertices[stays],
            name=f"the skeleton of {self._whole.name}",
            decimals=self._whole.decimals,
            unit_seconds=self._whole.unit_seconds,
            directed=self._whole.directed,
        )

    @property
    def trips(self) -> Trips | None:
        """The trips that it keeps, between vertices of `graph`."""
        if (kept := self._trips) is None:
            return None
        sources, targets = np.searchsorted(self.graph.ids, [kept.sources, kept.targets])
        return trusted_trips(sources, targets, kept.weights, kept.complete)

    def hierarchy(self, *, threads: int | None = None, time_limit: float = math.inf) -> Hierarchy:
        """A hierarchy of `graph` whose `sample` draws terminals alone. So `SampledPairs` on it
        estimates scores on the large graph.
        """
        hierarchy = Hierarchy(self.graph, threads=threads, time_limit=time_limit, hasty=True)
        sample_only(hierarchy, np.searchsorted(self.graph.ids, self.terminals))
        return hierarchy

    def _kept_arcs(self) -> assembly.EdgeList:
        """In their true direction, and both ways if the graph is undirected. Some come twice."""
        found = []
        for side, kept in zip(self._sides, self._kept, strict=True):
            arcs = np.flatnonzero(kept).astype(np.int32)
            tails = (np.searchsorted(side.indptr, arcs, "right") - 1).astype(np.int32)
            found.append((tails, side.indices[arcs], side.weights[arcs]))
        heads, tails, weights = found[-1]
        both = zip(found[0], (tails, heads, weights), strict=True)
        return assembly.EdgeList(*map(np.concatenate, both))


def _keep_paths(entering: Arcs, row: np.ndarray, ends: np.ndarray, kept: np.ndarray) -> None:
    """Mark a shortest path to each of `ends`, given the `row` of distances from a root."""
    seen, waiting = np.zeros(len(row), np.bool_), np.empty(len(row) + 1, np.uint32)
    _trace(entering, row, ends, kept, seen, waiting, np.empty(_BATCH, np.int64))


@lean_kernel
def _trace(
    entering: Arcs,
    row: np.ndarray,
    ends: np.ndarray,
    kept: np.ndarray,
    seen: np.ndarray,
    waiting: np.ndarray,
    choices: np.ndarray,
) -> None:
    count = done = 0
    for end in ends:
        count = _enqueue(waiting, count, seen, end)
    # Many paths take a step at once, in a loop that only reads, so that cache misses overlap.
    while done < count:
        size = min(_BATCH, count - done)
        for i in range(size):
            vertex = waiting[uint32(done + i)]
            prefetch(row, vertex)
            prefetch(entering.heads, entering.first[vertex])
            prefetch(entering.weights, entering.first[vertex])
            prefetch(kept, entering.first[vertex])
        for i in range(size):
            choices[i] = _last_step(entering, row, kept, waiting[uint32(done + i)])
        for i in range(size):
            if choices[i] != _NO_ARC:
                kept[uint32(choices[i])] = True
                count = _enqueue(waiting, count, seen, entering.heads[uint32(choices[i])])
                continue
            # One arc of weight zero might lead in a circle, so all of them are followed.
            vertex = waiting[done + i]
            for arc in range(entering.first[vertex], entering.first[vertex + 1]):
                if entering.weights[arc] == 0 and row[entering.heads[arc]] == row[vertex]:
                    kept[arc] = True
                    count = _enqueue(waiting, count, seen, entering.heads[arc])
        done += size


@inlined
def _last_step(entering: Arcs, row: np.ndarray, kept: np.ndarray, vertex: int) -> int:
    """An arc of positive weight that ends a shortest path, if there is one."""
    choice = _NO_ARC
    for arc in range(entering.first[vertex], entering.first[vertex + 1]):
        weight = entering.weights[arc]
        is_tight = row[entering.heads[arc]] + weight == row[vertex] and weight > 0
        # Of equally short paths, one that is already kept adds nothing.
        if is_tight and (choice == _NO_ARC or kept[arc]):
            choice = int64(arc)
    return choice


@inlined
def _enqueue(waiting: np.ndarray, count: int, seen: np.ndarray, vertex: int) -> int:
    is_new = not seen[vertex]
    waiting[uint32(count)], seen[vertex] = vertex, True
    return count + is_new


@kernel
def _are_junctions(tails: np.ndarray, heads: np.ndarray, n: int) -> np.ndarray:
    """Marks the vertices with more than two neighbours, in whichever direction."""
    neighbours, is_junction = np.full((n, 2), NO_VERTEX, np.int32), np.zeros(n, np.bool_)
    for arc in range(len(tails)):
        for one, other in ((tails[arc], heads[arc]), (heads[arc], tails[arc])):
            if neighbours[one, 0] == NO_VERTEX or neighbours[one, 0] == other:
                neighbours[one, 0] = other
            elif neighbours[one, 1] == NO_VERTEX or neighbours[one, 1] == other:
                neighbours[one, 1] = other
            else:
                is_junction[one] = True
    return is_junction


@kernel
def _merge_chains(
    roads: Arcs, stays: np.ndarray, numbers: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """An arc between `numbers` for each road from one vertex that `stays` to the next."""
    tails, heads = np.empty(len(roads.heads), np.int32), np.empty(len(roads.heads), np.int32)
    weights, count = np.empty(len(roads.heads), np.int64), 0
    for tail in np.flatnonzero(stays):
        for start in range(roads.first[tail], roads.first[tail + 1]):
            behind, here, length = tail, np.int64(roads.heads[start]), roads.weights[start]
            while not stays[here]:
                arc, last = np.int64(roads.first[here]), np.int64(roads.first[here + 1])
                while arc < last and roads.heads[arc] == behind:
                    arc += 1
                if arc == last:
                    break
                behind, here, length = here, np.int64(roads.heads[arc]), length + roads.weights[arc]
            if stays[here]:
                tails[count], heads[count], weights[count] = numbers[tail], numbers[here], length
                count += 1
    return tails[:count], heads[:count], weights[:count]
