"""Finds and reads the file of coordinates that lies beside a graph."""

import re
from pathlib import PurePath

import numpy as np

import lmbench
from lmbench_plugins.loaders import _tables
from lmbench_plugins.loaders._counts import check_rows

Coordinates = tuple[np.ndarray, np.ndarray, np.ndarray]

MICRODEGREES = 1e6
_COLUMNS = [
    re.compile(r"(node|vertex|osm)?(id)?"),
    re.compile(r"x|xcoord|lon|long|lng|longitude"),
    re.compile(r"y|ycoord|lat|latitude"),
]


def coordinates_beside(source: lmbench.Source, vertices: int | None) -> Coordinates | None:
    """The .co file of a graph, which must match the number of `vertices` that it declares."""
    stem = PurePath(source.name).stem
    # DIMACS publishes one file of coordinates for both metrics.
    shared = re.sub(r"(?i)^USA-road-t\.", "USA-road-d.", stem)
    if (file := source.beside(f"{source.name}.co", f"{stem}.co", f"{shared}.co")) is None:
        return None
    return _read(file, source, vertices)


def node_table_beside(source: lmbench.Source) -> Coordinates | None:
    """nodes.csv for edges.csv, or x_nodes.csv for x.csv. Being a guess, it may be passed over."""
    path = PurePath(source.name)
    names = [re.sub(r"(?i)edge|link|arc(?=s)", "node", path.name)]
    names += [f"{path.stem}{joint}nodes{path.suffix}" for joint in "_-."]
    if (file := source.beside(*(name for name in names if name != path.name))) is None:
        return None
    try:
        return _read(file, source, None)
    except lmbench.FileError as error:
        place = file.name if error.line is None else f"{file.name}, line {error.line}"
        source.notice(f"took no coordinates from {place}: {error.problem}")
        return None


def _read(file: lmbench.Source, graph: lmbench.Source, vertices: int | None) -> Coordinates:
    lines = _tables.first_lines(file, "c#")
    is_dimacs = any(re.match(r"(?i)\s*(p\s+aux|v\s+[0-9])", line) for _, line in lines)
    (ids, x, y), declared = _read_dimacs(file, lines) if is_dimacs else _read_table(file)
    count = declared[1] if declared else len(ids)
    if vertices is not None and count != vertices:
        raise file.error(
            f"these are coordinates for {count:,} vertices, but {graph.name} has {vertices:,}. "
            "Put the right file here, or remove this one.",
            declared[0] if declared else None,
        )
    if declared:
        check_rows(file, len(ids), declared[1], "vertices", declared[0])
    are_whole = x.dtype.kind == y.dtype.kind == "i"
    if are_whole and (is_dimacs or (declared and np.abs(x).max(initial=0) > 360)):
        return ids, x / MICRODEGREES, y / MICRODEGREES
    return ids, x, y


def _read_dimacs(
    file: lmbench.Source, lines: list[_tables.Line]
) -> tuple[list[np.ndarray], tuple[int, int] | None]:
    declared, after = None, 0
    for number, line in lines:
        if header := re.fullmatch(r"p aux sp co ([0-9]{1,18})", " ".join(line.lower().split())):
            declared, after = (number, int(header[1])), number
            break
    rows = file.tagged_rows({"v": "id number number"}, after=after, comments="c#")
    return rows["v"].columns, declared


def _read_table(file: lmbench.Source) -> tuple[list[np.ndarray], tuple[int, int] | None]:
    table = _tables.sniff(file, lambda names: _positions(names) is not None)
    positions = _positions(table.names)
    if positions is None and not (table.rows and len(table.rows[0]) == 3):
        raise file.error("expected rows of `id longitude latitude`. Mend the file or remove it.")
    kinds = dict(zip(positions or range(3), ["id", "number", "number"], strict=True))
    counts = [
        (number, int(count[1]))
        for number, line in table.titles
        if (count := re.fullmatch(r"\s*([0-9]{1,18})[\s,;]*", line))
    ]
    decimal = "point" if table.separator == "," else None
    return _tables.read_columns(file, table, kinds, decimal)[0], counts[-1] if counts else None


def _positions(names: list[str]) -> list[int] | None:
    """Where the id, the longitude and the latitude are. An unnamed column is the last resort."""
    order = sorted(range(len(names)), key=lambda position: not names[position])
    found = [
        [i for i in order if pattern.fullmatch(_tables.simplified(names[i]))]
        for pattern in _COLUMNS
    ]
    return [matches[0] for matches in found] if all(found) else None
