"""The part of a run that lives on each Dask worker. This module needs the `cluster` extra."""

import asyncio
import io
import threading
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from distributed import WorkerPlugin, get_worker

from lmbench.base.errors import LmbenchError
from lmbench.trials.request import TrialRequest
from lmbench.trials.result import Abandoned, TrialResult
from lmbench.trials.runner import prepare_host, run_trial
from lmbench.trials.staging import Staging
from lmbench.version import __version__

_SECONDS_TO_SEE_A_SHUTDOWN = 3


class Delivery(WorkerPlugin):
    """A run's graphs and plugin files. Dask hands it once to each worker, present or future."""

    def __init__(self, requests: Iterable[TrialRequest], staging: Staging):
        requests = list(requests)
        self.version = __version__
        self.samples = list({a.entrant.identity: a for a in requests}.values())
        self.archive = _pack(requests, staging)

    async def setup(self, worker: Any) -> None:
        self.stop, self.lock, self.is_prepared = threading.Event(), threading.Lock(), False
        self.staging = Staging(Path(worker.local_directory))
        for sample in self.samples:
            self.staging.copy_folder(sample.entrant.digest).mkdir(exist_ok=True)
        await asyncio.to_thread(_unpack, self.archive, self.staging.folder)
        self.archive = b""

    def teardown(self, worker: Any) -> None:
        self.stop.set()
        self.staging.close()

    def run(self, request: TrialRequest) -> TrialResult:
        if self.version != __version__:
            raise LmbenchError(
                f"a worker has lmbench {__version__} and this machine has {self.version}. "
                "Install the same version on both."
            )
        with self.lock:
            if not self.is_prepared:
                prepare_host(self.samples, self.staging)
                self.is_prepared = True
        try:
            result = run_trial(request, self.staging, self.stop, may_share_cores=False)
            # A batch system signals a job's processes one by one, and the worker may be next.
            if result.cause == "killed":
                self.stop.wait(_SECONDS_TO_SEE_A_SHUTDOWN)
        finally:
            if self.stop.is_set():  # Whatever went wrong, its files were taken from under it.
                raise Abandoned
        return result


def run_on_worker(delivery: str, request: TrialRequest) -> TrialResult:
    """The call that Dask carries. The trial runner keeps the limits, since Dask cannot."""
    return get_worker().plugins[delivery].run(request)


def _pack(requests: list[TrialRequest], staging: Staging) -> bytes:
    """A zip of the staging's part that these trials need, with each content in it once."""
    graphs = {
        staging.graph_file(key)
        for a in requests
        for key in (a.graph_key, a.two_way_key, *a.warmup_graphs)
        if key
    }
    trips = {staging.trips_file(a.trips_key) for a in requests if a.trips_key}
    files = {file.name: file for file in graphs | trips}
    for entrant in {a.entrant.digest: a.entrant for a in requests}.values():
        root = staging.files_of(entrant, copied=False)
        files |= {f"{entrant.digest}/{name}": root / name for name in entrant.files.names}
    packed = io.BytesIO()
    with zipfile.ZipFile(
        packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False
    ) as archive:
        for name, file in files.items():
            archive.write(file, name)
    return packed.getvalue()


def _unpack(packed: bytes, folder: Path) -> None:
    with zipfile.ZipFile(io.BytesIO(packed)) as archive:
        for member in archive.infolist():
            is_program = (member.external_attr >> 16) & 0o100
            Path(archive.extract(member, folder)).chmod(0o755 if is_program else 0o644)
