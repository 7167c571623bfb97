"""Gathers each entrant's trials into one value for each seed, which is what statistics work on."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from lmbench.base.blocks import BLOCKS
from lmbench.results.run import Run
from lmbench.results.statistics import Sample
from lmbench.results.trials import Trial
from lmbench.results.verdicts import LOOKS


class ScoreTable(NamedTuple):
    """An entrant's `score`, and its `scores` with a row for each graph and a column for each seed.

    In its `sample` higher is better, whatever the scorer: where lower is, the signs are changed.
    """

    score: float
    scores: np.ndarray
    sample: Sample
    failures: int


def by_entrant(trials: Iterable[Trial], k: int) -> dict[str, list[Trial]]:
    groups = defaultdict(list)
    for trial in trials:
        if trial.k == k:
            groups[trial.generator].append(trial)
    return groups


def tables_in_order(run: Run, trials_of: dict[str, list[Trial]]) -> dict[str, ScoreTable]:
    """The entrants that have all their scores, best first."""
    tables = {name: table for name, own in trials_of.items() if (table := _table(run, own))}
    order = sorted(
        tables, key=lambda name: (-tables[name].sample.mean, tables[name].failures, name)
    )
    return {name: tables[name] for name in order}


def graph_weights(run: Run, means: np.ndarray) -> np.ndarray:
    """What each graph's mean is multiplied by, so that they add up to the entrant's score.

    For a geometric mean these are also its slopes, so errors carry over through them.
    """
    if run.mean == "arithmetic" or not (np.isfinite(means).all() and (means >= 0).all()):
        return np.full(len(means), 1 / len(means))
    if not means.all():
        return np.zeros(len(means))
    return np.exp(np.log(means).mean()) / means / len(means)


def _table(run: Run, trials: Sequence[Trial]) -> ScoreTable | None:
    if not trials:
        return None
    scorer = run.scorers[0]
    scored = {(trial.graph, trial.seed): trial for trial in trials if scorer.name in trial.scores}
    allotted = run.seeds_of(trials[0].generator, trials[0].k)
    seeds = list(
        itertools.takewhile(lambda s: all((g.name, s) in scored for g in run.graphs), allotted)
    )
    # An interrupted `--seeds auto` is ranked on the seeds that it has.
    if len(seeds) < (LOOKS[0] if run.auto else len(allotted)):
        return None
    cells = [[scored[graph.name, seed] for seed in seeds] for graph in run.graphs]
    scores = np.array([[trial.scores[scorer.name]["score"] for trial in row] for row in cells])
    blocks = np.array([[trial.blocks or [0.0] * BLOCKS for trial in row] for row in cells])
    errors = np.array([[_error_without_blocks(t, scorer.name) for t in row] for row in cells])
    # Two graphs may have the same pairs, so their errors are added up as if they had.
    weights = graph_weights(run, scores.mean(axis=1))
    by_seed, by_block, errors = (np.tensordot(weights, a, 1) for a in (scores, blocks, errors))
    sample = Sample(scorer.sign * by_seed, by_block, errors)
    score = scorer.sign * sample.mean + 0.0  # Adding zero turns -0.0 into 0.0.
    return ScoreTable(
        score, scores, sample, sum(trial.has_failed for row in cells for trial in row)
    )


def _error_without_blocks(trial: Trial, scorer: str) -> float:
    error = 0.0 if trial.blocks else trial.scores[scorer].get("standard_error", 0.0)
    return error if np.isfinite(error) else 0.0
