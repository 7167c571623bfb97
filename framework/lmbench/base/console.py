"""Notices and progress. Both go to stderr, because stdout carries results alone."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

Advance = Callable[[float], None]

_SECONDS_BETWEEN_LINES = 5.0
_CONTROL_CODES = dict.fromkeys([*range(9), *range(11, 32), *range(127, 160)], "\ufffd")
_bar_is_up = ContextVar("bar_is_up", default=False)


def printable(text: str) -> str:
    """`text` without the control codes that a terminal would obey; tabs and newlines stay."""
    return text.replace("\r\n", "\n").translate(_CONTROL_CODES).encode(errors="replace").decode()


def notice(message: str) -> None:
    """Tell the user something that is not a result."""
    print(printable(message), file=sys.stderr, flush=True)


@contextmanager
def progress(
    description: str, total: float | None = None, *, shown: bool = True
) -> Iterator[Advance]:
    """Show long work, as a bar on a terminal and a line now and then in a log.

    Yields a function to call with each amount done.
    """
    # Two live bars would fight over the terminal, so the outer one stands for both.
    if not shown or _bar_is_up.get():
        yield lambda amount: None
        return
    display = _bar if sys.stderr.isatty() else _lines
    with display(printable(description), total) as advance:
        yield advance


@contextmanager
def _bar(description: str, total: float | None) -> Iterator[Advance]:
    from rich import progress as bars
    from rich.console import Console

    with bars.Progress(
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=2,
    ) as display:
        task = display.add_task(description, total=total)
        token = _bar_is_up.set(True)
        try:
            yield lambda amount: display.advance(task, amount)
        finally:
            _bar_is_up.reset(token)


@contextmanager
def _lines(description: str, total: float | None) -> Iterator[Advance]:
    done, last_shown = 0.0, time.monotonic()

    def advance(amount: float) -> None:
        nonlocal done, last_shown
        done += amount
        if time.monotonic() - last_shown >= _SECONDS_BETWEEN_LINES:
            last_shown = time.monotonic()
            notice(f"{description}: {done / total:.0%}" if total else f"{description}: {done:,.0f}")

    yield advance


def defused(value: Any) -> Any:
    """Spreadsheets run text that looks like a formula, unless an apostrophe comes first."""
    if not isinstance(value, str):
        return value
    quote = "'" if value.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r", "\n")) else ""
    return quote + printable(value)
