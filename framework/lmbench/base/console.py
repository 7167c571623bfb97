"""Notices and progress. Both go to stderr, because stdout carries results alone."""

import io
import re
import sys
import threading
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from typing import Any

Advance = Callable[[float], None]

_SECONDS_BETWEEN_LINES, _LONGEST_SILENCE = 5.0, 30.0
_CONTROL_CODES = dict.fromkeys([*range(9), *range(11, 32), *range(127, 160)], "\ufffd")
_display = threading.Lock()


def make_streams_take_any_text() -> None:
    """A file or a pipe gets UTF-8, whatever the locale. On a terminal, a name that its encoding
    lacks is spelt out, so that printing never fails.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def printable(text: str) -> str:
    """`text` without the control codes that a terminal would obey; tabs and newlines stay."""
    return text.replace("\r\n", "\n").translate(_CONTROL_CODES).encode(errors="replace").decode()


def defused(value: Any) -> Any:
    """Spreadsheets run text that looks like a formula, unless an apostrophe comes first.

    A negative id, of which SUMO has many, comes back from them as it is.
    """
    if not isinstance(value, str) or re.fullmatch("-[1-9][0-9]{0,14}", value):
        return value
    quote = "'" if value.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r", "\n")) else ""
    return quote + printable(value)


def listed(names: Collection[str]) -> str:
    """The names in a row. Semicolons divide them if one has a comma, as `Berg, Ada` does."""
    return ("; " if any("," in name for name in names) else ", ").join(names)


def notice(message: str) -> None:
    """Tell the user something that is not a result."""
    print(printable(message), file=sys.stderr, flush=True)


@contextmanager
def progress(
    description: str,
    total: float | None = None,
    *,
    shown: bool = True,
    detail: Callable[[], str] | None = None,
) -> Iterator[Advance]:
    """Show long work, as a bar on a terminal and a line now and then in a log.

    Yields a function to call with each amount done. `detail` says what is going on just now.
    """
    # The outer one stands for all within it, whose percentages would only confuse.
    if not shown or not _display.acquire(blocking=False):
        yield lambda amount: None
        return
    try:
        display = _bar if sys.stderr.isatty() else _lines
        with display(printable(description), total, detail) as advance:
            yield advance
    finally:
        _display.release()


@contextmanager
def _bar(
    description: str, total: float | None, detail: Callable[[], str] | None
) -> Iterator[Advance]:
    from rich import progress as bars
    from rich.console import Console
    from rich.text import Text

    class Display(bars.Progress):
        def get_renderables(self) -> Iterator[Any]:
            yield from super().get_renderables()
            if detail:
                yield Text(printable(detail()))

    with Display(
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(text_format_no_percentage="{task.completed:,.0f}"),
        bars.TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=2,
    ) as display:
        task = display.add_task(description, total=total)
        yield lambda amount: display.advance(task, amount)


@contextmanager
def _lines(
    description: str, total: float | None, detail: Callable[[], str] | None
) -> Iterator[Advance]:
    done, last_shown, ended = 0.0, time.perf_counter(), threading.Event()

    def show() -> None:
        nonlocal last_shown
        last_shown = time.perf_counter()
        amount = f"{done / total:.0%}" if total else f"{done:,.0f}"
        notice(f"{description}: {amount}" + (f". {detail()}" if detail else ""))

    def advance(amount: float) -> None:
        nonlocal done
        done += amount
        if time.perf_counter() - last_shown >= _SECONDS_BETWEEN_LINES:
            show()

    def show_meanwhile() -> None:
        while not ended.wait(_SECONDS_BETWEEN_LINES):
            if time.perf_counter() - last_shown >= _LONGEST_SILENCE:
                show()

    if detail:
        threading.Thread(target=show_meanwhile, daemon=True).start()
    try:
        yield advance
    finally:
        ended.set()
