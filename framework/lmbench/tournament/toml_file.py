"""Reads a TOML file, and places each complaint about it on its line."""

import contextlib
import copy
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
        self.path, self._text, self._first_line = path, read_text(path), 0
        try:
            self.values: dict[str, Any] = tomllib.loads(self._text)
        except (ValueError, RecursionError) as error:
            raise self._syntax_error(str(error)) from None
        self._refuse_other_keys(keys)

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def error(self, key: str, problem: str) -> FileError:
        return FileError(self.path, problem, self._line_of(key))

    @contextlib.contextmanager
    def blaming(self, key: str) -> Iterator[None]:
        """Within this, an error is about `key`."""
        try:
            yield
        except LmbenchError as error:
            raise self.error(key, str(error)) from None

    def table(self, key: str, keys: Collection[str] | None = None) -> "TomlFile":
        """The values under `key`, which may use only `keys` if those are given."""
        inner = copy.copy(self)
        inner.values, inner._first_line = self.values.get(key, {}), self._line_of(key) or 0
        if not isinstance(inner.values, dict):
            raise self.error(key, f"{key} must be a table, with keys of its own.")
        if keys is not None:
            inner._refuse_other_keys(keys, self._keys)
        return inner

    def flag(self, key: str) -> bool | None:
        if not isinstance(value := self.values.get(key), bool | None):
            raise self.error(key, f"{key} must be true or false, without quotes, not {value!r}.")
        return value

    def text(self, key: str, default: str = "") -> str:
        if not isinstance(value := self.values.get(key, default), str):
            raise self.error(key, f'{key} must be text in quotes, as in {key} = "...".')
        return value

    def texts(self, key: str, default: Collection[str] = ()) -> list[str]:
        """A list of texts, of which a single one may stand bare."""
        value = self.values.get(key, list(default))
        values = value if isinstance(value, list) else [value]
        if not all(isinstance(item, str) and item.strip() for item in values):
            raise self.error(key, f'{key} must be a list of texts, as in {key} = ["a", "b"].')
        return [item.strip() for item in values]

    def _refuse_other_keys(self, keys: Collection[str], outer: Collection[str] = ()) -> None:
        self._keys = keys
        for key in (key for key in self.values if key not in keys):
            if key in outer:
                cure = "Move it above the first line in [brackets]."
                raise self.error(key, f"{key} has slipped into a table. {cure}")
            raise self.error(key, unknown_name("key", key, keys))

    def _syntax_error(self, message: str) -> FileError:
        """Quotes the line, since the culprit may be a character that looks like a space."""
        place = re.search(r"at line (\d+)", message)
        line = int(place[1]) if place else None
        found = " in " + repr(self._text.split("\n")[line - 1][:80]) if line else ""
        problem = f"not valid TOML: {message.partition(' (at ')[0]}{found}. {_SYNTAX_CURE}"
        return FileError(self.path, problem, line)

    def _line_of(self, key: str) -> int | None:
        """A key within a line, as in { a = 1 }, is placed where its table starts."""
        pattern = re.compile(rf"""[ \t\["']*(\w+\.)*["']?{re.escape(key)}[\]"' \t]*(=|\.|#|$)""")
        lines = enumerate(self._text.split("\n"), 1)
        found = (n for n, line in lines if n >= self._first_line and pattern.match(line))
        return next(found, self._first_line or None)
