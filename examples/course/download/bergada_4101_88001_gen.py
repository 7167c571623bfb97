"""Takes the vertices that carry the most long trips which no landmark serves yet."""

import trees

import lmbench


def crossings(task: lmbench.Task) -> list[int]:
    landmarks: list[int] = []
    while len(landmarks) < task.k:
        load = trees.load(task.graph, int(task.rng.integers(task.graph.n)), landmarks)
        landmarks.append(next(int(v) for v in (-load).argsort() if v not in landmarks))
    return landmarks


@lmbench.hookimpl
def lmbench_generators() -> list[lmbench.Generator]:
    return [lmbench.Generator("crossings", crossings)]
