"""Tables with an edge on each row: CSV, TSV or blank-separated."""

import re
from typing import Any, Literal

import numpy as np

import lmbench
from lmbench_plugins.loaders._coordinates import (
    Units,
    coordinates_beside,
    node_table_beside,
    placed,
)
from lmbench_plugins.loaders._tables import shape
from lmbench_plugins.loaders._tables.choice import Choice, Chooser
from lmbench_plugins.loaders._tables.column import Column, columns_of, names_both_ends
from lmbench_plugins.loaders._tables.one_way import (
    Directions,
    columns_taken,
    directed_edges,
    direction_columns,
    numbers_with_gaps,
)
from lmbench_plugins.loaders._trips import table as trip_table


def read_edge_list(
    file: lmbench.Source,
    source: str | None = None,
    target: str | None = None,
    weight: str = "",
    separator: str | None = None,
    decimal: str | None = None,
    direction: str | None = None,
    ids: Literal["numbers", "names"] | None = None,
    coordinates: Units = None,
) -> lmbench.Edges:
    """An edge on each row, with or without a header and weights.

    `source`, `target`, `weight` and `direction` pick columns by name, or by number from 1. With the
    weight `none`, every edge weighs 1.
    """
    given = {shape.simplified(name) for name in (source, target) if name and not name.isdecimal()}

    def is_header(names: list[str]) -> bool:
        has_given = bool(given) and given <= set(map(shape.simplified, names))
        return has_given or names_both_ends(names)

    table = shape.sniff(file, is_header, separator)
    _check_shape(file, table)
    line = table.after if table.names and table.after else table.after + 1
    chooser = Chooser(file, columns_of(table.names, table.rows), "edge-list", line)
    chosen = _choose(chooser, table, source, target, weight or None)
    directions = direction_columns(chooser, chosen, direction)
    has_names = chosen.has_names if ids is None else ids == "names"
    values, lines = _read(file, table, chosen, directions, has_names, decimal)
    names = _number_the_names(file, chosen, values, lines) if has_names else None
    taken = columns_taken(chosen, directions)
    _say_what_was_taken(file, chooser.columns, taken, bool(weight))
    if chosen.weight is None and not table.names and not has_names:
        _warn_of_counts(file, values[chosen.source], values[chosen.target], lines[0])
    places = node_table_beside(file, names)
    if places is None and not has_names:
        places = coordinates_beside(file, None, coordinates)
    return lmbench.Edges(
        **directed_edges(file, chosen, directions, values, lines),
        **placed(places, coordinates),
        names=None if names is None else (np.arange(1, len(names) + 1), names),
        columns={role: column.name or column.spec for role, column in taken.items()},
        unit_seconds=chosen.unit_seconds,
    )


def _choose(chooser: Chooser, table: shape.Table, *given: str | None) -> Choice:
    try:
        return chooser.choose(*given)
    except lmbench.FileError as error:
        if table.separator != "," or table.names:
            raise
        problem = f"{error.problem} A decimal comma needs quotes here."
        raise lmbench.FileError(error.path, problem, error.line) from None


def _read(
    file: lmbench.Source,
    table: shape.Table,
    chosen: Choice,
    directions: Directions,
    has_names: bool,
    decimal: str | None,
) -> tuple[dict[Column, Any], np.ndarray]:
    tail, head, _ = chosen
    kinds = dict.fromkeys((tail, head), "name" if has_names else "id")
    kinds |= dict.fromkeys(filter(None, (chosen.weight, *directions[1:])), "number")
    if directions.flag in kinds:
        raise file.error("one column is named twice. Name each once in --loader.")
    kinds |= {directions.flag: "text"} if directions.flag else {}

    def read(kinds: dict[Column, str]) -> tuple[dict[Column, Any], np.ndarray]:
        positions = {column.position: kind for column, kind in kinds.items()}
        values, lines = shape.read_columns(file, table, positions, decimal)
        return dict(zip(kinds, values, strict=True)), lines

    try:
        return read(kinds)
    except lmbench.FileError as error:
        has_points = decimal == "point" or (decimal is None and table.separator != ";")
        if chosen.weight and directions.back and has_points:  # A one-way road leaves one empty.
            twins = dict.fromkeys((chosen.weight, directions.back), "text")
            values, lines = read(kinds | twins)
            for column in twins:
                codes, texts = values[column]
                values[column] = numbers_with_gaps(file, codes, texts, lines)
            return values, lines
        if has_names or "is not a number" not in error.problem:
            raise
        line = next((text for number, text in file.lines() if number == error.line), "")
        row = columns_of([], [shape.split(line, table.separator)])
        if not any(c.is_text for c in row if c.position in (tail.position, head.position)):
            raise
        problem = f"{error.problem} If vertices have names, use --loader edge-list:ids=names."
        raise lmbench.FileError(error.path, problem, error.line) from None


def _number_the_names(
    file: lmbench.Source, chosen: Choice, values: dict[Column, Any], lines: np.ndarray
) -> np.ndarray:
    """Puts ids in `values`, from 1 in the order of first mention, and returns their names."""
    (tails, names), (heads, _) = values[chosen.source], values[chosen.target]
    suspects = np.flatnonzero(np.strings.str_len(names) <= 4)
    for code in suspects[np.isin(names[suspects], ("#N/A", "NaN", "nan", "NULL", "\\N"))][:1]:
        line = lines[np.argmax((tails == code) | (heads == code))]
        raise file.error(f"{names[code]} stands for a missing name. Mend or remove the line.", line)
    if chosen.target.position < chosen.source.position:  # The scanner met each target first.
        order = np.argsort(np.unique(np.column_stack([tails, heads]), return_index=True)[1])
        renumbered = np.argsort(order)
        tails, heads, names = renumbered[tails], renumbered[heads], names[order]
    tails += 1
    heads += 1
    values[chosen.source], values[chosen.target] = tails, heads
    return names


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
    if file.directed and not {"direction", "weight back"} & taken.keys():
        file.notice("took each row as one direction, from its source to its target.")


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


def _warn_of_counts(file: lmbench.Source, tails: np.ndarray, heads: np.ndarray, line: int) -> None:
    """Among rows of two numbers, a header `VERTICES EDGES` cannot be told from an edge."""
    if heads[0] == len(heads) - 1 > 0 and tails[0] >= max(tails[1:].max(), heads[1:].max()):
        file.notice(f"read line {line} as an edge. If it holds counts, put a # before it.")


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
