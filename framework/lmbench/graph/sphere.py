"""Longitudes and latitudes as points on the Earth."""

import numpy as np

_EARTH_RADIUS_METRES = 6_371_009


def great_circle_metres(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """The distances between (longitude, latitude) rows in degrees, by the haversine formula."""
    (x, y), (other_x, other_y) = np.radians(one).T, np.radians(other).T
    across = np.cos(y) * np.cos(other_y) * np.sin((other_x - x) / 2) ** 2
    haversine = np.minimum(np.sin((other_y - y) / 2) ** 2 + across, 1)
    return 2 * _EARTH_RADIUS_METRES * np.arcsin(np.sqrt(haversine))


def on_sphere(degrees: np.ndarray) -> np.ndarray:
    longitude, latitude = np.radians(degrees).T
    across = np.cos(latitude)
    return np.stack([across * np.cos(longitude), across * np.sin(longitude), np.sin(latitude)], -1)
