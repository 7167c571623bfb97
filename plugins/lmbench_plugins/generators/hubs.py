"""Landmarks for upper bounds alone (after Potamias, Bonchi, Castillo and Gionis 2009)."""

import numpy as np

import lmbench
from lmbench_plugins.generators._deadline import Pace, filled

# Keeps the stored paths near 100 MB, however long they are.
_MOST_PATH_VERTICES = 20_000_000


def hubs(task: lmbench.Task, paths: int = 10_000) -> list[int]:
    """Again and again, the vertex on the most sampled shortest paths that are not yet covered."""
    sampled = _sample_paths(task, min(paths, 20 * task.graph.n))
    if not sampled:
        return filled(task, [])
    pace = Pace(task)
    vertices, ends = np.concatenate(sampled), np.cumsum([len(path) for path in sampled])
    counts = np.bincount(vertices, minlength=task.graph.n)
    covered = np.zeros(len(sampled), np.bool_)
    landmarks: list[int] = []
    while len(landmarks) < task.k and not covered.all() and pace.allows_step():
        landmarks.append(int(counts.argmax()))
        for path in np.searchsorted(ends, np.flatnonzero(vertices == landmarks[-1]), "right"):
            if not covered[path]:
                covered[path] = True
                counts[sampled[path]] -= 1
    return filled(task, landmarks)


def _sample_paths(task: lmbench.Task, count: int) -> list[np.ndarray]:
    hierarchy = lmbench.Hierarchy(task.graph, threads=task.threads, time_limit=task.remaining() / 2)
    pace, room = Pace(task, share=0.6), _MOST_PATH_VERTICES
    paths: list[np.ndarray] = []
    while len(paths) < count and room > 0 and pace.allows_step():
        paths.append(hierarchy.route(*task.rng.integers(task.graph.n, size=2)).path)
        room -= len(paths[-1])
    return paths


@lmbench.hookimpl
def lmbench_generators() -> list[lmbench.Generator]:
    return [lmbench.Generator("hubs", hubs, supports_directed=True)]
