"""Streams the features of a GeoJSON file, so that memory holds one at a time."""

import json
import re
from collections.abc import Iterator
from typing import Any

import lmbench
from lmbench_plugins.loaders._shared.counts import ends_early

_LARGEST_VALUE = 64 * 2**20
_BLANKS = re.compile(r"[\s\x1e]*")  # A sequence of GeoJSON texts has \x1e before each.
_COMMA_AND_AN_OBJECT = re.compile(r"\s*,\s*(?=\{)")

Feature = dict[str, Any]


class Features:
    """Yields the line and the content of each feature."""

    def __init__(self, source: lmbench.Source):
        self._source, self._chunks = source, source.text_chunks()
        self._text, self._at = "", 0
        self._line, self._counted_to = 1, 0
        self._decoder = json.JSONDecoder(strict=False)

    def __iter__(self) -> Iterator[tuple[int, Feature]]:
        while start := self._peek():
            yield from self._array() if start == "[" else self._object()

    def _object(self) -> Iterator[tuple[int, Feature]]:
        """A collection, or a feature or a geometry that stands alone."""
        line, members = self._current_line(), {}
        for _ in self._items("{", "}"):
            key = str(self._value())
            self._take(":")
            if key == "features" and self._peek() == "[":
                yield from self._array()
            elif key in ("geometry", "properties", "type", "coordinates", "geometries"):
                members[key] = self._value()
            else:
                self._value()
        if members.keys() & {"geometry", "coordinates", "geometries"}:
            yield line, members if "geometry" in members else {"geometry": members}

    def _array(self) -> Iterator[tuple[int, Feature]]:
        for _ in self._items("[", "]"):
            line = self._current_line()
            if not isinstance(feature := self._value(), dict):
                raise self._source.error("expected a feature, in { }. Save it again.", line)
            yield line, feature

    def _items(self, opening: str, closing: str) -> Iterator[None]:
        self._take(opening)
        while self._peek() != closing:
            yield
            # The short way, for nearly every item.
            while comma := _COMMA_AND_AN_OBJECT.match(self._text, self._at):
                self._at = comma.end()
                yield
            if self._peek() != closing:
                self._take(",")
        self._take(closing)

    def _take(self, character: str) -> None:
        if self._peek() != character:
            raise self._damaged(f"Expecting {character!r}", is_cut=not self._peek())
        self._at += 1

    def _peek(self) -> str:
        while True:
            if blanks := _BLANKS.match(self._text, self._at):
                self._at = blanks.end()
            if self._at < len(self._text) or not self._read_more():
                return self._text[self._at : self._at + 1]

    def _value(self) -> Any:
        if not self._text.startswith("{", self._at):
            self._peek()
        while True:
            try:
                value, end = self._decoder.raw_decode(self._text, self._at)
            except json.JSONDecodeError as error:
                offset = error.pos - self._at
                # Only a fault at the end, or in a string, can come from a value that is cut off.
                may_go_on = error.pos > len(self._text) - 16 or "Unterminated" in error.msg
                if not (may_go_on and self._read_more()):
                    self._at += offset
                    raise self._damaged(error.msg, may_go_on and self._is_cut(error)) from None
            except (RecursionError, ValueError):
                raise self._damaged("too deep, or a number is too long") from None
            else:
                is_cut_number = end > len(self._text) - 3 and isinstance(value, int | float)
                length = end - self._at
                if not (is_cut_number and self._read_more()):
                    self._at += length
                    return value

    def _read_more(self) -> bool:
        """At least doubles what is unread, so that a long value is parsed only a few times."""
        line, pieces = self._current_line(), [self._text[self._at :]]
        if len(pieces[0]) > _LARGEST_VALUE:
            raise self._source.error("one feature is past the limit of 64 MiB. Split it.", line)
        for chunk in self._chunks:
            pieces.append(chunk.decode())
            if sum(map(len, pieces)) > 2 * len(pieces[0]):
                break
        self._text, self._at, self._counted_to = "".join(pieces), 0, 0
        return len(pieces) > 1

    def _current_line(self) -> int:
        self._line += self._text.count("\n", self._counted_to, self._at)
        self._counted_to = self._at
        return self._line

    def _is_cut(self, error: json.JSONDecodeError) -> bool:
        """Whether the file stops inside the value that failed."""
        return "Unterminated" in error.msg or not re.search(r"[]}]", self._text[self._at :])

    def _damaged(self, cause: str, is_cut: bool = False) -> lmbench.FileError:
        problem = ends_early("JSON") if is_cut else f"damaged JSON ({cause}). Mend this line."
        return self._source.error(problem, self._current_line())
