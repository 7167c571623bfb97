"""How `compare`, `tournament` and `report` all end."""

from __future__ import annotations

import shlex
import sys
from typing import TYPE_CHECKING

from lmbench.console import notice

if TYPE_CHECKING:
    from lmbench.harness.results.reading import Results


def present(results: Results, format: str, *, is_latest: bool = True) -> None:
    """Print the ranking, then write the files that go with it and say where they are.

    A look at an earlier run must not replace the grades of the latest.
    """
    from lmbench.report.grades import missing_write_ups, write_grades
    from lmbench.report.leaderboard import print_results
    from lmbench.report.page import write_page_of

    if results.unfinished:
        notice("This run is unfinished, so only rows with all their scores are ranked.")
    print_results(results, format)
    sys.stdout.flush()  # In a log of both streams, the notices below belong after the table.
    if failed := next((t for t in results.trials if t.has_failed and t.log), None):
        words = ["lmbench", "report", str(results.folder), "--log", failed.generator]
        notice(f"To see what a generator printed: {shlex.join(words)}")
    if results.plan.is_tournament and is_latest and not results.unfinished:
        write_grades(results)
        if teams := missing_write_ups(results):
            notice(f"No write-up from: {', '.join(teams)}")
        notice(f"Wrote grades.csv, feedback/ and manifest.json in {results.folder}")
    notice(f"Wrote {write_page_of(results)}")
    if results.plan.is_tournament and not results.unfinished:
        notice(f"Wrote {write_page_of(results, public=True)}, which is safe to publish")
