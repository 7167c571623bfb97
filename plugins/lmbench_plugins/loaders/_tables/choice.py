"""The rules that say which columns are the two ends and the weight.

A column that the user names is taken. The others go by name, with the values as a check, and
failing that by position. A tie is refused, with the likeliest answer as a suggestion.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import lmbench
from lmbench_plugins.loaders._tables.column import EXACT, PARTIAL, Column
from lmbench_plugins.loaders._tables.shape import SAMPLE_LINES, simplified

_MOST_COMPARED = 40


class Choice(NamedTuple):
    source: Column
    target: Column
    weight: Column | None

    @property
    def has_names(self) -> bool:
        """Whether the vertices have names rather than numbers."""
        return self.source.is_text or self.target.is_text

    @property
    def unit_seconds(self) -> float | None:
        if self.weight is None:
            return None
        is_osmnx = self.weight.key == "traveltime" and self.source.key == "u"
        return self.weight.unit_seconds or (1.0 if is_osmnx else None)


class Chooser:
    """Chooses among `columns`. Refusals name the `line`, and suggest parameters for `loader`."""

    def __init__(self, file: lmbench.Source, columns: list[Column], loader: str, line: int | None):
        self.columns = columns
        self._file, self._loader, self._line = file, loader, line

    def choose(self, source: str | None, target: str | None, weight: str | None) -> Choice:
        """The three columns, of which the user may have named any."""
        named = None if weight is None or weight.lower() == "none" else self.named(weight)
        tail, head = self.ends(source, target, named)
        if tail is None or head is None:
            tail, head = self._ends_by_position(tail, head, named)
        chosen = Choice(tail, head, self.weight(tail, head) if weight is None else named)
        if len(set(chosen)) < 3:
            raise self._file.error("one column is named twice. Name each once in --loader.")
        return chosen

    def among(self, columns: list[Column]) -> "Chooser":
        return Chooser(self._file, columns, self._loader, self._line)

    def named(self, given: str) -> Column:
        """The column with this name, or this number from 1."""
        for form in (str, simplified):
            for column in self.columns if form(given) else ():
                if form(column.name or "") == form(given):
                    return column
        if given.isdecimal() and len(given) < 9 and 1 <= int(given) <= len(self.columns):
            return self.columns[int(given) - 1]
        known = ", ".join(c.name for c in self.columns if c.name) or f"1 to {len(self.columns)}"
        raise self._file.error(f"no column {given!r}. The columns are {known}.", self._line)

    def ends(
        self, source: str | None, target: str | None, weight: Column | None = None
    ) -> tuple[Column | None, Column | None]:
        """By name: words that go together, then whole numbers before text, then the best rank."""
        given = [None if name is None else self.named(name) for name in (source, target)]
        free = [column for column in self.columns if column not in (*given, weight)]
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
            raise self._ambiguous(f"which of {_listed(rivals)} are the ends", *pairs[0])
        return pairs[0]

    def weight(self, tail: Column, head: Column) -> Column | None:
        """By name, or else the one column of numbers that is not known to be something else."""
        back = {key for column in self.columns for key in column.keys_back}
        others = [c for c in self.columns if c not in (tail, head) and c.key not in back]
        found = self._best_named(others, tail) or _unnamed_weights(others, tail)
        if len(found) > 1:
            question = f"which of {_listed(found)} is the weight"
            raise self._ambiguous(question, tail, head, max(found, key=_likeness_to_a_weight))
        return found[0] if found else None

    def _best_named(self, others: list[Column], tail: Column) -> list[Column]:
        named = {column: column.as_weight for column in others if column.as_weight}
        usable = {column: said for column, said in named.items() if column.is_numeric}
        if not usable:  # Reading it reports the line where it is no number.
            return [c for c, (_, rank) in named.items() if rank == EXACT and c.present][:1]
        keys = {column.key: column for column in reversed(usable)}
        is_pgrouting = tail.key == "source" or any(c.key == "reversecost" for c in others)
        for key in ("weight", "cost" * is_pgrouting, "traveltime" * ("length" in keys)):
            if key in keys and len(keys[key].present) == len(keys[key].values):
                return [column for column in usable if column.key == key]
        whole = {column: said for column, said in usable.items() if said[1] != PARTIAL} or usable
        # An exact name beats a partial one for the same quantity. Two quantities are a doubt.
        return [
            column
            for column, (quantity, rank) in whole.items()
            if not any(q == quantity and r < rank for q, r in whole.values())
        ]

    def _ends_by_position(
        self, tail: Column | None, head: Column | None, weight: Column | None
    ) -> tuple[Column, Column]:
        if tail is None and head is None:
            self._refuse_bare_lines()
        has_weight = weight is not None or any(column.as_weight for column in self.columns)
        free = [
            column
            for column in self.columns
            if column not in (tail, head, weight) and not (column.as_weight or column.is_label)
        ]
        # One spare column is the weight, unless the weight is already accounted for.
        if len(free) - [tail, head].count(None) in ((0,) if has_weight else (0, 1)):
            ends = tail or free.pop(0), head or free.pop(0)
            if not any(_is_rather_an_end(spare, *ends) for spare in free):
                return ends
        likeliest = _likeliest_ends(self.columns)
        raise self._ambiguous("which columns are the ends and the weight", *likeliest)

    def _refuse_bare_lines(self) -> None:
        """A GIS saves a layer of roads with its shapes and attributes, but without vertices."""
        positions = [column for column in self.columns if column.is_position_of_an_end]
        # R calls any first two columns X1 and X2.
        shapes = [c for c in self.columns if c.is_wkt_line] + positions * (len(positions) == 4)
        others = [c for c in self.columns if not (c in shapes or c.as_weight)]
        if shapes and (len(others) < 2 or not _overlap(*_likeliest_ends(others))):
            raise self._file.error(
                f"the roads have a geometry ({_listed(shapes)}), but no columns seem to hold their "
                "vertices. Save the layer as GeoJSON, whose lines are joined where they meet, or "
                f"name the columns with --loader {self._loader}:source=NAME:target=NAME.",
                self._line,
            )

    def _ambiguous(
        self, question: str, tail: Column, head: Column, weight: Column | None = None
    ) -> lmbench.FileError:
        numeric = [c for c in self.columns if c not in (tail, head) and c.is_numeric]
        numeric = [c for c in numeric if not (c.is_label or c.counts_rows(2))]
        weight = weight or max(numeric, key=_likeness_to_a_weight, default=None)
        ends = f"source={tail.spec}:target={head.spec}:" * (tail.position >= 0)
        flags = f"{ends}weight={weight.spec if weight else 'none'}"
        cure = f"The likeliest is --loader {self._loader}:{flags} (names, or numbers from 1)."
        return self._file.error(f"it is ambiguous {question}. {cure}", self._line)


def _demerit(pair: tuple[Column, Column]) -> tuple[bool, int, int]:
    (family, rank), (other_family, other_rank) = (
        column.as_end(side) or (-1, 0) for side, column in enumerate(pair)
    )
    unlike_ids = sum(0 if column.is_whole else 1 if column.is_text else 2 for column in pair)
    return family != other_family, unlike_ids, rank + other_rank


def _are_the_same_ends(one: tuple[Column, Column], other: tuple[Column, Column]) -> bool:
    rows = zip(*(column.values for column in (*one, *other)), strict=True)
    return all({*row[:2]} == {*row[2:]} for row in rows)


def _unnamed_weights(others: list[Column], tail: Column) -> list[Column]:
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


def _likeness_to_a_weight(column: Column) -> tuple[bool, bool, bool, bool, int]:
    is_varied = len(set(column.values)) > 1
    rank = column.as_weight[1] if column.as_weight else PARTIAL + 1
    return rank < PARTIAL, rank == PARTIAL, not column.is_another_thing, is_varied, -column.is_whole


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


def _listed(columns: Sequence[Column]) -> str:
    return ", ".join(map(str, columns[:8]))
