"""planar: Goldberg and Harrelson, "Computing the Shortest Path: A* Search Meets Graph Theory"."""

import numpy as np

import lmbench
from lmbench_plugins.generators._limits import Footprint, filled
from lmbench_plugins.generators._plane import Plane

# A vertex sits next to a landmark if it is within this share of a sector of it, going round.
_CLEARANCE = 0.25


def planar(task: lmbench.Task) -> list[int]:
    """The farthest vertex in each of k sectors of equal size round the central vertex."""
    if not Footprint(task, sides=1).allows_start(bytes_a_vertex=66, searches=4):
        return filled(task, [])
    graph, plane = task.graph, Plane(task.graph)
    centre = int(plane.squared_distances(0.5, 0.5).argmin())
    by_angle = np.argsort(np.arctan2(plane.y - plane.y[centre], plane.x - plane.x[centre]))
    away = lmbench.distances(graph, centre)[by_angle]
    clearance = int(_CLEARANCE * graph.n / task.k)
    landmarks = []
    for sector in np.array_split(np.arange(graph.n), min(task.k, graph.n)):
        place = sector[away[sector].argmax()]
        landmarks.append(by_angle[place])
        away[np.arange(place - clearance, place + clearance + 1) % graph.n] = -1
    return filled(task, landmarks)


@lmbench.hookimpl
def lmbench_generators() -> list[lmbench.Generator]:
    return [lmbench.Generator("planar", planar, needs_coordinates=True, supports_directed=True)]
