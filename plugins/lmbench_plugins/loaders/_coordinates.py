"""Finds and reads the file of coordinates that lies beside a graph."""

import math
import re
from collections.abc import Callable
from pathlib import PurePath
from typing import Any, Literal, NamedTuple

import numpy as np

import lmbench
from lmbench_plugins.loaders._shared.counts import check_rows
from lmbench_plugins.loaders._tables import shape

# The `coordinates` parameter of a loader, for a file that does not show which it has.
Units = Literal["degrees", "plane"] | None

_MICRODEGREES = 1e6
_ID = ["(node|vertex|stop|station)(id|no)?|id", "osmid", "name|label", ""]
_DEGREES = ["(stop)?(lon|long|lng|longitude)", "(stop)?(lat|latitude)"]
_AXES = ["x|xcoord", "y|ycoord"]
_STATED_UNITS = re.compile(r"(?m)^c units: (degrees|plane) times 1e(-?[0-9]{1,2})\b")
# A projection's metres or feet stay below this, which as microdegrees is 21° from 0°, 0°.
_LARGEST_PROJECTED = 2.1e7
# As microdegrees, this would be a vertex every 17 metres.
_DENSEST_SPACING = 150


class Places(NamedTuple):
    """Where the vertices are. `on_plane` is None if only the values can tell."""

    ids: np.ndarray
    x: np.ndarray
    y: np.ndarray
    on_plane: bool | None = None


def placed(places: Places | None, units: Units) -> dict[str, Any]:
    """The arguments of `Edges` that give the coordinates."""
    if places is None:
        return {}
    on_plane = places.on_plane if units is None else units == "plane"
    return {"coordinates": places[:3], "on_plane": on_plane}


def from_microdegrees(source: lmbench.Source, places: Places, units: Units) -> Places:
    """Whole numbers are microdegrees, unless they are plainly a projection's."""
    ids, x, y, _ = places
    if not (x.dtype.kind == y.dtype.kind == "i" and len(ids)) or units == "plane":
        return Places(ids, x, y, False)
    west, east, south, north = (float(end(axis)) for axis in (x, y) for end in (np.min, np.max))
    if max(-west, east) > 360 * _MICRODEGREES or max(-south, north) > 90 * _MICRODEGREES:
        return Places(ids, x, y, False)  # Cleaning says that these are no degrees.
    is_dense = max(east - west, north - south) < _DENSEST_SPACING * math.sqrt(len(ids))
    is_utm = 1e5 <= west <= east <= 9e5 and 1e5 <= south <= north <= 1e7
    if not units and max(-west, east, -south, north) < _LARGEST_PROJECTED and (is_dense or is_utm):
        source.notice(
            "the coordinates look projected, so they are taken as a plane. If they are "
            "microdegrees, add coordinates=degrees to --loader."
        )
        return Places(ids, x, y, True)
    return Places(ids, x / _MICRODEGREES, y / _MICRODEGREES, False)


def coordinates_beside(source: lmbench.Source, vertices: int | None, units: Units) -> Places | None:
    """The .co file of a graph, which must match the number of `vertices` that it declares."""
    stem = PurePath(source.name).stem
    # DIMACS publishes one file of coordinates for both metrics.
    shared = re.sub(r"(?i)^USA-road-t\.", "USA-road-d.", stem)
    if (file := source.beside(f"{source.name}.co", f"{stem}.co", f"{shared}.co")) is None:
        return None
    return _read(file, source, vertices, units)


def node_table_beside(source: lmbench.Source, names: np.ndarray | None) -> Places | None:
    """nodes.csv for edges.csv, or x_nodes.csv for x.csv. Vertex i + 1 may be called `names[i]`."""
    path = PurePath(source.name)
    files = [re.sub(r"(?i)edge|link|arc(?=s)", "node", path.name)]
    files += [f"{path.stem}{joint}nodes{path.suffix}" for joint in "_-."]
    return optional_places(source, files, lambda file: read_node_table(file, names)[0])


def optional_places(
    source: lmbench.Source, names: list[str], read: Callable[[lmbench.Source], Places]
) -> Places | None:
    """From the first of these files beside `source`. Being a guess, it may be passed over."""
    if (file := source.beside(*(name for name in names if name != source.name))) is None:
        return None
    try:
        return read(file)
    except lmbench.FileError as error:
        place = file.name if error.line is None else f"{file.name}, line {error.line}"
        source.notice(f"took no coordinates from {place}: {error.problem}")
        return None


def _read(
    file: lmbench.Source, graph: lmbench.Source, vertices: int | None, units: Units
) -> Places:
    lines = shape.first_lines(file, "c#")
    is_dimacs = any(re.match(r"(?i)\s*(p\s+aux|v\s+[0-9])", line) for _, line in lines)
    places, declared = _read_dimacs(file, lines) if is_dimacs else read_node_table(file)
    count = declared[1] if declared else len(places.ids)
    if vertices is not None and count != vertices:
        raise file.error(
            f"these are coordinates for {count:,} vertices, but {graph.name} has {vertices:,}. "
            "Put the right file here, or remove this one.",
            declared[0] if declared else None,
        )
    if declared:
        check_rows(file, len(places.ids), declared[1], "vertices", declared[0])
    if stated := _STATED_UNITS.search(file.head_text):
        scale = 10.0 ** int(stated[2])
        return Places(places.ids, places.x / scale, places.y / scale, stated[1] == "plane")
    if is_dimacs or (declared and np.abs(places.x).max(initial=0) > 360):
        return from_microdegrees(file, places, units)
    return places._replace(on_plane=False)


def _read_dimacs(
    file: lmbench.Source, lines: list[shape.Line]
) -> tuple[Places, tuple[int, int] | None]:
    declared, after = None, 0
    for number, line in lines:
        if header := re.fullmatch(r"p aux sp co ([0-9]{1,18})", " ".join(line.lower().split())):
            declared, after = (number, int(header[1])), number
            break
    rows = file.tagged_rows({"v": "id number number"}, after=after, comments="c#")
    return Places(*rows["v"].columns), declared


def read_node_table(
    file: lmbench.Source, names: np.ndarray | None = None
) -> tuple[Places, tuple[int, int] | None]:
    """Rows of an id, x and y, and the line and value of a count above them."""
    table = shape.sniff(file, lambda header: _positions(header) is not None)
    found = _positions(table.names)
    if found is None and not (table.rows and len(table.rows[0]) == 3):
        raise file.error("expected rows of `id longitude latitude`. Mend the file or remove it.")
    positions, are_degrees = found or ([0, 1, 2], False)
    kinds = dict(
        zip(positions, ["id" if names is None else "name", "number", "number"], strict=True)
    )
    counts = [
        (number, int(count[1]))
        for number, line in table.titles
        if (count := re.fullmatch(r"\s*([0-9]{1,18})[\s,;]*", line))
    ]
    decimal = "point" if table.separator == "," else None
    (ids, x, y), lines = shape.read_columns(file, table, kinds, decimal)
    _check_repeats(file, ids if names is None else ids[0], x, y, lines)
    if names is not None:
        id_of, (codes, own) = {name: i for i, name in enumerate(names.tolist(), 1)}, ids
        ids = np.array([id_of.get(name, 0) for name in own.tolist()], np.int64)[codes]
    return Places(ids, x, y, False if are_degrees else None), counts[-1] if counts else None


def _check_repeats(
    file: lmbench.Source, ids: np.ndarray, x: np.ndarray, y: np.ndarray, lines: np.ndarray
) -> None:
    """One id in two places is two vertices that the edges cannot tell apart."""
    if np.diff(np.sort(ids)).all():
        return
    order = np.argsort(ids, kind="stable")
    has_moved = (np.diff(x[order]) != 0) | (np.diff(y[order]) != 0)
    for at in np.flatnonzero((np.diff(ids[order]) == 0) & has_moved)[:1]:
        file.notice(
            f"warning: lines {lines[order[at]]} and {lines[order[at + 1]]} of {file.name} put one "
            "id in two places. If they are two vertices, give each its own id."
        )


def _positions(header: list[str]) -> tuple[list[int], bool] | None:
    """Where the id, x and y are, and whether their names say degrees."""
    keys = [shape.simplified(name) for name in header]

    def first(*patterns: str) -> int | None:
        return next((i for p in patterns for i, k in enumerate(keys) if re.fullmatch(p, k)), None)

    for axes in (_DEGREES, _AXES):
        found = [i for i in (first(*_ID), first(axes[0]), first(axes[1])) if i is not None]
        if len(found) == 3:
            return found, axes is _DEGREES
    return None
