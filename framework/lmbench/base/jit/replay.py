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
from collections import Counter, defaultdict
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
from lmbench.base.jit.fingerprints import LARGEST_ARRAY_BYTES
from lmbench.base.jit.host import is_own, package_of
from lmbench.base.jit.references import is_library, used_values
from lmbench.base.locations import is_installed

Version = tuple[Any, tuple[Any, ...]]


class Compiler:
    """Stands between every kernel of this process and numba's compiler.

    Plain `njit` kernels get a disk cache in `folder`. `on_compile` is given a text for each
    signature that a kernel gains, with its callees, which `replay` takes in another process. What
    is compiled while `is_early()` is taken out of its kernel again by `hold`.

    numba's `cache=True` ignores globals, so it would serve one trial what another had baked in.
    Outside installed packages it has no effect, unless this is to `keep_numbas_cache`.
    """

    def __init__(
        self,
        folder: Path,
        on_compile: Callable[[str], None] | None = None,
        is_early: Callable[[], bool] = lambda: False,
        keep_numbas_cache: bool = False,
    ):
        self._folder, self._on_compile, self._is_early = folder, on_compile, is_early
        # numba's lock guards all of these. A version is a kernel with the types of its arguments.
        self._under_way: list[Version] = []
        self._unreported: list[Version] = []
        self._baked: dict[Version, list[_Baked]] = {}
        self._held: dict[Version, Any] = {}
        self._outdated: set[Version] = set()
        self._callees: dict[Version, set[Version]] = defaultdict(set)
        self._numba_compile, enable = Dispatcher.compile, Dispatcher.enable_caching
        Dispatcher.compile = lambda kernel, sig: self._compile(kernel, sig)  # type: ignore
        if not keep_numbas_cache:
            Dispatcher.enable_caching = lambda kernel: _is_installed(kernel) and enable(kernel)  # type: ignore

    def replay(self, records: Iterable[str]) -> None:
        """A record is passed over if its kernel does not exist yet, or does not compile yet."""
        for record in records:
            kernel, (caller, *callees) = None, record.split()
            with contextlib.suppress(Exception):
                kernel, arguments = version = _version_in(caller)
                if is_own(kernel.py_func) or _Baked(kernel.py_func).can_be_taken_back:
                    kernel.compile(arguments)
                self._callees[version].update(map(_version_in, callees))
            if not (kernel and is_own(kernel.py_func)):
                # Loading the entry's machine code needs all of numba set up, which is slow.
                cpu_target.target_context.refresh()

    def hold(self) -> None:
        """Put the kernels back as they were, and keep aside the machine code that they gained."""
        for kernel in {kernel for kernel, _ in self._baked if kernel._can_compile}:
            if not _is_the_entrys(kernel):
                continue
            compiled = dict(kernel.overloads)
            kernel._compiler._failed_cache.clear()
            kernel._reset_overloads()
            for arguments, result in compiled.items():
                if (kernel, arguments) in self._baked:
                    self._held[kernel, arguments] = result
                else:
                    kernel.add_overload(result)

    def _compile(self, kernel: Any, signature: Any) -> Any:
        with global_compiler_lock:
            version = kernel, tuple(sigutils.normalize_signature(signature)[0])
            try:
                if version[1] in kernel.overloads:
                    return self._numba_compile(kernel, signature)
                is_ready = self._release(version)
                with contextlib.nullcontext() if is_ready else self._compiling(version):
                    entry_point = self._numba_compile(kernel, signature)
                self._compile_callees(version)
                return entry_point
            finally:
                if _is_the_entrys(kernel) and _is_called_from_python(kernel):
                    for caller in self._under_way:
                        self._callees[caller].add(version)
                # Machine code holds its callees, with all that was baked into those.
                if self._under_way and self._under_way[-1] in self._baked:
                    self._baked[self._under_way[-1]] += self._baked.get(version, [])

    def _compile_callees(self, version: Version) -> None:
        """numba compiles them with their caller, and so fixes their globals for direct calls too.
        Code that comes ready-made would skip that.
        """
        for callee, arguments in [] if self._is_early() else list(self._callees[version]):
            if arguments not in callee.overloads and (callee, arguments) not in self._under_way:
                with contextlib.suppress(Exception):
                    callee.compile(arguments)

    def _release(self, version: Version) -> bool:
        """Give a kernel the code that was held for it, if that is what it would compile now."""
        if (result := self._held.pop(version, None)) is None:
            return False
        holds = all(baked.still_holds() for baked in set(self._baked[version]))
        if not (holds and self._outdated.isdisjoint(self._callees[version])):
            self._outdated.add(version)
            return False
        version[0].add_overload(result)
        return True

    @contextlib.contextmanager
    def _compiling(self, version: Version) -> Iterator[None]:
        kernel, is_early = version[0], self._is_early()
        if is_early:
            self._baked[version] = [_Baked(kernel.py_func)] if _is_the_entrys(kernel) else []
        if _is_called_from_python(kernel):
            self._unreported.append(version)
            is_plain = type(kernel._cache) is caching.NullCache
            if is_plain and _is_the_entrys(kernel) and not kernel.targetoptions.get("forceobj"):
                kernel._cache = KernelCache(kernel, self._folder)
        self._under_way.append(version)
        try:
            with _sparing_numbas_cache() if is_early else contextlib.nullcontext():
                yield
        finally:
            self._under_way.pop()
            if not self._under_way:
                self._report()

    def _report(self) -> None:
        """Callers come first, since a callee takes options such as fastmath from them."""
        versions, self._unreported = self._unreported, []
        for version in versions:
            if self._on_compile and (caller := _text_of(version)):
                self._on_compile(" ".join([caller, *map(_text_of, self._callees[version])]))


class _Baked:
    """The values that numba would now bake into a function, and into those that it names."""

    def __init__(self, function: FunctionType):
        self._function = function
        # They are kept, so that no other object can take the identity of one.
        self._values = _values_named_by(function)
        self._state = _state_of(self._values)

    @property
    def can_be_taken_back(self) -> bool:
        return not any(
            isinstance(value, StencilFunc) or (isinstance(value, DUFunc) and not value._frozen)
            for _, value in self._values
        )

    def still_holds(self) -> bool:
        return _state_of(_values_named_by(self._function)) == self._state


def _is_the_entrys(kernel: Any) -> bool:
    """numba's own kernels and ours read nothing that an entry sets."""
    return package_of(kernel.py_func) != "numba" and not is_own(kernel.py_func)


def _is_installed(kernel: Any) -> bool:
    return is_installed(Path(kernel.py_func.__code__.co_filename))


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


def _values_named_by(first: FunctionType) -> list[tuple[str, Any]]:
    waiting, values = [first], []
    for function in waiting:
        with contextlib.suppress(AttributeError):  # A module may get the attribute later.
            for name, value in used_values(function):
                values.append((name, value))
                callee = value.py_func if is_jitted(value) else value
                is_new = isinstance(callee, FunctionType) and callee not in waiting
                if is_new and not is_own(callee) and not is_library(callee):
                    waiting.append(callee)
    return values


def _state_of(value: Any) -> Any:
    """Data is compared by its content, which can change in place, and the rest by identity."""
    if isinstance(value, np.ndarray | np.generic):
        address = id(value) if value.nbytes > LARGEST_ARRAY_BYTES or not value.flags.forc else 0
        return address, value.dtype, value.shape, value.strides, quick_digest(value.tobytes())
    if isinstance(value, tuple | list):
        return type(value), [_state_of(item) for item in value]
    return repr(value) if type(value) in (bool, int, float, str) else id(value)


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


def _text_of(version: Version) -> str:
    """Nothing if it did not compile. Nor can every type be pickled."""
    kernel, arguments = version
    with contextlib.suppress(Exception):
        if arguments in kernel.overloads:
            return _Pickler().text_of((types.Dispatcher(kernel), arguments))
    return ""


def _version_in(text: str) -> Version:
    kind, arguments = _Unpickler(text).load()
    return kind.dispatcher, arguments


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
