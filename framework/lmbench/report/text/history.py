"""`lmbench report --history`: an entrant's versions, from the oldest to the latest."""

import dataclasses
from pathlib import Path

from lmbench.base.console import notice
from lmbench.base.errors import LmbenchError
from lmbench.registry.parameters import unknown_name
from lmbench.report.text.tables import Column, Row, print_rows
from lmbench.results.columns import PREVIOUS_KEYS, change_text, flat_previous
from lmbench.results.history import Version
from lmbench.results.reading import read_results, stored_runs

_COLUMNS = [
    Column("k", "k", "d"),
    Column("version", "version", "d"),
    Column("run", "run", "d"),
    Column("started", "last run"),
    Column("score", "score", ",.2f"),
    Column("seeds", "seeds", "d"),
    Column("failures", "failed", "d"),
]


def print_history(folder: Path, name: str, number: int | None, format: str) -> None:
    """On the rules of run `number`, or else of the latest run that the entrant was in."""
    runs = {run.number: [e.name for e in run.plan.entrants] for run in stored_runs(folder)}
    own = [run for run, names in runs.items() if name in names]
    if not own:
        known = dict.fromkeys(each for names in runs.values() for each in names)
        raise LmbenchError(unknown_name("generator", name, known))
    results = read_results(folder, number or own[-1])
    if results.plan.is_tournament:
        raise LmbenchError(
            f"run {results.number} is a tournament, and only comparisons have a history. "
            "--list shows the runs, and --run N prints one."
        )
    rows = [row for k in results.plan.k for row in _rows(results.history.get((name, k), []), k)]
    if not rows:
        raise LmbenchError(
            f"{name} has no score in run {results.number}. Finish that run, or choose one with "
            f"--run from those that it was in: {', '.join(map(str, sorted(own)))}."
        )
    if format == "csv":
        columns = [*_COLUMNS, *(Column(key, key) for key in PREVIOUS_KEYS)]
    else:
        columns = [*_COLUMNS, Column("change", "since the version before")]
    keys = [*(column.key for column in _COLUMNS), "previous"]
    document = {"generator": name, "versions": [{key: row[key] for key in keys} for row in rows]}
    title = f"{name}: {results.plan.scorers[0].name} score on the rules of run {results.number}"
    print_rows(rows, columns, format, document, title)
    if left_out := sorted(set(own) - {row["run"] for row in rows}):
        notice(
            "Runs that repeat a version, are later or unfinished, or had other rules are left "
            f"out: run {', '.join(map(str, left_out))}. --run N gives the history of one of those."
        )


def _rows(versions: list[Version], k: int) -> list[Row]:
    rows: list[Row] = []
    for place, version in enumerate(versions):
        previous = version.against(versions[place - 1]) if place else None
        rows.append(
            {
                "k": k,
                "version": place + 1,
                "run": version.run.number,
                "started": version.run.started[:19] + "Z",
                "score": version.table.score,
                "seeds": version.table.sample.seeds,
                "failures": version.table.failures,
                "previous": previous and dataclasses.asdict(previous),
                "change": change_text(previous),
                **flat_previous(previous),
            }
        )
    return rows
