"""The trial's own process: get ready, wait for the clock, answer.

It reads two lines of JSON, the request and the start, and writes lines of `[kind, content]`.
"""

import faulthandler
import glob
import json
import os
import re
import shutil
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

from lmbench.base.errors import LmbenchError
from lmbench.base.startup import lasting_objects
from lmbench.trials.commands import program_file
from lmbench.trials.result import Cause, Failure

Request = dict[str, Any]
Send = Callable[[str, Any], None]

_ERROR = re.compile(rb"(?i)\berror\b|exception|not found|no such file|undefined reference|\*\*\*")
_LONGEST_LINE = 2**16
_HOW_TO_DEBUG = (
    "A trial has no keyboard, so debug with: lmbench generate demo --plugin PATH "
    "--generator NAME --in-process, or in Python with generate(..., in_process=True)"
)


def main() -> NoReturn:
    orders, send = _take_over_streams()
    request = json.loads(orders.readline())
    if request["sandboxed"]:
        from lmbench.trials.sandbox.confinement import confine

        confine(request["memory_limit"])
    faulthandler.enable()
    if os.environ.get("PYTHONBREAKPOINT") != "0":
        sys.breakpointhook = _refuse_to_debug
    send("alive", None)
    own_pid = os.getpid()
    try:
        with lasting_objects():
            answer = _prepare(request, send)
        start = json.loads(orders.readline())  # With no answer to give, it is killed here.
        message = answer(start) if answer else ("failed", None)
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


def _refuse_to_debug(*_: Any, **__: Any) -> None:
    caller = sys._getframe(1)
    place = f"{Path(caller.f_code.co_filename).name}, line {caller.f_lineno}"
    raise LmbenchError(f"it reached breakpoint() in {place}. {_HOW_TO_DEBUG}")


def _prepare(request: Request, send: Send) -> Callable[[Request], tuple[str, Any]] | None:
    root, request["home"] = Path(request["root"]), Path.cwd()
    if request["copy_to"]:
        root = Path(shutil.copytree(root, request["copy_to"]))
        os.chdir(root)
    for argv in request["build"]:
        _build_with_wildcards(argv)
    if request["run"]:
        from lmbench.trials.inside.program import prepare_program

        return prepare_program(request, root, send)
    from lmbench.trials.inside.generator import prepare_generator

    return prepare_generator(request, root, send)


def _build_with_wildcards(argv: list[str]) -> None:
    """The words go as they are first, since `find` and `java -cp` read wildcards themselves."""
    try:
        _build(argv)
    except Failure:
        matches = [sorted(glob.glob(word)) if "*" in word else [] for word in argv]  # noqa: PTH207
        if not any(matches):
            raise
        print("Trying the build again, with the files that each * matches.", file=sys.stderr)
        _build([name for word, own in zip(argv, matches, strict=True) for name in own or [word]])


def _build(argv: list[str]) -> None:
    command = [program_file(argv[0]), *argv[1:]]
    try:
        process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    except OSError as error:
        raise Failure("missing", f"the build could not start {argv[0]}: {error.strerror}") from None
    causes: list[bytes] = []

    def pass_on() -> None:
        while process.stdout and (line := process.stdout.readline(_LONGEST_LINE)):
            os.write(2, line)
            # The first error is the cause of the others, unless Java names a deeper one.
            if line.startswith(b"Caused by") or (not causes and _ERROR.search(line)):
                causes[:] = [line]

    reader = threading.Thread(target=pass_on, daemon=True)
    reader.start()
    code = process.wait()
    reader.join(1)  # A build tool's daemon may hold the pipe open for ever.
    if code:
        because = "".join(f": {line.decode(errors='replace').strip()}" for line in causes)
        raise Failure("build", f"the build failed: {argv[0]} exited with status {code}{because}")


def _explain(error: BaseException) -> tuple[Cause, str]:
    from lmbench.registry.nested import ForbiddenGenerator
    from lmbench.registry.plugins import describe_error, user_trace

    if isinstance(error, Failure):
        return error.cause, error.reason
    if isinstance(error, LmbenchError):
        return "forbidden" if isinstance(error, ForbiddenGenerator) else "exception", str(error)
    if type(error).__name__ == "BdbQuit":
        return "exception", f"it started a debugger. {_HOW_TO_DEBUG}"
    print(user_trace(error), end="", file=sys.__stderr__)
    cause: Cause = "exit" if isinstance(error, SystemExit) else "exception"
    return "memory" if isinstance(error, MemoryError) else cause, describe_error(error)[:1000]


if __name__ == "__main__":
    main()
