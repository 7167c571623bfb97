"""Starts a trial's process, outlives it, and kills all that it leaves behind.

This is run as a script or in a template's fork, and imports little because trials pay for it. The
first line on stdin says what to start; later lines are passed on. The end of stdin means "kill
everything", so the trial dies even if lmbench itself is killed.
"""

import contextlib
import json
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import IO, Any, NamedTuple, NoReturn

Orders = dict[str, Any]

_PR_SET_CHILD_SUBREAPER = 36


class Child(NamedTuple):
    """A trial's process that was forked. One that was started is a `Popen`."""

    pid: int
    stdin: IO[bytes]


def supervise(start: Callable[[Orders], Any]) -> NoReturn:
    # Not sys.stdin, whose buffer a fork would inherit with later lines in it.
    lines = os.fdopen(0, "rb", closefd=False)
    orders = json.loads(lines.readline())
    if sys.platform == "linux":
        _adopt_orphans()
    _pin(orders["cores"])
    child = start(orders)
    threading.Thread(target=_relay, args=(lines, child), daemon=True).start()
    _finish(child, _wait_for(child))


def _execute(orders: Orders) -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        orders["argv"], stdin=subprocess.PIPE, env=orders["env"], start_new_session=True
    )


def _adopt_orphans() -> None:
    """A process that detaches itself becomes our child, where `_finish` will find it."""
    import ctypes

    ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    # If the machine runs out of memory, the trial should be the first to go.
    with contextlib.suppress(OSError), open("/proc/self/oom_score_adj", "w") as file:  # noqa: PTH123
        file.write("500")


def _pin(cores: list[int]) -> None:
    if sys.platform == "linux" and cores:
        os.sched_setaffinity(0, cores)
    elif sys.platform == "win32" and cores:
        import psutil

        psutil.Process().cpu_affinity(cores)


def _relay(lines: IO[bytes], child: Child) -> None:
    for line in lines:
        with contextlib.suppress(OSError):
            child.stdin.write(line)
            child.stdin.flush()
    if sys.platform == "win32":  # There an orphan cannot be traced once its parent is gone.
        _kill_descendants()
    else:
        with contextlib.suppress(OSError):
            os.kill(child.pid, signal.SIGKILL)


def _wait_for(child: Any) -> int:
    """The child's exit status as a shell gives it, reaping adopted orphans meanwhile."""
    if sys.platform == "win32":
        return child.wait()
    while True:
        pid, status = os.wait()
        if pid == child.pid:
            code = os.waitstatus_to_exitcode(status)
            return code if code >= 0 else 128 - code


def _finish(child: Child, code: int) -> NoReturn:
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            os.killpg(child.pid, signal.SIGKILL)
        with contextlib.suppress(ChildProcessError):
            while True:
                if os.waitpid(-1, os.WNOHANG)[0] == 0:
                    _kill_descendants()
    os._exit(code if code < 2**31 else code - 2**32)


def _kill_descendants() -> None:
    import psutil

    for process in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error):
            process.kill()


if __name__ == "__main__":
    supervise(_execute)
