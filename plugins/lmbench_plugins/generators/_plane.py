"""A flat map of a graph, for the generators that use coordinates."""

import numpy as np

import lmbench


class Plane:
    """The vertices in the unit square of their bounding box."""

    def __init__(self, graph: lmbench.Graph):
        x, y = np.ascontiguousarray(graph.require_coordinates().T)
        if not graph.on_plane and np.ptp(x) > 180 > np.ptp(x % 360):
            x = x % 360  # A region across the date line stays in one piece.
        self.x, self.y = ((axis - axis.min()) / (np.ptp(axis) or 1) for axis in (x, y))
        # A degree of longitude shrinks away from the equator.
        squeeze = 1 if graph.on_plane else np.cos(np.radians(y.mean()))
        self._width, self._height = np.ptp(x) * squeeze, np.ptp(y)

    def squared_distances(self, x: float, y: float) -> np.ndarray:
        """From each vertex to a point of the unit square, on the ground."""
        return ((self.x - x) * self._width) ** 2 + ((self.y - y) * self._height) ** 2

    def along_longer_side(self, vertices: np.ndarray) -> np.ndarray:
        """Their x if they spread farther on the ground from east to west, and otherwise their y."""
        x, y = self.x[vertices], self.y[vertices]
        return x if np.ptp(x) * self._width >= np.ptp(y) * self._height else y
