"""Gathers the lines of a GeoJSON file into arrays, with the properties that are asked for."""

import itertools
import json
from array import array
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

import lmbench
from lmbench_plugins.loaders._documents.features import Feature
from lmbench_plugins.loaders._tables.column import Column


class Road(NamedTuple):
    """A feature with lines: the line where it starts, its properties, and its positions."""

    line: int
    properties: dict[str, Any]
    parts: list[Any]


class Lines:
    """All roads' positions end to end. Segment i runs from position `segments[i]` to the next."""

    def __init__(self, source: lmbench.Source, roads: Iterable[Road], wanted: Iterable[Column]):
        self._source = source
        flat, part_sizes, owners, lines = array("d"), array("q"), array("q"), array("q")
        self._values: dict[Column, list[Any]] = {column: [] for column in wanted}
        for number, road in enumerate(roads):
            for part in road.parts:
                try:
                    flat.extend(itertools.chain.from_iterable((p[0], p[1]) for p in part))
                except (TypeError, LookupError, OverflowError):
                    raise self._bad_position(road.line) from None
                part_sizes.append(len(part))
                owners.append(number)
            lines.append(road.line)
            for column, values in self._values.items():
                values.append(road.properties.get(column.name or ""))
            source.check_size(arcs=len(flat) // 2, line=road.line)
        self.lines, self.points = np.asarray(lines), np.reshape(flat, (-1, 2))
        self.road_of_point = np.repeat(owners, part_sizes)
        self.segments = np.delete(np.arange(len(self.points)), np.cumsum(part_sizes) - 1)
        if not (is_sound := (np.abs(self.points) < 1e30).all(axis=1)).all():
            raise self._bad_position(self.lines[self.road_of_point[is_sound.argmin()]])

    def numbers(self, column: Column) -> np.ndarray:
        """A property of every road, which may be typed as a string."""
        numbers = np.empty(len(self.lines))
        for road, value in enumerate(self._values[column]):
            try:
                numbers[road] = float(value)
            except (TypeError, ValueError, OverflowError):
                problem = f"{column} is {json.dumps(value)[:40]} here, which is not a number."
                cure = "Mend it, or use --loader geojson:weight=geometry."
                raise self._source.error(f"{problem} {cure}", self.lines[road]) from None
        return numbers

    def texts(self, *columns: Column) -> tuple[np.ndarray, list[str]]:
        """A row of codes for each road, given in order of mention, and the text of each code."""
        codes: dict[str, int] = {}
        rows = zip(*(self._values[column] for column in columns), strict=True)
        found = [codes.setdefault(as_text(value), len(codes)) for row in rows for value in row]
        return np.reshape(found, (-1, len(columns))), list(codes)

    def _bad_position(self, line: int) -> lmbench.FileError:
        return self._source.error("a position here is not [x, y] in numbers. Mend it.", line)


def roads_among(source: lmbench.Source, features: Iterable[tuple[int, Feature]]) -> Iterator[Road]:
    """The features that have lines."""
    others = 0
    for line, feature in features:
        if parts := [p for p in _parts(feature.get("geometry")) if isinstance(p, list) and p[1:]]:
            properties = feature.get("properties")
            yield Road(line, properties if isinstance(properties, dict) else {}, parts)
        else:
            others += 1
    if others:
        source.notice(f"passed over {others:,} of the features, as they are not lines.")


def as_text(value: Any) -> str:
    """A property as a table would hold it."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value).strip()


def _parts(geometry: Any) -> list[Any]:
    match geometry:
        case {"type": "LineString", "coordinates": part}:
            return [part]
        case {"type": "MultiLineString", "coordinates": list(parts)}:
            return parts
        case {"type": "GeometryCollection", "geometries": list(members)}:
            return [part for member in members for part in _parts(member)]
    return []
