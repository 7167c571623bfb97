"""Kernels through numba's public API alone, for a numba whose internals are not as we know them.

numba's cache does not notice an edit to a callee. Our own kernels can still use it, in a folder
that is named after all their source. Other kernels are compiled in each process.
"""

import functools
import sys
from pathlib import Path
from typing import Any

import numba

from lmbench.base.hashing import code_digest, digest_of
from lmbench.base.jit.host import compiler_description, is_own, package_of
from lmbench.base.locations import cache_folder, copy_what_can_be_read, kernel_folder


def cached_njit(function: Any, signatures: Any, options: dict[str, Any]) -> Any:
    if not is_own(function):
        return numba.njit(signatures, **options)(function)
    usual = numba.config.CACHE_DIR
    # numba reads this when it decorates, so other code keeps its own cache folder.
    numba.config.CACHE_DIR = str(_writable(kernel_folder() / folder_name(package_of(function))))
    try:
        return numba.njit(signatures, **options | {"cache": True})(function)
    finally:
        numba.config.CACHE_DIR = usual


def folder_name(package: str) -> str:
    sources = [code_digest(Path(sys.modules[name].__path__[0])) for name in ("lmbench", package)]
    return f"numba-{digest_of(ascii((compiler_description(), sources)))}"


@functools.cache
def _writable(folder: Path) -> Path:
    """`folder`, or a private copy of it: numba will not even read where it cannot write."""
    writable = cache_folder(f"{folder.parent.name}/{folder.name}")
    if writable != folder:
        copy_what_can_be_read(folder, writable)
    return writable
