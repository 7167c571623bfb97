"""Tables with a trip on each row: two ids, names or positions, and perhaps a count."""

import re
from typing import Any

import numpy as np

import lmbench
from lmbench_plugins.loaders._tables import shape
from lmbench_plugins.loaders._trips.columns import (
    POINT_IN_A_CELL,
    Chooser,
    Columns,
    names_both_ends,
)

_ID = re.compile(r"[-+]?[0-9]+([.,]00?)?")


def read_table(
    file: lmbench.Source,
    graph: lmbench.Graph,
    source: str | None = None,
    target: str | None = None,
    count: str = "",
    separator: str | None = None,
    decimal: str | None = None,
) -> lmbench.TripRows:
    """`source`, `target` and `count` pick columns by name, or by number from 1."""
    given = {
        shape.simplified(name)
        for end in (source, target)
        for name in (end or "").split("+")
        if name and not name.isdecimal()
    }

    def is_header(names: list[str]) -> bool:
        has_given = bool(given) and given <= set(map(shape.simplified, names))
        return has_given or names_both_ends(names)

    table = shape.sniff(file, is_header, separator)
    if not table.rows:
        raise file.error(
            "found no trips. Give a row with two vertices for each, under the header source,target."
        )
    shape.mention_titles(file, table)
    chooser = Chooser(file, table, graph)
    chosen = chooser.choose(source, target, count or None)
    has_points = chooser.has_points(chosen.source)
    kind = "number?" if len(chosen.source) == 2 else "id"
    if has_points or (kind == "id" and graph.names is not None):
        kind = "text"
    try:
        values, lines = _read(file, table, chosen, kind, decimal)
    except lmbench.FileError:  # Some ids may be empty. Any other fault comes up again.
        if kind != "id":
            raise
        values, lines = _read(file, table, chosen, "text", decimal)
    ends: list[Any] = [[values[column] for column in end] for end in chosen[:2]]
    if has_points:
        ends = _points(file, chooser, [cells for (cells,) in ends])
    elif kind == "number?":
        ends = list(map(np.column_stack, ends))
    else:
        ends = [_labels(file, cells, graph, lines) for (cells,) in ends]
    counts = None if chosen.counts is None else values[chosen.counts]
    return lmbench.TripRows(ends[0], ends[1], counts, lines=lines)


def _read(
    file: lmbench.Source, table: shape.Table, chosen: Columns, kind: str, decimal: str | None
) -> tuple[dict[int, Any], np.ndarray]:
    kinds = dict.fromkeys((*chosen.source, *chosen.target), kind)
    if chosen.counts is not None:
        kinds[chosen.counts] = "number"
    values, lines = shape.read_columns(file, table, kinds, decimal)
    return dict(zip(kinds, values, strict=True)), lines


def _labels(file: lmbench.Source, cells: Any, graph: lmbench.Graph, lines: np.ndarray) -> Any:
    """Where vertices are numbers, NA and the like are empty. Elsewhere they may be names."""
    if not isinstance(cells, tuple) or graph.names is not None:
        return cells
    codes, texts = cells
    is_odd = [shape.is_number(text) and not _ID.fullmatch(text) for text in texts.tolist()]
    for row in np.flatnonzero(np.array(is_odd)[codes])[:1]:
        problem = f"{str(texts[codes[row]])[:60]!r} is not an id. Write ids as plain integers."
        raise file.error(problem, lines[row])
    return codes, np.where(list(map(shape.is_missing, texts.tolist())), "", texts)


def _points(file: lmbench.Source, chooser: Chooser, ends: list[Any]) -> list[np.ndarray]:
    """Of cells such as `POINT (7.42 43.73)` and `43.73, 7.42`."""
    found = []
    for codes, texts in ends:
        matches = map(POINT_IN_A_CELL.fullmatch, texts.tolist())
        points = np.array([match.groups() if match else ("nan", "nan") for match in matches], float)
        found.append(points[codes])
    if chooser.is_latitude_first(found[0]):
        file.notice("took the latitude to come first in each position, as that fits the graph.")
        return [points[:, ::-1] for points in found]
    return found


# The empty extension fits any name, which makes this the reader of last resort.
READER = lmbench.TripReader(read_table, extensions=("",))
