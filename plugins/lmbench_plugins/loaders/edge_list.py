"""Tables with an edge on each row: CSV, TSV or blank-separated."""

import re

import numpy as np

import lmbench
from lmbench_plugins.loaders import _edge_columns, _tables
from lmbench_plugins.loaders._coordinates import coordinates_beside, node_table_beside


def read_edge_list(
    file: lmbench.Source,
    source: str | None = None,
    target: str | None = None,
    weight: str = "",
    separator: str | None = None,
    decimal: str | None = None,
) -> lmbench.Edges:
    """An edge on each row, with or without a header and weights.

    `source`, `target` and `weight` pick columns by name, or by number from 1. With the weight
    `none`, every edge weighs 1.
    """
    given = {_tables.simplified(name) for name in (source, target) if name and not name.isdecimal()}

    def is_header(names: list[str]) -> bool:
        has_given = bool(given) and given <= set(map(_tables.simplified, names))
        return has_given or _edge_columns.names_both_ends(names)

    table = _tables.sniff(file, is_header, separator)
    _check_shape(file, table)
    tail, head, weighed = _edge_columns.choose(file, table, source, target, weight or None)
    kinds = {tail: "id", head: "id"} | ({} if weighed is None else {weighed: "number"})
    _check_ids_are_numbers(file, table, [tail, head])
    columns, lines = _tables.read_columns(file, table, kinds, decimal)
    if weighed is None and not table.names:
        _warn_of_counts(file, columns[0], columns[1], lines[0])
    weight_name = table.names[weighed] if table.names and weighed is not None else ""
    return lmbench.Edges(
        *columns,
        directed=file.directed,
        coordinates=node_table_beside(file) or coordinates_beside(file, None),
        unit_seconds=_edge_columns.unit_seconds(weight_name),
        lines=lines,
    )


def _check_shape(file: lmbench.Source, table: _tables.Table) -> None:
    if not table.rows:
        raise file.error(
            "found no edges: no rows with two integer vertex ids, and no other known format. "
            "`lmbench plugins` lists the loaders, and --loader picks one."
        )
    if _looks_like_coordinates(table):
        raise file.error("this is a coordinates file. Name the graph beside it instead.")
    if not table.names and "".join(table.rows[0][2:3]).startswith("{"):
        cure = "Save it with networkx's write_weighted_edgelist or write_graphml."
        raise file.error(f"the attributes are Python dictionaries. {cure}", table.after + 1)
    # A mistyped first row looks like a title, so none that could be a row goes unmentioned.
    for number, line in [title for title in table.titles if re.search("[0-9]", title[1])][-3:]:
        file.notice(f"passed over line {number} as a title: {line.strip()[:60]!r}")


def _looks_like_coordinates(table: _tables.Table) -> bool:
    """A count, and then rows whose second field has a fraction, as no id does."""
    has_count = any(line.strip().isdecimal() for _, line in table.titles)
    return has_count and bool(re.search(r"\.[0-9]*[1-9]", "".join(table.rows[0][1:2])))


def _check_ids_are_numbers(file: lmbench.Source, table: _tables.Table, ends: list[int]) -> None:
    for position in ends:
        values = [row[position] for row in table.rows if position < len(row)]
        if values and not any(map(_tables.is_number, values)):
            problem = f"vertex ids must be integers, not names such as {values[0][:40]!r}."
            raise file.error(
                f"{problem} Number the vertices, or pick other columns.", table.after + 1
            )


def _warn_of_counts(file: lmbench.Source, tails: np.ndarray, heads: np.ndarray, line: int) -> None:
    """Among rows of two numbers, a header `VERTICES EDGES` cannot be told from an edge."""
    if heads[0] == len(heads) - 1 > 0 and tails[0] >= max(tails[1:].max(), heads[1:].max()):
        file.notice(f"read line {line} as an edge. If it holds counts, put a # before it.")


def _recognises(file: lmbench.Source) -> bool:
    table = _tables.sniff(file, _edge_columns.names_both_ends)
    return bool(table.rows) and (bool(table.names) or len(table.rows) > len(table.titles))


@lmbench.hookimpl
def lmbench_loaders() -> list[lmbench.Loader]:
    # The empty extension fits any name, which makes this the loader of last resort.
    extensions = (".csv", ".tsv", ".txt", ".edges", ".edgelist", "")
    return [
        lmbench.Loader("edge-list", read_edge_list, recognises=_recognises, extensions=extensions)
    ]
