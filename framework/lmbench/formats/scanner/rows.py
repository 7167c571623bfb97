"""Drives the line scanner over a whole file, and words its faults."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from lmbench.base.errors import FileError, LmbenchError
from lmbench.formats.scanner import lines
from lmbench.formats.scanner.columns import DECIMAL_MARKS, Column, Notation
from lmbench.formats.scanner.numerals import COMMA, POINT
from lmbench.formats.scanner.texts import Vocabulary
from lmbench.graph import limits

_ROLES = {"skip": lines.SKIP, "...": lines.ANY_MORE}
_TEXTUAL = ("name", "text")
_KEPT = ("id", "number", "number?", *_TEXTUAL)
_RAGGED = "numbers"


class RowReader:
    """Reads the rows of one file. `layouts` maps each tag, or else "", to its fields."""

    def __init__(self, name: str, layouts: Mapping[str, str], separator: str | None, comments: str):
        self._name, self._separator = name, separator
        self._fields = {tag: layout.split() for tag, layout in layouts.items()}
        self._grammar = _grammar(self._fields, separator, comments)
        kept = [[f for f in fields if f in (*_KEPT, _RAGGED)] for fields in self._fields.values()]
        self._columns = [[Column(field == "id") for field in fields] for fields in kept]
        # All `name` columns share one numbering, and each `text` column has its own.
        self._named = [i for i, field in enumerate(kept[0]) if field == "name"]
        groups = [self._named, *([i] for i, field in enumerate(kept[0]) if field == "text")]
        self._vocabularies = [(group, Vocabulary()) for group in groups if group]
        self._lines = [[np.empty(0, np.int64)] for _ in layouts]
        self._counts = [0] * len(layouts)

    def scan(self, blocks: Iterable[bytes], line: int) -> None:
        """Read blocks of whole lines, the first of which has the number `line`."""
        rest, width = b"", max(map(len, self._columns))
        may_be_empty = self._grammar.text_columns | self._grammar.optional_columns
        numbers = min(map(len, self._columns)) - may_be_empty.bit_count()
        for block in (blocks := iter(blocks)):
            text = np.frombuffer(block := rest + block, np.uint8)
            # Only rows that are written cost memory, and each takes at least two bytes a number.
            cells = _empty_cells(width, len(text) // (2 * max(numbers, 1)) + 1)
            fault, count, line, at, field = lines.scan(text, line, self._grammar, cells)
            rest = block[at:]
            if fault not in (lines.DONE, lines.OPEN_QUOTE):
                problem = self._problem(fault, rest, block[field:])
                # The last block holds only what follows the file's last line end.
                if fault == lines.TOO_FEW and next(blocks, None) is None:
                    problem += " The file stops within this line. Is it truncated?"
                raise FileError(self._name, problem, line)
            self._number_texts(text, cells, count)
            self._keep(cells, count, line)
            if len(rest) > limits.MAX_LINE_BYTES:
                break
        if rest:
            raise FileError(self._name, 'a quote (") is never closed. Close or remove it.', line)

    def finish(
        self, decimal: str | None, notice: Callable[[str], None]
    ) -> list[tuple[list[Any], np.ndarray]]:
        """The columns and the line numbers of each layout."""
        if decimal is not None and decimal not in DECIMAL_MARKS:
            raise LmbenchError(f"decimal must be point or comma, not {decimal!r}.")
        seen = [column.marks_seen for columns in self._columns for column in columns]
        shown = int(np.bitwise_or.reduce(seen)) & (POINT | COMMA)
        mark = DECIMAL_MARKS[decimal] if decimal else 0 if shown == POINT | COMMA else shown
        notation = Notation(self._name, mark, self._separator, notice)
        all_lines = [np.concatenate(pieces) for pieces in self._lines]
        self._lines.clear()
        tables: list[tuple[list[Any], np.ndarray]] = [
            ([notation.read(column, lines) for column in columns], lines)
            for columns, lines in zip(self._columns, all_lines, strict=True)
        ]
        for group, vocabulary in self._vocabularies:
            texts, columns = vocabulary.texts(), tables[0][0]
            for column in group:
                columns[column] = (columns[column], texts)
        return tables

    def _number_texts(self, text: np.ndarray, cells: lines.Cells, count: int) -> None:
        """Replace the place of each text in `cells` by its number."""
        for group, vocabulary in self._vocabularies if count else ():
            starts, lengths = (
                np.column_stack([a[i, :count] for i in group]).ravel() for a in cells[2:4]
            )
            if group == self._named and not lengths.all():
                line = int(cells.lines[lengths.argmin() // len(group)])
                raise FileError(self._name, "a name is missing. Mend the line or remove it.", line)
            codes = vocabulary.codes(text, starts, lengths)
            problem = limits.names_problem(vocabulary.count, vocabulary.longest)
            if problem and group == self._named:
                line = int(cells.lines[lengths.argmax() // len(group)])
                raise FileError(self._name, problem, line)
            for place, column in enumerate(group):
                cells.mantissas[column, :count] = codes[place :: len(group)]
                cells.exponents[column, :count] = cells.marks[column, :count] = 0

    def _keep(self, cells: lines.Cells, count: int, line: int) -> None:
        for layout, columns in enumerate(self._columns):
            chosen = cells.layouts[:count] == layout
            rows = slice(count) if chosen.all() else np.flatnonzero(chosen)
            self._lines[layout].append(cells.lines[rows].copy())
            self._counts[layout] += len(self._lines[layout][-1])
            # In a ragged file, an arc may take one number for its head and one for its weight.
            arcs = self._counts[layout] // (2 if self._grammar.is_ragged else 1)
            if problem := limits.size_problem(arcs=arcs):
                raise FileError(self._name, problem, line)
            for i, column in enumerate(columns):
                column.extend(
                    cells.mantissas[i, rows], cells.exponents[i, rows], cells.marks[i, rows]
                )

    def _problem(self, fault: int, row: bytes, field: bytes) -> str:
        found = repr(row.partition(b"\n")[0].decode()[:80].replace("\t", " "))
        forms = (" ".join([tag, *fields]).strip() for tag, fields in self._fields.items())
        expected = " or ".join(f"`{form.replace('?', '')}`" for form in forms)
        if fault == lines.NOT_A_NUMBER:
            delimiters = re.escape(self._separator or " \t")
            value = re.split(f'[{delimiters}"\n]', field.decode(), maxsplit=1)[0][:40]
            problem = f"{value!r} is not a number" if value else "a value is missing"
            return f"{problem} in {found}. Mend the line or remove it."
        if fault == lines.TOO_FEW:
            return f"too few fields in {found}; expected {expected}. Mend the line or remove it."
        if fault == lines.TOO_MANY:
            hint = " A decimal comma needs quotes here." if self._separator == "," else ""
            return f"too many fields in {found}; expected {expected}.{hint}"
        return f"expected {expected}, found {found}. Mend the line or remove it."


def _grammar(layouts: dict[str, list[str]], separator: str | None, comments: str) -> lines.Grammar:
    if separator is not None and not re.fullmatch(r"[\t!$%&*,/:;=@^|~]", separator):
        raise LmbenchError(f"{separator!r} cannot separate fields. Use one of , ; | or a tab.")
    line_kinds = np.full(256, 0 if "" in layouts else lines.UNKNOWN, np.int8)
    line_kinds[list(f"\n{comments}{comments.upper()}".encode())] = lines.COMMENT
    roles = np.full((len(layouts), 2 + max(map(len, layouts.values()))), lines.END, np.int32)
    for layout, (tag, fields) in enumerate(layouts.items()):
        if len(tag.encode()) > 1:
            raise LmbenchError(f"a tag is one letter, not {tag!r}.")
        line_kinds[list((tag.lower() + tag.upper()).encode())] = layout
        row = [lines.TAG] * len(tag) + _roles(fields)
        roles[layout, : len(row)] = row
        if {*fields} & {*_TEXTUAL, _RAGGED, "number?"} and tag:
            raise LmbenchError("a tagged layout is made of id, number, skip and a last ....")
    kept = [field for field in layouts.get("", ()) if field in _KEPT]
    text_columns = sum(1 << i for i, field in enumerate(kept) if field in _TEXTUAL)
    optional_columns = sum(1 << i for i, field in enumerate(kept) if field == "number?")
    mark, is_ragged = ord(separator) if separator else lines.BLANKS, layouts.get("") == [_RAGGED]
    return lines.Grammar(mark, line_kinds, roles, text_columns, optional_columns, is_ragged)


def _roles(fields: list[str]) -> list[int]:
    if fields == [_RAGGED]:
        return [0]
    if {*fields} - {*_KEPT, *_ROLES} or "..." in fields[:-1] or not {*fields} & {*_KEPT}:
        known = "id, number, skip, number?, name, text and a last ..."
        raise LmbenchError(f"a layout is made of {known}, not {' '.join(fields)!r}.")
    columns = iter(range(len(fields)))
    return [_ROLES[field] if field in _ROLES else next(columns) for field in fields]


def _empty_cells(width: int, rows: int) -> lines.Cells:
    numbers = (np.empty((width, rows), dtype) for dtype in (np.int64, np.int16, np.uint8))
    return lines.Cells(np.empty(rows, np.int8), np.empty(rows, np.int64), *numbers)
