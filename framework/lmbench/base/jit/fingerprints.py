"""Names a kernel by all that numba bakes into it: code, constants, types and callees.

The name is the same in every process. That is how machine code from a warm-up, or from an earlier
run, reaches only the kernel that would compile to it now.
"""

import contextlib
import enum
import sys
import weakref
from collections.abc import Iterator
from inspect import isfunction
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba import types
from numba.core.compiler import Compiler
from numba.core.targetconfig import ConfigStack
from numba.extending import is_jitted

from lmbench.base.hashing import digest_of, quick_digest
from lmbench.base.jit.host import is_own
from lmbench.base.jit.references import closure_of, is_library, used_values, with_nested
from lmbench.base.jit.registrations import is_numba_extended, jitable_template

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
# A callee that leaves one of these options open takes it from its first caller.
_INHERITED = frozenset({"fastmath", "error_model", "forceinline", "_nrt"})
# For each function: its fingerprint when it was last compiled, and how many versions it then had.
_compiled_from: weakref.WeakKeyDictionary[Any, tuple[str, int]] = weakref.WeakKeyDictionary()


class Uncacheable(Exception):
    """A kernel depends on something whose changes would go unnoticed. The message names it."""


def own_fingerprint(function: FunctionType) -> str:
    """A quick digest for our own kernels, which import their callees and constants by name."""
    return digest_of(ascii(sorted(set(_own_ingredients(function, set())))))


def _own_ingredients(function: FunctionType, seen: set[FunctionType]) -> Iterator[str]:
    seen.add(function)
    yield getattr(function, "source_digest", None) or quick_digest(
        Path(function.__code__.co_filename)
    )
    names = {name for code in with_nested(function.__code__) for name in code.co_names}
    scope = function.__globals__
    used = [(name, scope[name]) for name in names if name in scope]
    used += closure_of(function).items()
    for _, value in list(used):
        if isinstance(value, ModuleType) and value.__name__.startswith("lmbench"):
            used += [(name, vars(value)[name]) for name in names if name in vars(value)]
    for name, value in used:
        # A dispatcher and an intrinsic both wrap their function.
        callee = getattr(value, "__dict__", {}).get("__wrapped__")
        if isinstance(callee, FunctionType) and is_own(callee):
            if callee not in seen:
                yield from _own_ingredients(callee, seen)
        else:
            with contextlib.suppress(Uncacheable):  # Modules, and what intrinsics emit code with.
                yield f"{name}={describe(value)}"


class Ingredients:
    """A thorough `fingerprint` of any kernel. Raises `Uncacheable` rather than miss anything."""

    def __init__(self, dispatcher: Any):
        self._followed: dict[tuple[Any, frozenset[str]], str] = {}
        self._callers: list[Any] = []
        self._kernel = dispatcher
        if is_numba_extended():
            raise Uncacheable("an extension of numba's own functions or types")
        self.fingerprint = self._follow(dispatcher, _options_of_caller())

    def note_compiled(self) -> None:
        """Record that all machine code of the kernel and its callees matches what was followed."""
        for (function, _), fingerprint in self._followed.items():
            _compiled_from[function] = (fingerprint, _count_versions(function))

    def note_loaded(self) -> None:
        """Record the same of the version that numba is about to add to the kernel."""
        _compiled_from[self._kernel] = (self.fingerprint, _count_versions(self._kernel) + 1)

    def _follow(self, function: Any, inherited: frozenset[str]) -> str:
        if self._callers and function is self._callers[-1]:
            return "itself"
        if function in self._callers:
            raise Uncacheable("mutual recursion")
        if (function, inherited) not in self._followed:
            source, options = self._source_and_options(function, inherited)
            self._callers.append(function)
            passed_on = inherited | _INHERITED.intersection(options)
            fingerprint = digest_of(ascii((describe(options), self._body(source, passed_on))))
            self._callers.pop()
            # numba links a callee as it was first compiled, whatever its constants are by now.
            versions = _count_versions(function)
            if versions and _compiled_from.get(function) != (fingerprint, versions):
                raise Uncacheable(f"{source.__name__}, which was compiled earlier")
            self._followed[function, inherited] = fingerprint
        return self._followed[function, inherited]

    def _source_and_options(self, function: Any, inherited: frozenset[str]) -> tuple[Any, Any]:
        if is_jitted(function):
            source = function.py_func
            options = {**function.targetoptions, "locals": function.locals}
            if inherited.difference(options):
                raise Uncacheable(f"the options that {source.__name__} takes from its caller")
            if function._compiler.pipeline_class is not Compiler:
                raise Uncacheable("a custom compiler pipeline")
            if type(function._cache).__module__.startswith("numba") and function.stats.cache_path:
                raise Uncacheable(f"numba's own cache of {source.__name__}")
        elif template := jitable_template(function):
            source, options = function, {**template._jit_options, "inline": template._inline.value}
        else:
            raise Uncacheable(f"{function.__name__}, which is not compiled from its own code")
        if self._callers and options.get("parallel"):
            # numba can forget to start its threads when it loads the caller.
            raise Uncacheable(f"a call to {source.__name__}, which is parallel")
        return source, options

    def _body(self, function: FunctionType, inherited: frozenset[str]) -> Any:
        module = function.__globals__.get("__name__")
        if module not in sys.modules:  # Loading would import whatever goes by that name.
            raise Uncacheable(f"{function.__name__}, which belongs to no module")
        defaults = (function.__defaults__, function.__kwdefaults__)
        used = [(name, self._value(value, inherited)) for name, value in used_values(function)]
        return module, function.__qualname__, describe((function.__code__, defaults)), used

    def _value(self, value: Any, inherited: frozenset[str]) -> Any:
        if (is_jitted(value) or isfunction(value)) and not is_library(value):
            # A callee that may compile no further converts its arguments to the types it has.
            is_closed = is_jitted(value) and not value._can_compile
            offered = value.nopython_signatures if is_closed else []
            kinds = describe([(signature.args, signature.return_type) for signature in offered])
            return self._follow(value, inherited), kinds
        return describe(value)


def _options_of_caller() -> frozenset[str]:
    """The inherited options that are unusual in the function which numba is now compiling."""
    if (flags := ConfigStack.top_or_none()) is None:
        return frozenset()
    is_unusual = {
        "fastmath": bool(flags.fastmath),
        "error_model": flags.error_model != "python",
        "forceinline": flags.forceinline,
        "_nrt": not flags.nrt,
    }
    return frozenset(option for option in _INHERITED if is_unusual[option])


def _count_versions(function: Any) -> int:
    if is_jitted(function):
        return len(function.signatures)
    return len(jitable_template(function)._impl_cache)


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
