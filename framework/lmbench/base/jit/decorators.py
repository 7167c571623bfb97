"""The decorators, and the choice between lmbench's cache and the fallback."""

import contextlib
import functools
from collections.abc import Callable
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, overload

import numba

from lmbench.base.hashing import quick_digest
from lmbench.base.jit import fallback
from lmbench.base.jit.host import compiler_description, is_own

try:
    from lmbench.base.jit.cache import cached_njit
except (ImportError, AttributeError):
    _KNOWS_INTERNALS = False
else:
    _KNOWS_INTERNALS = True

Function = TypeVar("Function", bound=Callable[..., Any])

# Our own kernels never divide by zero, and are never passed as arguments.
_OWN_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
# These only save time, so a numba that lacks one does without it.
_OPTIONAL = ("_nrt", "no_cfunc_wrapper", "no_cpython_wrapper", "forceinline")


@overload
def kernel(function: Function, /, **options: Any) -> Function: ...
@overload
def kernel(function: Any = None, /, **options: Any) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """`numba.njit` with the GIL released and the machine code cached.

    It takes njit's signatures and options. `cache=False` turns the cache off.
    """
    first = options.pop("signature_or_function", function)
    if callable(first):
        return _dispatcher(first, None, options)
    return lambda function: _dispatcher(function, first, options)


def lean_kernel(function: Function) -> Function:
    """A kernel that allocates nothing. It skips reference counting, which is atomic and would
    dominate a small function that takes a tuple of arrays.
    """
    return _dispatcher(function, None, _own_options({"_nrt": False}))


def inlined(function: Function) -> Function:
    """A part of other kernels that allocates nothing. Python must never call it: it has no
    wrapper, which halves its compile time.
    """
    options = {"no_cpython_wrapper": True, "forceinline": True, "_nrt": False}
    return numba.njit(**_own_options(options))(_stamped(function))


def toolchain() -> str:
    """Everything outside a kernel's own source that its cached machine code depends on."""
    return compiler_description() if _KNOWS_INTERNALS else fallback.folder_name("lmbench")


def _dispatcher(function: Any, signatures: Any, options: dict[str, Any]) -> Any:
    if is_own(function):
        function, options = _stamped(function), _own_options(options)
    # An `objmode` block takes the GIL back, and numba warns of that when it was released.
    names = function.__code__.co_names if isinstance(function, FunctionType) else ()
    options = {"nogil": "objmode" not in names} | options
    if numba.config.DISABLE_JIT or not options.get("cache", True):
        return numba.njit(signatures, **options)(function)
    njit = cached_njit if _KNOWS_INTERNALS else fallback.cached_njit
    return njit(function, signatures, options)


def _own_options(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in (_OWN_OPTIONS | options).items() if _is_offered(name)}


@functools.cache
def _is_offered(option: str) -> bool:
    try:
        return option not in _OPTIONAL or hasattr(numba.njit(lambda: 0).targetdescr.options, option)
    except AttributeError:
        return False


def _stamped(function: Any) -> Any:
    """Note the source as it is at import: it may be edited before the first call."""
    with contextlib.suppress(OSError):
        function.source_digest = quick_digest(Path(function.__code__.co_filename))
    return function
