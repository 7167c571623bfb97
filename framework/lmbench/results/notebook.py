"""A ranking as a table for a notebook or a prompt."""

from collections.abc import Iterable, Sequence
from html import escape

from lmbench.base.console import printable
from lmbench.results.columns import cells_of, columns_of
from lmbench.results.ranking import Standing
from lmbench.results.run import Run
from lmbench.results.trials import Trial

_LEFT_OUT = ("team_rank", "megabytes")


def as_html(
    run: Run, ranking: Sequence[Standing], trials: Sequence[Trial], sentences: Iterable[str]
) -> str:
    """The leaderboard, followed by why trials failed, the notes and the `sentences`."""
    parts = []
    for k in run.k:
        headings, *rows = _cells(run, ranking, k)
        lines = "".join([_line("th", headings), *(_line("td", row) for row in rows)])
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
    """The headings, and then a row for each entrant. Only the changes come and go, at the end."""
    columns = {c.key: c for c in columns_of(run, ranking) if c.key not in _LEFT_OUT}
    if (change := columns.pop("change")).is_shown:
        columns["change"] = change
    rows = (cells_of(row, columns.values()) for row in ranking if row.k == k)
    headings = [column.heading for column in columns.values()]
    return [headings, *([_text(row[key]) for key in columns] for row in rows)]


def _text(cell: object) -> str:
    return "–" if cell is None else f"{cell:,.2f}" if isinstance(cell, float) else str(cell)


def _line(tag: str, cells: Iterable[str]) -> str:
    return f"<tr>{''.join(f'<{tag}>{escape(text)}</{tag}>' for text in cells)}</tr>"
