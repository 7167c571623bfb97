"""Compiles in one process what another one compiled, without changing what any kernel does.

numba bakes a kernel's globals into it when it is first called. So nothing here is put in a kernel
ahead of that call. Machine code waits, on disk or in memory, and is used only if the values that
were baked into it are those that the kernel would get now.

Like `cache`, this relies on numba's internals, and cannot be imported where they have changed.
"""

import base64
import contextlib
import io
import pickle
import sys
import threading
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from types import FunctionType
from typing import Any

import numpy as np
from numba import types
from numba.core import caching, sigutils
from numba.core.compiler_lock import global_compiler_lock
from numba.core.dispatcher import Dispatcher
from numba.core.registry import cpu_target
from numba.core.types.abstract import _typecache  # type: ignore[attr-defined]
from numba.extending import is_jitted
from numba.np.ufunc.dufunc import DUFunc
from numba.stencils.stencil import StencilFunc

from lmbench.base.hashing import quick_digest
from lmbench.base.jit.cache import KernelCache
from lmbench.base.jit.extensions import is_library
from lmbench.base.jit.host import is_own, package_of
from lmbench.base.jit.ingredients import used_values
from lmbench.base.jit.values import Uncacheable


class Compiler:
    """Stands between every kernel of this process and numba's compiler.

    Plain `njit` kernels get a disk cache in `folder`. `on_compile` is given a text for each
    signature that a kernel gains, which `replay` takes in another process.
    """

    def __init__(self, folder: Path, on_compile: Callable[[str], None] | None = None):
        self._folder, self._on_compile = folder, on_compile
        self._thread = threading.local()
        self._held: dict[tuple[Any, Any], Any] = {}
        self._has_changed: Callable[[], bool] = lambda: False
        self._numba_compile = Dispatcher.compile
        Dispatcher.compile = lambda kernel, sig: self._compile(kernel, sig)  # type: ignore

    def replay(self, records: Iterable[str]) -> None:
        """A record is passed over if its kernel does not exist yet, or does not compile yet."""
        before = {kernel: set(kernel.overloads) for kernel in _kernels()}
        for record in records:
            with contextlib.suppress(Exception):
                kernel, signature = _Unpickler(record).load()
                if not is_own(kernel.dispatcher.py_func):
                    # Loading the entry's machine code needs all of numba set up, which is slow.
                    cpu_target.target_context.refresh()
                    _baked_values([kernel.dispatcher.py_func])
                with _sparing_numbas_cache():
                    kernel.dispatcher.compile(signature)
        for kernel in _kernels():
            if package_of(kernel.py_func) != "numba" and not is_own(kernel.py_func):
                self._hold(kernel, before.get(kernel, set()))
        functions = [kernel.py_func for kernel, _ in self._held]
        # The values are kept, so that no other object can take the identity of one.
        values = _baked_values(functions)
        state = _state_of(values)
        self._has_changed = lambda: bool(values) and _state_of(_baked_values(functions)) != state

    def _hold(self, kernel: Any, kept: set[Any]) -> None:
        """Put the kernel back as it was, and keep aside the machine code that it has gained."""
        kernel._compiler._failed_cache.clear()
        if (compiled := dict(kernel.overloads)).keys() == kept:
            return
        kernel._reset_overloads()
        for signature, result in compiled.items():
            if signature in kept:
                kernel.add_overload(result)
            else:
                self._held[kernel, signature] = result

    def _compile(self, kernel: Any, signature: Any) -> Any:
        with global_compiler_lock:
            arguments = tuple(sigutils.normalize_signature(signature)[0])
            if arguments not in kernel.overloads and kernel._can_compile:
                self._offer_machine_code(kernel, arguments)
            if arguments in kernel.overloads or not _is_called_from_python(kernel):
                return self._numba_compile(kernel, signature)
            with self._recording(kernel, arguments):
                return self._numba_compile(kernel, signature)

    def _offer_machine_code(self, kernel: Any, arguments: Any) -> None:
        if (kernel, arguments) in self._held:
            with contextlib.suppress(Exception):
                if not self._has_changed():
                    kernel.add_overload(self._held.pop((kernel, arguments)))
                    return
            self._held.clear()  # Machine code holds its callees, so any of it may be out of date.
        is_entrys = package_of(kernel.py_func) != "numba" and not is_own(kernel.py_func)
        is_plain = type(kernel._cache) is caching.NullCache and _is_called_from_python(kernel)
        if is_entrys and is_plain and not kernel.targetoptions.get("forceobj"):
            kernel._cache = KernelCache(kernel, self._folder)

    @contextlib.contextmanager
    def _recording(self, kernel: Any, arguments: Any) -> Iterator[None]:
        """Callers are reported first, since a callee takes options such as fastmath from them."""
        is_outermost = not getattr(self._thread, "compiled", None)
        if is_outermost:
            self._thread.compiled = []
        self._thread.compiled.append((types.Dispatcher(kernel), arguments))
        try:
            yield
            for compiled in self._thread.compiled if is_outermost and self._on_compile else ():
                with contextlib.suppress(Exception):  # Not every type can be pickled.
                    self._on_compile(_Pickler().text_of(compiled))  # type: ignore[misc]
        finally:
            if is_outermost:
                self._thread.compiled = []


def _is_called_from_python(kernel: Any) -> bool:
    """Not so the bodies of `overload` and `register_jitable`, which come with their callers."""
    return not kernel.targetoptions.get("no_cpython_wrapper")


@contextlib.contextmanager
def _sparing_numbas_cache() -> Iterator[None]:
    """`cache=True` ignores globals, so it would later serve what was compiled too early."""
    save, caching.Cache.save_overload = caching.Cache.save_overload, lambda *_: None
    try:
        yield
    finally:
        caching.Cache.save_overload = save


def _baked_values(functions: Iterable[FunctionType]) -> list[tuple[str, Any]]:
    """Each value that numba would bake into these functions, or into those that they call."""
    waiting, values = list(dict.fromkeys(functions)), []
    for function in waiting:
        for name, value in used_values(function):
            if isinstance(value, StencilFunc) or (isinstance(value, DUFunc) and not value._frozen):
                raise Uncacheable(f"{name}, which cannot be put back as it was")
            values.append((name, value))
            callee = value.py_func if is_jitted(value) else value
            is_new = isinstance(callee, FunctionType) and callee not in waiting
            if is_new and not is_own(callee) and not is_library(callee):
                waiting.append(callee)
    return values


def _state_of(value: Any) -> Any:
    """Arrays and containers can change in place. Any other value changes by being replaced."""
    if isinstance(value, np.ndarray | np.void):
        return id(value), value.dtype, value.shape, quick_digest(value.tobytes())
    if isinstance(value, tuple | list):
        return [_state_of(item) for item in value]
    return repr(value) if type(value) in (bool, int, float, str) else id(value)


def _kernels() -> list[Any]:
    return [kind.dispatcher for kind in _named().values() if isinstance(kind, types.Dispatcher)]


def _named() -> dict[str, Any]:
    """The types of all kernels and jitclasses, by names that are the same in every process."""
    counts: Counter[str] = Counter()
    named = {}
    for kind in [reference() for reference in list(_typecache)]:
        with contextlib.suppress(ReferenceError):
            if name := _name_of(kind):
                counts[name] += 1
                named[f"{name} {counts[name]}"] = kind
    return named


def _name_of(kind: Any) -> str:
    if isinstance(kind, types.ClassInstanceType):
        return f"instance of {kind.classname}"
    if isinstance(kind, types.ClassType):
        return f"class {kind.class_name}"
    if isinstance(kind, types.Dispatcher) and isinstance(kind.dispatcher, Dispatcher):
        function = kind.dispatcher.py_func
        code = function.__code__
        return f"{function.__module__} {code.co_qualname} {code.co_firstlineno} {code.co_names}"
    return ""


class _Pickler(pickle.Pickler):
    def __init__(self) -> None:
        self._file = io.BytesIO()
        self._names = {id(kind): name for name, kind in _named().items()}
        super().__init__(self._file)

    def persistent_id(self, thing: Any) -> str | None:
        return self._names.get(id(thing))

    def text_of(self, thing: Any) -> str:
        self.dump(thing)
        return base64.b64encode(self._file.getvalue()).decode()


class _Unpickler(pickle.Unpickler):
    def __init__(self, text: str):
        super().__init__(io.BytesIO(base64.b64decode(text)))

    def persistent_load(self, name: str) -> Any:
        return _named()[name]

    def find_class(self, module: str, name: str) -> Any:
        """It imports nothing, since the entry's own modules must run when the entry says."""
        if module not in sys.modules:
            raise pickle.UnpicklingError(f"{module} has not been imported")
        return super().find_class(module, name)
