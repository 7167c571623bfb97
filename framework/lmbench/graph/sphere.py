"""Longitudes and latitudes as points on the Earth."""

import numpy as np

from lmbench.graph.model import Graph

_EARTH_RADIUS_KILOMETRES = 6371


def nearest_on_earth(graph: Graph, longitude: float, latitude: float) -> tuple[int, float]:
    """The vertex nearest to a place, and how many kilometres away it is."""
    place = on_sphere(np.array([longitude, latitude]))
    chords = np.linalg.norm(on_sphere(graph.require_coordinates()) - place, axis=1)
    vertex = int(chords.argmin())
    return vertex, 2 * _EARTH_RADIUS_KILOMETRES * float(np.arcsin(min(chords[vertex] / 2, 1)))


def on_sphere(degrees: np.ndarray) -> np.ndarray:
    longitude, latitude = np.radians(degrees).T
    across = np.cos(latitude)
    return np.stack([across * np.cos(longitude), across * np.sin(longitude), np.sin(latitude)], -1)
