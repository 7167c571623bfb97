"""Other readings of a table: as a matrix, with counts or a header first, or with ids first."""

import itertools
import re
from typing import Literal

import numpy as np

import lmbench
from lmbench_plugins.loaders._shared.components import components
from lmbench_plugins.loaders._shared.counts import check_rows
from lmbench_plugins.loaders._tables import shape

# The `first` parameter: what the table's first line is.
First = Literal["edge", "header", "counts"] | None

_KONECT = re.compile(r"(?i)\s*% *(sym|asym|bip)\b")
_UNDIRECTED = re.compile(r"(?i)\s*(% *sym|# *undirected graph)\b")
_EDGES_IN_A_COMMENT = re.compile(
    r"(?i)% *([0-9]{1,18}) +[0-9]+ +[0-9]+ *$|[#%] *nodes: *[0-9]+\s+edges: *([0-9]{1,18})\b"
)
_WHOLE = re.compile("[0-9]{1,18}")
_OTHER_ENDS = "--loader edge-list:source=2:target=3:weight=none"


def with_first_line_as(file: lmbench.Source, table: shape.Table, first: First) -> shape.Table:
    """The table, read with its first line in this role."""
    has_header_line = bool(table.names) and table.after in dict(shape.first_lines(file))
    if has_header_line and first == "edge":
        return table._replace(names=[], rows=[table.names, *table.rows], after=table.after - 1)
    if has_header_line or first in (None, "edge") or not table.rows:
        return table
    names = table.rows[0] if first == "header" else table.names
    return table._replace(names=names, rows=table.rows[1:], after=table.after + 1)


def first_numbers(table: shape.Table) -> list[int]:
    """The first row, if it has the form of counts and more rows follow."""
    row = table.rows[0] if len(table.rows) > 1 and not table.names else []
    return [*map(int, row)] if len(row) in (2, 3) and all(map(_WHOLE.fullmatch, row)) else []


def is_unlike_an_edge(table: shape.Table) -> bool:
    """Whether the first row is numbers, and has a width that the next rows do not have."""
    return bool(first_numbers(table)) and len(table.rows[0]) not in map(len, table.rows[1:])


def holds_counts(
    file: lmbench.Source, table: shape.Table, tails: np.ndarray, heads: np.ndarray
) -> bool:
    """Whether the first row counts the edges with these ends, and cannot well be one itself."""
    numbers, line, rows = first_numbers(table), table.after + 1, len(tails)
    declared = _declared_edges(numbers, rows, int(tails.max()), int(heads.max()))
    if declared is None:
        return False
    adds_up = rows in (declared, 2 * declared)
    is_no_vertex = declared in numbers[:2] and declared > max(tails.max(), heads.max())
    is_konect = len(numbers) == 3 and bool(_KONECT.match(file.head_text))
    if adds_up:
        is_sure = is_unlike_an_edge(table) or is_no_vertex or is_konect or numbers[0] == numbers[1]
    else:
        is_sure = len(numbers) == 3 and (is_unlike_an_edge(table) or (is_konect and is_no_vertex))
    if is_sure:
        if not adds_up:
            check_rows(file, rows, declared, "edges", line)
        file.notice(f"read line {line} as counts. If it is an edge, use {_first('edge')}.")
    elif adds_up or (is_no_vertex and numbers[1:2] == numbers[2:]):
        file.notice(f"read line {line} as an edge. If it holds counts, use {_first('counts')}.")
    return is_sure


def check_counts_in_comments(file: lmbench.Source, table: shape.Table, rows: int) -> None:
    """KONECT and SNAP say how many edges there are."""
    for line, text in itertools.takewhile(lambda line: line[0] <= table.after, file.lines()):
        found = _EDGES_IN_A_COMMENT.match(text)
        if found and 2 * rows != (declared := int(found[1] or found[2])) > rows:
            file.notice(f"warning: line {line} declares {declared:,} edges, but {rows:,} follow.")


def is_declared_undirected(file: lmbench.Source) -> bool:
    """KONECT and SNAP say so in their first line."""
    return bool(_UNDIRECTED.match(file.head_text))


def doubt_the_header(
    file: lmbench.Source,
    table: shape.Table,
    ends: dict[int, np.ndarray],
    names: np.ndarray | None,
) -> None:
    """`ends` are the ids in the columns of the source and the target, by position."""
    if table.names:
        heading = [table.names[position] for position in ends]
        if names is not None and all((names == word).any() for word in heading):
            cure = f"If it is an edge, use {_first('edge')}."
            file.notice(f"read {' and '.join(heading)} as a header, but they are vertices. {cure}")
        return
    row = table.rows[0]
    is_numbering = row == ["0", "1", "2"]  # pandas numbers the columns that have no names.
    if len(table.rows) > 2 and (is_numbering or not any(map(shape.is_number, row))):
        tails, heads = ends.values()
        is_alone = [
            (tails[1:] != end).all() and (heads[1:] != end).all() for end in (tails[0], heads[0])
        ]
        has_fractions = all("." in "".join(other[2:]) for other in table.rows[1:])
        if all(is_alone) or (is_numbering and (is_alone[0] or has_fractions)):
            cure = f"If it is a header, use {_first('header')}."
            file.notice(f"read line {table.after + 1} as an edge. {cure}")


def doubt_the_order(
    file: lmbench.Source, first: np.ndarray, second: np.ndarray, third: np.ndarray
) -> None:
    """Three unnamed columns may be `id source target`. Then the first never repeats a value."""
    start = first[: shape.SAMPLE_LINES]
    if third.dtype.kind == "f" or len({*start.tolist()}) < len(start) or len(first) < 3:
        return
    if not np.diff(np.sort(first)).all() or (alike := _similarity(second, third)) < 0.5:
        return
    kept, _ = _connection(first, second)
    kept_otherwise, has_a_circuit = _connection(second, third)
    if kept_otherwise > 0.5 >= kept:
        raise file.error(
            "it is ambiguous which columns are the ends. As `source target weight`, most of the "
            f"graph falls apart. If column 1 numbers the edges, use {_OTHER_ENDS}. Otherwise use "
            "edge-list:source=1:target=2."
        )
    is_a_network = kept_otherwise > 0.5 and has_a_circuit
    if is_a_network and (np.diff(first) > 0).all() and alike > _similarity(first, second):
        file.notice(f"warning: column 1 never repeats. If it numbers the edges, use {_OTHER_ENDS}.")


def refuse_a_matrix(file: lmbench.Source, table: shape.Table) -> None:
    lines = [line for _, line in shape.first_lines(file)]
    if any(line.count('"') % 2 for line in lines):  # A cell goes on over several lines.
        return
    rows = [shape.split(line, table.separator) for line in lines]
    rows = [row for row in rows if row]
    is_whole = len(rows) < shape.SAMPLE_LINES
    if any(_is_a_matrix(rows[start:], is_whole) for start in range(min(len(table.titles), 9) + 1)):
        raise file.error(
            "this is a matrix, with a row and a column for each vertex. Save it with an edge on "
            "each row, as pandas' stack().to_csv() does, or use lmbench.Graph.from_scipy. If its "
            "rows are edges, name their ends with --loader edge-list:source=1:target=2."
        )


def _is_a_matrix(rows: list[list[str]], is_whole: bool) -> bool:
    """Its columns are headed as its rows are, or it is square with nothing on its diagonal."""
    if len(rows) < 3:
        return False
    header, labels = rows[0], [row[0] for row in rows[1:]]
    width = max(map(len, rows))
    for headings in (header[1:], header):
        # Two numbers above two rows are rather an edge.
        is_plain = len(labels) > 2 or not shape.is_number(header[0])
        is_alike = labels == (headings if is_whole else headings[: len(labels)])
        if is_plain and is_alike and width > len(headings):
            return True
    return any(
        (len(body) == width if is_whole else len(body) <= width)
        and len(body) > 2
        and all(_is_nothing("".join(row[i : i + 1])) for i, row in enumerate(body))
        for body in (rows, rows[1:])
    )


def _is_nothing(cell: str) -> bool:
    return shape.is_missing(cell) or bool(re.fullmatch(r"0([.,]0*)?([eE][-+]0+)?|inf", cell))


def _declared_edges(numbers: list[int], rows: int, last_tail: int, last_head: int) -> int | None:
    """M, if the numbers could be `N M`, `M N`, `M N N`, `N N M` or METIS's `N M FMT`."""
    last = max(last_tail, last_head)
    match numbers:
        case [m, n, other] if n == other >= last or (n, other) == (last_tail, last_head):
            return m
        case [n, other, m] if n == other >= last:
            return m
        case [m, n] if rows == m > n >= last:
            return m
        case [n, m] | [n, m, 0 | 1] if n >= last:
            return m
    return None


def _connection(tails: np.ndarray, heads: np.ndarray) -> tuple[float, bool]:
    """The largest component's share of the vertices, and whether edges outnumber a forest's."""
    ids, ends = np.unique(np.concatenate([tails, heads]), return_inverse=True)
    low, high = np.sort(ends.reshape(2, -1), axis=0)
    sizes = np.bincount(components(low, high, len(ids)))
    edges = len(np.unique((low * len(ids) + high)[low != high]))
    return sizes.max() / len(ids), bool(edges > len(ids) - np.count_nonzero(sizes))


def _similarity(one: np.ndarray, other: np.ndarray) -> float:
    return len(np.intersect1d(one, other)) / len(np.union1d(one, other))


def _first(role: str) -> str:
    return f"--loader edge-list:first={role}"
