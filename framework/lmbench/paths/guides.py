"""Consistent lower bounds on distances, which steer a route search towards its target."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from lmbench.errors import LmbenchError
from lmbench.graph.model import Graph
from lmbench.jit import inlined, int64
from lmbench.paths.arcs import checked_vertices, frozen
from lmbench.paths.search import distance_type, distances
from lmbench.paths.threads import map_on_threads

_EARTH_RADIUS_KILOMETRES = 6371


class Guide(NamedTuple):
    """A row for each vertex: its distances to landmarks, and its place in a space where no edge is
    longer than its weight. Either may have no columns.
    """

    table: np.ndarray
    places: np.ndarray


def make_guide(graph: Graph, table: np.ndarray | None, euclidean: bool) -> Guide:
    table = np.empty((graph.n, 0), np.int32) if table is None else np.asarray(table)
    if table.ndim != 2 or len(table) != graph.n or table.dtype not in (np.int32, np.int64):
        raise LmbenchError("`table` must come from landmark_table(graph, landmarks).")
    places = _scaled_places(graph) if euclidean else np.empty((graph.n, 0))
    return Guide(frozen(table, table.dtype.type), frozen(places, np.float64))


def landmark_table(
    graph: Graph, landmarks: Iterable[int], *, threads: int | None = None
) -> np.ndarray:
    """Distances with a row for each vertex and a column for each landmark; int32 where they fit."""
    sources = checked_vertices(landmarks, graph.n)
    table: np.ndarray = np.empty((graph.n, len(sources)), distance_type(graph))
    rows = map_on_threads(lambda source: distances(graph, source), sources.tolist(), threads)
    for column, row in enumerate(rows):
        table[:, column] = row
    return table


def _scaled_places(graph: Graph) -> np.ndarray:
    """Scaled by the fastest edge of all, so the bound holds whatever the weights measure."""
    places = require_coordinates(graph)
    if (np.abs(places).max(axis=0) <= (360, 90)).all():  # Otherwise they cannot be degrees.
        places = _on_sphere(places)
    tails = np.repeat(np.arange(graph.n), np.diff(graph.indptr))
    lengths = np.linalg.norm(places[tails] - places[graph.indices], axis=1)
    if not lengths.any() or not graph.weights.any():
        return np.empty((graph.n, 0))
    places = places - places.mean(axis=0)
    scale = (graph.weights[lengths > 0] / lengths[lengths > 0]).min()
    # Rounding errors stay below the slack left on the lightest edge.
    safe = 2.0**28 * graph.weights[graph.weights > 0].min() / np.abs(places).max()
    return places * (min(scale, safe) * (1 - 1e-6))


def nearest_on_earth(graph: Graph, longitude: float, latitude: float) -> tuple[int, float]:
    """The vertex nearest to a place, and how many kilometres away it is."""
    place = _on_sphere(np.array([longitude, latitude]))
    chords = np.linalg.norm(_on_sphere(require_coordinates(graph)) - place, axis=1)
    vertex = int(chords.argmin())
    return vertex, 2 * _EARTH_RADIUS_KILOMETRES * float(np.arcsin(min(chords[vertex] / 2, 1)))


def require_coordinates(graph: Graph) -> np.ndarray:
    if graph.coordinates is None:
        raise LmbenchError(f"{graph.name} has no coordinates. Put its .co file beside it.")
    return graph.coordinates


def _on_sphere(degrees: np.ndarray) -> np.ndarray:
    longitude, latitude = np.radians(degrees).T
    across = np.cos(latitude)
    return np.stack([across * np.cos(longitude), across * np.sin(longitude), np.sin(latitude)], -1)


@inlined
def lower_bound(guide: Guide, vertex: int, target: int) -> int:
    table, places = guide
    bound, squares = 0, 0.0
    for column in range(table.shape[1]):
        bound = max(bound, abs(table[vertex, column] - table[target, column]))
    for axis in range(places.shape[1]):
        squares += (places[vertex, axis] - places[target, axis]) ** 2
    return max(bound, int64(np.sqrt(squares)))
