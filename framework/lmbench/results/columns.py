"""The columns of a ranking. The terminal, the page, notebooks and CSV files all draw on these."""

import math
from collections.abc import Callable, Iterable
from typing import Any, Literal, NamedTuple

from lmbench.results.history import Previous
from lmbench.results.ranking import Standing
from lmbench.results.run import Run, ScorerInfo
from lmbench.trials.limits import MEBIBYTE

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


class RankingColumn(NamedTuple):
    """What a reader sees under `heading`: the cell `key` of `flat_standing`, or else a `value`.

    `spec` is its format, as for a `Column` of a table, and a narrow terminal may leave out one that
    is `optional`. On the page, `best` is the end that sorting puts first, and `style` a CSS class.
    """

    key: str
    heading: str
    spec: str
    value: Callable[[Standing], Any] | None = None
    is_shown: bool = True
    optional: bool = False
    best: Literal["high", "low"] | None = None
    style: str = ""
    page_heading: str = ""


def columns_of(run: Run, standings: Iterable[Standing]) -> list[RankingColumn]:
    """All the columns for these rows of a run, in their order."""
    scorer = run.scorers[0]
    return [
        RankingColumn("rank", "rank", "d", best="low", style="rank", page_heading="#"),
        RankingColumn("range", "could be", "s", _rank_range, has_ranges(run), style="range"),
        RankingColumn(
            "team_rank",
            "among teams",
            "d",
            is_shown=len({entrant.is_team for entrant in run.entrants}) > 1,
            best="low",
            style="quiet",
            page_heading="# among teams",
        ),
        RankingColumn("generator", "generator", ""),
        RankingColumn("score", "score", ",.2f", best=_best(scorer), style="score"),
        RankingColumn(
            "change",
            "since last edit",
            "",
            lambda row: change_text(row.previous),
            is_shown=any(row.previous for row in standings),
            style="change",
        ),
        RankingColumn(
            "interval",
            "95% interval",
            "s",
            lambda row: _interval_text(row.low, row.high),
            is_shown=len(run.seeds) > 1,
            style="interval",
        ),
        RankingColumn(
            "joint_interval",
            "joint interval",
            "s",
            lambda row: _interval_text(row.joint_low, row.joint_high),
            is_shown=has_ranges(run),
            optional=True,
            style="interval",
        ),
        RankingColumn("seeds", "seeds", "d", is_shown=bool(run.auto), best="high", style="quiet"),
        *graph_columns(run),
        *scorer_columns(run),
        RankingColumn("failures", "failed", "d", best="low", style="quiet"),
        RankingColumn("seconds", "seconds", ".2f", optional=True, best="low", style="quiet"),
        RankingColumn(
            "megabytes",
            "peak MB",
            ",.0f",
            lambda row: row.peak_memory and row.peak_memory / MEBIBYTE,
            optional=True,
            best="low",
            style="quiet",
        ),
    ]


def graph_columns(run: Run) -> list[RankingColumn]:
    best, names = _best(run.scorers[0]), (graph.name for graph in run.graphs)
    return [
        RankingColumn(f"graph:{name}", name, ",.2f", optional=True, best=best, page_heading=name)
        for name in names
    ]


def scorer_columns(run: Run) -> list[RankingColumn]:
    """One for each scorer but the first, which gives the score."""
    return [
        RankingColumn(
            f"scorer:{scorer.name}",
            scorer.name,
            ",.2f",
            optional=True,
            best=_best(scorer),
            page_heading=f"{scorer.name} ({_best(scorer)} is better)",
        )
        for scorer in run.scorers[1:]
    ]


def cells_of(standing: Standing, columns: Iterable[RankingColumn]) -> dict[str, Any]:
    """`flat_standing`, with the values that the `columns` work out."""
    return flat_standing(standing) | {c.key: c.value(standing) for c in columns if c.value}


def flat_standing(standing: Standing) -> dict[str, Any]:
    """One plain value under each key, which is what programs are given."""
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


def has_ranges(run: Run) -> bool:
    """With one seed every row could hold any rank, and a warning says so instead."""
    return len(run.seeds) > 1 and len(run.entrants) > 1


def rounded_up(ceiling: float) -> float:
    """To two decimals. Rounded down, a ceiling would claim too much."""
    return math.ceil(round(100 * ceiling, 9)) / 100


def _rank_range(standing: Standing) -> str | None:
    low, high = standing.rank_low, standing.rank_high
    return None if low is None else str(low) if low == high else f"{low}–{high}"


def _interval_text(low: float | None, high: float | None) -> str | None:
    return None if low is None else f"{low:,.2f} to {high:,.2f}"


def _best(scorer: ScorerInfo) -> Literal["high", "low"]:
    return "high" if scorer.higher_is_better else "low"
