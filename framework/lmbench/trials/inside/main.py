"""The trial's own process: get ready, wait for the clock, answer."""

import faulthandler
import os
import shutil
import sys
from pathlib import Path
from typing import Any, NoReturn

from lmbench.base.errors import LmbenchError
from lmbench.base.startup import lasting_objects
from lmbench.trials.inside.program import build, prepare_program
from lmbench.trials.inside.protocol import Answer, Brief, Harness
from lmbench.trials.result import Cause, Failure

_HOW_TO_DEBUG = (
    "A trial has no keyboard, so debug with: lmbench generate demo --plugin PATH "
    "--generator NAME --in-process, or in Python with generate(..., in_process=True)"
)


def main() -> NoReturn:
    harness = Harness()
    brief = harness.read_brief()
    if brief.is_sandboxed:
        from lmbench.trials.sandbox.confinement import confine

        confine(brief.memory_limit)
    faulthandler.enable()
    if os.environ.get("PYTHONBREAKPOINT") != "0":
        sys.breakpointhook = _refuse_to_debug
    harness.send("alive")
    own_pid = os.getpid()
    try:
        with lasting_objects():
            answer = _prepare(brief, harness)
        start = harness.await_start()  # With no answer to give, it is killed here.
        message = answer(start) if answer else ("failed", None)
    except BaseException as error:
        message = "failed", _explain(error)
    if os.getpid() == own_pid:  # A fork that strays back here has no say.
        harness.send(*message)
        harness.await_end()
    os._exit(0)


def _refuse_to_debug(*_: Any, **__: Any) -> None:
    caller = sys._getframe(1)
    place = f"{Path(caller.f_code.co_filename).name}, line {caller.f_lineno}"
    raise LmbenchError(f"it reached breakpoint() in {place}. {_HOW_TO_DEBUG}")


def _prepare(brief: Brief, harness: Harness) -> Answer | None:
    brief = brief._replace(home=str(Path.cwd()))
    if brief.copy_to:
        os.chdir(shutil.copytree(brief.root, brief.copy_to))
        brief = brief._replace(root=brief.copy_to)
    for argv in brief.build:
        build(argv)
    if brief.run:
        return prepare_program(brief, harness)
    from lmbench.trials.inside.generator import prepare_generator

    return prepare_generator(brief, harness)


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
