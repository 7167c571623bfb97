"""Names a limit on address space as the cause, where libraries would blame their own files."""

import contextlib
import importlib
import sys
from collections.abc import Iterator

from lmbench.base.errors import LmbenchError

# Above this, the libraries load, and only a large graph can run into the limit.
_ROOMY = 4 * 2**30


@contextlib.contextmanager
def room_for_libraries() -> Iterator[None]:
    """Under a tight `ulimit -v`, a library that cannot be loaded within this blames the limit."""
    if (limit := _limit()) is None or limit >= _ROOMY:
        yield
        return
    refusal = LmbenchError(f"lmbench's libraries cannot be loaded. {memory_cure()}")
    try:  # A plugin that imported it first would be passed over as broken.
        importlib.import_module("numba")
    except (ImportError, OSError, MemoryError) as error:
        raise refusal from error
    try:
        yield
    except ImportError as error:
        raise refusal from error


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
