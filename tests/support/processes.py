"""Waits for what other processes do, without depending on how fast they are."""

import subprocess
import sys
import time
from contextlib import contextmanager

import psutil

PATIENCE_SECONDS = 120


def wait_until(condition):
    """The first true value of `condition()`. Fails only after a very long time."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (value := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return value


def is_alive(pid):
    try:
        return psutil.Process(int(pid)).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@contextmanager
def started(module, *arguments, **options):
    """`python -m module` in the background, killed at the end if it still runs."""
    argv = [sys.executable, "-m", module, *map(str, arguments)]
    with subprocess.Popen(argv, text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()
