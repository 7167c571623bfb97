"""Gathers the lines of a GeoJSON file into arrays, with the properties that are asked for."""

import itertools
import operator
from array import array
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

import lmbench
from lmbench_plugins.loaders._documents.features import Feature
from lmbench_plugins.loaders._tables.attributes import Gatherer, Records

_X_AND_Y = operator.itemgetter(0, 1)


class Properties(Records):
    """A whole file may be one line, so a place is also given by the feature's number."""

    other_weights = ("weight=PROPERTY", "weight=geometry")
    features: Sequence[int]

    def place(self, row: int) -> str:
        return f"{super().place(row)} (feature {self.features[row]:,})"

    def error(self, problem: str, row: int) -> lmbench.FileError:
        return super().error(f"feature {self.features[row]:,}: {problem}", row)


class Lines:
    """All roads' positions end to end, and their `properties`.

    Part i of the roads is `points[bounds[i]:bounds[i + 1]]`. Segment i runs from position
    `segments[i]` to the next. `lines` has the line of the file where each road starts.
    """

    def __init__(
        self,
        source: lmbench.Source,
        features: Iterable[tuple[int, Feature]],
        matters: Callable[[str], bool],
    ):
        self._source, gatherer = source, Gatherer(matters)
        flat, part_sizes, owners, lines = array("d"), array("q"), array("q"), array("q")
        others, numbers = 0, array("q")
        for line, feature in features:
            parts = [
                p for p in _parts(feature.get("geometry")) if isinstance(p, list) and len(p) > 1
            ]
            if not parts:
                others += 1
                continue
            for part in parts:
                try:
                    flat.fromlist([*itertools.chain.from_iterable(map(_X_AND_Y, part))])
                except (TypeError, LookupError, OverflowError):
                    raise self._bad_position(line) from None
                part_sizes.append(len(part))
                owners.append(len(lines))
            if isinstance(properties := feature.get("properties"), dict):
                gatherer.add(len(lines), properties.items())
            lines.append(line)
            numbers.append(len(lines) + others)
            source.check_size(arcs=len(flat) // 2, line=line)
        if not lines:
            raise source.error("found no LineString or MultiLineString. Save the layer of roads.")
        if others:
            source.notice(f"passed over {others:,} of the features, as they are not lines.")
        self.lines, self.points = np.asarray(lines), np.reshape(flat, (-1, 2))
        self.properties = Properties(source, "geojson", gatherer.values, self.lines)
        self.properties.features = numbers
        self.road_of_point = np.repeat(owners, part_sizes)
        self._set_bounds(np.cumsum([0, *part_sizes]))
        if not (is_sound := (np.abs(self.points) < 1e30).all(axis=1)).all():
            raise self._bad_position(self.lines[self.road_of_point[is_sound.argmin()]])

    def insert(self, segments: np.ndarray, points: np.ndarray) -> None:
        """Puts a position into each of these segments, which are in ascending order."""
        before = self.segments[segments] + 1
        self.points = np.insert(self.points, before, points, axis=0)
        self.road_of_point = np.insert(self.road_of_point, before, self.road_of_point[before])
        self._set_bounds(self.bounds + np.searchsorted(before, self.bounds))

    def _set_bounds(self, bounds: np.ndarray) -> None:
        self.bounds, self.segments = bounds, np.delete(np.arange(bounds[-1]), bounds[1:] - 1)

    def _bad_position(self, line: int) -> lmbench.FileError:
        return self._source.error("a position here is not [x, y] in numbers. Mend it.", line)


def _parts(geometry: Any) -> list[Any]:
    match geometry:
        case {"type": "LineString", "coordinates": part}:
            return [part]
        case {"type": "MultiLineString", "coordinates": list(parts)}:
            return parts
        case {"type": "GeometryCollection", "geometries": list(members)}:
            return [part for member in members for part in _parts(member)]
    return []
