"""A graph file as a loader sees it."""

from __future__ import annotations

import contextlib
import functools
import io
import itertools
import os
import re
import tempfile
from collections.abc import Generator, Iterator, Mapping, Sequence
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import numpy as np

from lmbench.base.errors import FileError
from lmbench.base.hashing import quick_digest
from lmbench.formats import compression
from lmbench.formats.decoding import as_utf8
from lmbench.formats.other_formats import binary_problem
from lmbench.graph import limits

# What word processors and spreadsheets put in place of a blank and a minus.
_LOOKALIKES = {"\xa0": " ", "\u202f": " ", "\u2009": " ", "\f": " ", "\u200b": "", "\u2212": "-"}
# A row that starts with one of these would pass for a comment.
_SPREADSHEET_ERROR = re.compile(rb'(?m)^[ \t",;|]*(#(?:N/A|DIV/0!|REF!|VALUE!|NUM!|NAME\?))')
_HEAD_BYTES = 2**16

Lookup = tuple[Sequence[str], str | None]


class Rows(NamedTuple):
    """An array for each `id` and `number` of a layout, and the line of each row.

    A `name` or a `text` gives a pair of arrays: a code for each row, and the string of each code.
    """

    columns: list[Any]
    lines: np.ndarray


class Source:
    """A file, unpacked and decoded as it is read, within lmbench's size limits.

    `path` is the file on disk. `name` is its name without .gz and the like, or the name inside a
    zip. `directed` says whether the user asked to keep one-way roads one-way. Each method reads
    from the start, so they may be called in any order.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        *,
        also_beside: Sequence[Path] = (),
        directed: bool = False,
    ):
        self.path, self.directed = Path(path), directed
        self._folders = [self.path.parent, *also_beside]
        self._members = compression.zip_members(self.path)
        self._member: str | None = None
        # What the cache must repeat and watch, shared with the files beside this one.
        self._notices: list[str] = []
        self._lookups: list[Lookup] = []

    @property
    def name(self) -> str:
        """The name of the content: `roads.gr` for roads.gr.gz."""
        if self._members and self._member is None:
            self._member = compression.main_member(self._members, str(self.path))
        return compression.plain_name(PurePosixPath(self._member or self.path.name).name)

    @functools.cached_property
    def head(self) -> bytes:
        """The first 64 KiB, unpacked. For recognising a binary format."""
        return next(self.chunks(_HEAD_BYTES), b"")

    @functools.cached_property
    def head_text(self) -> str:
        """The first 64 KiB, unpacked and decoded. For recognising a text format."""
        return b"".join(as_utf8([self.head], _LOOKALIKES)).decode()

    def chunks(self, size: int = compression.CHUNK_BYTES) -> Iterator[bytes]:
        """The unpacked bytes, `size` at a time."""
        return compression.read_chunks(self.path, self._member, size)

    def text_chunks(self) -> Iterator[bytes]:
        """The text, a piece at a time, as UTF-8 with \\n line ends."""
        if problem := binary_problem(self.head, self.head_text):
            raise self.error(problem)
        return as_utf8(self.chunks(), _LOOKALIKES)

    def lines(self) -> Iterator[tuple[int, str]]:
        """The number and text of each line that is not blank. For headers: `rows` is far faster."""
        for first, block in self._blocks():
            for number, line in enumerate(io.BytesIO(block), first):
                if line.strip():
                    yield number, line.decode().removesuffix("\n")

    def rows(
        self,
        layout: str,
        *,
        after: int = 0,
        separator: str | None = None,
        comments: str = "#",
        decimal: str | None = None,
        blanks: str = "",
    ) -> Rows:
        """Scan all the lines after line `after`, such as those of the layout "id id number".

        A field is an `id` (int64), a `number` (int64, or float64 if any has a fraction), a `name`,
        a `text` or `skip`; a last `...` allows further fields. All names share one set of codes,
        and a text may be empty. A `number?` is NaN where the field holds anything else. With the
        layout "numbers", a line holds any count of numbers, and each is a row.

        Fields are split at `separator`, or else at blanks, which include those in `blanks`.
        Lines that start with one of the `comments` characters are passed over. `decimal` is "point"
        or "comma", for a file that does not show which it uses.
        """
        return self._scan({"": layout}, after, separator, comments, decimal, blanks)[""]

    def tagged_rows(
        self,
        layouts: Mapping[str, str],
        *,
        after: int = 0,
        separator: str | None = None,
        comments: str = "#",
        decimal: str | None = None,
    ) -> dict[str, Rows]:
        """Like `rows`, where each line starts with a letter: `{"a": "id id number"}`."""
        return self._scan(layouts, after, separator, comments, decimal, "")

    def _scan(
        self,
        layouts: Mapping[str, str],
        after: int,
        separator: str | None,
        comments: str,
        decimal: str | None,
        blanks: str,
    ) -> dict[str, Rows]:
        from lmbench.formats.scanner.rows import RowReader  # A cached load must not wait for numba.

        reader = RowReader(self._label, layouts, separator, comments)
        with contextlib.closing(self._blocks_after(after, blanks)) as blocks:
            reader.scan(blocks, after + 1)
        tables = reader.finish(decimal, self.notice)
        return {tag: Rows(*table) for tag, table in zip(layouts, tables, strict=True)}

    @contextlib.contextmanager
    def unpacked(self, *, text: bool = False) -> Iterator[Path]:
        """A plain copy for a library that wants a path; with `text`, as `text_chunks` gives it."""
        with tempfile.TemporaryDirectory(prefix="lmbench-") as folder:
            copy = Path(folder, "content")
            with copy.open("wb") as file:
                file.writelines(self.text_chunks() if text else self.chunks())
            yield copy

    def beside(self, *names: str) -> Source | None:
        """The first of `names` in the same zip or folder, in any letter case and compression.

        The cache watches the answer, so a file that appears or changes later is noticed.
        """
        found, digest = self._look_up(names)
        self._lookups.append((names, digest))
        if found is not None:
            found._notices, found._lookups = self._notices, self._lookups
        return found

    def notice(self, sentence: str) -> None:
        """Tell the user how the file was read, now and on every load from the cache."""
        if sentence not in self._notices:  # A loader may scan the same rows twice.
            self._notices.append(sentence)

    def error(self, problem: str, line: int | None = None) -> FileError:
        """The error to raise for a fault in this file."""
        return FileError(self._label, problem, None if line is None else int(line))

    def check_size(self, vertices: int = 0, arcs: int = 0, line: int | None = None) -> None:
        """Refuse counts past the limits. Call it before allocating for them."""
        if problem := limits.size_problem(vertices, arcs):
            raise self.error(problem, line)

    @property
    def _label(self) -> str:
        return f"{self.path}/{self._member}" if self._member else str(self.path)

    def _look_up(self, names: Sequence[str]) -> tuple[Source | None, str | None]:
        found = next(filter(None, map(self._neighbour, names)), None)
        return found, None if found is None else f"{found.name} {quick_digest(found.path)}"

    def _neighbour(self, name: str) -> Source | None:
        for member in self._members:
            if compression.plain_name(PurePosixPath(member).name).lower() == name.lower():
                inside = Source(self.path)
                inside._member = member
                return inside
        path = compression.find_file(name, self._folders)
        return None if path is None or path == self.path else Source(path)

    def _blocks(self) -> Iterator[tuple[int, bytes]]:
        """Runs of whole lines, each with the number of its first."""
        line, rest = 1, b""
        for chunk in itertools.chain(self.text_chunks(), [b"\n"]):
            text = rest + chunk
            if (start := _overlong_line(text)) is not None:
                problem = f"past the limit of {limits.MAX_LINE_BYTES:,} bytes on a line."
                raise self.error(f"{problem} Is it a graph?", line + text.count(b"\n", 0, start))
            end = text.rfind(b"\n") + 1
            yield line, text[:end]
            line += int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord("\n")))
            rest = text[end:]

    def _blocks_after(self, line: int, blanks: str) -> Generator[bytes, None, None]:
        for first, block in self._blocks():
            if b"#" in block and (cell := _SPREADSHEET_ERROR.search(block)):
                problem = (
                    f"{cell[1].decode()} is a spreadsheet's error. Mend the line or remove it."
                )
                raise self.error(problem, first + block.count(b"\n", 0, cell.start()))
            for blank in blanks:
                block = block.replace(blank.encode(), b" ")
            yield block if first > line else block.split(b"\n", line - first + 1)[-1]


def history(source: Source) -> tuple[list[str], list[Lookup]]:
    """The notices that a loader gave, and the files beside `source` that it asked for."""
    return source._notices, source._lookups


def is_unchanged(source: Source, lookups: list[Lookup]) -> bool:
    """Whether asking for the same files again finds the same content."""
    return all(source._look_up(names)[1] == digest for names, digest in lookups)


def _overlong_line(text: bytes) -> int | None:
    start = 0
    while len(text) - start > limits.MAX_LINE_BYTES:
        newline = text.rfind(b"\n", start, start + limits.MAX_LINE_BYTES + 1)
        if newline < 0:
            return start
        start = newline + 1
    return None
