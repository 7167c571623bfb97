"""How `compare`, `tournament` and `report` all end."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING

from lmbench.base.console import notice
from lmbench.base.errors import Interrupted
from lmbench.base.shell import command_line

if TYPE_CHECKING:
    from lmbench.results.reading import Results


@contextlib.contextmanager
def resumable(format: str) -> Iterator[None]:
    """After Ctrl-C, give the whole command that goes on."""
    try:
        yield
    except Interrupted as interruption:
        flag = "" if format == "table" else f" --format {format}"
        notice(f"\n{interruption}{flag}")
        raise


def present(results: Results, format: str) -> None:
    """Write the run's files, then print the ranking. Neither is lost if the other fails."""
    from lmbench.report.files.grades import missing_write_ups
    from lmbench.report.files.publishing import publish
    from lmbench.report.text.leaderboard import print_results

    try:
        written = publish(results)
    finally:
        if results.unfinished:
            notice("This run is unfinished, so only rows with all their scores are ranked.")
        print_results(results, format)
        sys.stdout.flush()  # In a log of both streams, the notices below belong after the table.
    if failed := next((t for t in results.trials if t.has_failed and t.log), None):
        words = ["lmbench", "report", str(results.folder), "--log", failed.generator]
        notice(f"To see what a generator printed: {command_line(words)}")
    if teams := missing_write_ups(results):
        notice(f"No write-up from: {'; '.join(teams)}")
    for sentence in written:
        notice(sentence)
