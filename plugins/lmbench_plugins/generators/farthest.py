"""Farthest-first selection, as in the original `midas` program."""

import numpy as np

import lmbench
from lmbench_plugins.generators._limits import Footprint, Pace, filled


def farthest(task: lmbench.Task, hops: bool = False) -> list[int]:
    """Again and again, the vertex farthest from the landmarks so far. `hops` counts edges."""
    graph, pace = task.graph, Pace(task)
    if not Footprint(task, sides=1).allows_start(bytes_a_vertex=17, searches=1):
        return filled(task, [])

    def row(source: int) -> np.ndarray:
        if hops:
            return _hops(graph.indptr, graph.indices, source)
        return lmbench.distances(graph, source)

    landmarks = [int(row(int(lmbench.random_vertices(graph, 1, task.seed)[0])).argmax())]
    to_nearest = np.full(graph.n, np.iinfo(np.int64).max)
    while len(landmarks) < task.k and pace.allows_step():
        np.minimum(to_nearest, row(landmarks[-1]), out=to_nearest)
        landmarks.append(int(to_nearest.argmax()))
    return filled(task, landmarks)


@lmbench.kernel
def _hops(indptr: np.ndarray, indices: np.ndarray, source: int) -> np.ndarray:
    """A breadth-first search, which spares a copy of the graph with weights of 1."""
    hops, queue = np.full(len(indptr) - 1, -1, np.int32), np.empty(len(indptr) - 1, np.int32)
    hops[source], queue[0], count = 0, source, 1
    for done in range(len(queue)):
        tail = queue[done]
        for arc in range(indptr[tail], indptr[tail + 1]):
            if hops[indices[arc]] < 0:
                hops[indices[arc]], queue[count] = hops[tail] + 1, indices[arc]
                count += 1
    return hops


@lmbench.hookimpl
def lmbench_generators() -> list[lmbench.Generator]:
    return [lmbench.Generator("farthest", farthest, supports_directed=True)]
