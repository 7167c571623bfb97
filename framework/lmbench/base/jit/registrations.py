"""What other code has registered with numba, which a kernel's own code does not show."""

from collections.abc import Callable, Iterable
from types import FunctionType
from typing import Any

from numba.core import imputils
from numba.core.typing import templates

from lmbench.base.jit.host import is_own, package_of
from lmbench.base.jit.references import LIBRARIES, closure_of, is_library

_TYPINGS, _LOWERINGS = templates.builtin_registry, imputils.builtin_registry


def jitable_template(function: FunctionType) -> Any:
    """What `register_jitable` made of `function`. None if anything else implements it."""
    found = [template for template in _TYPINGS.functions if _key(template) is function]
    wrapper = getattr(found[0], "_overload_func", None) if len(found) == 1 else None
    is_jitable = wrapper is not None and wrapper.__qualname__.startswith("register_jitable.")
    return found[0] if is_jitable else None


def is_numba_extended() -> bool:
    """Whether other code has added to numba's own functions or types, as `overload(len)` and
    `overload_method` do. A kernel can use such an addition without naming it.
    """
    return any(scan.finds_extension() for scan in _SCANS)


class _Scan:
    """One of numba's lists of registrations. They are long and only grow, so each is read once."""

    def __init__(self, entries: list[Any], parts: Callable[[Any], tuple[Any, Iterable[Any]]]):
        """`parts` gives what an entry implements, and the objects that implement it."""
        self._entries, self._parts, self._cleared = entries, parts, 0

    def finds_extension(self) -> bool:
        for entry in self._entries[self._cleared :]:
            target, members = self._parts(entry)
            if any(map(_is_foreign, members)) and _is_numbas(target):
                return True
            self._cleared += 1
        return False


def _template_parts(template: Any) -> tuple[Any, Iterable[Any]]:
    members = vars(template).values()
    return _key(template), (m.__func__ if isinstance(m, staticmethod) else m for m in members)


_SCANS = [
    _Scan(_TYPINGS.functions, _template_parts),
    _Scan(_TYPINGS.attributes, _template_parts),
    _Scan(_LOWERINGS.functions, lambda entry: (entry[1], entry[:1])),
    *(
        _Scan(getattr(_LOWERINGS, operations), lambda entry: ("an operation", entry[:1]))
        for operations in ("getattrs", "setattrs", "casts", "constants")
    ),
]


def _key(template: Any) -> Any:
    return getattr(template, "key", None)


def _is_numbas(target: Any) -> bool:
    if isinstance(target, FunctionType | type):
        return is_library(target)
    is_numba_type = type(target).__module__.startswith("numba.core.types")
    return is_numba_type or isinstance(target, str | tuple) or is_library(target)


def _is_foreign(code: Any) -> bool:
    """numba often wraps what it is given, so a function's closure counts too."""
    if not isinstance(code, FunctionType):
        return False
    functions = [f for f in (code, *closure_of(code).values()) if isinstance(f, FunctionType)]
    return not all(package_of(f) in LIBRARIES or is_own(f) or is_library(f) for f in functions)
