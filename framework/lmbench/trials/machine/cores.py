"""Hands out cores, so that no two trials on a host share one, whoever started them."""

import contextlib
import socket
import threading
import time
from collections.abc import Iterator

from lmbench.base.errors import LmbenchError
from lmbench.trials.machine.capacity import core_seconds, usable_cores
from lmbench.trials.machine.flags import Flag, Taken, knock
from lmbench.trials.result import Abandoned

_SECONDS_AVOIDED = 60.0
_SECONDS_TO_LISTEN = 0.2

_lock = threading.Lock()
_held_here: set[int] = set()
_noisy_since: dict[int, float] = {}


class Claim:
    """Some `cores`, each flagged so that other processes keep off it."""

    def __init__(self) -> None:
        self.cores: list[int] = []
        self._flags: list[Flag] = []
        self._intrudes = False

    def take(self, core: int) -> None:
        """Add `core` unless another process has flagged it."""
        with contextlib.suppress(Taken):
            self._flags.append(Flag(core))
            self.cores.append(core)

    def share(self, core: int) -> None:
        knock(core)
        self.cores.append(core)
        self._intrudes = True

    def was_shared(self) -> bool:
        return self._intrudes or any(flag.was_knocked_on() for flag in self._flags)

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
                _noisy_since[core] = time.perf_counter()
            elif core not in _held_here:
                _noisy_since.pop(core, None)
        _noisy_since.update(dict.fromkeys(disturbed, time.perf_counter()))


def _try_to_claim(count: int, may_share: bool) -> Claim | None:
    with _lock:
        lately = time.perf_counter() - _SECONDS_AVOIDED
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
