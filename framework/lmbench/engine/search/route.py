"""The answer to a route query."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from lmbench.base.errors import LmbenchError
from lmbench.base.jit import int64, lean_kernel
from lmbench.engine.arcs import NO_VERTEX, Arcs, arcs_of, checked_vertices
from lmbench.graph.model import Graph

_USUAL_STEPS = 256


class Route(NamedTuple):
    """A shortest `path` of vertices, ends included, and how many vertices were `settled` and edges
    `relaxed` to find it.
    """

    distance: int
    path: np.ndarray
    settled: int = 0
    relaxed: int = 0


def branch(parents: np.ndarray, vertex: int) -> np.ndarray:
    """The way from `vertex` back to the root of its search."""
    path = np.empty(_USUAL_STEPS, np.int32)
    while (length := _follow(parents, vertex, path)) > len(path):
        path = np.empty(length, np.int32)
    return path[:length]


@lean_kernel
def _follow(parents: np.ndarray, vertex: int, path: np.ndarray) -> int:
    """Fill `path` as far as it goes, and return the whole length."""
    length = 0
    while vertex != NO_VERTEX:
        if length < len(path):
            path[length] = vertex
        vertex, length = parents[vertex], length + 1
    return length


def trace(forward_parents: np.ndarray, backward_parents: np.ndarray, meeting: int) -> np.ndarray:
    """The path from one search's root to the other's."""
    return np.concatenate(
        [branch(forward_parents, meeting)[:0:-1], branch(backward_parents, meeting)]
    )


def without_loops(walk: np.ndarray) -> np.ndarray:
    """A shortest walk through a hierarchy may double back along edges of weight zero."""
    last_visit = {vertex: step for step, vertex in enumerate(walk.tolist())}
    steps = [last_visit[walk[0]]]
    while steps[-1] + 1 < len(walk):
        steps.append(last_visit[walk[steps[-1] + 1]])
    return walk[steps]


def is_path(graph: Graph, path: Iterable[int], source: int, target: int, length: int) -> bool:
    """Whether `path` leads from `source` to `target` along edges that add up to `length`."""
    try:
        vertices = checked_vertices(path, graph.n)
    except (LmbenchError, TypeError):
        return False
    if not len(vertices) or (vertices[0], vertices[-1]) != (source, target):
        return False
    return 0 <= length == _length(arcs_of(graph), vertices)


@lean_kernel
def _length(arcs: Arcs, path: np.ndarray) -> int:
    """-1 if a step is not an edge."""
    total = 0
    for step in range(len(path) - 1):
        arc, last = int64(arcs.first[path[step]]), arcs.first[path[step] + 1]
        while arc < last and arcs.heads[arc] != path[step + 1]:
            arc += 1
        if arc == last:
            return -1
        total += arcs.weights[arc]
    return total
