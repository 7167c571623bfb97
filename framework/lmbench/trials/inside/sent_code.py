"""Rebuilds code that was sent from a notebook or a script, so that it runs as it did there."""

import functools
import linecache
import pickle
import sys
from types import CodeType, ModuleType
from typing import Any


def received(pickled: bytes) -> Any:
    """The generator. Its script stands in for `__main__`, where a pool looks for its helpers."""
    generator = pickle.loads(pickled)
    function = getattr(generator.function, "func", generator.function)
    if (scope := getattr(function, "__globals__", {})).get("__name__") == "__main__":
        sys.modules["__main__"] = script = ModuleType("__main__")
        vars(script).update(scope)
    return generator


def rebuilt(kind: Any, states: dict[str, Any]) -> Any:
    """One of numba's kernels or ufuncs."""
    return kind._rebuild(**states)


def cached_anew(function: Any, options: dict[str, Any]) -> Any:
    return functools.lru_cache(**options)(function)


def code_with_source(fields: tuple[Any, ...], filename: str, source: bytes) -> CodeType:
    """`source` is the code's own lines, from its first. Tracebacks quote them."""
    code = CodeType(*fields).replace(co_filename=filename)
    entry: Any = linecache.cache.get(filename)
    lines = entry[2] if entry else []
    for index, line in enumerate(source.decode().split("\n"), code.co_firstlineno - 1):
        lines += [""] * (index + 1 - len(lines))
        # Two cells may each have a lambda on the same line. Neither is then quoted.
        lines[index] = f"{line}\n" if lines[index] in ("", f"{line}\n") else "\n"
    linecache.cache[filename] = (0, None, lines, filename)
    return code
