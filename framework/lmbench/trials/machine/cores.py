"""Hands out cores, so that no two trials on a host share one, whoever started them."""

import contextlib
import errno
import socket
import sys
import threading
import time
from collections.abc import Iterator

from lmbench.base.errors import LmbenchError
from lmbench.trials.machine.capacity import core_seconds, usable_cores
from lmbench.trials.result import Abandoned

_SECONDS_AVOIDED = 60.0
_SECONDS_TO_LISTEN = 0.2

_lock = threading.Lock()
_held_here: set[int] = set()
_noisy_since: dict[int, float] = {}


class Claim:
    """Some `cores`, each flagged by a name in the kernel.

    Unlike a lock file, such a name spans users and dies with its process. Whoever must share a
    core connects to its flag, which is how the first holder comes to know.
    """

    def __init__(self) -> None:
        self.cores: list[int] = []
        self._flags: list[socket.socket] = []
        self._intrudes = False

    def take(self, core: int) -> None:
        """Add `core` unless another process has flagged it."""
        if sys.platform == "linux":
            flag = socket.socket(socket.AF_UNIX, socket.SOCK_STREAM | socket.SOCK_NONBLOCK)
            try:
                flag.bind(_flag_name(core))
                flag.listen()
                self._flags.append(flag)
            except OSError as error:
                flag.close()
                if error.errno == errno.EADDRINUSE:
                    return
        self.cores.append(core)

    def share(self, core: int) -> None:
        with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX) as knock:
            knock.setblocking(False)
            knock.connect(_flag_name(core))
        self.cores.append(core)
        self._intrudes = True

    def was_shared(self) -> bool:
        for flag in self._flags:
            with contextlib.suppress(OSError):
                flag.accept()[0].close()
                return True
        return self._intrudes

    def close(self) -> None:
        for flag in self._flags:
            flag.close()


def check_cores(count: int) -> None:
    """Refuse a trial that could never be given its cores."""
    if count > (available := len(usable_cores())):
        raise LmbenchError(
            f"a trial is to have {count} cores, but {socket.gethostname()} offers {available}. "
            "Ask for fewer."
        )


@contextlib.contextmanager
def claim_cores(count: int, stop: threading.Event, *, may_share: bool) -> Iterator[Claim]:
    """Wait for `count` cores. If it `may_share`, another process's claim is no reason to wait."""
    check_cores(count)
    while (claim := _try_to_claim(count, may_share)) is None:
        if stop.wait(0.02):
            raise Abandoned
    try:
        yield claim
    finally:
        with _lock:
            claim.close()
            _held_here.difference_update(claim.cores)


def avoid_noise(disturbed: list[int]) -> None:
    """Keep the next trials off the cores of a disturbed one, and off others that are busy."""
    others = [core for core in usable_cores() if core not in _held_here]
    before = [sum(core_seconds([core])) for core in others]
    time.sleep(_SECONDS_TO_LISTEN)
    with _lock:
        for core, earlier in zip(others, before, strict=True):
            is_busy = sum(core_seconds([core])) - earlier > _SECONDS_TO_LISTEN / 2
            if is_busy and core not in _held_here:
                _noisy_since[core] = time.monotonic()
            elif core not in _held_here:
                _noisy_since.pop(core, None)
        _noisy_since.update(dict.fromkeys(disturbed, time.monotonic()))


def _try_to_claim(count: int, may_share: bool) -> Claim | None:
    with _lock:
        lately = time.monotonic() - _SECONDS_AVOIDED
        usable = sorted(
            usable_cores(), key=lambda core: max(_noisy_since.get(core, lately), lately)
        )
        quiet = [core for core in usable if _noisy_since.get(core, lately) <= lately]
        # A quiet core that one of our own trials holds is worth waiting for.
        free = [
            core for core in (quiet if len(quiet) >= count else usable) if core not in _held_here
        ]
        if len(free) < count:
            return None
        claim, rest = Claim(), [core for core in usable if core not in (*free, *_held_here)]
        for core in free + rest:
            if len(claim.cores) < count:
                claim.take(core)
        for core in free if may_share else ():
            if len(claim.cores) < count and core not in claim.cores:
                claim.share(core)
        if len(claim.cores) < count:
            claim.close()
            return None
        _held_here.update(claim.cores)
        return claim


def _flag_name(core: int) -> str:
    return f"\0lmbench-core-{core}"
