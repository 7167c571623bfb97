"""Greedy subset selection for lower bounds (after Rayner, Sturtevant and Bowling)."""

import numpy as np

import lmbench
from lmbench_plugins.generators._limits import Footprint, Pace, filled, smoothed

_FEW_TRIPS, _ROOTS = 2000, 4


def greedy(task: lmbench.Task, candidates: int = 200, pairs: int = 10_000) -> list[int]:
    """Again and again, the one of `candidates` that most raises the mean lower bound on `pairs`."""
    if candidates < 1 or pairs < 1:
        raise lmbench.LmbenchError("greedy needs `candidates` and `pairs` of 1 or more.")
    graph, footprint = task.graph, Footprint(task)
    count = min(max(candidates, task.k), graph.n)
    footprint.spare_bytes -= (8 * count + 64) * pairs
    if not footprint.allows_start(bytes_a_vertex=17, searches=1.5):
        return filled(task, [])
    bounds = _bounds_of_candidates(task, count, pairs)
    if len(bounds) < count:
        task.note(f"It ran short of time after {len(bounds)} of its {count} candidates.")
    best, pace = np.zeros(pairs, np.float32), Pace(task)
    landmarks: list[int] = []
    while bounds and len(landmarks) < task.k and pace.allows_step():
        landmarks.append(max(bounds, key=lambda vertex: np.maximum(best, bounds[vertex]).sum()))
        np.maximum(best, bounds.pop(landmarks[-1]), out=best)
    return filled(task, landmarks)


def _pairs(task: lmbench.Task, count: int) -> np.ndarray:
    """A row of starts and one of ends."""
    trips = task.trips
    if trips is not None and (trips.complete or trips.count > _FEW_TRIPS):
        return task.pairs(count).T
    if trips is not None:  # Smoothing needs a hierarchy, and a skeleton's will do.
        skeleton = lmbench.Skeleton(task.graph, task.rng, terminals=2 * _FEW_TRIPS, trips=trips)
        pace = Pace(task, share=0.1)
        for _ in range(_ROOTS):
            skeleton.add_roots([skeleton.farthest_terminal()])
            if not pace.allows_step():
                break
        hierarchy = skeleton.hierarchy(threads=task.threads, time_limit=task.remaining() / 5)
        if trips := smoothed(task, hierarchy, skeleton.trips):
            return skeleton.graph.ids[trips.pairs(count, task.rng).T]
    return task.rng.integers(task.graph.n, size=(2, count))


def _bounds_of_candidates(task: lmbench.Task, count: int, pairs: int) -> dict[int, np.ndarray]:
    """Each candidate's lower bound on each pair. Every other one is random, and the rest are
    farthest from those before them, since good landmarks tend to lie on the rim.
    """
    graph, pace = task.graph, Pace(task, share=0.85)
    starts, ends = _pairs(task, pairs)
    randoms = iter(task.rng.choice(graph.n, count, replace=False).tolist())
    to_nearest = np.full(graph.n, np.iinfo(np.int64).max)
    bounds: dict[int, np.ndarray] = {}
    while len(bounds) < count and pace.allows_step():
        vertex = int(to_nearest.argmax()) if len(bounds) % 2 else next(randoms)
        while vertex in bounds:
            vertex = next(randoms)
        row = lmbench.distances(graph, vertex)
        np.minimum(to_nearest, row, out=to_nearest)
        ahead = row[ends] - row[starts]
        if graph.directed:
            del row
            row = lmbench.distances(graph.reverse, vertex)
        bounds[vertex] = np.maximum(ahead, row[starts] - row[ends]).astype(np.float32)
        del row  # On a continent, two at once may not fit.
    return bounds


@lmbench.hookimpl
def lmbench_generators() -> list[lmbench.Generator]:
    return [lmbench.Generator("greedy", greedy, supports_directed=True)]
