"""Runs trials side by side on this machine."""

import contextlib
import queue
import threading
from collections.abc import Collection, Generator, Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor

from lmbench.base.console import notice
from lmbench.base.errors import LmbenchError
from lmbench.trials.limits import Limits
from lmbench.trials.machine.capacity import default_jobs, most_jobs
from lmbench.trials.machine.cores import check_cores
from lmbench.trials.request import TrialRequest
from lmbench.trials.result import Abandoned, TrialResult
from lmbench.trials.runner import prepare_host, run_trial
from lmbench.trials.staging import Staging

_SECONDS_TO_NOTICE_CTRL_C = 0.1


class LocalHost:
    """This machine, made ready for trials like the `samples`."""

    def __init__(
        self, samples: Collection[TrialRequest], staging: Staging, jobs: int | None = None
    ):
        self._staging, self._jobs = staging, _job_count(jobs, samples)
        self._running: dict[str, None] = {}
        prepare_host(samples, staging)

    def workers(self) -> int:
        return self._jobs

    def running(self) -> list[str]:
        """The keys of the trials that are under way."""
        return list(self._running)

    def run(
        self, requests: Mapping[str, TrialRequest]
    ) -> Generator[tuple[str, TrialResult], None, None]:
        """Yield each key with its result as it ends. Closing this kills what still runs."""
        stop = threading.Event()

        def run_one(key: str) -> tuple[str, TrialResult]:
            self._running[key] = None
            try:
                return key, run_trial(requests[key], self._staging, stop)
            finally:
                del self._running[key]

        with ThreadPoolExecutor(self._jobs) as pool:
            try:
                for future in _as_they_end([pool.submit(run_one, key) for key in requests]):
                    yield future.result()
            except Abandoned:
                raise LmbenchError(
                    "a trial was stopped from outside. Run again to go on."
                ) from None
            finally:
                stop.set()
                pool.shutdown(cancel_futures=True)


def _as_they_end(futures: list[Future]) -> Iterator[Future]:
    """As `as_completed`, but in short waits, since on Windows Ctrl-C does not end one."""
    ended: queue.SimpleQueue[Future] = queue.SimpleQueue()
    for future in futures:
        future.add_done_callback(ended.put)
    left = len(futures)
    while left:
        with contextlib.suppress(queue.Empty):
            yield ended.get(timeout=_SECONDS_TO_NOTICE_CTRL_C)
            left -= 1


def _job_count(asked: int | None, requests: Iterable[TrialRequest]) -> int:
    limits = next((request.limits for request in requests), Limits())
    check_cores(limits.cores)
    most = most_jobs(limits.cores)
    if asked is not None and asked > most:
        notice(
            f"Running {most} trials at once, not {asked}: more would have to share cores, "
            "or take slower ones."
        )
    return min(most, asked or default_jobs(limits.cores, limits.memory_limit))
