"""A CSV file as spreadsheets save it, in which single cells can be changed and no other byte.

The csv module does not tell where a cell lies in the text, so the cells are found here.
"""

import contextlib
import itertools
import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Mapping
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from lmbench.base.console import notice
from lmbench.base.errors import FileError
from lmbench.formats.decoding import encoding_of

_MAX_BYTES = 32 * 2**20
_DELIMITERS = ",;\t|"
_ROWS_ABOVE_THE_HEADER = 20
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_LINE_END = re.compile(r"\r\r\n|\r\n|\r|\n")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a"))


class Cell(NamedTuple):
    text: str
    start: int
    end: int


class Row(NamedTuple):
    line: int
    cells: list[Cell]

    def text(self, column: int | None) -> str:
        return self.cells[column].text if column is not None and column < len(self.cells) else ""


def sheet_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise FileError(path, f"cannot be read: {error.strerror}. Check the path.") from None
    if content.startswith(_WORKBOOKS):
        raise FileError(path, "this is a workbook or a zip. Save the sheet as CSV UTF-8.")
    if len(content) > _MAX_BYTES:
        raise FileError(path, f"past the limit of {_MAX_BYTES >> 20} MiB. Is it the right file?")
    if encoding_of(content) == "cp1252":
        notice(f"{path}: not UTF-8, so read as Windows-1252. Save it as UTF-8 if that is wrong.")
    return content


def heading_key(heading: str) -> str:
    """`SIS Login ID`, `sis_login_id` and `SIS login-ID` are one heading."""
    return re.sub(r"[\W_]", "", heading.casefold())


def time_in(text: str, *forms: str) -> datetime | None:
    """By the first of strptime's `forms` that fits."""
    for form in forms:
        with contextlib.suppress(ValueError):
            return datetime.strptime(text, form)
    return None


class Sheet:
    """The header is the early row that scores most, given the next. Blank rows are left out."""

    def __init__(self, path: Path, content: bytes, score: Callable[[Row, Row], int], cure: str):
        self.path, self._encoding = path, encoding_of(content)
        self._errors = "surrogateescape" if self._encoding == "cp1252" else "surrogatepass"
        try:
            self._text = content.decode(self._encoding, self._errors)
        except UnicodeError:
            raise FileError(path, "the text is cut short. Save it again as CSV UTF-8.") from None
        found = (
            (score(row, below), delimiter, row)
            for delimiter in _DELIMITERS
            for row, below in itertools.pairwise(
                [*itertools.islice(self._rows(delimiter), _ROWS_ABOVE_THE_HEADER), Row(0, [])]
            )
        )
        # Cut at the commas of its dates, a later row may score as much as the header.
        best = max(found, key=lambda c: (c[0], -c[2].line, len(c[2].cells)), default=None)
        if best is None or not best[0]:
            raise FileError(path, f"no header row. {cure}.")
        _, self.delimiter, self.header = best
        self.headings = [cell.text for cell in self.header.cells]
        self.rows = [row for row in self._rows(self.delimiter) if row.line > self.header.line]
        self._check_widths()

    def column(self, *keys: str) -> int | None:
        """The column under the first of these headings that is there."""
        present = list(map(heading_key, self.headings))
        key = next((key for key in keys if key in present), None)
        if key and present.count(key) > 1:
            problem = f"two columns are headed {self.headings[present.index(key)]}. Rename one."
            raise FileError(self.path, problem, self.header.line)
        return present.index(key) if key else None

    def has_several_lines(self, row: Row, column: int) -> bool:
        cells = row.cells[column : column + 1]
        return any(_LINE_END.search(self._text, cell.start, cell.end) for cell in cells)

    def with_cells(
        self, column: int, numbers: Mapping[int, str], without: Collection[int]
    ) -> bytes:
        """The file with `numbers` in one column of the rows that begin on those lines."""
        pieces, done = [], 0
        for row in (self.header, *self.rows):
            cells = [self._text[cell.start : cell.end] for cell in row.cells]
            if number := numbers.get(row.line):
                cells += [""] * (column + 1 - len(cells))
                is_quoted = cells[column].lstrip().startswith('"') or self.delimiter in number
                cells[column] = f'"{number}"' if is_quoted else number
            kept = (cell for place, cell in enumerate(cells) if place not in without)
            pieces += [self._text[done : row.cells[0].start], self.delimiter.join(kept)]
            done = row.cells[-1].end
        return "".join([*pieces, self._text[done:]]).encode(self._encoding, self._errors)

    def _rows(self, delimiter: str) -> Iterator[Row]:
        ends = rf"{re.escape(delimiter)}\r\n"
        pattern = re.compile(rf' *=?"((?:[^"]|"")*+)" *(?![^{ends}\x1a])\x1a?|[^{ends}]*')
        text, line = self._text, 1
        place = start = int(text.startswith("\ufeff"))
        cells: list[Cell] = []
        while place <= len(text) and (found := pattern.match(text, place)):
            value = found[0] if found[1] is None else found[1].replace('""', '"')
            cells.append(Cell(_tidied(value), *found.span()))
            place = found.end() + 1
            if text[found.end() : place] == delimiter:
                continue
            if ending := _LINE_END.match(text, found.end()):
                place = ending.end()
            if any(cell.text.strip("`-=_*") for cell in cells):
                yield Row(line, cells)
            line, start, cells = line + len(_LINE_END.findall(text, start, place)), place, []

    def _check_widths(self) -> None:
        """A name with a bare comma would move every later cell of its row."""
        width = len(self.headings)
        all_end_alike = len({len(row.cells) for row in self.rows}) == 1
        for row in self.rows:
            extra = [cell.text for cell in row.cells[width:]]
            if any(extra) or (extra and not all_end_alike):
                raise FileError(
                    self.path,
                    f"{len(row.cells)} cells under {width} headings. Put quotes around a cell "
                    f"that has {self.delimiter!r} in it.",
                    row.line,
                )


def _tidied(text: str) -> str:
    plain = text.translate(_INVISIBLE).encode(errors="replace").decode()
    return " ".join(unicodedata.normalize("NFC", plain).split())
