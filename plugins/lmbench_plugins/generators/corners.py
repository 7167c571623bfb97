"""Landmarks at the four extremes of each cell of a partition (after Efentakis and Pfoser)."""

from collections.abc import Iterator

import numpy as np

import lmbench
from lmbench_plugins.generators._limits import Footprint, Pace, filled
from lmbench_plugins.generators._plane import Plane


def corners(task: lmbench.Task) -> list[int]:
    """The northmost, southmost, eastmost and westmost vertex of each of k/4 equal cells."""
    if not Footprint(task, sides=0).allows_start(bytes_a_vertex=66, searches=3):
        return filled(task, [])
    plane, pace = Plane(task.graph), Pace(task)
    landmarks: list[int] = []
    vertices = np.arange(task.graph.n, dtype=np.int32)
    for cell, count in _cells(plane, vertices, min(task.k, task.graph.n)):
        if not pace.allows_step():
            break
        for axis, sign in [(plane.y, 1), (plane.y, -1), (plane.x, 1), (plane.x, -1)][:count]:
            place = int((sign * axis[cell]).argmax())
            landmarks.append(int(cell[place]))
            cell = np.delete(cell, place)
    return filled(task, landmarks)


def _cells(plane: Plane, vertices: np.ndarray, count: int) -> Iterator[tuple[np.ndarray, int]]:
    """Cut across the longer side until no cell is owed more than 4 of the `count` landmarks."""
    if count <= 4:
        yield vertices, count
        return
    owed = 4 * ((count + 3) // 8)
    cut = len(vertices) * owed // count
    vertices = vertices[np.argpartition(plane.along_longer_side(vertices), cut)]
    yield from _cells(plane, vertices[:cut], owed)
    yield from _cells(plane, vertices[cut:], count - owed)


@lmbench.hookimpl
def lmbench_generators() -> list[lmbench.Generator]:
    return [lmbench.Generator("corners", corners, needs_coordinates=True, supports_directed=True)]
