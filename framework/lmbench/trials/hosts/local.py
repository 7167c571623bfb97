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
from lmbench.trials.request import Abandoned, Assignment, Outcome
from lmbench.trials.runner import run_undisturbed
from lmbench.trials.staging import Depot


def run_locally(
    assignments: Mapping[str, Assignment], depot: Depot, jobs: int | None = None
) -> Generator[tuple[str, Outcome], None, None]:
    """Yield each key with its outcome as it ends. Closing this kills what still runs."""
    count = _job_count(jobs, assignments.values())
    prepare_host(assignments.values(), depot)
    stop = threading.Event()
    with ThreadPoolExecutor(count) as pool:
        try:
            keys = {
                pool.submit(run_undisturbed, a, depot, stop): key for key, a in assignments.items()
            }
            for future in as_completed(keys):
                yield keys.pop(future), future.result()
        except Abandoned:
            raise LmbenchError("a trial was stopped from outside. Run again to go on.") from None
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)


def _job_count(asked: int | None, assignments: Iterable[Assignment]) -> int:
    limits = next((assignment.limits for assignment in assignments), Limits())
    check_cores(limits.cores)
    most = max(1, int(min(len(usable_cores()), cpu_quota()) // limits.cores))
    if asked is not None and asked > most:
        notice(f"Running {most} trials at once, not {asked}: more would have to share cores.")
    return min(most, asked or default_jobs(limits.cores, limits.memory_limit))
