"""Which column is the weight, and which weighs the way back.

Names put the candidates in order, and the first that has a number on every row is taken.
"""

from collections.abc import Iterator

import numpy as np

import lmbench
from lmbench_plugins.loaders._shared.directions import BACK, ONWARDS
from lmbench_plugins.loaders._tables.attributes import Attributes
from lmbench_plugins.loaders._tables.column import EXACT, PARTIAL, Column, headings, samples
from lmbench_plugins.loaders._tables.shape import is_missing

# Groups of columns, the likeliest weights first. Those of one group are equally likely.
Candidates = list[list[Column]]


def candidates(table: Attributes, tail: Column, head: Column) -> Candidates:
    """Those with a weight's name, and then numbers that are not known to be something else."""
    backs = {back_of(table, column) for column in table.columns if column.as_weight}
    backs |= {table.find(key) for column in table.columns for key in column.keys_back}
    others = [c for c in table.columns if c not in (tail, head) and c not in backs]
    named = [column for column in others if column.as_weight]
    groups = [*by_name(table, named, tail)]
    if any(column.is_numeric for column in named):
        return groups
    # Reading a `length` of text reports the line where it is no number.
    texts = [c for c in named if c.is_text and c.as_weight and c.as_weight[1] == EXACT]
    return [*groups, texts[:1] or _unnamed(others, tail)]


def by_name(table: Attributes, named: list[Column], tail: Column) -> Iterator[list[Column]]:
    """Columns with a weight's name, in groups from the likeliest."""
    left = {c: c.as_weight for c in named if c.as_weight and not c.is_text}
    is_pgrouting = tail.key == "source" or table.find("reversecost")
    while left:
        whole = {column: said for column, said in left.items() if said[1] != PARTIAL} or left
        # An exact name beats a partial one for the same quantity. Two quantities are a doubt.
        best = [
            column
            for column, (quantity, rank) in whole.items()
            if not any(q == quantity and r < rank for q, r in whole.values())
        ]
        has_length = any(quantity == "length" for quantity, _ in whole.values())
        group = (
            [column for column in best if column.key == "weight"]
            or [column for column in best if column.key == "cost" and is_pgrouting]
            or [column for column in best if column.is_travel_time and has_length]
            or best
        )
        yield group
        left = {column: said for column, said in left.items() if column not in group}


def plainly_named(table: Attributes, tail: Column) -> Candidates:
    """For a document, whose attributes may be any tags."""
    named = [c for c in table.columns if c.as_weight and c.as_weight[1] != PARTIAL]
    return [*by_name(table, named, tail)]


def back_of(table: Attributes, weight: Column) -> Column | None:
    """`time_ba` for `time_ab`, or `reverse_cost` for `cost`."""
    for back in (*weight.keys_back, *weight.keys_reverse):
        if (column := table.find(back)) and not column.is_text:
            return column
    return None


def refuse_a_tie(table: Attributes, group: list[Column], ends: str = "") -> None:
    """`ends` are parameters that the suggestion must repeat."""
    if len(tied := [c for c in group if c.is_full or (c.present and not c.as_weight)]) > 1:
        problem = f"it is ambiguous which of {headings(tied)} is the weight. {samples(tied)}"
        raise table.file.error(f"{problem} {advice(table, ends, tied)}", table.line)


def advice(table: Attributes, ends: str, choices: list[Column]) -> str:
    """Suggests a weight only if one of the choices stands out."""
    named = [column for column in choices if column.as_weight]
    likely = named or [column for column in choices if column.could_be_a_weight]
    if len(likely) == 1 or not choices:
        flag = table.flag(f"{ends}weight={likely[0].spec if likely else 'none'}")
        return f"The likeliest is {flag} (names, or numbers from 1)."
    return f"Choose with {table.flag(f'{ends}weight=COLUMN')} (names, or numbers from 1)."


def choose(
    table: Attributes, groups: Candidates, is_open: np.ndarray, stated: np.ndarray | None
) -> Column | None:
    """The first candidate with a number for every open road, and for its `stated` directions.

    One with gaps yields, with a notice, to a column that is plainly a weight. If most rows lack
    it, as they lack a rare tag, it yields to any. Otherwise its first gap is refused.
    """
    passed: list[tuple[Column, np.ndarray]] = []
    for group in groups:
        refuse_a_tie(table, group)
        for column in sorted(group, key=lambda column: not column.is_full):
            gaps = _gaps(table, column, stated) & is_open
            if not gaps.any():
                for first, its_gaps in passed[:1]:
                    _give_way(table, first, its_gaps, column, is_open)
                return column
            if column.present or not gaps[is_open].all() or groups == [[column]]:
                passed.append((column, gaps))
    if passed:
        raise refusal(table, *passed[0])
    return None


def refusal(table: Attributes, column: Column, gaps: np.ndarray) -> lmbench.FileError:
    """The error for the first of these rows, whose cell holds no number."""
    row = int(gaps.argmax())
    if not np.isnan(table.numbers(column)[row]):
        column = back_of(table, column) or column
    text = table.texts(column).at(row)[:40]
    problem = "a value is missing" if is_missing(text) else f"{text!r} is not a number like 1234.5"
    cure = f"Give it a number, or choose another weight with {table.flag(*table.other_weights)}."
    return table.error(f"{problem} in {column}. {cure}", row)


def refuse_words(table: Attributes, column: Column, gaps: np.ndarray) -> None:
    """A word among numbers is a mistake, where an empty cell may have a meaning."""
    if (gaps := gaps & np.isnan(table.numbers(column))).any():
        codes, texts = table.texts(column)
        words = [code for code in np.unique(codes[gaps]) if not is_missing(str(texts[code]))]
        if words:
            raise refusal(table, column, gaps & np.isin(codes, words))


def _gaps(table: Attributes, column: Column, stated: np.ndarray | None) -> np.ndarray:
    gaps = np.isnan(table.numbers(column))
    back = None if column.is_text else back_of(table, column)
    if not back or (gaps_back := np.isnan(table.numbers(back))).all():
        return gaps
    if stated is None:
        return np.zeros_like(gaps)  # An empty cell closes a direction.
    lacking = stated & (ONWARDS * gaps + BACK * gaps_back)
    # One weight is enough for a road that is made two-way.
    return (lacking > 0) & (table.file.directed | (lacking == stated))


def _give_way(
    table: Attributes, first: Column, gaps: np.ndarray, taken: Column, is_open: np.ndarray
) -> None:
    if 2 * np.count_nonzero(gaps) <= np.count_nonzero(is_open):
        refuse_words(table, first, gaps)
        quantity, rank = taken.as_weight or ("", PARTIAL)
        if rank == PARTIAL and not (first.as_weight and first.as_weight[0] == quantity):
            raise refusal(table, first, gaps)
    table.mentioned.add(first)
    back = back_of(table, first)
    lacked = f"{first.name} or {back.name}" if back else first.name
    table.file.notice(
        f"weighted by {taken.name}, because some edges lack {lacked}: "
        f"{np.count_nonzero(gaps):,} of them, from {table.place(int(gaps.argmax()))}."
    )


def _unnamed(others: list[Column], tail: Column) -> list[Column]:
    numeric = [column for column in others if column.is_numeric]
    if tail.name is None:
        return numeric or [column for column in others if not column.is_text]
    # A short run such as 1, 2, 3 may be weights, unless it comes first or starts at 0.
    found = [
        column
        for column in numeric
        if not column.is_label
        and not (column.is_whole and (column.as_end(0) or column.as_end(1)))
        and not column.counts_rows(2 if column.position == 0 or column.values[0] == "0" else 4)
    ]
    plain = [column for column in found if not column.is_another_thing]
    return plain or [column for column in found if column.is_an_amount]
