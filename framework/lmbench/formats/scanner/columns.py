"""Gathers scanned numbers into columns, and settles what 1,234 means in this file."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lmbench.base.errors import FileError
from lmbench.formats.scanner.numerals import (
    ABRIDGED,
    COMMA,
    INVALID,
    LARGEST_EXPONENT,
    MAYBE_ABRIDGED,
    MAYBE_COMMA,
    MAYBE_POINT,
    POINT,
)
from lmbench.graph.vertices import rounded_ids_warning

DECIMAL_MARKS = {"point": POINT, "comma": COMMA}
_MAYBE = MAYBE_POINT | MAYBE_COMMA
with np.errstate(over="ignore"):
    _POWERS_OF_TEN = 10.0 ** np.arange(LARGEST_EXPONENT + 1, dtype=np.int16)


class Column:
    """The numbers of one field, a chunk at a time. Whole numbers stay int64."""

    def __init__(self, is_id: bool):
        self.is_id = is_id
        self.marks_seen = 0
        self._values = [np.empty(0, np.int64)]
        self._marks = [np.empty(0, np.uint8)]

    def extend(self, mantissas: np.ndarray, exponents: np.ndarray, marks: np.ndarray) -> None:
        """Add copies of the scanner's output."""
        self.marks_seen |= int(np.bitwise_or.reduce(marks))
        self._marks.append(marks.copy())
        if not exponents.any():
            self._values.append(mantissas.copy())
            return
        with np.errstate(over="ignore"):
            scales = _POWERS_OF_TEN[np.abs(exponents)]
            # Dividing by an exact power of ten gives the same float as Python's parser.
            self._values.append(np.where(exponents < 0, mantissas / scales, mantissas * scales))

    def finish(self) -> tuple[np.ndarray, np.ndarray]:
        """All the values and their marks. The pieces are let go, to halve the memory."""
        values, marks = np.concatenate(self._values), np.concatenate(self._marks)
        self._values, self._marks = [], []
        return values, marks


@dataclass
class Notation:
    """How one file writes its numbers. `decimal` is POINT, COMMA, or 0 if nothing shows which."""

    name: str
    decimal: int
    separator: str | None
    notice: Callable[[str], None]

    def read(self, column: Column, lines: np.ndarray) -> np.ndarray:
        """The column's values, with ids as int64."""
        values, marks = column.finish()
        if column.marks_seen & INVALID:
            values = np.where(marks == INVALID, np.nan, values)
        if column.marks_seen & _MAYBE:
            decimal = self.decimal or self._assume(values, marks, lines)
            grouped = marks & (MAYBE_COMMA if decimal == POINT else MAYBE_POINT) != 0
            values[grouped] = np.rint(values[grouped] * 1000)
        if not column.is_id:
            return values
        ids = self._as_ids(values, marks, lines)
        if column.marks_seen & MAYBE_ABRIDGED:
            row = int(np.argmax(marks & MAYBE_ABRIDGED != 0))
            self.notice(rounded_ids_warning(f"{ids[row]} on line {lines[row]} has an exponent"))
        return ids

    def _assume(self, values: np.ndarray, marks: np.ndarray, lines: np.ndarray) -> int:
        """The decimal mark that goes with the separator, unless the numbers speak against it."""
        usual, unusual = (COMMA, MAYBE_POINT) if self.separator == ";" else (POINT, MAYBE_COMMA)
        undecided, doubtful = marks & _MAYBE != 0, marks & unusual != 0
        if self.separator in (";", "\t") and not undecided.all():
            # A spreadsheet that writes 25 for twenty-five would write 1.5, not 1.500.
            doubtful[undecided] |= np.rint(values[undecided] * 1000) % 10 == 0
        row = int(np.argmax(doubtful if doubtful.any() else undecided))
        written = f"{values[row]:.3f}".replace(".", "," if marks[row] & MAYBE_COMMA else ".")
        if doubtful.any():
            raise FileError(
                self.name,
                f"{written} is ambiguous: {values[row]:g} or {values[row] * 1000:.0f}? Save the "
                "numbers without thousands separators, or name the decimal mark: add "
                "decimal=point or decimal=comma to --loader, as in edge-list:decimal=comma, or "
                "to the path of a file of trips.",
                int(lines[row]),
            )
        if not undecided.all():
            self.notice(f"read {written} on line {lines[row]} as a fraction, not as thousands.")
        return usual

    def _as_ids(self, values: np.ndarray, marks: np.ndarray, lines: np.ndarray) -> np.ndarray:
        if values.dtype.kind == "f":
            self._refuse(values != np.rint(values), values, lines, "is not a whole number")
            self._refuse(np.abs(values) >= 2**63, values, lines, "does not fit in 64 bits")
            self._refuse(np.abs(values) >= 2**53, values, lines, "is too long to have separators")
        self._refuse(marks & ABRIDGED != 0, values, lines, "has lost digits to an exponent")
        return values.astype(np.int64, copy=False)

    def _refuse(self, bad: np.ndarray, ids: np.ndarray, lines: np.ndarray, problem: str) -> None:
        if bad.any():
            row = int(bad.argmax())
            cure = "Check the order of the columns, and write ids as plain integers."
            raise FileError(self.name, f"vertex id {ids[row]} {problem}. {cure}", int(lines[row]))
