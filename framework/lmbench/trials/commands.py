"""Command lines of programs that enter a comparison. They never pass through a shell."""

import os
import re
import shlex
import shutil
import signal
import sys
from collections.abc import Iterable, Mapping
from typing import Any

from lmbench.base.errors import LmbenchError
from lmbench.trials.result import Cause

_NAMES = ("graph", "k", "seed", "time_limit", "threads", "trips")
_PLACEHOLDER = re.compile(r"\{([a-z][\w-]*)\}")
_SHELL_WORDS = {"&&", "||", "|", ";", ">", ">>", "<", "2>", "2>&1"}
_SIGKILL = 9  # Windows has no name for it.
_WINDOWS_DEATHS = {
    0xC0000005: "died of an access violation",
    0xC0000094: "died of a division by zero",
    0xC00000FD: "died of a stack overflow",
    0xC0000135: "needs a DLL that is not on the PATH",
    0xC0000409: "aborted",
}


def split_command(text: str) -> tuple[str, ...]:
    """The words of a command, quoted as in a shell."""
    return _checked(_words(text), text)


def split_steps(text: str) -> list[tuple[str, ...]]:
    """The commands of `a && b`. A build runs its steps in just that way, and stops at a failure."""
    steps: list[list[str]] = [[]]
    for word in _words(text):
        if word == "&&":
            steps.append([])
        else:
            steps[-1].append(word)
    if len(steps) > 1 and any(step[:1] == ["cd"] for step in steps):
        raise LmbenchError(
            f"{text!r} is not run by a shell, so cd has no effect. Put it in a script."
        )
    return [_checked(step, text) for step in steps]


def _words(text: str) -> list[str]:
    lexer = shlex.shlex(text, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if sys.platform == "win32":  # There a backslash divides a path.
        lexer.escape = ""
    try:
        return list(lexer)
    except ValueError as error:
        raise LmbenchError(f"cannot read the command {text!r}: {str(error).lower()}.") from None


def _checked(words: list[str], text: str) -> tuple[str, ...]:
    if not words:
        raise LmbenchError("a command is empty. Name the program to run.")
    if operator := next((word for word in words if word in _SHELL_WORDS), None):
        raise LmbenchError(
            f"{text!r} is not run by a shell, so {operator} means nothing. Put it in a script."
        )
    return tuple(words)


def program_file(name: str) -> str:
    """What to start for `name`. On Windows, ./prog means prog.exe and mvn means mvn.cmd."""
    if sys.platform != "win32":
        return name
    endings = os.environ.get("PATHEXT", ".exe").lower().split(";")
    return next(filter(None, (shutil.which(name + ending) for ending in endings)), name)


def check_placeholders(words: Iterable[str]) -> None:
    """Refuse a misspelt placeholder, which the program would take for an argument."""
    for name in (name for word in words for name in _PLACEHOLDER.findall(word)):
        if name not in _NAMES:
            known = ", ".join(f"{{{known}}}" for known in _NAMES)
            raise LmbenchError(f"unknown placeholder {{{name}}}. Choose from {known}.")


def fill_in(words: Iterable[str], values: Mapping[str, Any]) -> list[str]:
    """The words with their placeholders replaced. A whole number of seconds has no point."""

    def text_of(match: re.Match[str]) -> str:
        value = values[match[1]]
        return f"{value:.12g}" if isinstance(value, float) else str(value)

    return [_PLACEHOLDER.sub(text_of, word) for word in words]


def describe_exit(code: int) -> str:
    """An exit status in words. A signal comes as its negative, or as 128 more than it."""
    if code in _WINDOWS_DEATHS:
        return _WINDOWS_DEATHS[code]
    if (number := _signal_in(code)) in set(signal.Signals):
        return f"was killed by {signal.Signals(number).name} ({signal.strsignal(number)})"
    return f"exited with status {code}"


def cause_of_exit(code: int) -> Cause:
    """The kernel and batch systems end a process with one of two signals."""
    return "killed" if _signal_in(code) in (signal.SIGTERM, _SIGKILL) else "exit"


def _signal_in(code: int) -> int:
    return -code if code < 0 else code - 128
