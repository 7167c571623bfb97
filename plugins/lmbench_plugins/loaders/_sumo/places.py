"""Where a network's streets lie: on its own plane, or in degrees if that plane is UTM."""

import itertools
import math
from typing import NamedTuple

import numpy as np

# WGS 84. GRS 80 differs from it by a tenth of a millimetre.
_RADIUS, _FLATTENING = 6_378_137.0, 1 / 298.257223563
_ELLIPSOIDS = ("WGS84", "GRS80", "NAD83")
_UTM_SCALE, _FALSE_EASTING, _FALSE_NORTHING = 0.9996, 5e5, 1e7


class Location(NamedTuple):
    """A network's points are those of the `projection`, in PROJ's words, plus the `offset`."""

    projection: str = "!"
    offset: tuple[float, ...] = (0.0, 0.0)

    def in_degrees(self, points: np.ndarray) -> np.ndarray | None:
        """A (longitude, latitude) row for each point, or None for a projection other than UTM."""
        terms = dict(term.lstrip("+").partition("=")[::2] for term in self.projection.split())
        if (
            terms.get("proj") != "utm"
            or not terms.get("zone", "").isdecimal()
            or terms.get("ellps", terms.get("datum", "GRS80")) not in _ELLIPSOIDS
            or terms.get("units", "m") != "m"
        ):
            return None
        east, north = (points - self.offset[:2]).T
        if "south" in terms:
            north = north - _FALSE_NORTHING
        longitudes, latitudes = _inverse_mercator(east - _FALSE_EASTING, north)
        return np.column_stack([(longitudes + 6 * int(terms["zone"]) - 3) % 360 - 180, latitudes])


def middle_of(shape: str) -> tuple[float, float]:
    """The point halfway along `x,y x,y ...`. A height is passed over."""
    points = [(float(x), float(y)) for x, y, *_ in (point.split(",") for point in shape.split())]
    steps = list(itertools.pairwise(points))
    rest = sum(itertools.starmap(math.dist, steps)) / 2
    for start, end in steps:
        if (length := math.dist(start, end)) > rest:
            share = rest / length
            return start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])
        rest -= length
    return points[0] if points else (math.nan, math.nan)


def _inverse_mercator(east: np.ndarray, north: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Krüger's series, good to a millimetre. Longitudes count from the zone's middle."""
    n = _FLATTENING / (2 - _FLATTENING)
    radius = _UTM_SCALE * _RADIUS / (1 + n) * (1 + n**2 / 4 + n**4 / 64)
    to_sphere = (n / 2 - 2 * n**2 / 3 + 37 * n**3 / 96, n**2 / 48 + n**3 / 15, 17 * n**3 / 480)
    to_ellipsoid = (2 * n - 2 * n**2 / 3 - 2 * n**3, 7 * n**2 / 3 - 8 * n**3 / 5, 56 * n**3 / 15)
    point = (north + 1j * east) / radius
    point = point - sum(term * np.sin(2 * j * point) for j, term in enumerate(to_sphere, 1))
    angle = np.arcsin(np.sin(point.real) / np.cosh(point.imag))
    latitudes = angle + sum(term * np.sin(2 * j * angle) for j, term in enumerate(to_ellipsoid, 1))
    return np.degrees(np.arctan2(np.sinh(point.imag), np.cos(point.real))), np.degrees(latitudes)
