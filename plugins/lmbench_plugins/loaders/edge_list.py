"""Tables with an edge on each row: CSV, TSV or blank-separated."""

import re
from typing import Any, Literal, NamedTuple

import numpy as np

import lmbench
from lmbench_plugins.loaders._coordinates import (
    Units,
    coordinates_beside,
    node_table_beside,
    placed,
)
from lmbench_plugins.loaders._shared.directions import BOTH, ONWARDS
from lmbench_plugins.loaders._tables import doubts, ends, lengths, shape
from lmbench_plugins.loaders._tables.attributes import Scanned
from lmbench_plugins.loaders._tables.column import Column, columns_of, names_both_ends
from lmbench_plugins.loaders._tables.roads import Roads, columns_to_scan
from lmbench_plugins.loaders._tables.ways import ColumnOrNone, Traffic, Wishes, flag_columns
from lmbench_plugins.loaders._tables.weight import Candidates, candidates, refuse_a_tie
from lmbench_plugins.loaders._trips import table as trip_table


class _Given(NamedTuple):
    """The user's parameters for the columns."""

    source: str | None
    target: str | None
    weight: str
    wishes: Wishes
    decimal: str | None
    ids: str | None


class _Reading(NamedTuple):
    """A table, read to its end. Where vertices have `names`, their ids count from 1."""

    table: Scanned
    source: Column
    target: Column
    weights: Candidates
    tails: np.ndarray
    heads: np.ndarray
    names: np.ndarray | None


def read_edge_list(
    file: lmbench.Source,
    source: str | None = None,
    target: str | None = None,
    weight: str = "",
    separator: str | None = None,
    decimal: str | None = None,
    direction: ColumnOrNone = None,
    ids: Literal["numbers", "names"] | None = None,
    coordinates: Units = None,
    first: doubts.First = None,
    traffic: Traffic = None,
    meanings: str | None = None,
    reverse: str | None = None,
) -> lmbench.Edges:
    """An edge on each row, with or without a header and weights.

    `source`, `target`, `weight` and `direction` pick columns by name, or by number from 1. With the
    weight `none`, every edge weighs 1. `first` says what the first line is. `meanings` explains the
    values of `direction`, as in `W=forward,A=backward`, and `reverse` picks the weights back.
    """
    named = {shape.simplified(name) for name in (source, target) if name and not name.isdecimal()}

    def is_header(names: list[str]) -> bool:
        has_named = bool(named) and named <= set(map(shape.simplified, names))
        return has_named or names_both_ends(names)

    layout = doubts.with_first_line_as(file, shape.sniff(file, is_header, separator), first)
    if not (source or target):
        doubts.refuse_a_matrix(file, layout)
    _check_shape(file, layout)
    wishes = Wishes(direction, meanings, reverse, traffic)
    given = _Given(source, target, weight, wishes, decimal, ids)
    reading = _read(file, layout, given) if first else _read_in_doubt(file, layout, given)
    table, tail, head, weights, tails, heads, names = reading
    is_two_way = file.directed and direction is None and doubts.is_declared_undirected(file)
    roads = Roads(table, weights, wishes, BOTH if is_two_way else ONWARDS)
    is_bare = not (layout.names or source or target or weight) and names is None
    if is_bare and roads.weight:
        doubts.doubt_the_order(file, tails, heads, table.numbers(roads.weight))
    edges = roads.edges(tails, heads)
    taken = {"source": tail, "target": head, **roads.taken}
    _say_what_was_taken(file, table.columns, taken, bool(weight))
    if is_two_way and not roads.has_directions:
        cure = f"{table.flag('direction=none')} takes each as one direction."
        file.notice(f"took each row as two-way, as the first comment says. {cure}")
    elif file.directed and not roads.has_directions:
        file.notice("took each row as one direction, from its source to its target.")
    roads.account((tail, head))
    places = node_table_beside(file, names)
    if places is None and names is None:
        places = coordinates_beside(file, None, coordinates)
    if roads.weight and lengths.is_length(roads.weight):
        lengths.check_against_ends(table, roads.weight, tails, heads, placed(places, coordinates))
    return lmbench.Edges(
        **edges,
        **placed(places, coordinates),
        directed=file.directed or roads.has_directions,
        names=None if names is None else (np.arange(1, len(names) + 1), names),
        columns={role: column.name or column.spec for role, column in taken.items()},
        unit_seconds=ends.unit_seconds(tail, roads.weight),
        other_reading=(
            f"If the ends are not {tail} and {head}, name them with "
            f"{table.flag('source=COLUMN:target=COLUMN')}."
        ),
    )


def _read_in_doubt(file: lmbench.Source, layout: shape.Table, given: _Given) -> _Reading:
    """Only the rows below it show whether the first line is an edge, a header or counts."""
    below = doubts.with_first_line_as(file, layout, "counts")
    if is_odd := doubts.is_unlike_an_edge(layout):
        reading = _read(file, below, given)
        if reading.names is not None or doubts.holds_counts(file, layout, *reading[4:6]):
            return reading
    reading = _read(file, layout, given)
    tails, heads = reading.tails, reading.heads
    may_count = doubts.first_numbers(layout) and not is_odd and reading.names is None
    if may_count and len(tails) > 1 and doubts.holds_counts(file, layout, tails[1:], heads[1:]):
        return _read(file, below, given)
    doubts.check_counts_in_comments(file, layout, len(tails))
    own = {reading.source.position: tails, reading.target.position: heads}
    doubts.doubt_the_header(file, layout, own, reading.names)
    return reading


def _read(file: lmbench.Source, layout: shape.Table, given: _Given) -> _Reading:
    table = Scanned(file, layout, given.decimal)
    try:
        tail, head, weights = _choose(table, given)
    except lmbench.FileError as error:
        # `1,2,3,5` may be an edge that weighs 3.5.
        has_a_fraction = max(map(len, layout.rows)) == 4 and table.columns[-1].is_whole
        if layout.separator != "," or layout.names or not has_a_fraction:
            raise
        raise _with_hint(error, "A decimal comma needs quotes here.") from None
    has_names = tail.is_text or head.is_text if given.ids is None else given.ids == "names"
    kinds = dict.fromkeys((tail, head), "name" if has_names else "id")
    others = columns_to_scan(table, weights, given.wishes)
    try:
        tails, heads, *_ = table.scan(kinds | {c: k for c, k in others.items() if c not in kinds})
    except lmbench.FileError as error:
        line = next((text for number, text in file.lines() if number == error.line), "")
        row = columns_of([], [shape.split(line, layout.separator)])
        if not has_names and any(
            c.is_text for c in row if c.position in (tail.position, head.position)
        ):
            hint = "If vertices have names, use --loader edge-list:ids=names."
        elif doubts.is_unlike_an_edge(layout):
            hint = f"If line {layout.after + 1} holds counts, use --loader edge-list:first=counts."
        else:
            raise
        raise _with_hint(error, hint) from None
    if not len(table.lines):
        raise file.error("found no edges below the header. Is it the right file?")
    numbered = (
        _number_the_names(table, tail, head, tails, heads) if has_names else (tails, heads, None)
    )
    return _Reading(table, tail, head, weights, *numbered)


def _choose(table: Scanned, given: _Given) -> tuple[Column, Column, Candidates]:
    """The two ends, and the columns that may be the weight."""
    weight = None if given.weight.lower() in ("", "none") else table.named(given.weight)
    free = [column for column in table.columns if column != weight]
    tail, head = ends.by_name(table, free, given.source, given.target)
    if tail is None or head is None:
        tail, head = ends.by_position(table, tail, head, weight)
    direction, reverse = given.wishes.direction, given.wishes.reverse
    flags = flag_columns(table, direction) if direction else []
    flags += [table.named(reverse)] if reverse else []
    if len({tail, head, weight, *flags}) < 3 + len(flags):
        raise table.file.error("one column is named twice. Name each once in --loader.")
    if given.weight:
        return tail, head, [[weight]] if weight else []
    groups = [[c for c in group if c not in flags] for group in candidates(table, tail, head)]
    likeliest = next((group for group in groups if any(c.present for c in group)), [])
    refuse_a_tie(table, likeliest, ends.parameters(tail, head))
    return tail, head, groups


def _with_hint(error: lmbench.FileError, hint: str) -> lmbench.FileError:
    return lmbench.FileError(error.path, f"{error.problem} {hint}", error.line)


def _number_the_names(
    table: Scanned, source: Column, target: Column, *cells: Any
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Ids from 1 in the order of first mention, and their names."""
    (tails, names), (heads, _) = cells
    suspects = np.flatnonzero(np.strings.str_len(names) <= 4)
    for code in suspects[np.isin(names[suspects], ("#N/A", "NaN", "nan", "NULL", "\\N"))][:1]:
        line = table.lines[np.argmax((tails == code) | (heads == code))]
        problem = f"{names[code]} stands for a missing name. Mend or remove the line."
        raise table.file.error(problem, line)
    if target.position < source.position:  # The scanner met each target first.
        order = np.argsort(np.unique(np.column_stack([tails, heads]), return_index=True)[1])
        renumbered = np.argsort(order)
        tails, heads, names = renumbered[tails], renumbered[heads], names[order]
    tails += 1
    heads += 1
    return tails, heads, names


def _say_what_was_taken(
    file: lmbench.Source, columns: list[Column], taken: dict[str, Column], has_weight_flag: bool
) -> None:
    weight = taken.get("weight")
    is_by_name = taken["source"].as_end(0) and taken["target"].as_end(1)
    is_obvious = is_by_name and (weight is None or weight.as_weight)
    if len(columns) > 2 + bool(weight) or (columns[0].name is not None and not is_obvious):
        roles = (f"{column} as the {role}" for role, column in taken.items())
        file.notice(f"took {', '.join(roles)}.")
    if weight is None and not has_weight_flag:
        file.notice("there is no column of weights, so every edge weighs 1.")


def _check_shape(file: lmbench.Source, table: shape.Table) -> None:
    if not table.rows:
        raise file.error(
            "found no edges: no rows with two vertices, and no other known format. "
            "`lmbench plugins` lists the loaders, and --loader picks one."
        )
    if _looks_like_coordinates(table):
        raise file.error("this is a coordinates file. Name the graph beside it instead.")
    if not table.names and "".join(table.rows[0][2:3]).startswith("{"):
        cure = "Save it with networkx's write_weighted_edgelist or write_graphml."
        raise file.error(f"the attributes are Python dictionaries. {cure}", table.after + 1)
    shape.mention_titles(file, table)


def _looks_like_coordinates(table: shape.Table) -> bool:
    """A count, and then rows whose second field has a fraction, as no id does."""
    has_count = any(line.strip().isdecimal() for _, line in table.titles)
    return has_count and bool(re.search(r"\.[0-9]*[1-9]", "".join(table.rows[0][1:2])))


def _recognises(file: lmbench.Source) -> bool:
    table = shape.sniff(file, names_both_ends)
    return bool(table.rows) and (bool(table.names) or len(table.rows) > len(table.titles))


@lmbench.hookimpl
def lmbench_loaders() -> list[lmbench.Loader]:
    # The empty extension fits any name, which makes this the loader of last resort.
    extensions = (".csv", ".tsv", ".txt", ".edges", ".edgelist", "")
    return [
        lmbench.Loader(
            "edge-list",
            read_edge_list,
            recognises=_recognises,
            extensions=extensions,
            trips=trip_table.READER,
        )
    ]
