"""Longitudes and latitudes as points on the Earth."""

import numpy as np

METRES_PER_DEGREE = 111_195.0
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


def wrapped(longitudes: np.ndarray) -> np.ndarray:
    """The same longitudes from -180 to 180. Those already there are left exactly as they are."""
    return np.where(np.abs(longitudes) > 180, (longitudes + 180) % 360 - 180, longitudes)


def points_between(starts: np.ndarray, ends: np.ndarray, fractions: np.ndarray) -> np.ndarray:
    """Points part of the way along roads, which cross the date line where that is shorter."""
    steps = ends - starts
    steps[:, 0] = wrapped(steps[:, 0])
    points = starts + fractions[:, None] * steps
    points[:, 0] = wrapped(points[:, 0])
    return points
