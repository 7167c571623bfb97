"""Rebuilds code that was sent from a notebook or a script, so that tracebacks can quote it."""

import linecache
from types import CodeType
from typing import Any


def code_with_source(fields: tuple[Any, ...], filename: str, source: bytes) -> CodeType:
    """`source` is the code's own lines, from its first. No file of this name need exist."""
    code = CodeType(*fields).replace(co_filename=filename)
    entry: Any = linecache.cache.get(filename)
    lines = entry[2] if entry else []
    for index, line in enumerate(source.decode().split("\n"), code.co_firstlineno - 1):
        lines += [""] * (index + 1 - len(lines))
        # Two cells may each have a lambda on the same line. Neither is then quoted.
        lines[index] = f"{line}\n" if lines[index] in ("", f"{line}\n") else "\n"
    linecache.cache[filename] = (0, None, lines, filename)
    return code
