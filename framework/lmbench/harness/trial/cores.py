"""Hands out cores, so that no two trials on a host share one, whoever started them."""

import contextlib
import errno
import socket
import sys
import threading
from collections.abc import Iterator

from lmbench.errors import LmbenchError
from lmbench.harness.trial.machine import usable_cores
from lmbench.harness.trial.model import Abandoned

_lock = threading.Lock()
_held_here: set[int] = set()


def check_cores(count: int) -> None:
    """Refuse a trial that could never be given its cores."""
    if count > (available := len(usable_cores())):
        raise LmbenchError(
            f"a trial is to have {count} cores, but {socket.gethostname()} offers {available}. "
            "Ask for fewer."
        )


@contextlib.contextmanager
def claim_cores(
    count: int, stop: threading.Event, *, may_share: bool
) -> Iterator[tuple[list[int], bool]]:
    """Yield `count` cores, and whether another process has claimed any of them too.

    Unless it `may_share`, this waits until enough are free.
    """
    check_cores(count)
    while (claim := _try_to_claim(count, may_share)) is None:
        if stop.wait(0.05):
            raise Abandoned
    cores, flags = claim
    try:
        with flags:
            yield list(cores), not all(cores.values())
    finally:
        with _lock:
            _held_here.difference_update(cores)


def _try_to_claim(
    count: int, may_share: bool
) -> tuple[dict[int, bool], contextlib.ExitStack] | None:
    with _lock, contextlib.ExitStack() as flags:
        free_here = [core for core in usable_cores() if core not in _held_here]
        cores: dict[int, bool] = {}
        for core in free_here:
            if len(cores) < count and _raise_flag(core, flags):
                cores[core] = True
        for core in free_here if may_share else ():
            if len(cores) < count:
                cores.setdefault(core, False)
        if len(cores) < count:
            return None
        _held_here.update(cores)
        return cores, flags.pop_all()


def _raise_flag(core: int, flags: contextlib.ExitStack) -> bool:
    """Hold a name in the kernel. Unlike a lock file it spans users and dies with its process."""
    if sys.platform != "linux":
        return True
    flag = flags.enter_context(socket.socket(socket.AF_UNIX))
    try:
        flag.bind(f"\0lmbench-core-{core}")
    except OSError as error:
        return error.errno != errno.EADDRINUSE
    return True
