"""The .cedge and .cnode files of the spatial database literature."""

import re

import lmbench
from lmbench_plugins.loaders._coordinates import (
    Units,
    optional_places,
    placed,
    read_node_table,
)
from lmbench_plugins.loaders._tables import shape

_EXTENSIONS = (".cedge", ".cedge.txt")
_NODE_EXTENSIONS = (".cnode", ".cnode.txt")


def read_cedge(
    source: lmbench.Source, decimal: str | None = None, coordinates: Units = None
) -> lmbench.Edges:
    """`EDGE TAIL HEAD LENGTH`, with coordinates from a .cnode beside it."""
    if source.name.lower().endswith(_NODE_EXTENSIONS):
        raise source.error("this is a coordinates file. Name the .cedge beside it instead.")
    table = _sniff(source)
    if not _has_four_columns(table):
        raise source.error("expected rows of `EDGE TAIL HEAD LENGTH`. Or try --loader edge-list.")
    shape.mention_titles(source, table)
    kinds = {1: "id", 2: "id", 3: "number"}
    (tails, heads, lengths), lines = shape.read_columns(source, table, kinds, decimal)
    stem = re.sub(r"(?i)\.cedge(\.txt)?$", "", source.name)
    beside = [stem + extension for extension in _NODE_EXTENSIONS]
    places = optional_places(source, beside, lambda file: read_node_table(file)[0])
    return lmbench.Edges(tails, heads, lengths, lines=lines, **placed(places, coordinates))


def _sniff(source: lmbench.Source) -> shape.Table:
    return shape.sniff(source, lambda names: False)


def _has_four_columns(table: shape.Table) -> bool:
    return any(len(row) == 4 for row in table.rows)


def _recognises(source: lmbench.Source) -> bool:
    """Nothing in four columns of numbers shows their order, so the name has to."""
    name = source.name.lower()
    is_edges = name.endswith(_EXTENSIONS) and _has_four_columns(_sniff(source))
    return is_edges or name.endswith(_NODE_EXTENSIONS)


@lmbench.hookimpl
def lmbench_loaders() -> list[lmbench.Loader]:
    extensions = (*_EXTENSIONS, *_NODE_EXTENSIONS)
    return [lmbench.Loader("cedge", read_cedge, recognises=_recognises, extensions=extensions)]
