"""Names the columns that were left unused, though they may bear on a weight or a direction."""

from lmbench_plugins.loaders._shared import osm_tags
from lmbench_plugins.loaders._tables.attributes import Attributes
from lmbench_plugins.loaders._tables.column import Column, headings
from lmbench_plugins.loaders._tables.ways import tag_columns
from lmbench_plugins.loaders._tables.weight import back_of


def name(table: Attributes, columns: list[Column], cure: str) -> None:
    if columns:
        table.file.notice(f"did not use {headings(columns)}. {cure}")


def name_weights(table: Attributes, left: list[Column]) -> None:
    """Any column of measures may be the better weight, whatever it is called."""
    backs = {back_of(table, column) for column in table.columns if column.as_weight}
    weights = [c for c in left if c.names_a_quantity or c in backs or c.may_be_a_measure]
    name(table, weights, f"{table.flag('weight=COLUMN')} takes another weight.")


def name_directions(
    table: Attributes, left: list[Column], tags: list[Column], has_directions: bool
) -> None:
    """If no column gave directions or is named like one, they may be in any language."""
    flags = [column for column in left if column.may_hold_directions or column in tags]
    if not (flags or has_directions):
        flags = _sided(table, left) or _coded(table, left)
    name(table, flags, f"{table.flag('direction=COLUMN')} takes a column of directions.")


def closures(table: Attributes, left: list[Column]) -> list[Column]:
    """Those whose name speaks of access, or that hold classes such as `footway`."""
    tags, classes = tag_columns(table), set() if table.find("highway") else osm_tags.NOT_FOR_CARS
    others = (column for column in left if column not in tags)
    return [c for c in others if c.may_close_roads or not classes.isdisjoint(c.values)]


def _sided(table: Attributes, left: list[Column]) -> list[Column]:
    """Pairs such as `car_forward` and `car_backward`."""
    pairs = ((c, table.find(key)) for c in left if not c.as_weight for key in c.keys_back)
    return [column for there, back in pairs if back for column in (there, back)]


def _coded(table: Attributes, left: list[Column]) -> list[Column]:
    """Those with the fewest values first. One that starts with a single value may vary later."""
    counts = {column: len({*column.values}) for column in left if column.may_hold_codes}
    varied = sorted((c for c in counts if counts[c] > 1), key=counts.__getitem__)
    return varied + [c for c in counts if counts[c] == 1 and len(c.values) < len(table.lines)]
