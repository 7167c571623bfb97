"""Where a graph's vertices lie on a map."""

import math
from typing import NamedTuple

import numpy as np

from lmbench.engine.search.one_to_all import distances
from lmbench.graph.model import Graph
from lmbench.graph.sphere import METRES_PER_DEGREE

LAYOUT_LABEL = "Layout from landmark distances, not geography: the graph has no coordinates."
PLANE_LABEL = "Drawn on a plane: the file's coordinates are not degrees."

_PIVOTS = 12
_MARGIN = 0.045
_NARROWEST = 0.45


class Layout(NamedTuple):
    """An (x, y) row for each vertex, with y upwards. They are metres, or `note` says what else."""

    points: np.ndarray
    note: str = ""

    @property
    def is_geographic(self) -> bool:
        return not self.note


class Frame(NamedTuple):
    """A window on a layout: its top left `corner`, and `scale` pixels to a unit on both axes."""

    corner: np.ndarray
    scale: float
    width: int
    height: int

    @classmethod
    def around(cls, points: np.ndarray, area: float) -> "Frame":
        """The frame of about `area` pixels that holds `points` with a margin."""
        low, high = points.min(axis=0), points.max(axis=0)
        longest = float((high - low).max()) or 1.0
        size = np.maximum(high - low, _NARROWEST * longest) + 2 * _MARGIN * longest
        scale = math.sqrt(area / size.prod())
        width, height = (int(side * scale) for side in size)
        return cls((low + high + size * (-1, 1)) / 2, scale, width, height)

    def pixels(self, points: np.ndarray) -> np.ndarray:
        """Pixel positions, with y downwards."""
        return ((points - self.corner) * (self.scale, -self.scale)).astype(np.float32)

    def scale_bar(self) -> tuple[float, str]:
        """The pixels and the label of a round length, for a geographic layout."""
        most = self.width / self.scale / 5
        power = 10.0 ** math.floor(math.log10(most))
        metres = max((step * power for step in (2, 5) if step * power <= most), default=power)
        return metres * self.scale, f"{metres / 1000:,g} km" if metres >= 1000 else f"{metres:g} m"


def layout_of(graph: Graph) -> Layout:
    if graph.coordinates is None:
        return Layout(_embedded(graph.two_way()), LAYOUT_LABEL)
    if graph.on_plane:
        return Layout(graph.coordinates, PLANE_LABEL)
    return Layout(_projected(graph.coordinates))


def _projected(coordinates: np.ndarray) -> np.ndarray:
    """Equirectangular, and true to scale at the middle latitude."""
    longitudes, latitudes = coordinates.T
    # Counting from one of the vertices keeps a region whole across the date line.
    eastward = (longitudes - longitudes[0] + 180) % 360 - 180
    middle = math.radians((latitudes.min() + latitudes.max()) / 2)
    return np.column_stack([eastward * math.cos(middle), latitudes]) * METRES_PER_DEGREE


def _embedded(graph: Graph) -> np.ndarray:
    """Pivot MDS (Brandes and Pich 2006) on the distances from a few far-apart landmarks."""
    squares, to_nearest = np.empty((_PIVOTS, graph.n)), distances(graph, 0)
    for number, row in enumerate(squares):
        found = distances(graph, int(to_nearest.argmax()))
        to_nearest = np.minimum(to_nearest, found) if number else found
        row[:] = found.astype(float) ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh(squares @ squares.T)
    # Each axis comes out stretched by its own extent, which is the fourth root of its value.
    extents = np.maximum(values[:-3:-1], 1e-12 * values[-1] or 1.0) ** 0.25
    return squares.T @ (vectors[:, :-3:-1] / extents)
