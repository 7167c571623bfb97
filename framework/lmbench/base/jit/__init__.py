"""`kernel`: numba compilation with a disk cache that is safe to rely on.

numba's own cache writes beside the source, which fails in a read-only install, and watches only
the caller's file, so it goes stale when a callee changes. This one lives in lmbench's cache folder
and names each entry after everything that was compiled into it.

`cache`, `fingerprints`, `registrations` and `replay` rely on numba's internals. Where those have
changed, `fallback` takes over with the public API.
"""

from lmbench.base.jit.decorators import inlined, kernel, lean_kernel, toolchain
from lmbench.base.jit.integers import int64, leading_zeros, uint32, uint64
from lmbench.base.locations import kernel_folder

__all__ = [
    "inlined",
    "int64",
    "kernel",
    "kernel_folder",
    "leading_zeros",
    "lean_kernel",
    "toolchain",
    "uint32",
    "uint64",
]
