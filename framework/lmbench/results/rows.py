"""A ranking and its trials as flat rows, and as a table for a notebook or a prompt."""

import math
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

from lmbench.base.console import printable
from lmbench.results.history import Previous
from lmbench.results.ranking import Standing
from lmbench.results.run import Run
from lmbench.results.trials import Trial

LEGEND = (
    "“Could be” gives the ranks that a row may really hold. With 95% confidence, all these ranges "
    "are right at once, for each k, unless an entrant has bad seeds too rare to have shown yet. "
    "The 95% interval is for one row alone, and the wider joint interval allows for all of them. "
    "Rows whose joint intervals do not overlap are proven to differ, and so are some others."
)
CHANGE_LEGEND = (
    "“Since last edit” compares a row with its previous version on the same rules. A change that "
    "is not proven may be luck. lmbench report --history NAME lists all its versions."
)
PREVIOUS_KEYS = {f"previous_{key}": key for key in ("score", "difference", "verdict")}
_CHANGE_WORDS = {"tied": "not proven", "unknown": "too few seeds to tell"}
_OF_A_TRIAL = (
    *("generator", "graph", "k", "seed", "status", "score", "seconds", "cpu_seconds"),
    *("peak_memory", "reason"),
)


def flat_standing(standing: Standing) -> dict[str, Any]:
    plain = {key: value for key, value in vars(standing).items() if not isinstance(value, dict)}
    del plain["previous"]
    return plain | {
        "notes": " ".join(standing.notes),
        **{f"graph:{name}": mean for name, mean in standing.graphs.items()},
        **{f"scorer:{name}": mean for name, mean in standing.scores.items()},
        **flat_previous(standing.previous),
    }


def flat_previous(previous: Previous | None) -> dict[str, Any]:
    return {key: previous and getattr(previous, field) for key, field in PREVIOUS_KEYS.items()}


def change_text(previous: Previous | None) -> str | None:
    if previous is None:
        return None
    if previous.difference == 0:
        return "no change"
    return f"{previous.difference:+z,.2f}, {_CHANGE_WORDS.get(previous.verdict, previous.verdict)}"


def flat_trial(trial: Trial) -> dict[str, Any]:
    return {key: getattr(trial, key) for key in _OF_A_TRIAL} | {
        "notes": " ".join(trial.notes),
        **{f"scorer:{name}": figures["score"] for name, figures in trial.scores.items()},
        "cause": trial.cause,
    }


def rank_range(standing: Standing) -> str | None:
    low, high = standing.rank_low, standing.rank_high
    return None if low is None else str(low) if low == high else f"{low}–{high}"


def has_ranges(plan: Run) -> bool:
    """With one seed every row could hold any rank, and a warning says so instead."""
    return len(plan.seeds) > 1 and len(plan.entrants) > 1


def interval_text(low: float | None, high: float | None) -> str | None:
    return None if low is None else f"{low:,.2f} to {high:,.2f}"


def rounded_up(ceiling: float) -> float:
    """To two decimals. Rounded down, a ceiling would claim too much."""
    return math.ceil(round(100 * ceiling, 9)) / 100


def as_html(
    run: Run, ranking: Sequence[Standing], trials: Sequence[Trial], sentences: Iterable[str]
) -> str:
    """The leaderboard, followed by why trials failed, the notes and the `sentences`."""
    parts = []
    for k in run.k:
        titles, *rows = _cells(run, ranking, k)
        lines = "".join([_line("th", titles), *(_line("td", row) for row in rows)])
        parts.append(f"<table><caption>{escape(_caption(run, k))}</caption>{lines}</table>")
    parts += [f"<p>{escape(text)}</p>" for text in _remarks(ranking, trials, sentences)]
    # Jupyter would read text between two dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def as_text(
    run: Run, ranking: Sequence[Standing], trials: Sequence[Trial], sentences: Iterable[str]
) -> str:
    """The same for `print`."""
    lines = []
    for k in run.k:
        rows = _cells(run, ranking, k)
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines += [_caption(run, k), *("  ".join(map(str.rjust, row, widths)) for row in rows), ""]
    return "\n".join(map(printable, lines + _remarks(ranking, trials, sentences))).rstrip()


def _remarks(
    ranking: Sequence[Standing], trials: Sequence[Trial], sentences: Iterable[str]
) -> list[str]:
    reasons = {(t.generator, t.status): t.reason for t in reversed(trials) if t.reason}
    remarks = [f"{name}: {status}: {reason}" for (name, status), reason in reasons.items()]
    if failed := [i for i, trial in enumerate(trials) if trial.has_failed and trial.log]:
        remarks.append(f"To see where it failed: print(results.trials[{failed[0]}].log)")
    remarks += [f"{row.generator}: {note}" for row in ranking for note in row.notes]
    return [text for text in (*remarks, *sentences) if text]


def _caption(run: Run, k: int) -> str:
    direction = "higher" if run.scorers[0].higher_is_better else "lower"
    return f"{run.scorers[0].name} score with k = {k}, {direction} is better"


def _cells(run: Run, ranking: Sequence[Standing], k: int) -> list[list[str]]:
    """The titles, and then a row for each entrant."""
    others = [each.name for each in run.scorers[1:]]
    titles = ["rank", "could be", "generator", "score", "95% interval", "joint interval", "seeds"]
    lines = [[*titles, *(graph.name for graph in run.graphs), *others, "failed", "seconds"]]
    has_changes = any(row.previous for row in ranking)
    if has_changes:
        lines[0].append("since last edit")
    for row in (row for row in ranking if row.k == k):
        cells = [row.rank, rank_range(row), row.generator, row.score]
        cells += [interval_text(row.low, row.high), interval_text(row.joint_low, row.joint_high)]
        cells += [row.seeds]
        cells += [row.graphs.get(graph.name) for graph in run.graphs]
        cells += [*map(row.scores.get, others), row.failures, row.seconds]
        if has_changes:
            cells.append(change_text(row.previous))
        lines.append([_text(cell) for cell in cells])
    return lines


def _text(cell: object) -> str:
    return "–" if cell is None else f"{cell:,.2f}" if isinstance(cell, float) else str(cell)


def _line(tag: str, cells: Iterable[str]) -> str:
    return f"<tr>{''.join(f'<{tag}>{escape(text)}</{tag}>' for text in cells)}</tr>"
