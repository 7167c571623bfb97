"""Writes a run's files into its results folder, so that they never disagree with each other.

The plain names belong to the latest run. Any other run's files have `-run-N` in theirs.
"""

import contextlib
import os
from pathlib import Path

from lmbench.base.console import notice
from lmbench.base.errors import LmbenchError
from lmbench.report.files.grades import retire_grades, write_grades
from lmbench.report.files.ledger import Ledger
from lmbench.report.page import page_of
from lmbench.results.reading import Results, read_results, stored_runs


def write_page(
    folder: str | os.PathLike[str], *, public: bool = False, run: int | None = None
) -> Path:
    """Write report.html in a results folder, or report-run-N.html for an earlier `run`.

    With `public` it writes a tournament's report-public.html, which is safe to publish.
    """
    results = read_results(folder, run)
    if public and not results.plan.is_tournament:
        raise LmbenchError(
            f"only a tournament has a public page, and {results.folder} holds a comparison."
        )
    with contextlib.closing(Ledger(results.folder, results.number)) as ledger:
        tag = _take_names(results, ledger, with_grades=False)
        return _write_page(results, ledger, tag, public)


def publish(results: Results) -> list[str]:
    """Write all of a run's files. Returns a sentence for each, to show after the ranking."""
    has_grades = results.plan.is_tournament and not results.unfinished
    with contextlib.closing(Ledger(results.folder, results.number)) as ledger:
        tag = _take_names(results, ledger, has_grades)
        said = write_grades(results, ledger, tag) if has_grades else []
        said.append(f"Wrote {_write_page(results, ledger, tag, public=False)}")
        if has_grades:
            public = _write_page(results, ledger, tag, public=True)
            names = "the entries' names, unless public_names = false"
            if any(entrant.alias for entrant in results.plan.entrants):
                names = "aliases only"
            said.append(f"Wrote {public} to publish. It shows {names}")
    return said


def _write_page(results: Results, ledger: Ledger, tag: str, public: bool) -> Path:
    name = f"report-public{tag}.html" if public else f"report{tag}.html"
    return ledger.write(name, page_of(results, public=public))


def _take_names(results: Results, ledger: Ledger, with_grades: bool) -> str:
    """What to add to the run's file names. Grades that it will not replace make way for it."""
    runs = stored_runs(results.folder)
    if results.number != runs[-1].number:
        return f"-run-{results.number}"
    if with_grades or not (results.folder / "manifest.json").exists():
        return ""
    # A folder from before the ledger has the grades of its latest tournament.
    tournaments = [run.number for run in runs if run.plan.is_tournament]
    graded = ledger.run_of("manifest.json") or next(reversed(tournaments), results.number)
    if graded != results.number:
        with contextlib.closing(Ledger(results.folder, graded)) as earlier:
            write_grades(read_results(results.folder, graded), earlier, f"-run-{graded}")
            retire_grades(earlier)
            earlier.retire("report-public.html")
        ledger.reload()
        notice(f"The grades of run {graded} are now in grades-run-{graded}.csv, and the like.")
    return ""
