"""A ranking and its trials as flat rows, and as a notebook's table."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

from lmbench.results.ranking import Standing
from lmbench.results.run import Run
from lmbench.results.trials import Trial

_OF_A_TRIAL = (
    *("generator", "graph", "k", "seed", "status", "score", "seconds", "cpu_seconds"),
    *("peak_memory", "reason"),
)


def flat_standing(standing: Standing) -> dict[str, Any]:
    plain = {key: value for key, value in vars(standing).items() if not isinstance(value, dict)}
    return plain | {
        "notes": " ".join(standing.notes),
        **{f"graph:{name}": mean for name, mean in standing.graphs.items()},
        **{f"scorer:{name}": mean for name, mean in standing.scores.items()},
    }


def flat_trial(trial: Trial) -> dict[str, Any]:
    return {key: getattr(trial, key) for key in _OF_A_TRIAL} | {
        "notes": " ".join(trial.notes),
        **{f"scorer:{name}": figures["score"] for name, figures in trial.scores.items()},
    }


def rank_range(standing: Standing) -> str | None:
    low, high = standing.rank_low, standing.rank_high
    return None if low is None else str(low) if low == high else f"{low}–{high}"


def as_html(
    run: Run, ranking: Sequence[Standing], trials: Sequence[Trial], sentences: Iterable[str]
) -> str:
    """The leaderboard, followed by why trials failed, the notes and the `sentences`."""
    tables = (_table(run, [row for row in ranking if row.k == k]) for k in run.k)
    reasons = {(t.generator, t.status): t.reason for t in reversed(trials) if t.reason}
    remarks = [f"{name}: {status}: {reason}" for (name, status), reason in reasons.items()]
    remarks += [f"{row.generator}: {note}" for row in ranking for note in row.notes]
    paragraphs = (f"<p>{escape(text)}</p>" for text in (*remarks, *sentences) if text)
    # Jupyter would read text between two dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join([*tables, *paragraphs])}</div>'


def _table(run: Run, rows: Sequence[Standing]) -> str:
    scorer, others = run.scorers[0], [each.name for each in run.scorers[1:]]
    titles = ["rank", "could be", "generator", "score", "95% interval", "seeds"]
    titles += [*(graph.name for graph in run.graphs), *others, "failed", "seconds"]
    lines = [_line("th", titles)]
    for row in rows:
        interval = row.low is not None and f"{row.low:,.2f} to {row.high:,.2f}"
        cells = [row.rank, rank_range(row), row.generator, row.score, interval or None, row.seeds]
        cells += [*row.graphs.values(), *map(row.scores.get, others), row.failures, row.seconds]
        lines.append(_line("td", cells))
    direction = "higher" if scorer.higher_is_better else "lower"
    caption = escape(f"{scorer.name} score with k = {rows[0].k}, {direction} is better")
    return f"<table><caption>{caption}</caption>{''.join(lines)}</table>"


def _line(tag: str, cells: Iterable[object]) -> str:
    texts = ("–" if c is None else f"{c:,.2f}" if isinstance(c, float) else str(c) for c in cells)
    return f"<tr>{''.join(f'<{tag}>{escape(text)}</{tag}>' for text in texts)}</tr>"
