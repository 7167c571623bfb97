"""`kernel`: numba compilation with a disk cache that is safe to rely on.

numba's own cache writes beside the source, which fails in a read-only install, and watches only
the caller's file, so it goes stale when a callee changes. This one lives in lmbench's cache folder
and names each entry after everything that was compiled into it.
"""

import contextlib
import functools
import hashlib
import pickle
from collections.abc import Callable, Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar, cast, overload

import numba
import numpy as np
from numba.core import caching, compiler, registry, serialize
from numba.core.runtime import rtsys

from lmbench.console import notice
from lmbench.locations import cache_root, replacing

Function = TypeVar("Function", bound=Callable[..., Any])

# Casts for use in kernels, where any integer type passes for an int. An unsigned index spares
# numba its check for a negative one.
int64: Callable[[Any], int] = cast(Any, np.int64)
uint64: Callable[[Any], int] = cast(Any, np.uint64)
uint32: Callable[[Any], int] = cast(Any, np.uint32)

_DEFAULTS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(**options: Any) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """`numba.njit` with the GIL released and the machine code cached. Takes njit's options."""
    if function is None:
        return functools.partial(kernel, **options)
    options = _DEFAULTS | options
    dispatcher = numba.njit(**options)(_stamped(function))
    if not numba.config.DISABLE_JIT:
        dispatcher._cache = _KernelCache(function, options)
    return dispatcher


def lean_kernel(function: Function) -> Function:
    """A kernel that allocates nothing. It skips reference counting, which is atomic and would
    dominate a small function that takes a tuple of arrays.
    """
    return kernel(_nrt=False)(function)


def inlined(function: Function) -> Function:
    """A part of other kernels that allocates nothing. Python must never call it: it has no
    wrapper, which halves its compile time.
    """
    options = {"no_cpython_wrapper": True, "forceinline": True, "_nrt": False}
    return numba.njit(**_DEFAULTS, **options)(_stamped(function))


def kernel_folder() -> Path:
    """The folder of compiled kernels. They are pickles: only trusted code may write here."""
    return cache_root() / "kernels"


@functools.cache
def toolchain() -> str:
    """Everything outside a kernel's own source that its machine code depends on."""
    processor = registry.cpu_target.target_context.codegen().magic_tuple()
    versions = (numba.__version__, np.__version__, numba.config.PYVERSION, _file_digest(__file__))
    return repr((processor, versions, numba.config.BOUNDSCHECK))


class _KernelCache(caching.NullCache):
    """One file for each compiled signature, so processes never race over an index."""

    def __init__(self, function: FunctionType, options: dict[str, Any]):
        self._function, self._options = function, options

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            payload = pickle.loads(self._path(signature).read_bytes())
            # Loading needs numba's runtime alone. Its full set-up imports scipy.linalg, which
            # would double the start-up time of every trial.
            rtsys.initialize(context)
            return compiler.CompileResult._rebuild(context, *payload)
        except Exception:  # A missing or damaged entry is compiled again.
            _announce_compiling()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if result.library.has_dynamic_globals or result.lifted:
            return
        with contextlib.suppress(OSError):  # A read-only cache costs time, nothing else.
            path = self._path(signature)
            path.parent.mkdir(parents=True, exist_ok=True)
            with replacing(path) as draft:
                draft.write_bytes(serialize.dumps(_payload(result)))

    def _path(self, signature: Any) -> Path:
        terms = (
            self._function.__module__,
            self._function.__code__.co_firstlineno,
            self._options,
            signature,
            [_field_names(argument) for argument in signature],
            toolchain(),
            sorted(set(_ingredients(self._function, set()))),
        )
        digest = hashlib.sha256(repr(terms).encode()).hexdigest()[:32]
        return kernel_folder() / f"{self._function.__name__}-{digest}.kernel"


def _payload(result: Any) -> tuple[Any, ...]:
    """The compiled code, less the empty environments whose loading would import all of numba."""
    *code, environments = result._reduce()
    return *code, [environment for environment in environments if environment.consts]


@functools.cache
def _announce_compiling() -> None:
    notice("Compiling kernels on their first use. They are cached for later runs.")


def _field_names(argument: Any) -> Any:
    """The layout of a NamedTuple argument, which its printed type leaves out."""
    fields = getattr(argument, "fields", None)
    return fields and (fields, [_field_names(member) for member in getattr(argument, "types", ())])


def _ingredients(function: FunctionType, seen: set[FunctionType]) -> Iterator[str]:
    """The source files and constants that numba bakes into `function`, through all its callees."""
    seen.add(function)
    yield getattr(function, "source_digest", None) or _file_digest(function.__code__.co_filename)
    names = set(_names(function.__code__))
    scope = function.__globals__
    used = [(name, scope[name]) for name in names if name in scope]
    used += [(str(i), cell.cell_contents) for i, cell in enumerate(function.__closure__ or ())]
    for _, value in list(used):
        if isinstance(value, ModuleType) and value not in (np, numba):
            used += [(name, vars(value)[name]) for name in names if name in vars(value)]
    for name, value in used:
        callee = getattr(value, "py_func", None) or getattr(value, "_defn", None)
        if isinstance(callee, FunctionType):
            if callee not in seen:
                yield from _ingredients(callee, seen)
        elif isinstance(value, np.ndarray):
            yield f"{name}={hashlib.sha256(value.tobytes()).hexdigest()}"
        elif isinstance(value, int | float | str | tuple | np.generic):
            yield f"{name}={value!r}"
        elif isinstance(value, type):
            yield f"{name}={getattr(value, '_fields', value.__name__)}"


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _stamped(function: Any) -> Any:
    """Note the source as it is at import: it may be edited before the first call."""
    with contextlib.suppress(OSError):  # Typed at a prompt, it has no file and is not cached.
        function.source_digest = _file_digest(function.__code__.co_filename)
    return function


def _file_digest(filename: str) -> str:
    return hashlib.sha256(Path(filename).read_bytes()).hexdigest()
