"""Routes and isochrones as GeoJSON (RFC 7946)."""

import itertools
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from lmbench.graph.sphere import wrapped


def feature(kind: str, coordinates: np.ndarray, properties: Mapping[str, Any]) -> dict[str, Any]:
    return _feature(kind, _positions(coordinates), properties)


def line(coordinates: np.ndarray, properties: Mapping[str, Any]) -> dict[str, Any]:
    """A LineString, or a MultiLineString that is cut where it crosses the date line."""
    # A line needs two positions, even for a route that goes nowhere.
    points = _positions(np.resize(coordinates, (max(len(coordinates), 2), 2)))
    if np.abs(np.diff(points[:, 0])).max() <= 180:
        return _feature("LineString", points, properties)
    parts = _cut_at_the_date_line(points.tolist())
    if len(parts) == 1:
        return _feature("LineString", parts[0], properties)
    return _feature("MultiLineString", parts, properties)


def collection(features: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    return {"type": "FeatureCollection", "features": list(features)}


def _feature(kind: str, positions: Any, properties: Mapping[str, Any]) -> dict[str, Any]:
    geometry = {"type": kind, "coordinates": positions}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _positions(coordinates: np.ndarray) -> np.ndarray:
    return np.stack([wrapped(coordinates[..., 0]), coordinates[..., 1]], axis=-1).round(7)


def _cut_at_the_date_line(points: list[list[float]]) -> list[list[list[float]]]:
    parts = [[points[0]]]
    for (x, y), (next_x, next_y) in itertools.pairwise(points):
        if abs(next_x - x) > 180:
            edge = math.copysign(180, x)
            share = (edge - x) / (next_x + 2 * edge - x) if x != edge else 0
            latitude = round(y + share * (next_y - y), 7)
            if x != edge:
                parts[-1].append([edge, latitude])
            parts.append([] if next_x == -edge else [[-edge, latitude]])
        parts[-1].append([next_x, next_y])
    return [part for part in parts if len(part) > 1] or [2 * parts[0]]
