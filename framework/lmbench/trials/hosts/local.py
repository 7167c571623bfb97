"""Runs trials side by side on this machine."""

import threading
from collections.abc import Generator, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed

from lmbench.base.console import notice
from lmbench.base.errors import LmbenchError
from lmbench.trials.hosts.preparation import prepare_host
from lmbench.trials.limits import Limits
from lmbench.trials.machine.capacity import default_jobs, usable_cores
from lmbench.trials.machine.cgroups import cpu_quota
from lmbench.trials.machine.cores import check_cores
from lmbench.trials.request import TrialRequest
from lmbench.trials.result import Abandoned, TrialResult
from lmbench.trials.runner import run_undisturbed
from lmbench.trials.staging import Staging


def run_locally(
    requests: Mapping[str, TrialRequest], staging: Staging, jobs: int | None = None
) -> Generator[tuple[str, TrialResult], None, None]:
    """Yield each key with its result as it ends. Closing this kills what still runs."""
    count = _job_count(jobs, requests.values())
    prepare_host(requests.values(), staging)
    stop = threading.Event()
    with ThreadPoolExecutor(count) as pool:
        try:
            keys = {
                pool.submit(run_undisturbed, a, staging, stop): key for key, a in requests.items()
            }
            for future in as_completed(keys):
                yield keys.pop(future), future.result()
        except Abandoned:
            raise LmbenchError("a trial was stopped from outside. Run again to go on.") from None
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)


def _job_count(asked: int | None, requests: Iterable[TrialRequest]) -> int:
    limits = next((request.limits for request in requests), Limits())
    check_cores(limits.cores)
    most = max(1, int(min(len(usable_cores()), cpu_quota()) // limits.cores))
    if asked is not None and asked > most:
        notice(f"Running {most} trials at once, not {asked}: more would have to share cores.")
    return min(most, asked or default_jobs(limits.cores, limits.memory_limit))
