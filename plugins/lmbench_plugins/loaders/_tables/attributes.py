"""What a file says about each road, be it in columns, GeoJSON's properties or GraphML's data."""

import abc
import itertools
import math
import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

import lmbench
from lmbench_plugins.loaders._tables.column import Column, columns_of
from lmbench_plugins.loaders._tables.shape import SAMPLE_LINES, Table, read_columns, simplified

# OpenStreetMap has thousands of keys in a city.
_MOST_COLUMNS, _MOST_NAMES = 1000, 20_000
_NEW: list[Any] = []


class Texts(NamedTuple):
    """A code for each row, and the text of each code."""

    codes: np.ndarray
    texts: Sequence[str]

    def at(self, row: int) -> str:
        return str(self.texts[self.codes[row]])


class Attributes(abc.ABC):
    """`columns` hold the first rows, and `texts` and `numbers` give all. `line` is the header's."""

    other_weights = ("weight=COLUMN", "weight=none")

    def __init__(
        self, file: lmbench.Source, loader: str, columns: list[Column], line: int | None = None
    ):
        self.file, self.loader, self.columns, self.line = file, loader, columns, line
        self.lines = np.empty(0, np.int64)
        self.mentioned: set[Column] = set()  # In a notice, so that none need name them again.

    @abc.abstractmethod
    def texts(self, column: Column) -> Texts: ...

    @abc.abstractmethod
    def numbers(self, column: Column) -> np.ndarray:
        """NaN stands where a cell holds no number."""

    def find(self, key: str) -> Column | None:
        return next((column for column in self.columns if column.key == key), None)

    def named(self, given: str) -> Column:
        """The column with this name, or this number from 1."""
        for form in (str, simplified):
            for column in self.columns if form(given) else ():
                if form(column.name or "") == form(given):
                    return column
        if given.isdecimal() and len(given) < 9 and 1 <= int(given) <= len(self.columns):
            return self.columns[int(given) - 1]
        names = [column.name for column in self.columns if column.name][:50]
        known = ", ".join(names) or (f"1 to {len(self.columns)}" if self.columns else "none")
        raise self.file.error(f"no column {given!r}. The columns are {known}.", self.line)

    def place(self, row: int) -> str:
        return f"line {self.lines[row]}"

    def error(self, problem: str, row: int) -> lmbench.FileError:
        return self.file.error(problem, self.lines[row])

    def flag(self, *choices: str) -> str:
        """What to type for each of these choices of parameters."""
        flags = (["--loader", f"{self.loader}:{parameters}"] for parameters in choices)
        return " or ".join(map(lmbench.command_line, flags))


class Scanned(Attributes):
    """The columns of a text table. One that `scan` was not asked for costs another pass."""

    def __init__(self, file: lmbench.Source, table: Table, decimal: str | None):
        line = table.after if table.names and table.after else table.after + 1
        super().__init__(file, "edge-list", columns_of(table.names, table.rows), line)
        self._table, self._decimal = table, decimal
        self._kinds: dict[Column, str] = {}
        self._cells: dict[tuple[Column, str], Any] = {}

    def scan(self, kinds: dict[Column, str]) -> list[Any]:
        """Reads these columns in one pass, each as that word of a layout."""
        self._kinds |= kinds
        positions = {column.position: kind for column, kind in self._kinds.items()}
        values, self.lines = read_columns(self.file, self._table, positions, self._decimal)
        self._cells |= zip(self._kinds.items(), values, strict=True)
        return [self._cells[asked] for asked in kinds.items()]

    def texts(self, column: Column) -> Texts:
        return Texts(*self._cells_of(column, "text"))

    def numbers(self, column: Column) -> np.ndarray:
        return self._cells_of(column, "number?")

    def _cells_of(self, column: Column, kind: str) -> Any:
        if (column, kind) not in self._cells:
            self.scan({column: kind})
        return self._cells[column, kind]


class Gatherer:
    """Collects `values` for `Records`: all of a name that `matters`, and the first of any other."""

    def __init__(self, matters: Callable[[str], bool]):
        self.values: dict[str, list[Any]] = {}
        self._matters = matters
        self._kept: dict[str, list[Any] | None] = {}

    def add(self, row: int, attributes: Iterable[tuple[str, Any]]) -> None:
        for name, value in attributes:
            own = self._kept.get(name, _NEW)
            if own is _NEW:
                own = self._start(name)
            if own is None and (row >= SAMPLE_LINES or (own := self.values.get(name)) is None):
                continue
            if len(own) == row:
                own.append(value)
            else:
                own.extend([None] * (row + 1 - len(own)))
                own[row] = value

    def _start(self, name: str) -> list[Any] | None:
        matters = len(self._kept) < _MOST_NAMES and self._matters(name)
        if matters or len(self.values) < _MOST_COLUMNS:
            self.values[name] = []
        self._kept[name] = self.values[name] if matters else None
        return self._kept[name]


class Records(Attributes):
    """The attributes of a document. A list of `values` may stop early, or have None for a gap."""

    def __init__(
        self, file: lmbench.Source, loader: str, values: dict[str, list[Any]], lines: np.ndarray
    ):
        size = min(len(lines), SAMPLE_LINES)
        columns = [
            Column(position, name, (*map(as_text, own[:size]), *[""] * (size - len(own))))
            for position, (name, own) in enumerate(values.items())
        ]
        super().__init__(file, loader, columns)
        self.lines, self._values = lines, values
        self._numbers: dict[Column, np.ndarray] = {}

    def add(self, name: str, numbers: np.ndarray) -> Column:
        """A column that was computed. It is not among the file's `columns`."""
        self._numbers[column := Column(-1, name, ())] = numbers
        return column

    def texts(self, column: Column) -> Texts:
        own, codes = self._values[column.name or ""], np.zeros(len(self.lines), np.int64)
        try:
            distinct = dict.fromkeys([None, *own])
        except TypeError:  # Some are lists or objects.
            distinct = dict.fromkeys([None, *(own := [*map(as_text, own)])])
        code_of = {value: code for code, value in enumerate(distinct)}
        codes[: len(own)] = np.fromiter(map(code_of.__getitem__, own), np.int64, len(own))
        return Texts(codes, [*map(as_text, distinct)])

    def shared_texts(self, *columns: Column) -> tuple[np.ndarray, list[str]]:
        """A row of codes for each road, given in order of mention, and the text of each code."""
        codes: dict[str, int] = {}
        own = (self._values[column.name or ""] for column in columns)
        rows = itertools.zip_longest(self.lines, *own)
        found = [codes.setdefault(as_text(value), len(codes)) for row in rows for value in row[1:]]
        return np.reshape(found, (-1, len(columns))), list(codes)

    def numbers(self, column: Column) -> np.ndarray:
        if column not in self._numbers:
            own, numbers = self._values[column.name or ""], np.full(len(self.lines), np.nan)
            try:
                numbers[: len(own)] = [*map(float, own)]
            except (TypeError, ValueError, OverflowError):
                numbers[: len(own)] = [*map(as_number, own)]
            self._numbers[column] = numbers
        return self._numbers[column]


def as_text(value: Any) -> str:
    """A property as a table would hold it."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value).strip()


def as_number(value: Any) -> float:
    """NaN if it is none. A comma is a decimal one unless it could be grouping thousands."""
    text = as_text(value)
    if "," in text and not re.fullmatch(r"-?[1-9][0-9]{0,2},[0-9]{3}", text):
        text = text.replace(",", ".")
    try:
        return float(text) if text else math.nan
    except ValueError:
        return math.nan
