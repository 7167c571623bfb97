"""Starts a trial's supervisor as a fork of a template, which spares it Python's start."""

import contextlib
import json
import os
import select
import signal
import socket
import subprocess
import sys
import threading

from lmbench.trials.sandbox.mounts import PYTHON

_TEMPLATE = [str(PYTHON), "-P", "-m", "lmbench.trials.inside.template"]


def can_fork() -> bool:
    return sys.platform == "linux" and not os.environ.get("LMBENCH_FRESH_TRIALS")


class Fork:
    """As much of a `Popen` as a `ProcessTree` uses. The template reports how it ended."""

    def __init__(self, requests: socket.socket):
        pipes = [os.pipe() for _ in range(4)]
        theirs = [pipes[0][0], *(writing for _, writing in pipes[1:])]
        self.stdin = os.fdopen(pipes[0][1], "wb")
        self.stdout, self.stderr = (os.fdopen(reading, "rb") for reading, _ in pipes[1:3])
        self._report = os.fdopen(pipes[3][0], "rb", buffering=0)
        self._code: int | None = None
        try:
            socket.send_fds(requests, [b"."], theirs)
        finally:
            for descriptor in theirs:
                os.close(descriptor)
        self.pid = int(self._report.readline())

    def wait(self, timeout: float | None = None) -> int:
        if self._code is None:
            waiting = select.poll()
            waiting.register(self._report)
            if not waiting.poll(None if timeout is None else 1000 * timeout):
                raise subprocess.TimeoutExpired(_TEMPLATE, timeout or 0)
            with self._report:  # If the template is gone, it was stopped from outside.
                self._code = int(self._report.readline() or -signal.SIGTERM)
        return self._code

    def kill(self) -> None:
        with contextlib.suppress(ProcessLookupError):
            os.kill(self.pid, signal.SIGKILL)


class Templates:
    """A run's templates: one for each environment, with numba loaded and without."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._started: dict[str, tuple[subprocess.Popen[bytes], socket.socket]] = {}

    def fork(self, env: dict[str, str], with_numba: bool, cores: list[int]) -> Fork | None:
        """None if the template has died, so that the trial must start afresh."""
        with self._lock:
            if (key := json.dumps([env, with_numba], sort_keys=True)) not in self._started:
                ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
                with theirs:
                    process = subprocess.Popen(
                        [*_TEMPLATE, json.dumps([with_numba, cores])],
                        stdin=theirs.fileno(),
                        stdout=subprocess.DEVNULL,
                        stderr=subprocess.DEVNULL,
                        env=env,
                        start_new_session=True,
                    )
                self._started[key] = process, ours
            requests = self._started[key][1]
        try:
            return Fork(requests)
        except (OSError, ValueError):
            return None

    def close(self) -> None:
        with self._lock:
            for process, requests in self._started.values():
                requests.close()
                process.kill()
                process.wait()
