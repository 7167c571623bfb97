"""lmbench's disk cache, plugged into numba's dispatcher.

Importing it raises ImportError or AttributeError on a numba whose internals have changed.
"""

import contextlib
import functools
import itertools
import os
import pickle
import re
import zlib
from pathlib import Path
from typing import Any

import numba
from numba.core import bytecode, caching, serialize, sigutils, typeinfer
from numba.core.compiler import CompileResult
from numba.core.dispatcher import Dispatcher
from numba.core.runtime import rtsys

from lmbench.base.console import notice
from lmbench.base.hashing import digest_of
from lmbench.base.jit.fingerprints import Ingredients, Uncacheable, describe, own_fingerprint
from lmbench.base.jit.host import compiler_description, folder_for, is_own
from lmbench.base.locations import how_long_kernels_last, replacing

# Later versions load our own kernels as they load any other. Raise this after a run of the tests.
_LAST_NUMBA_WITH_SHORTCUT = (0, 68)
# What machine code can link to without numba's full set-up: LLVM, Python, numba's runtime and the
# C library. Printing and hashing need more.
_BASIC_SYMBOL = re.compile(r"llvm\.|_?Py|NRT_|numba_(?!gil_)|[a-z0-9]+$")


def cached_njit(function: Any, signatures: Any, options: dict[str, Any]) -> Any:
    dispatcher = numba.njit(**options | {"cache": False})(function)
    dispatcher._cache = KernelCache(dispatcher)
    if signatures is not None:
        # njit would compile these before the cache is in place. The steps are the same.
        with typeinfer.register_dispatcher(dispatcher):
            for signature in signatures if isinstance(signatures, list) else [signatures]:
                dispatcher.compile(signature)
            dispatcher.disable_compile()
    return dispatcher


class KernelCache(caching.NullCache):
    """One file for each compiled signature, so processes never race over an index.

    Whatever goes wrong in here costs a compilation and nothing else. A `folder` is for one trial,
    in place of the lasting one.
    """

    def __init__(self, dispatcher: Any, folder: Path | None = None):
        self._dispatcher, self._function, self._folder = dispatcher, dispatcher.py_func, folder
        # Compiling can change what a name is made of, so it is kept from the failed load.
        self._awaited: dict[Any, tuple[Path, Ingredients | None]] = {}

    @property
    def cache_path(self) -> str:
        return str(self._folder or folder_for(self._function))

    def load_overload(self, signature: Any, context: Any) -> Any:
        self._awaited.pop(signature, None)
        try:
            path, ingredients = self._entry(signature)
        except Exception as error:
            self._explain(error)
            return None
        try:
            result = _load(path, context)
        except Exception:
            self._awaited[signature] = path, ingredients
            if not self._folder:
                _announce_compiling()
            return None
        if ingredients:
            ingredients.note_loaded()
        return result

    def save_overload(self, signature: Any, result: Any) -> None:
        if signature not in self._awaited:
            return
        path, ingredients = self._awaited.pop(signature)
        try:
            if ingredients:
                ingredients.note_compiled()
            _save(path, result, may_take_shortcut=is_own(self._function))
        except Exception as error:
            self._explain(error)

    def _entry(self, signature: Any) -> tuple[Path, Ingredients | None]:
        function, ingredients = self._function, None
        if is_own(function):
            place = (function.__module__, function.__code__.co_firstlineno)
            code = digest_of(
                ascii((place, self._dispatcher.targetoptions, own_fingerprint(function)))
            )
        else:
            numba.config.reload_config()  # As numba does before it compiles.
            ingredients = Ingredients(self._dispatcher)
            code = ingredients.fingerprint
        types = describe(sigutils.normalize_signature(signature))
        key = digest_of(ascii((code, types, compiler_description())))
        name = f"{function.__name__.strip('<>')}-{key[:32]}.kernel"  # Windows forbids <lambda>.
        return Path(self.cache_path, name), ingredients

    def _explain(self, error: Exception) -> None:
        if numba.config.DEBUG_CACHE:
            cause = f"it depends on {error}" if isinstance(error, Uncacheable) else repr(error)
            notice(f"{self._function.__name__} is not cached: {cause}.")


def _save(path: Path, result: Any, may_take_shortcut: bool) -> None:
    if result.library.has_dynamic_globals or result.lifted:
        raise Uncacheable("Python objects or addresses in this process")
    if isinstance(result.signature.return_type, numba.types.Generator):
        raise Uncacheable("a generator's state, which numba cannot link to after a load")
    payload = result._reduce()
    takes_shortcut = may_take_shortcut and _suits_shortcut(result)
    if takes_shortcut:  # Loading the empty environments would import all of numba.
        *code, environments = payload
        payload = (*code, [environment for environment in environments if environment.consts])
    body = bytes([takes_shortcut]) + serialize.dumps(payload)
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as draft:
        draft.write_bytes(_checksum(body) + body)


def _load(path: Path, context: Any) -> Any:
    entry = path.read_bytes()
    checksum, body = entry[:4], entry[4:]
    if checksum != _checksum(body):  # Damaged machine code would crash rather than raise.
        raise ValueError(f"{path} is damaged")
    takes_shortcut, pickled = body[0], body[1:]
    if takes_shortcut:
        # The full set-up imports scipy.linalg, which would double the start-up time of a trial.
        rtsys.initialize(context)
    else:
        context.refresh()
    return CompileResult._rebuild(context, *pickle.loads(pickled))


def _suits_shortcut(result: Any) -> bool:
    if tuple(numba.version_info.short) > _LAST_NUMBA_WITH_SHORTCUT:
        return False
    module = result.library._final_module
    symbols = (*module.functions, *module.global_variables)
    return all(_BASIC_SYMBOL.match(symbol.name) for symbol in symbols if symbol.is_declaration)


def _checksum(body: bytes) -> bytes:
    return zlib.crc32(body).to_bytes(4)


@functools.cache
def _announce_compiling() -> None:
    notice(f"Compiling kernels on their first use. They are cached {how_long_kernels_last()}.")


def _require_known_internals() -> None:
    """Check that numba still calls a cache as we expect, and itself loads as `_load` does."""
    steps = {
        caching.Cache.load_overload: "refresh _guard_against_spurious_io_errors _load_overload",
        caching.CompileResultCacheImpl.rebuild: "compiler CompileResult _rebuild",
        caching.CompileResultCacheImpl.reduce: "_reduce",
    }
    hooks = (caching.NullCache.load_overload, caching.NullCache.save_overload)
    needed = [
        (CompileResult, "_reduce"),
        (CompileResult, "_rebuild"),
        (serialize, "dumps"),
        (sigutils, "normalize_signature"),
        (typeinfer, "register_dispatcher"),
        (rtsys, "initialize"),
        (bytecode.FunctionIdentity, "_unique_ids"),
    ]
    if not (
        {"_cache", "load_overload", "save_overload"} <= set(Dispatcher.compile.__code__.co_names)
        and all(hook.__code__.co_argcount == 3 for hook in hooks)
        and all(set(step.__code__.co_names) == set(names.split()) for step, names in steps.items())
        and all(hasattr(owner, name) for owner, name in needed)
    ):
        raise ImportError(f"numba {numba.__version__} caches in a way that lmbench does not know")


def _number_functions_apart() -> None:
    """numba tells functions of one name apart by a count that starts at 1 in each process. Code
    from two processes could thus share a symbol, and a kernel would call the wrong closure.
    """
    bytecode.FunctionIdentity._unique_ids = itertools.count(int.from_bytes(os.urandom(7)))


_require_known_internals()
_number_functions_apart()
with contextlib.suppress(AttributeError):  # Windows cannot fork.
    os.register_at_fork(after_in_child=_number_functions_apart)
