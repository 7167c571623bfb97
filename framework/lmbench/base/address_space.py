"""Names a limit on address space as the cause, where libraries would blame their own files."""

import importlib
import sys

from lmbench.base.errors import LmbenchError

# Above this, the libraries load, and only a large graph can run into the limit.
_ROOMY = 4 * 2**30


def check_room_for_libraries() -> None:
    """Refuse to go on under a `ulimit -v` that leaves no room for the compiler."""
    if (limit := _limit()) is not None and limit < _ROOMY:
        try:
            importlib.import_module("numba")
        except (ImportError, OSError, MemoryError) as error:
            raise LmbenchError(f"lmbench's libraries cannot be loaded. {memory_cure()}") from error


def memory_cure() -> str:
    """What to do about having run out of memory."""
    if (limit := _limit()) is None:
        return "Use a smaller graph, or a machine with more memory."
    return (
        f"This process has an address-space limit of {limit / 2**20:,.0f} MiB (ulimit -v), which "
        "counts mapped libraries and files too. Raise it, or lift it with `ulimit -v unlimited`."
    )


def _limit() -> int | None:
    if sys.platform == "win32":
        return None
    import resource

    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return None if limit == resource.RLIM_INFINITY else limit
