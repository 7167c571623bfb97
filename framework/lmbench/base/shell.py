"""Commands that are printed for the user to paste."""

import re
import shlex
import sys
from collections.abc import Iterable

_PLAIN_ON_WINDOWS = re.compile(r"[\w+=:,./\\-]+")


def command_line(words: Iterable[object]) -> str:
    """The words as one line, quoted for this system's shell.

    >>> command_line(["lmbench", "check", "team-7"])
    'lmbench check team-7'
    """
    quote = _quoted_for_windows if sys.platform == "win32" else shlex.quote
    return " ".join(quote(str(word)) for word in words)


def _quoted_for_windows(word: str) -> str:
    """`subprocess.list2cmdline` is for no shell: it leaves & and > bare, and writes \\" for "."""
    if _PLAIN_ON_WINDOWS.fullmatch(word):
        return word
    # A backslash is special only before a quote.
    return '"' + re.sub(r'(\\+)(?="|\Z)', r"\1\1", word).replace('"', '""') + '"'
