"""Cuts a rectangle out of a graph, as the MIDAS graders made their hidden graphs."""

import math
from typing import NamedTuple

import numpy as np

from lmbench.base.errors import LmbenchError
from lmbench.graph import assembly
from lmbench.graph.directions import strong_components
from lmbench.graph.model import Graph, altered

_TRIES = 12
_RESIZINGS = 8
_CLOSE_ENOUGH = 0.02
_MOST_OBLONG = 1.6


class Rectangle(NamedTuple):
    """Bounds in the units of the coordinates, which belong to the rectangle."""

    west: float
    south: float
    east: float
    north: float

    def __str__(self) -> str:
        return ",".join(map(str, self))


def cut(graph: Graph, rectangle: Rectangle) -> Graph:
    """The largest component inside `rectangle`, strongly connected if the graph is directed.

    Its vertices keep their ids.
    """
    points = graph.require_coordinates()
    kept, edges = _largest_inside(graph, rectangle)
    if len(kept) < 2:
        covered = Rectangle(*points.min(axis=0), *points.max(axis=0))
        lacking = "round trip" if graph.directed else "edge"
        raise LmbenchError(
            f"no {lacking} of {graph.name} lies inside {rectangle}. "
            f"As WEST,SOUTH,EAST,NORTH, the graph covers {covered}."
        )
    arrange = assembly.leaving if graph.directed else assembly.adjacency
    indptr, indices, weights = arrange(edges, len(kept))
    vertices = {"ids": graph.ids[kept], "coordinates": points[kept], "dropped": None}
    vertices["names"] = None if graph.names is None else graph.names[kept]
    return altered(graph, indptr=indptr, indices=indices, weights=weights, **vertices)


def random_rectangle(graph: Graph, vertices: int, seed: int) -> Rectangle:
    """A rectangle round a random vertex whose largest component has about `vertices` vertices."""
    if not 2 <= vertices <= graph.n:
        raise LmbenchError(f"a cut of {graph.name} can have 2 to {graph.n:,} vertices.")
    rng = np.random.default_rng(seed)
    attempts = []
    for _ in range(_TRIES):
        centre = graph.require_coordinates()[rng.integers(graph.n)]
        attempts.append(_fit(graph, centre, _MOST_OBLONG ** rng.uniform(-1, 1), vertices))
        if attempts[-1][0] <= _CLOSE_ENOUGH * vertices:
            break
    return min(attempts)[1]


def _fit(graph: Graph, centre: np.ndarray, aspect: float, wanted: int) -> tuple[int, Rectangle]:
    """The best size of one shape of rectangle, and by how many vertices it misses."""
    squeeze = 1 if graph.on_plane else max(math.cos(math.radians(centre[1])), 0.01)
    shape = np.array([aspect / squeeze, 1])
    offsets = np.abs(graph.require_coordinates() - centre) / shape
    radii = np.sort(np.maximum(offsets[:, 0], offsets[:, 1]))
    attempts, inside = [], wanted
    for _ in range(_RESIZINGS):
        half = radii[inside - 1] * shape
        # Rounded outwards to microdegrees, so that the printed bounds give the same cut.
        low, high = np.floor((centre - half) * 1e6) / 1e6, np.ceil((centre + half) * 1e6) / 1e6
        rectangle = Rectangle(*low.tolist(), *high.tolist())
        missing = wanted - len(_largest_inside(graph, rectangle)[0])
        attempts.append((abs(missing), rectangle))
        if abs(missing) <= _CLOSE_ENOUGH * wanted:
            break
        inside = min(max(inside + missing, 2), graph.n)
    return min(attempts)


def _largest_inside(graph: Graph, rectangle: Rectangle) -> tuple[np.ndarray, assembly.EdgeList]:
    """The vertices of the largest component, and its edges between positions in that list."""
    x, y = graph.require_coordinates().T
    west, south, east, north = rectangle
    is_inside = (west <= x) & (x <= east) & (south <= y) & (y <= north)
    degrees = np.diff(graph.indptr)
    arcs = np.repeat(is_inside, degrees)
    inside = np.flatnonzero(is_inside).astype(np.int32)
    tails = np.repeat(inside, degrees[inside])
    edges = assembly.EdgeList(tails, graph.indices[arcs], graph.weights[arcs])
    edges = edges.where(is_inside[edges.heads] & (graph.directed | (edges.tails < edges.heads)))
    label = strong_components if graph.directed else assembly.components
    kept, edges, _ = assembly.largest_component(edges, label(edges.tails, edges.heads, graph.n))
    return np.flatnonzero(kept), edges
