"""Farthest-first selection, as in the original `midas` program."""

import numpy as np

import lmbench
from lmbench_plugins.generators._deadline import Pace, filled


def farthest(task: lmbench.Task) -> list[int]:
    """Again and again, the vertex farthest from the landmarks so far."""
    graph, pace = task.graph, Pace(task)
    root = lmbench.random_vertices(graph, 1, task.seed)[0]
    landmarks = [int(lmbench.distances(graph, root).argmax())]
    to_nearest = np.full(graph.n, np.iinfo(np.int64).max)
    while len(landmarks) < task.k and pace.allows_step():
        np.minimum(to_nearest, lmbench.distances(graph, landmarks[-1]), out=to_nearest)
        landmarks.append(int(to_nearest.argmax()))
    return filled(task, landmarks)


@lmbench.hookimpl
def lmbench_generators() -> list[lmbench.Generator]:
    return [lmbench.Generator("farthest", farthest, supports_directed=True)]
