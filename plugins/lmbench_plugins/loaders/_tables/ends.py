"""Which two columns are the ends.

A column that the user names is taken. The others go by name, with the values as a check, and
failing that by position. A tie is refused.
"""

import itertools

import lmbench
from lmbench_plugins.loaders._tables.attributes import Attributes
from lmbench_plugins.loaders._tables.column import STACKED_MATRIX, Column, headings, samples
from lmbench_plugins.loaders._tables.shape import SAMPLE_LINES
from lmbench_plugins.loaders._tables.weight import advice

_MOST_COMPARED = 40


def by_name(
    table: Attributes, columns: list[Column], source: str | None, target: str | None
) -> tuple[Column | None, Column | None]:
    """Among `columns`: words that go together, then whole numbers before text, then by rank."""
    given = [None if name is None else table.named(name) for name in (source, target)]
    free = [column for column in columns if column not in given]
    tails, heads = (
        [own] if own else [c for c in free if c.as_end(side)][:_MOST_COMPARED]
        for side, own in enumerate(given)
    )
    pairs = sorted(itertools.product(tails, heads), key=_demerit)
    if not pairs:
        return (tails[0] if len(tails) == 1 else None), (heads[0] if len(heads) == 1 else None)
    # OSMnx's undirected tables keep each road's real direction in `from` and `to`.
    twins = [p for p in pairs if p[0].key == "from" and _are_the_same_ends(p, pairs[0])]
    if twins and not any(given):
        return twins[0]
    if len(tied := [pair for pair in pairs if _demerit(pair) == _demerit(pairs[0])]) > 1:
        rivals = list(dict.fromkeys(column for pair in tied for column in pair))
        raise ambiguous(table, f"which of {headings(rivals)} are the ends.", *pairs[0])
    return pairs[0]


def by_position(
    table: Attributes, tail: Column | None, head: Column | None, weight: Column | None
) -> tuple[Column, Column]:
    """Fills in the ends that names did not give."""
    if tail is None and head is None:
        _refuse_bare_lines(table)
        if [column.name for column in table.columns] == STACKED_MATRIX:
            return table.columns[0], table.columns[1]
    has_weight = weight is not None or any(column.as_weight for column in table.columns)
    free = [
        column
        for column in table.columns
        if column not in (tail, head, weight) and not (column.as_weight or column.is_label)
    ]
    # One spare column is the weight, unless the weight is already accounted for.
    if len(free) - [tail, head].count(None) in ((0,) if has_weight else (0, 1)):
        ends = tail or free.pop(0), head or free.pop(0)
        if not any(_is_rather_an_end(spare, *ends) for spare in free):
            return ends
    question = f"which columns are the ends and the weight. {samples(table.columns)}"
    raise ambiguous(table, question, *_likeliest_ends(table.columns))


def ambiguous(table: Attributes, question: str, tail: Column, head: Column) -> lmbench.FileError:
    """Suggests these ends, if their names or their values speak for them."""
    if tail != head and (tail.as_end(0) or _overlap(tail, head)):
        numeric = [c for c in table.columns if c not in (tail, head) and c.is_numeric]
        numeric = [c for c in numeric if not (c.is_label or c.counts_rows(2))]
        cure = advice(table, parameters(tail, head), numeric)
    else:
        flag = table.flag("source=COLUMN:target=COLUMN:weight=COLUMN")
        cure = f"Choose with {flag} (names, or numbers from 1)."
    return table.file.error(f"it is ambiguous {question} {cure}", table.line)


def parameters(tail: Column, head: Column) -> str:
    return f"source={tail.spec}:target={head.spec}:"


def unit_seconds(tail: Column, weight: Column | None) -> float | None:
    """How long a weight of 1 lasts, if the names say."""
    if weight is None:
        return None
    is_osmnx = weight.key == "traveltime" and tail.key == "u"
    return weight.unit_seconds or (1.0 if is_osmnx else None)


def _refuse_bare_lines(table: Attributes) -> None:
    """A GIS saves a layer of roads with its shapes and attributes, but without vertices."""
    positions = [column for column in table.columns if column.is_position_of_an_end]
    shapes = [column for column in table.columns if column.is_wkt_line]
    if len(positions) == 4:  # R calls any first two columns X1 and X2.
        shapes += positions
    others = [c for c in table.columns if not (c in shapes or c.as_weight)]
    if shapes and (len(others) < 2 or not _overlap(*_likeliest_ends(others))):
        raise table.file.error(
            f"the roads have a geometry ({headings(shapes)}), but no columns seem to hold their "
            "vertices. Save the layer as GeoJSON, whose lines are joined where they meet, or "
            f"name the columns with {table.flag('source=NAME:target=NAME')}.",
            table.line,
        )


def _demerit(pair: tuple[Column, Column]) -> tuple[bool, int, int]:
    (family, rank), (other_family, other_rank) = (
        column.as_end(side) or (-1, 0) for side, column in enumerate(pair)
    )
    unlike_ids = sum(0 if column.is_whole else 1 if column.is_text else 2 for column in pair)
    return family != other_family, unlike_ids, rank + other_rank


def _are_the_same_ends(one: tuple[Column, Column], other: tuple[Column, Column]) -> bool:
    rows = zip(*(column.values for column in (*one, *other)), strict=True)
    return all({*row[:2]} == {*row[2:]} for row in rows)


def _likeliest_ends(columns: list[Column]) -> tuple[Column, Column]:
    """In a road network, the sources of some rows are the targets of others."""

    def could_be_an_end(column: Column) -> bool:
        numbers_the_rows = column.position == 0 and column.counts_rows(2)
        return (column.is_whole or column.is_text) and not (numbers_the_rows or column.as_weight)

    def merit(pair: tuple[Column, Column]) -> tuple[bool, int, int, int]:
        overlap, gap = _overlap(*pair), pair[1].position - pair[0].position
        return overlap > 0, sum(map(could_be_an_end, pair)), overlap, -gap

    pairs = list(itertools.combinations(columns[:_MOST_COMPARED], 2))
    return max(pairs, key=merit, default=(columns[0], columns[0]))


def _is_rather_an_end(spare: Column, tail: Column, head: Column) -> bool:
    """Whether the values speak against ends that were taken by their position alone."""
    if tail.is_text != head.is_text:
        return spare.is_whole and not _overlap(tail, head)
    if spare.name is None or not spare.is_whole or tail.is_text:
        return False
    own, rival = _similarity(tail, head), max(_similarity(spare, end) for end in (tail, head))
    # The first rows of a long table show only some of its vertices, so they prove less.
    margin = 0.1 if 3 <= len(spare.values) < SAMPLE_LINES - 10 else 0.5
    return not (tail.is_whole and head.is_whole) or rival > 1.5 * own + margin


def _similarity(one: Column, other: Column) -> float:
    return _overlap(one, other) / max(len({*one.present, *other.present}), 1)


def _overlap(one: Column, other: Column) -> int:
    return len({*one.present} & {*other.present})
