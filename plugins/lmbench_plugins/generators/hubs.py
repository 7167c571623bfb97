"""Landmarks for upper bounds alone (after Potamias, Bonchi, Castillo and Gionis 2009)."""

import numpy as np

import lmbench
from lmbench_plugins.generators._limits import Footprint, Pace, filled, smoothed

# Keeps the stored paths near 100 MB, however long they are.
_MOST_PATH_VERTICES = 20_000_000
_ROOTS = 24


def hubs(task: lmbench.Task, paths: int = 10_000) -> list[int]:
    """Again and again, the vertex on the most sampled shortest paths that are not yet covered."""
    footprint, count = Footprint(task), min(paths, 20 * task.graph.n)
    # Paths get up to a third of the memory, at 16 bytes for each vertex on them.
    room = int(min(_MOST_PATH_VERTICES, max(0, footprint.spare_bytes) / 48))
    footprint.spare_bytes -= 16 * room
    if footprint.allows_hierarchy():
        seconds = task.remaining() / 2
        hierarchy = lmbench.Hierarchy(task.graph, threads=task.threads, time_limit=seconds)
        sampled = _sample_paths(task, hierarchy, np.arange(task.graph.n), task.trips, count, room)
        return filled(task, _cover(task, sampled))
    if not footprint.allows_start(bytes_a_vertex=17, searches=2):
        return filled(task, [])
    task.note("It ran short of time or memory for a hierarchy, so it took a skeleton's paths.")
    skeleton, pace = lmbench.Skeleton(task.graph, task.rng, trips=task.trips), Pace(task, share=0.5)
    while not skeleton.roots or (len(skeleton.roots) < _ROOTS and pace.allows_step()):
        skeleton.add_roots([skeleton.farthest_terminal()])
        if skeleton.farthest_terminal() in skeleton.roots:
            break
    hierarchy = skeleton.hierarchy(threads=task.threads, time_limit=task.remaining() / 2)
    ends = np.searchsorted(skeleton.graph.ids, skeleton.terminals)
    sampled = _sample_paths(task, hierarchy, ends, skeleton.trips, count, room)
    return filled(task, skeleton.graph.ids[_cover(task, sampled)])


def _sample_paths(
    task: lmbench.Task,
    hierarchy: lmbench.Hierarchy,
    ends: np.ndarray,
    trips: lmbench.Trips | None,
    count: int,
    room: int,
) -> list[np.ndarray]:
    """Of trips like the `trips`, or else between uniform `ends`."""
    trips = smoothed(task, hierarchy, trips)
    pace = Pace(task, share=0.6)
    paths: list[np.ndarray] = []
    while len(paths) < count and room > 0 and pace.allows_step():
        if trips is None:
            pair = ends[task.rng.integers(len(ends), size=2)]
        else:
            (pair,) = trips.pairs(1, task.rng)
        paths.append(hierarchy.route(*pair).path)
        room -= len(paths[-1])
    if len(paths) < count:
        task.note(f"It ran short of time or memory after {len(paths):,} of its {count:,} paths.")
    return paths


def _cover(task: lmbench.Task, paths: list[np.ndarray]) -> list[int]:
    if not paths:
        return []
    pace = Pace(task)
    vertices, ends = np.concatenate(paths), np.cumsum([len(path) for path in paths])
    counts = np.bincount(vertices)
    covered = np.zeros(len(paths), np.bool_)
    landmarks: list[int] = []
    while len(landmarks) < task.k and not covered.all() and pace.allows_step():
        landmarks.append(int(counts.argmax()))
        for path in np.searchsorted(ends, np.flatnonzero(vertices == landmarks[-1]), "right"):
            if not covered[path]:
                covered[path] = True
                counts[paths[path]] -= 1
    return landmarks


@lmbench.hookimpl
def lmbench_generators() -> list[lmbench.Generator]:
    return [lmbench.Generator("hubs", hubs, supports_directed=True)]
