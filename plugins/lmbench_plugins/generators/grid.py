"""Landmarks on a regular grid."""

import math
from collections.abc import Iterator

import numpy as np

import lmbench
from lmbench_plugins.generators._limits import Footprint, Pace, filled
from lmbench_plugins.generators._plane import Plane


def grid(task: lmbench.Task) -> list[int]:
    """The vertex nearest the centre of each cell of a √k × √k grid, and never the same twice."""
    if not Footprint(task, sides=0).allows_start(bytes_a_vertex=66, searches=1):
        return filled(task, [])
    plane, pace = Plane(task.graph), Pace(task)
    landmarks: list[int] = []
    for x, y in _cell_centres(task.k):
        if not pace.allows_step():
            break
        away = plane.squared_distances(x, y)
        away[landmarks] = np.inf
        landmarks.append(int(away.argmin()))
    return filled(task, landmarks)


def _cell_centres(k: int) -> Iterator[tuple[float, float]]:
    """Where k is not a square, rows differ by at most one cell."""
    rows = round(math.sqrt(k))
    for row in range(rows):
        cells = (row + 1) * k // rows - row * k // rows
        for cell in range(cells):
            yield (cell + 0.5) / cells, (row + 0.5) / rows


@lmbench.hookimpl
def lmbench_generators() -> list[lmbench.Generator]:
    return [lmbench.Generator("grid", grid, needs_coordinates=True, supports_directed=True)]
