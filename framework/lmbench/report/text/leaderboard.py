"""A stored run as text: the ranking, the failures and what to make of them."""

import dataclasses
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from lmbench.base.console import notice, printable
from lmbench.base.errors import LmbenchError
from lmbench.registry.parameters import unknown_name
from lmbench.report.text.tables import Column, Row, print_prose, print_rows
from lmbench.report.units import counted
from lmbench.results.ranking import Standing
from lmbench.results.reading import Results
from lmbench.results.rows import (
    PREVIOUS_KEYS,
    change_text,
    flat_previous,
    has_ranges,
    interval_text,
    rank_range,
    rounded_up,
)
from lmbench.results.run import Run
from lmbench.results.store import StoredRun
from lmbench.trials.limits import MEBIBYTE, format_size

_FAILURE_COLUMNS = [
    Column("generator", "generator"),
    Column("status", "status"),
    Column("count", "trials", "d"),
    Column("reason", "reason"),
]
_MOST_REASONS_EACH = 3


def print_results(results: Results, format: str) -> None:
    """Write the run to stdout. Warnings go there too, unless a program is to read it."""
    plan, rows = results.plan, [flat_row(row) for row in results.ranking]
    if format in ("json", "csv"):
        print_rows(rows, csv_columns(plan), format, results.as_dict() if format == "json" else None)
        for warning in results.sentences:
            notice(warning)
        return
    for k in plan.k:
        of_k = [row for row in rows if row["k"] == k]
        if ceiling := results.ceiling(k):
            by_graph = {f"graph:{name}": rounded_up(value) for name, value in ceiling[1].items()}
            of_k.insert(
                0,
                {
                    "generator": "(ceiling)",
                    "score": rounded_up(ceiling[0]),
                    "flags": "",
                    **by_graph,
                },
            )
        _print_block(of_k, _columns(plan, of_k), format, _title(plan, k))
    if failures := _failures(results):
        _print_block(failures, _FAILURE_COLUMNS, format, "Trials without landmarks")
    notes = [
        f"{row.generator}{f' (k = {row.k})' * (len(plan.k) > 1)}: {note}"
        for row in results.ranking
        for note in row.notes
    ]
    notes += filter(None, [results.legend, *results.sentences])
    if notes and format == "markdown":
        print_rows([{"note": note} for note in notes], [Column("note", "Notes")], format, None)
    elif notes:
        print_prose(notes)


def flat_row(standing: Standing) -> dict[str, Any]:
    """A standing with a key for each cell of a table."""
    row = dataclasses.asdict(standing)
    row |= {f"graph:{name}": mean for name, mean in standing.graphs.items()}
    row |= {f"scorer:{name}": mean for name, mean in standing.scores.items()}
    row |= flat_previous(standing.previous)
    return row | {
        "change": change_text(standing.previous),
        "interval": interval_text(standing.low, standing.high),
        "joint_interval": interval_text(standing.joint_low, standing.joint_high),
        "range": rank_range(standing),
        "megabytes": standing.peak_memory and standing.peak_memory / MEBIBYTE,
        "labels": (labels := ", ".join(_labels(standing))),
        "sentences": standing.notes,
        "notes": "; ".join(filter(None, [labels, " ".join(standing.notes)])),
        "flags": ", ".join(filter(None, [labels, "see its note below" * bool(standing.notes)])),
    }


def has_team_ranks(plan: Run) -> bool:
    """Whether a rank among the teams differs from one among all entrants."""
    return len({entrant.is_team for entrant in plan.entrants}) > 1


def seeds_phrase(plan: Run) -> str:
    counts = [count for own in plan.seed_counts for count in own] or [len(plan.seeds)]
    least, most = min(counts), max(counts)
    return counted(most, "seed") if least == most else f"{least} to {most} seeds"


def csv_columns(plan: Run) -> list[Column]:
    keys = ["rank", "generator", "k", "score", "low", "high", "versus_next", "p_value"]
    keys += [f"graph:{graph.name}" for graph in plan.graphs]
    keys += [f"scorer:{scorer.name}" for scorer in plan.scorers[1:]]
    keys += ["failures", "seconds", "peak_memory", "notes", "rank_low", "rank_high", "seeds"]
    keys += ["team_rank"] * plan.is_tournament
    keys += ["joint_low", "joint_high", *PREVIOUS_KEYS]
    return [Column(key, key) for key in keys]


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


def _print_block(rows: Sequence[Row], columns: Sequence[Column], format: str, title: str) -> None:
    print_rows(rows, columns, format, None, title)
    if format == "table":
        print()


def _title(plan: Run, k: int) -> str:
    scorer, limits = plan.scorers[0], plan.limits
    direction = "higher" if scorer.higher_is_better else "lower"
    rules = f"k = {k}, {seeds_phrase(plan)}, {limits.time_limit:g} s, "
    rules += format_size(limits.memory_limit)
    rules += ", directed" * any(graph.directed for graph in plan.graphs)
    rules += ", geometric mean" * (plan.mean == "geometric")
    return f"{scorer.name} score, {direction} is better ({rules})"


def _columns(plan: Run, rows: Sequence[Row]) -> list[Column]:
    has_seeds = len(plan.seeds) > 1
    changes = [Column("change", "since last edit")] if any(r.get("change") for r in rows) else []
    return [
        Column("rank", "rank", "d"),
        *[Column("range", "could be", "s")] * has_ranges(plan),
        *[Column("team_rank", "among teams", "d")] * has_team_ranks(plan),
        Column("generator", "generator"),
        Column("score", "score", ",.2f"),
        *changes,
        *[Column("interval", "95% interval", "s")] * has_seeds,
        *[Column("joint_interval", "joint interval", "s", optional=True)] * has_ranges(plan),
        *[Column("seeds", "seeds", "d")] * bool(plan.auto),
        *(
            Column(f"graph:{graph.name}", graph.name, ",.2f", optional=True)
            for graph in plan.graphs
        ),
        *(Column(f"scorer:{s.name}", s.name, ",.2f", optional=True) for s in plan.scorers[1:]),
        Column("failures", "failed", "d"),
        Column("seconds", "seconds", ".2f", optional=True),
        Column("megabytes", "peak MB", ",.0f", optional=True),
        *[Column("flags", "notes", footnote_by="generator")] * any(row["flags"] for row in rows),
    ]


def _labels(standing: Standing) -> Iterable[str]:
    if standing.needs_coordinates:
        yield "uses coordinates"
    yield from (
        f"{count} {status}" for status, count in standing.statuses.items() if status != "ok"
    )


def _failures(results: Results) -> list[Row]:
    """Each entrant's commonest reasons. JSON and the logs have them all."""
    counts = Counter((t.generator, t.status, t.reason) for t in results.trials if t.status != "ok")
    rows: dict[str, list[Row]] = {entrant.name: [] for entrant in results.plan.entrants}
    for (name, status, reason), count in counts.most_common():
        rows[name].append({"generator": name, "status": status, "count": count, "reason": reason})
    return [row for own in rows.values() for row in own[:_MOST_REASONS_EACH]]
