"""`--seeds auto`: which entrants get more seeds, and when to stop.

The verdicts allow for every look at the data, so nothing that is chosen here can make them wrong.
"""

import dataclasses
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import ndtr

from lmbench.results.rules import AutoSeeds
from lmbench.results.run import Run
from lmbench.results.score_tables import by_entrant, tables_in_order
from lmbench.results.statistics import ALPHA, Estimates, Sample, differences
from lmbench.results.trials import Trial
from lmbench.results.verdicts import LOOKS, couples_of, decide, shares

Stop = Literal["settled", "close", "budget", "most seeds"]

# Without a budget, a run may take this many times its first seeds, or this many seconds.
BUDGET_FACTOR, LEAST_BUDGET = 3, 40.0

_LEAST_CHANCE = 0.03
# One round takes every step that promises at least this share of what the best one does.
_SHARE_OF_THE_BEST = 0.3


class Board(NamedTuple):
    """The ranking for one k: its `samples`, best first, and what one more seed costs each.

    A gap below `margin` does not matter.
    """

    samples: Sequence[Sample]
    seconds: Sequence[float]
    margin: float


class _Step(NamedTuple):
    """Bring a `couple` to so many `seeds`. `promise` is its chance to settle, for each second."""

    promise: float
    board: int
    couple: tuple[int, int]
    seeds: int


def advanced(run: Run, trials: Sequence[Trial]) -> tuple[Run, float]:
    """`run` with its next seeds or with why it stopped, and the budget that is left after those.

    It goes by stored trials alone, so a run that is repeated takes the same steps again.
    """
    auto, boards, places = run.auto or AutoSeeds(), [], []
    for k in run.k:
        trials_of = by_entrant(trials, k)
        tables = tables_in_order(run, trials_of)
        samples = [table.sample for table in tables.values()]
        seconds = [
            sum(trial.total_seconds for trial in trials_of[name]) / table.sample.seeds
            for name, table in tables.items()
        ]
        boards.append(Board(samples, seconds, auto.margin or _usual_margin(run, samples)))
        places += [(name, k) for name in tables]
    counts = next_seeds(boards, auto.budget)
    if isinstance(counts, str):
        return dataclasses.replace(run, stopped=counts), 0.0
    given = dict(zip(places, itertools.chain(*counts), strict=True))
    return run.with_seeds(given), _budget_left(boards, counts, auto.budget)


def _usual_margin(run: Run, samples: Sequence[Sample]) -> float:
    """A hundredth of the scorer's range, or of a typical score if it has none."""
    scorer = run.scorers[0]
    if scorer.lowest is not None and scorer.highest is not None:
        return (scorer.highest - scorer.lowest) / 100
    sizes = [abs(sample.mean) for sample in samples if math.isfinite(sample.mean)]
    return float(np.median(sizes or [0])) / 100


def _budget_left(boards: Sequence[Board], counts: list[list[int]], budget: float | None) -> float:
    if budget is None:
        first = LOOKS[0] * sum(sum(board.seconds) for board in boards)
        budget = max(BUDGET_FACTOR * first, LEAST_BUDGET)
    return budget - sum(np.dot(own, b.seconds) for own, b in zip(counts, boards, strict=True))


def next_seeds(boards: Sequence[Board], budget: float | None) -> list[list[int]] | Stop:
    """How many seeds each entrant of each board is to have next, or else why to stop."""
    counts = [[sample.seeds for sample in board.samples] for board in boards]
    left = _budget_left(boards, counts, budget)
    found = [
        step for place, board in enumerate(boards) for step in _open_couples(board, place, left)
    ]
    steps = sorted((step for step in found if isinstance(step, _Step)), reverse=True)
    if not steps:
        reasons: tuple[Stop, ...] = ("budget", "most seeds", "close")
        return next((reason for reason in reasons if reason in found), "settled")
    for promise, place, couple, seeds in steps:
        cost = _cost(boards[place], counts[place], couple, seeds)
        if cost <= left and promise >= _SHARE_OF_THE_BEST * steps[0].promise:
            left -= cost
            for entrant in couple:
                counts[place][entrant] = max(counts[place][entrant], seeds)
    return counts


def _open_couples(board: Board, place: int, left: float) -> Iterator[_Step | Stop]:
    """For each undecided couple, its next step, or why it has none."""
    couples, shared = couples_of(board.samples)
    is_open = ~decide(board.samples, is_auto=True).proven[tuple(couples.T)]
    couples, shared = couples[is_open], shared[is_open]
    counts, entrants = [sample.seeds for sample in board.samples], len(np.unique(couples))
    for seeds in np.unique(shared).tolist():
        own = couples[shared == seeds]
        gaps = differences(board.samples, own, seeds)
        looks = [look for look in LOOKS if look > seeds]
        levels = [ALPHA / len(LOOKS) / shares(len(couples), entrants, look) for look in looks]
        chances = [_chances(gaps, *each, board.margin) for each in zip(looks, levels, strict=True)]
        # Where no seed changes the gap, only more pairs could settle it.
        is_close = (abs(gaps.means) + gaps.margins() < board.margin) | (gaps.seed_variances < 1e-20)
        for row, couple in enumerate(map(tuple, own.tolist())):
            costs = (_cost(board, counts, couple, look) for look in looks)
            promises = [
                chance[row] / max(cost, 1e-9)
                for chance, cost in zip(chances, costs, strict=True)
                if cost <= left and (chance[row] >= _LEAST_CHANCE or _is_spare(cost, left))
            ]
            if is_close[row]:
                yield "close"
            elif promises:
                yield _Step(max(promises), place, couple, looks[0])
            else:
                yield "budget" if looks else "most seeds"


def _is_spare(cost: float, left: float) -> bool:
    """A long shot is worth trying only with time to spare."""
    return cost <= left / 4


def _chances(gaps: Estimates, seeds: int, level: float, margin: float) -> np.ndarray:
    """A guess at the chance that each gap is proven, or is seen not to matter, at `seeds` seeds."""
    later = gaps._replace(seed_variances=gaps.seed_variances * gaps.seeds / seeds, seeds=seeds)
    # A few seeds show their spread only roughly, so allow for more drift than they suggest.
    drift = np.sqrt(gaps.seed_variances - later.seed_variances) * math.sqrt(1 + 3 / gaps.seeds)

    def beyond(limits: np.ndarray) -> np.ndarray:
        return ndtr((np.outer([1, -1], gaps.means) - limits) / (drift + 1e-300)).sum(axis=0)

    with np.errstate(over="ignore"):
        small = 1 - beyond((margin - later.margins()).clip(min=0))
        return np.minimum(beyond(later.margins(level)) + small, 1)


def _cost(board: Board, counts: Sequence[int], couple: tuple[int, int], seeds: int) -> float:
    return sum(max(seeds - counts[entrant], 0) * board.seconds[entrant] for entrant in couple)
