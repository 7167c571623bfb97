"""A quicker start for processes that lmbench owns. Library calls leave the collector alone."""

import contextlib
import gc
from collections.abc import Iterator

_OBJECTS_BETWEEN_COLLECTIONS = 200_000


@contextlib.contextmanager
def lasting_objects() -> Iterator[None]:
    """Keep the garbage collector off what is made inside: now, later and at exit.

    Imports make many objects and little garbage. Going through numba's again and again takes a
    quarter of a short process.
    """
    usual = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        yield
        gc.freeze()
    finally:
        gc.set_threshold(*usual)
