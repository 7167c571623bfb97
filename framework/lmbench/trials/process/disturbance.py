"""Tells the time that a trial lost to the rest of the machine from the time that it spent."""

import re
import time
from typing import NamedTuple

from lmbench.base.system_files import PROC, read
from lmbench.trials.machine.capacity import core_seconds
from lmbench.trials.machine.cgroups import throttled_seconds
from lmbench.trials.process.tree import ProcessTree

# The kernel counts in hundredths of a second, so less than this may be rounding.
_LEAST_SECONDS = 0.1
# Shares of the time limit. A small loss can tip a trial over it, and hardly moves a score.
_MATTERS_TO_AN_OVERRUN, _MATTERS_TO_A_SCORE = 0.02, 0.05
# The trial is looked at four times a second or more, unless lmbench itself is stopped.
_STALL_SECONDS = 2.0


class _Counters(NamedTuple):
    busy: float
    stolen: float
    throttled: float
    own: float
    watching: float
    waited: float
    killed_for_memory: float


class Meter:
    """Accounts for the time on `cores` from now on. Call `tick` at each look at the trial."""

    def __init__(self, tree: ProcessTree, cores: list[int]):
        self._tree, self._cores = tree, cores
        self._start = self._read()
        self._last_tick, self._stalled = time.perf_counter(), 0.0

    def tick(self) -> None:
        gap, self._last_tick = time.perf_counter() - self._last_tick, time.perf_counter()
        self._stalled += gap if gap > _STALL_SECONDS else 0

    def finish(self) -> "Usage":
        self.tick()
        spent = _Counters(
            *(now - then for now, then in zip(self._read(), self._start, strict=True))
        )
        # Whatever else ran on the cores counts only as far as the trial had work to do. The
        # waits of its short-lived threads go unseen, but they are about as long as their work.
        foreign = spent.busy + spent.stolen + spent.throttled - spent.own - spent.watching
        lost = min(foreign, max(spent.waited, spent.own)) / len(self._cores)
        lost = 0.0 if self._tree.hides_cpu_time else max(lost, 0.0)
        return Usage(max(spent.own, 0.0), lost, self._stalled, spent.killed_for_memory > 0)

    def _read(self) -> _Counters:
        busy, stolen = core_seconds(self._cores)
        kills = re.search(r"^oom_kill (\d+)", read(PROC / "vmstat"), re.MULTILINE)
        return _Counters(
            busy,
            stolen,
            throttled_seconds(),
            self._tree.cpu_seconds(),
            time.thread_time() + self._tree.log.cpu_seconds + self._tree.inbox.cpu_seconds,
            self._tree.waited_seconds(),
            int(kills[1]) if kills else 0,
        )


class Usage(NamedTuple):
    """A trial's own `cpu_seconds`, the seconds `lost` to others, and those `unwatched`."""

    cpu_seconds: float
    lost: float
    unwatched: float
    machine_ran_out_of_memory: bool

    def disturbance(self, status: str, cause: str, time_limit: float) -> str:
        """What, from outside, may have changed how a trial ended. Empty if nothing did."""
        if cause == "killed" and self.machine_ran_out_of_memory:
            return "the machine ran out of memory"
        if status == "timeout" and self.unwatched:
            return f"lmbench was stopped for {self.unwatched:.0f} s"
        share = {"timeout": _MATTERS_TO_AN_OVERRUN, "ok": _MATTERS_TO_A_SCORE}.get(status)
        if share and self.lost >= max(_LEAST_SECONDS, share * time_limit):
            return f"other work on the machine took {self.lost:.1f} s of its time"
        return ""
