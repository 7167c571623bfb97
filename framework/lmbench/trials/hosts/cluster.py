"""Runs trials on the workers of a Dask scheduler, with no shared file system."""

import contextlib
import logging
import uuid
from collections import Counter
from collections.abc import Generator, Iterator, Mapping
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


def run_on_cluster(
    requests: Mapping[str, TrialRequest], staging: Staging, address: str
) -> Generator[tuple[str, TrialResult], None, None]:
    """Yield each key once with its result. Closing this stops what still runs."""
    distributed = require_extra("distributed", "cluster")
    # A lost scheduler is reported below, without the client's own tracebacks.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    with _connect(distributed, address) as client, _delivered(client, requests, staging) as name:
        if not client.nthreads():
            notice(f"Waiting for workers. Start one with: dask worker {address}")
        try:
            yield from _results(distributed, client, name, requests)
        except (CancelledError, distributed.comm.CommClosedError):
            raise LmbenchError(f"lost the scheduler at {address}. {_CURE}") from None


def _connect(distributed: Any, address: str) -> Any:
    try:  # Certificates and timeouts come from Dask's configuration.
        return distributed.Client(address, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise LmbenchError(
            f"cannot reach a Dask scheduler at {address} ({error}). Start one with "
            "`dask scheduler` and give the address that it prints."
        ) from error


@contextlib.contextmanager
def _delivered(
    client: Any, requests: Mapping[str, TrialRequest], staging: Staging
) -> Iterator[str]:
    from lmbench.trials.hosts.worker import Delivery

    name = f"lmbench-{uuid.uuid4().hex}"
    delivery = Delivery(requests.values(), staging)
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
    distributed: Any, client: Any, delivery: str, requests: Mapping[str, TrialRequest]
) -> Iterator[tuple[str, TrialResult]]:
    from lmbench.trials.hosts.worker import run_on_worker

    keys: dict[str, str] = {}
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
