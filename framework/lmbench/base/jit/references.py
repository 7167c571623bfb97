"""The values that a function refers to, and which of them are the libraries' own."""

import builtins
import dis
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

LIBRARIES = ("numba", "numpy")
_MODULES = ("builtins", "cmath", "heapq", "math", "operator", "random", "numpy", "numpy.random")


def used_values(function: FunctionType) -> Iterator[tuple[str, Any]]:
    """Each global and closure variable that is read. Of a module, only the attribute is given."""
    scopes = {
        "LOAD_GLOBAL": {**vars(builtins), **function.__globals__},
        "LOAD_DEREF": closure_of(function),
    }
    for code in with_nested(function.__code__):
        steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
        for position, step in enumerate(steps):
            if step.opname in scopes and step.argval in scopes[step.opname]:
                value = scopes[step.opname][step.argval]
                yield from _with_attributes(step.argval, value, steps[position + 1 :])


def _with_attributes(
    name: str, value: Any, later: list[dis.Instruction]
) -> Iterator[tuple[str, Any]]:
    for step in later:
        is_class = isinstance(value, type) and not is_library(value)
        is_namespace = is_class or isinstance(value, ModuleType)
        if not is_namespace or step.opname not in ("LOAD_ATTR", "LOAD_METHOD"):
            break
        if is_class:
            yield name, value
        name, value = f"{name}.{step.argval}", getattr(value, step.argval)
    yield name, value


def with_nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from with_nested(constant)


def closure_of(function: FunctionType) -> dict[str, Any]:
    values = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        try:
            values[name] = cell.cell_contents
        except ValueError:  # It has not been assigned yet.
            continue
    return values


def is_library(value: Any) -> bool:
    """Whether `value` is a function or class that the versions of Python and numba vouch for."""
    name, home = getattr(value, "__name__", None), str(getattr(value, "__module__", None))
    homes = (home, *_MODULES) if home.partition(".")[0] in LIBRARIES else _MODULES
    modules = [sys.modules[module] for module in homes if module in sys.modules]
    return callable(value) and any(vars(module).get(str(name)) is value for module in modules)
