"""Follows a kernel to all that numba bakes into it: code, constants and callees."""

import builtins
import contextlib
import dis
import sys
import weakref
from collections.abc import Iterator
from inspect import isfunction
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from numba.core.compiler import Compiler
from numba.core.targetconfig import ConfigStack
from numba.extending import is_jitted

from lmbench.base.hashing import digest_of, quick_digest
from lmbench.base.jit import extensions
from lmbench.base.jit.host import is_own
from lmbench.base.jit.values import Uncacheable, describe

# A callee that leaves one of these options open takes it from its first caller.
_INHERITED = frozenset({"fastmath", "error_model", "forceinline", "_nrt"})
# For each function: its fingerprint when it was last compiled, and how many versions it then had.
_compiled_from: weakref.WeakKeyDictionary[Any, tuple[str, int]] = weakref.WeakKeyDictionary()


def own_fingerprint(function: FunctionType) -> str:
    """A quick digest for our own kernels, which import their callees and constants by name."""
    return digest_of(ascii(sorted(set(_own_ingredients(function, set())))))


def _own_ingredients(function: FunctionType, seen: set[FunctionType]) -> Iterator[str]:
    seen.add(function)
    yield getattr(function, "source_digest", None) or quick_digest(
        Path(function.__code__.co_filename)
    )
    names = {name for code in _with_nested(function.__code__) for name in code.co_names}
    scope = function.__globals__
    used = [(name, scope[name]) for name in names if name in scope]
    used += extensions.closure_of(function).items()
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
        if extensions.is_numba_extended():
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
        elif template := extensions.jitable_template(function):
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
        if (is_jitted(value) or isfunction(value)) and not extensions.is_library(value):
            # A callee that may compile no further converts its arguments to the types it has.
            is_closed = is_jitted(value) and not value._can_compile
            offered = value.nopython_signatures if is_closed else []
            types = describe([(signature.args, signature.return_type) for signature in offered])
            return self._follow(value, inherited), types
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
    return len(extensions.jitable_template(function)._impl_cache)


def used_values(function: FunctionType) -> Iterator[tuple[str, Any]]:
    """Each global and closure variable that is read. Of a module, only the attribute is given."""
    scopes = {
        "LOAD_GLOBAL": {**vars(builtins), **function.__globals__},
        "LOAD_DEREF": extensions.closure_of(function),
    }
    for code in _with_nested(function.__code__):
        steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
        for position, step in enumerate(steps):
            if step.opname in scopes and step.argval in scopes[step.opname]:
                value = scopes[step.opname][step.argval]
                yield from _with_attributes(step.argval, value, steps[position + 1 :])


def _with_attributes(
    name: str, value: Any, later: list[dis.Instruction]
) -> Iterator[tuple[str, Any]]:
    for step in later:
        is_class = isinstance(value, type) and not extensions.is_library(value)
        is_namespace = is_class or isinstance(value, ModuleType)
        if not is_namespace or step.opname not in ("LOAD_ATTR", "LOAD_METHOD"):
            break
        if is_class:
            yield name, value
        name, value = f"{name}.{step.argval}", getattr(value, step.argval)
    yield name, value


def _with_nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_nested(constant)
