"""Runs made up from a table of scores, without running any trial."""

import contextlib
import dataclasses

from lmbench.results.run import Run, ScorerInfo
from lmbench.results.store import Store, StoredScore
from lmbench.results.trials import Trial
from lmbench.trials.limits import Limits
from lmbench.trials.request import Entrant, GraphInfo
from lmbench.trials.result import TrialResult


def plan_for(scores, **scorer_fields):
    """`scores` has, for each entrant's name, a row for each graph and a column for each seed."""
    rows = next(iter(scores.values()))
    graphs = [GraphInfo(f"g{i}", f"d{i}", f"d{i}", 10, 9) for i in range(len(rows))]
    scorer = ScorerInfo("points", "points", True, {graph.name: 0.0 for graph in graphs})
    scorer = dataclasses.replace(scorer, **scorer_fields)
    return Run(
        *((4,), tuple(range(1, len(rows[0]) + 1)), Limits(), 1000),
        entrants=tuple(Entrant(name, name, name) for name in scores),
        graphs=tuple(graphs),
        scorers=(scorer,),
    )


def trials_for(scores, machine=None, **figures):
    return [
        Trial(
            *(name, f"g{graph}", 4, seed, "ok", score, 1.0, (), ""),
            *({"points": {"score": score, **figures}}, (), 0.1, 2**20, machine or {}, "", ""),
        )
        for name, rows in scores.items()
        for graph, row in enumerate(rows)
        for seed, score in enumerate(row, 1)
    ]


def store_scores(folder, scores):
    plan = plan_for(scores)
    # One transaction, since waiting for the disk each time would take minutes.
    with contextlib.closing(Store(folder, create=True)) as store, store.reading():
        store.add_run(plan)
        for number, (key, slot) in enumerate(plan.requests()):
            landmarks = tuple(range(number, number + 20))
            store.add_trial(key, slot, TrialResult("ok", "", landmarks, 1.0))
            score = scores[slot.entrant.name][int(slot.graph.name[1:])][slot.seed - 1]
            key = plan.score_key(plan.scorers[0], slot.graph, landmarks, plan.pairs)
            store.add_score(key, StoredScore({"score": score}))
