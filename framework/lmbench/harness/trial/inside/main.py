"""The trial's own process: get ready, wait for the clock, answer.

It reads two lines of JSON, the job and the start, and writes lines of `[kind, content]`.
"""

import faulthandler
import json
import os
import shutil
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from lmbench.errors import LmbenchError
from lmbench.startup import lasting_objects

Job = dict[str, Any]
Send = Callable[[str, Any], None]


def main() -> None:
    orders, send = _take_over_streams()
    job = json.loads(orders.readline())
    if job["sandboxed"]:
        from lmbench.harness.trial.inside.confinement import confine

        confine()
    faulthandler.enable()
    send("alive", None)
    own_pid = os.getpid()
    try:
        with lasting_objects():
            answer = _prepare(job, send)
        message = answer(json.loads(orders.readline()))
    except BaseException as error:
        message = "failed", _explain(error)
    if os.getpid() == own_pid:  # A fork that strays back here has no say.
        send(*message)
        orders.read()  # The parent takes a last look at our memory, then kills us.
    os._exit(0)


def _take_over_streams() -> tuple[Any, Send]:
    """Keep stdin and stdout for talking to the parent. What the entrant prints goes to the log."""
    orders, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    lock = threading.Lock()

    def send(kind: str, content: Any) -> None:
        with lock:
            answers.write(json.dumps([kind, content]).encode() + b"\n")
            answers.flush()

    return orders, send


def _prepare(job: Job, send: Send) -> Callable[[Job], tuple[str, Any]]:
    root = Path(job["root"])
    if job["copy_to"]:
        root = Path(shutil.copytree(root, job["copy_to"]))
        os.chdir(root)
    for argv in job["build"]:
        _build(argv)
    if job["run"]:
        from lmbench.harness.trial.inside.program import prepare_program

        return prepare_program(job, root, send)
    from lmbench.harness.trial.inside.generator import prepare_generator

    return prepare_generator(job, root, send)


def _build(argv: list[str]) -> None:
    try:
        code = subprocess.run(argv, check=False).returncode
    except OSError as error:
        raise LmbenchError(f"the build could not start {argv[0]}: {error.strerror}") from None
    if code:
        raise LmbenchError(f"the build failed: {argv[0]} exited with status {code}")


def _explain(error: BaseException) -> tuple[str, str]:
    from lmbench.harness.registry import user_trace
    from lmbench.harness.trial.model import Failure

    if isinstance(error, Failure):
        return error.status, error.reason
    if isinstance(error, LmbenchError):
        return "crash", str(error)
    print(user_trace(error), end="", file=sys.__stderr__)
    status = "memory" if isinstance(error, MemoryError) else "crash"
    return status, f"{type(error).__name__}: {error}".removesuffix(": ")[:1000]


if __name__ == "__main__":
    main()
