"""Where compiled kernels are kept, and what they depend on outside their own code."""

import contextlib
import os
import sys
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
import numpy as np

from lmbench.base.hashing import code_digest
from lmbench.base.locations import OWN_PACKAGES, kernel_folder

# The settings in `numba.config` that change machine code. Others, such as the number of threads,
# differ between the process that compiles and the trial that loads.
_CODE_SETTINGS = (
    *("BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "ENABLE_AVX", "USING_SVML"),
    *("DEBUGINFO_DEFAULT", "EXTEND_VARIABLE_LIFETIMES", "DEBUG_JIT", "DEBUG_NRT"),
    *("DEBUG_ARRAY_OPT_RUNTIME", "LLVM_REFPRUNE_PASS", "LLVM_REFPRUNE_FLAGS"),
    *("ENABLE_SYS_MONITORING", "PARFOR_MAX_TUPLE_SIZE"),
)


def folder_for(function: Any) -> Path:
    """A submission may not write there, so its kernels go in its scratch."""
    scratch = None if is_own(function) else os.environ.get("LMBENCH_SCRATCH_KERNELS")
    return Path(scratch) if scratch else kernel_folder()


def package_of(function: Any) -> str:
    """The package whose code `function` is. `functools.wraps` would falsify `__module__`."""
    return str(getattr(function, "__globals__", {}).get("__name__")).partition(".")[0]


def is_own(function: Any) -> bool:
    """Whether `function` belongs to the framework or a built-in plugin."""
    return package_of(function) in OWN_PACKAGES


def compiler_description() -> str:
    """The processor, the versions and the settings that kernels are compiled for."""
    settings = [getattr(numba.config, name, None) for name in _CODE_SETTINGS]
    versions = (numba.__version__, llvmlite.__version__, np.__version__, sys.version_info[:3])
    return repr((_processor(), versions, settings, code_digest(Path(__file__).parent)))


def _processor() -> tuple[str, str, str | None]:
    name = getattr(numba.config, "CPU_NAME", None) or llvmlite.binding.get_host_cpu_name()
    features = getattr(numba.config, "CPU_FEATURES", None)
    if features is None:
        with contextlib.suppress(RuntimeError):  # LLVM cannot list them on every system.
            features = llvmlite.binding.get_host_cpu_features().flatten()
    return llvmlite.binding.get_process_triple(), name, features
