"""How many seeds a class needs, and under `--seeds auto` who gets more of them and when to stop.

The verdicts allow for every look at the data, so nothing that is chosen here can make them wrong.
"""

import dataclasses
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np

from lmbench.results.rules import AutoSeeds, Rules
from lmbench.results.run import Run
from lmbench.results.score_tables import by_entrant, tables_in_order
from lmbench.results.statistics import ALPHA, Sample, differences
from lmbench.results.trials import Trial
from lmbench.results.verdicts import LOOKS, decide, joint_factor, level_of_a_look

Stop = Literal["settled", "close", "budget", "most seeds"]

# Without a budget, a run may take this many times its first seeds, or this many seconds.
BUDGET_FACTOR, LEAST_BUDGET = 3, 40.0

# One round takes every step that promises at least this share of what the best one does.
_SHARE_OF_THE_BEST = 0.3

# The class that `seeds_needed` assumes, in points, and the share of its couples to be told apart.
_CLASS_SPREAD, _CLASS_DEVIATIONS, _ENOUGH_COUPLES = 40, (0.1, 2), 0.8


class Board(NamedTuple):
    """The ranking for one k: its `samples`, best first, and what one more seed costs each.

    A gap below `margin` does not matter.
    """

    samples: Sequence[Sample]
    seconds: Sequence[float]
    margin: float


class _Step(NamedTuple):
    """Bring `entrants` to so many `seeds`. `promise` is the gap at stake, for each second."""

    promise: float
    board: int
    entrants: list[int]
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
    for promise, place, entrants, seeds in steps:
        cost = _cost(boards[place], counts[place], entrants, seeds)
        if cost <= left and promise >= _SHARE_OF_THE_BEST * steps[0].promise:
            left -= cost
            for entrant in entrants:
                counts[place][entrant] = max(counts[place][entrant], seeds)
    return counts


def _open_couples(board: Board, place: int, left: float) -> Iterator[_Step | Stop]:
    """For each undecided couple, its next step, or why it has none."""
    couples = np.argwhere(np.triu(decide(board.samples, is_auto=True).p_values >= ALPHA))
    if not len(couples):
        return
    gaps, counts = differences(board.samples, couples), [s.seeds for s in board.samples]
    varies = [sample.is_testable and sample.varies for sample in board.samples]
    # Where no seed changes the gap, only more pairs could settle it.
    is_close = gaps.variances[:-1].sum(axis=0) < 1e-20
    is_close |= abs(gaps.means) + gaps.margins() < board.margin
    for couple, gap, close in zip(couples.tolist(), abs(gaps.means), is_close, strict=True):
        entrants = [entrant for entrant in couple if varies[entrant]]
        if close or not entrants:
            yield "close"
        elif (fewest := min(counts[entrant] for entrant in entrants)) >= LOOKS[-1]:
            yield "most seeds"
        else:
            seeds = next(look for look in LOOKS if look > fewest)
            cost = _cost(board, counts, entrants, seeds)
            yield _Step(gap / max(cost, 1e-9), place, entrants, seeds) if cost <= left else "budget"


def _cost(board: Board, counts: Sequence[int], entrants: list[int], seeds: int) -> float:
    return sum(max(seeds - counts[entrant], 0) * board.seconds[entrant] for entrant in entrants)


def seeds_needed(teams: int, *, is_auto: bool = False) -> int:
    """The fewest seeds with which joint margins tell enough couples of a typical class apart.

    Its true scores are uniform, and its deviations from seed to seed are log-uniform. Two uniform
    scores differ by more than a share x of their spread with the chance (1 - x)².
    """
    deviations, level = np.geomspace(*_CLASS_DEVIATIONS, 50), level_of_a_look(is_auto)

    def told_apart(seeds: int) -> float:
        margins = joint_factor(teams, level, seeds) * deviations / math.sqrt(seeds)
        return ((1 - np.hypot.outer(margins, margins) / _CLASS_SPREAD).clip(min=0) ** 2).mean()

    return next(seeds for seeds in itertools.count(2) if told_apart(seeds) >= _ENOUGH_COUPLES)


def seeds_advice(teams: int, rules: Rules) -> str:
    """What a dry run tells the instructor. It is empty if there is nobody to tell apart."""
    if teams < 2:
        return ""
    needed = seeds_needed(teams, is_auto=rules.auto is not None)
    given = f"The rules give {len(rules.seeds)}"
    if rules.auto:
        given += " to start with, and more as far as the budget allows"
    return (
        f"A class of {teams} teams needs about {needed} seeds for its ranks to mean something. "
        f"{given}. With {needed}, about {_ENOUGH_COUPLES:.0%} of the comparisons between two teams "
        f"are decided, if their scores spread over {_CLASS_SPREAD} points and vary from seed to "
        f"seed by {_CLASS_DEVIATIONS[0]} to {_CLASS_DEVIATIONS[1]}."
    )
