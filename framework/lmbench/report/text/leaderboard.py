"""A stored run as text: the ranking, the failures and what to make of them."""

from collections import Counter
from collections.abc import Sequence

from lmbench.base.console import notice, printable
from lmbench.base.errors import LmbenchError
from lmbench.registry.parameters import unknown_name
from lmbench.report.text.tables import Column, Row, print_prose, print_rows
from lmbench.report.units import counted
from lmbench.results.columns import (
    PREVIOUS_KEYS,
    cells_of,
    columns_of,
    flat_standing,
    graph_columns,
    rounded_up,
    scorer_columns,
)
from lmbench.results.ranking import Standing
from lmbench.results.reading import Results
from lmbench.results.run import Run
from lmbench.results.store import StoredRun
from lmbench.trials.limits import format_size

_FAILURE_COLUMNS = [
    Column("generator", "generator"),
    Column("status", "status"),
    Column("count", "trials", "d"),
    Column("reason", "reason"),
]
_MOST_REASONS_EACH = 3


def print_results(results: Results, format: str) -> None:
    """Write the run to stdout. Warnings go there too, unless a program is to read it."""
    plan = results.plan
    if format in ("json", "csv"):
        document = results.as_dict() if format == "json" else None
        print_rows([_csv_row(row) for row in results.ranking], _csv_columns(plan), format, document)
        for warning in results.sentences:
            notice(warning)
        return
    for k in plan.k:
        _print_ranking(results, k, format)
    if failures := _failures(results):
        _print_block(failures, _FAILURE_COLUMNS, format, "Trials without landmarks")
    notes = []
    for row in results.ranking:
        name = f"{row.generator} (k = {row.k})" if len(plan.k) > 1 else row.generator
        notes += [f"{name}: {note}" for note in row.notes]
    notes += filter(None, [results.legend, *results.sentences])
    if notes and format == "markdown":
        print_rows([{"note": note} for note in notes], [Column("note", "Notes")], format, None)
    elif notes:
        print_prose(notes)


def labels_of(standing: Standing) -> str:
    """The few words that go with a row's name."""
    labels = ["uses coordinates"] if standing.needs_coordinates else []
    labels += [f"{count} {status}" for status, count in standing.statuses.items() if status != "ok"]
    return ", ".join(labels)


def seeds_phrase(plan: Run) -> str:
    counts = [count for own in plan.seed_counts for count in own] or [len(plan.seeds)]
    least, most = min(counts), max(counts)
    return counted(most, "seed") if least == most else f"{least} to {most} seeds"


def print_logs(results: Results, generator: str) -> None:
    """Write what one entrant printed in each of its trials."""
    names = [entrant.name for entrant in results.plan.entrants]
    if generator not in names:
        other_runs = "For another run's, add --run; --list shows them."
        raise LmbenchError(f"{unknown_name('generator', generator, names)} {other_runs}")
    for trial in results.trials:
        if trial.generator == generator:
            ending = f"{trial.status}: {trial.reason}" if trial.reason else trial.status
            heading = f"== {trial.graph}, k {trial.k}, seed {trial.seed}: {ending}"
            print(printable(f"{heading}\n{trial.log}".rstrip()))


def print_runs(runs: Sequence[StoredRun], format: str) -> None:
    rows = [
        {"run": number, "started": started[:19] + "Z", "command": plan.command}
        for number, started, plan in runs
    ]
    columns = [
        Column("run", "run", "d"),
        Column("started", "started"),
        Column("command", "command"),
    ]
    print_rows(rows, columns, format, {"runs": rows})


def _csv_row(standing: Standing) -> Row:
    row = flat_standing(standing)
    return row | {"notes": "; ".join(filter(None, [labels_of(standing), row["notes"]]))}


def _csv_columns(plan: Run) -> list[Column]:
    """A program may count them, so a new one goes last."""
    keys = ["rank", "generator", "k", "score", "low", "high", "versus_next", "p_value"]
    keys += [column.key for column in (*graph_columns(plan), *scorer_columns(plan))]
    keys += ["failures", "seconds", "peak_memory", "notes", "rank_low", "rank_high", "seeds"]
    if plan.is_tournament:
        keys.append("team_rank")
    keys += ["joint_low", "joint_high", *PREVIOUS_KEYS]
    return [Column(key, key) for key in keys]


def _print_ranking(results: Results, k: int, format: str) -> None:
    standings = [row for row in results.ranking if row.k == k]
    shown = [column for column in columns_of(results.plan, standings) if column.is_shown]
    rows = [cells_of(row, shown) | {"flags": _flags(row)} for row in standings]
    columns = [Column(c.key, c.heading, c.spec, c.optional) for c in shown]
    if any(row["flags"] for row in rows):
        columns.append(Column("flags", "notes", footnote_by="generator"))
    if ceiling := results.ceiling(k):
        overall, by_graph = ceiling
        cells = {f"graph:{name}": rounded_up(value) for name, value in by_graph.items()}
        rows.insert(0, {"generator": "(ceiling)", "score": rounded_up(overall), **cells})
    _print_block(rows, columns, format, _title(results.plan, k))


def _flags(standing: Standing) -> str:
    pointer = "see its note below" if standing.notes else ""
    return ", ".join(filter(None, [labels_of(standing), pointer]))


def _print_block(rows: Sequence[Row], columns: Sequence[Column], format: str, title: str) -> None:
    print_rows(rows, columns, format, None, title)
    if format == "table":
        print()


def _title(plan: Run, k: int) -> str:
    scorer, limits = plan.scorers[0], plan.limits
    direction = "higher" if scorer.higher_is_better else "lower"
    rules = f"k = {k}, {seeds_phrase(plan)}, {limits.time_limit:g} s, "
    rules += format_size(limits.memory_limit)
    if any(graph.directed for graph in plan.graphs):
        rules += ", directed"
    if plan.mean == "geometric":
        rules += ", geometric mean"
    return f"{scorer.name} score, {direction} is better ({rules})"


def _failures(results: Results) -> list[Row]:
    """Each entrant's commonest reasons. JSON and the logs have them all."""
    counts = Counter((t.generator, t.status, t.reason) for t in results.trials if t.status != "ok")
    rows: dict[str, list[Row]] = {entrant.name: [] for entrant in results.plan.entrants}
    for (name, status, reason), count in counts.most_common():
        rows[name].append({"generator": name, "status": status, "count": count, "reason": reason})
    return [row for own in rows.values() for row in own[:_MOST_REASONS_EACH]]
