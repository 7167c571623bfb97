"""Says which trials are running, and how long the rest may take."""

import time
from collections import defaultdict
from collections.abc import Mapping
from statistics import fmean

from lmbench.trials.hosts.cluster import ClusterHost
from lmbench.trials.hosts.local import LocalHost
from lmbench.trials.request import TrialRequest
from lmbench.trials.result import TrialResult

_MOST_NAMED = 4


class TrialProgress:
    """`budget_left` is what `--seeds auto` may spend beyond the waiting trials, once it knows."""

    def __init__(self, host: LocalHost | ClusterHost):
        self._host = host
        self._waiting: dict[str, TrialRequest] = {}
        self._first_seen: dict[str, float] = {}
        self._durations: dict[str, list[float]] = defaultdict(list)
        self.budget_left: float | None = None

    def expect(self, requests: Mapping[str, TrialRequest]) -> None:
        self._waiting = dict(requests)

    def finish(self, key: str, result: TrialResult) -> None:
        if request := self._waiting.pop(key, None):
            seconds = (result.warmup_seconds or 0) + (result.seconds or 0)
            self._durations[request.entrant.name].append(seconds)

    def sentence(self) -> str:
        waiting, now = dict(self._waiting), time.perf_counter()
        running = [key for key in self._host.running() if key in waiting]
        ages = {key: now - self._first_seen.setdefault(key, now) for key in running}
        left = [max(self._expected(r) - ages.get(key, 0), 0) for key, r in waiting.items()]
        seconds = max([(sum(left) + (self.budget_left or 0)) / self._host.workers(), *left])
        is_guess = self.budget_left or any(
            not self._durations[r.entrant.name] for r in waiting.values()
        )
        names = [str(waiting[key]) for key in running[:_MOST_NAMED]]
        names += [f"{len(running) - _MOST_NAMED} more"] * (len(running) > _MOST_NAMED)
        doing = f"Running {'; '.join(names)}." if names else "Scoring." * (not waiting)
        return f"{'Up to' if is_guess else 'About'} {duration(seconds)} left. {doing}".strip()

    def _expected(self, request: TrialRequest) -> float:
        """An entrant that has not been seen yet may use all its time."""
        return fmean(self._durations[request.entrant.name] or [request.limits.time_limit])


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
