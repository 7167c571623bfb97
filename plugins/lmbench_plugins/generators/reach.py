"""Landmarks on the roads that long trips use."""

import itertools

import numpy as np

import lmbench
from lmbench_plugins.generators._limits import Footprint, Pace, filled


def reach(task: lmbench.Task, trees: int = 48) -> list[int]:
    """Vertices of high reach, each far from the others. Reach is estimated from `trees` roots."""
    if not Footprint(task).allows_start(bytes_a_vertex=80, searches=8):
        return filled(task, [])
    graph, pace = task.graph, Pace(task, share=0.4)
    roots = iter(task.rng.permutation(graph.n)[:trees].tolist())
    merit = lmbench.reach_from(graph, itertools.takewhile(lambda _: pace.allows_step(), roots))
    if unused := len(list(roots)):
        task.note(f"It ran short of time for {unused + 1} of its {trees} trees.")
    landmarks, pace = [int(merit.argmax())], Pace(task)
    while len(landmarks) < task.k and pace.allows_step():
        # Reach counts only as far as the nearest landmark, which already serves longer trips.
        np.minimum(merit, lmbench.distances(graph, landmarks[-1]), out=merit)
        landmarks.append(int(merit.argmax()))
    return filled(task, landmarks)


@lmbench.hookimpl
def lmbench_generators() -> list[lmbench.Generator]:
    return [lmbench.Generator("reach", reach, supports_directed=True)]
