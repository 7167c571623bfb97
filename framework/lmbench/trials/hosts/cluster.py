"""Runs trials on the workers of a Dask scheduler, with no shared file system."""

import contextlib
import logging
import uuid
from collections import Counter
from collections.abc import Collection, Generator, Iterator, Mapping
from concurrent.futures import CancelledError
from typing import Any

from rich import filesize

from lmbench.base.console import notice
from lmbench.base.errors import LmbenchError, require_extra
from lmbench.trials.request import TrialRequest
from lmbench.trials.result import Abandoned, TrialResult
from lmbench.trials.staging import Staging

# Dask itself moves a lost worker's trial a few times before it gives the trial back.
_MOST_ATTEMPTS = 3
_CURE = "Run again to go on: finished trials are kept."


@contextlib.contextmanager
def cluster_host(
    samples: Collection[TrialRequest], staging: Staging, address: str
) -> Iterator["ClusterHost"]:
    """The cluster at `address`, whose workers have all that trials like the `samples` need."""
    distributed = require_extra("distributed", "cluster")
    # A lost scheduler is reported below, without the client's own tracebacks.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    with _connect(distributed, address) as client, _delivered(client, samples, staging) as name:
        if not client.nthreads():
            notice(f"Waiting for workers. Start one with: dask worker {address}")
        try:
            yield ClusterHost(distributed, client, name)
        except (CancelledError, distributed.comm.CommClosedError):
            raise LmbenchError(f"lost the scheduler at {address}. {_CURE}") from None


class ClusterHost:
    """It is used as a `LocalHost` is."""

    def __init__(self, distributed: Any, client: Any, delivery: str):
        self._distributed, self._client, self._delivery = distributed, client, delivery
        self._keys: dict[str, str] = {}

    def workers(self) -> int:
        with contextlib.suppress(Exception):  # `run` reports a lost scheduler.
            return max(sum(self._client.nthreads().values()), 1)
        return 1

    def running(self) -> list[str]:
        with contextlib.suppress(Exception):
            stacks = self._client.call_stack().values()
            return [self._keys[task] for tasks in stacks for task in tasks if task in self._keys]
        return []

    def run(
        self, requests: Mapping[str, TrialRequest]
    ) -> Generator[tuple[str, TrialResult], None, None]:
        """Yield each key once with its result."""
        return _results(self._distributed, self._client, self._delivery, requests, self._keys)


def _connect(distributed: Any, address: str) -> Any:
    try:  # Certificates and timeouts come from Dask's configuration.
        return distributed.Client(address, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise LmbenchError(
            f"cannot reach a Dask scheduler at {address} ({error}). Start one with "
            "`dask scheduler` and give the address that it prints."
        ) from error


@contextlib.contextmanager
def _delivered(client: Any, samples: Collection[TrialRequest], staging: Staging) -> Iterator[str]:
    from lmbench.trials.hosts.worker import Delivery

    name = f"lmbench-{uuid.uuid4().hex}"
    delivery = Delivery(samples, staging)
    notice(
        f"Sending {filesize.decimal(len(delivery.archive))} of graphs and plugins to each worker."
    )
    try:
        try:
            client.register_plugin(delivery, name=name)
        except Exception as error:
            raise LmbenchError(
                f"a worker could not take the run's files ({error!r}). Each needs this version of "
                "landmark-bench, and room in its --local-directory."
            ) from error
        yield name
    finally:
        with contextlib.suppress(Exception):  # The scheduler may be gone.
            if client.status == "running":
                client.unregister_worker_plugin(name)


def _results(
    distributed: Any,
    client: Any,
    delivery: str,
    requests: Mapping[str, TrialRequest],
    keys: dict[str, str],
) -> Generator[tuple[str, TrialResult], None, None]:
    from lmbench.trials.hosts.worker import run_on_worker

    attempts: Counter[str] = Counter()

    def submit(key: str) -> Any:
        attempts[key] += 1
        future = client.submit(run_on_worker, delivery, requests[key], pure=False)
        keys[future.key] = key
        return future

    futures = distributed.as_completed([submit(key) for key in requests], loop=client.loop)
    for future in futures:
        key = keys[future.key]
        try:
            result = future.result()
        except (distributed.KilledWorker, Abandoned):
            if attempts[key] == _MOST_ATTEMPTS:
                name = requests[key].entrant.name
                raise LmbenchError(f"workers keep dying in a trial of {name}. {_CURE}") from None
            futures.add(submit(key))
        except (LmbenchError, CancelledError):
            raise
        except Exception as error:
            raise LmbenchError(f"a worker could not run a trial: {error!r}. {_CURE}") from error
        else:
            # If Dask still held the result, it would run the trial again on losing its worker.
            future.release()
            yield key, result
