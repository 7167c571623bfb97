"""A tournament without its secrets. The public page is made from this alone.

Each record is built anew from the fields that may be shown, so a field added later stays private.
"""

import dataclasses
from pathlib import Path

from lmbench.results.reading import Results, under_aliases
from lmbench.results.run import Run, ScorerInfo
from lmbench.results.trials import Trial
from lmbench.trials.notes import DISCREET
from lmbench.trials.request import Entrant, GraphInfo, TripsInfo

_MACHINE_FACTS = ("cpu", "unenforced", "shared_cores")


def redacted(results: Results) -> Results:
    """The same ranking, with aliases, graphs and seeds numbered, and no text that a team wrote."""
    results = under_aliases(results)
    plan = results.plan
    graphs = {graph.name: f"Graph {number}" for number, graph in enumerate(plan.graphs, 1)}
    seeds = {seed: number for number, seed in enumerate(plan.seeds, 1)}
    teams = {entrant.name for entrant in plan.entrants if entrant.is_team}
    trials = [
        _trial(trial, graphs[trial.graph], seeds[trial.seed], trial.generator in teams)
        for trial in results.trials
    ]
    public_plan = Run(
        entrants=tuple(
            Entrant(entrant.name, "", "", is_team=entrant.is_team) for entrant in plan.entrants
        ),
        graphs=tuple(
            GraphInfo(
                graphs[g.name],
                "",
                "",
                0,
                0,
                directed=g.directed,
                trips=_trips(g.trips, graphs[g.name]),
            )
            for g in plan.graphs
        ),
        scorers=tuple(
            ScorerInfo(s.name, "", s.higher_is_better, {}, s.lowest, s.highest)
            for s in plan.scorers
        ),
        k=plan.k,
        seeds=tuple(seeds.values()),
        limits=plan.limits,
        pairs=plan.pairs,
        pairs_seed=0,
        isolation=plan.isolation,
        auto=plan.auto,
        mean=plan.mean,
        seed_counts=plan.seed_counts,
        stopped=plan.stopped,
        ceilings=plan.ceilings,
        ceiling_confidence=plan.ceiling_confidence,
        command="",
        directory="",
        version=plan.version,
    )
    return dataclasses.replace(results, folder=Path(), plan=public_plan, trials=trials, history={})


def _trips(trips: TripsInfo | None, graph: str) -> TripsInfo | None:
    if trips is None:
        return None
    return TripsInfo(graph, None, "", trips.training_count, trips.held_out_count, trips.hold_out)


def _trial(trial: Trial, graph: str, seed: int, is_team: bool) -> Trial:
    kinds = tuple(dict.fromkeys(trial.note_kinds)) if is_team else trial.note_kinds
    return Trial(
        generator=trial.generator,
        graph=graph,
        k=trial.k,
        seed=seed,
        status=trial.status,
        score=trial.score,
        seconds=trial.seconds,
        landmarks=(),
        reason="",
        scores=trial.scores,
        checkpoints=trial.checkpoints,
        warmup_seconds=trial.warmup_seconds,
        peak_memory=trial.peak_memory,
        machine={key: trial.machine[key] for key in _MACHINE_FACTS if key in trial.machine},
        finished="",
        log="",
        notes=tuple(DISCREET[kind] for kind in kinds) if is_team else trial.notes,
        note_kinds=kinds,
        disturbed=trial.disturbed,
        blocks=trial.blocks,
        scoring_seconds=trial.scoring_seconds,
    )
