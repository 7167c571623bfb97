"""Routes and isochrones as GeoJSON (RFC 7946)."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np


def feature(kind: str, coordinates: np.ndarray, properties: Mapping[str, Any]) -> dict[str, Any]:
    geometry = {"type": kind, "coordinates": coordinates.round(7)}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def line(coordinates: np.ndarray, properties: Mapping[str, Any]) -> dict[str, Any]:
    """A LineString needs two positions, even for a route that goes nowhere."""
    return feature("LineString", np.resize(coordinates, (max(len(coordinates), 2), 2)), properties)


def collection(features: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    return {"type": "FeatureCollection", "features": list(features)}
