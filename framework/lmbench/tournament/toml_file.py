"""Reads a flat TOML file, and places each complaint about it on its line."""

import contextlib
import re
import tomllib
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from lmbench.base.errors import FileError, LmbenchError
from lmbench.formats.decoding import read_text
from lmbench.registry.parameters import unknown_name

_SYNTAX_CURE = 'Write key = value, with plain spaces, straight "quotes" and / in paths.'


class TomlFile:
    """The values in a file that may use only the given `keys`."""

    def __init__(self, path: Path, keys: Collection[str]):
        self.path, self._text = path, read_text(path)
        try:
            self.values: dict[str, Any] = tomllib.loads(self._text)
        except (ValueError, RecursionError) as error:
            raise self._syntax_error(str(error)) from None
        for key in self.values:
            if key not in keys:
                raise FileError(path, unknown_name("key", key, keys), self._line_of(key))

    @contextlib.contextmanager
    def blaming(self, key: str) -> Iterator[None]:
        """Within this, an error is about `key`."""
        try:
            yield
        except LmbenchError as error:
            raise FileError(self.path, str(error), self._line_of(key)) from None

    def text(self, key: str, default: str = "") -> str:
        with self.blaming(key):
            if not isinstance(value := self.values.get(key, default), str):
                raise LmbenchError(f'{key} must be text in quotes, as in {key} = "...".')
        return value

    def texts(self, key: str, default: Collection[str] = ()) -> list[str]:
        """A list of texts, of which a single one may stand bare."""
        value = self.values.get(key, list(default))
        values = value if isinstance(value, list) else [value]
        with self.blaming(key):
            if not all(isinstance(item, str) and item.strip() for item in values):
                raise LmbenchError(f'{key} must be a list of texts, as in {key} = ["a", "b"].')
        return [item.strip() for item in values]

    def _syntax_error(self, message: str) -> FileError:
        """Quotes the line, since the culprit may be a character that looks like a space."""
        place = re.search(r"at line (\d+)", message)
        line = int(place[1]) if place else None
        found = " in " + repr(self._text.split("\n")[line - 1][:80]) if line else ""
        problem = f"not valid TOML: {message.partition(' (at ')[0]}{found}. {_SYNTAX_CURE}"
        return FileError(self.path, problem, line)

    def _line_of(self, key: str) -> int | None:
        found = re.search(rf"""^[ \t\["']*{re.escape(key)}[\]"' \t]*(=|\.|$)""", self._text, re.M)
        return self._text.count("\n", 0, found.start()) + 1 if found else None
