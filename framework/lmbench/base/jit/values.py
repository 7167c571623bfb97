"""Describes constants and numba types, in terms that are the same in every process."""

import enum
import sys
from types import CodeType
from typing import Any

import numpy as np
from numba import types

from lmbench.base.hashing import quick_digest
from lmbench.base.jit.extensions import is_library

_PLAIN = (type(None), type(...), bool, int, float, complex, str, bytes, range)
# numba refers to a larger array by its address, which no other process shares.
LARGEST_ARRAY_BYTES = 10**6
# The types that their `key` describes whole. A jitclass or a function has code behind it.
_DATA_TYPES = (
    *("Number", "Boolean", "NoneType", "Optional", "UnicodeType", "CharSeq", "UnicodeCharSeq"),
    *("NPDatetime", "NPTimedelta", "Buffer", "Record", "BaseTuple", "EnumMember", "SliceType"),
    *("List", "Set", "ListType", "DictType", "SetType", "NumberClass", "DType", "RangeType"),
    "NumPyRandomGeneratorType",
)


class Uncacheable(Exception):
    """A kernel depends on something whose changes would go unnoticed. The message names it."""


def describe(value: Any) -> Any:
    """Nested terms that differ whenever `value` would compile differently."""
    if type(value) in _PLAIN:
        return value
    if isinstance(value, enum.Enum):
        return describe(type(value)), describe(value.value)
    if isinstance(value, tuple | list):
        return describe(type(value)), [describe(item) for item in value]
    if isinstance(value, set | frozenset):
        return "set", sorted(ascii(describe(item)) for item in value)
    if isinstance(value, dict):
        return "dict", describe(list(value.items()))
    if isinstance(value, slice):
        return "slice", describe((value.start, value.stop, value.step))
    if isinstance(value, np.ndarray | np.generic):
        return _array(value)
    if isinstance(value, np.dtype):
        return repr(value)
    if isinstance(value, CodeType):
        return _code(value)
    if isinstance(value, types.Type):
        return _numba_type(value)
    if is_library(value):
        return getattr(value, "__module__", None), value.__name__
    if isinstance(value, type):
        return _class(value)
    raise Uncacheable(f"an object of type {type(value).__name__}")


def _array(array: Any) -> Any:
    if array.dtype.hasobject or array.nbytes > LARGEST_ARRAY_BYTES:
        raise Uncacheable("an array of objects, or of more than a megabyte")
    layout = (repr(array.dtype), array.shape, array.strides)
    return describe(type(array)), layout, quick_digest(array.tobytes())


def _code(code: CodeType) -> Any:
    """All but the file's name, since a plugin runs from a new copy each time."""
    names = (code.co_qualname, code.co_names, code.co_varnames, code.co_freevars, code.co_cellvars)
    arguments = (code.co_argcount, code.co_posonlyargcount, code.co_kwonlyargcount, code.co_flags)
    tables = (code.co_exceptiontable, code.co_firstlineno, code.co_linetable)
    return code.co_code, describe(code.co_consts), names, arguments, tables


def _numba_type(kind: Any) -> Any:
    if isinstance(kind, types.Omitted):
        return "omitted", describe(kind.value)
    if isinstance(kind, types.Literal):
        return "literal", describe(type(kind)), describe(kind.literal_value)
    if not any(base.__name__ in _DATA_TYPES for base in type(kind).__mro__):
        raise Uncacheable(f"the type {kind}")
    return describe(type(kind)), str(kind), describe(kind.key)


def _class(cls: Any) -> Any:
    name = f"{cls.__module__}.{cls.__qualname__}"
    # Machine code holds its classes as pickles. One that cannot be imported is pickled whole, and
    # would come back as a copy that `except` and `isinstance` do not recognise.
    found: Any = sys.modules.get(cls.__module__) if cls.__module__ != "__main__" else None
    for part in cls.__qualname__.split("."):
        found = getattr(found, part, None)
    if found is cls:
        if issubclass(cls, enum.Enum):
            members = {key: member.value for key, member in cls.__members__.items()}
            return name, issubclass(cls, int), describe(members)
        if issubclass(cls, tuple) and hasattr(cls, "_fields"):
            return name, cls._fields, describe(cls.__new__.__defaults__)
        if issubclass(cls, BaseException):
            return name, [base.__qualname__ for base in cls.__mro__]
    raise Uncacheable(f"the class {name}")
