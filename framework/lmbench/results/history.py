"""An entrant's versions: how it scored before each edit, in stored runs on the same rules."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from lmbench.results.run import Run
from lmbench.results.score_tables import ScoreTable, by_entrant, tables_in_order
from lmbench.results.store import Store, StoredRun
from lmbench.results.trials import Trial, read_trials
from lmbench.results.verdicts import decide, verdict_of
from lmbench.trials.request import Entrant


@dataclass(frozen=True)
class Previous:
    """An entrant's version before its latest edit, with its `score` on so many `seeds` in `run`.

    `difference` is the present score less that one. The `verdict` is on the present version.
    """

    score: float
    difference: float
    verdict: Literal["better", "worse", "tied", "unknown"]
    p_value: float | None
    run: int
    started: str
    seeds: int


class Version(NamedTuple):
    """An entrant's scores with one k, from the latest `run` in which it had one identity."""

    run: StoredRun
    table: ScoreTable

    @property
    def graphs(self) -> dict[str, float]:
        """The mean on each graph, by its key, since runs may spell a graph's name differently."""
        keys = (graph.key for graph in self.run.plan.graphs)
        return dict(zip(keys, self.table.scores.mean(axis=1).tolist(), strict=True))

    def against(self, earlier: "Version") -> Previous:
        samples = [self.table.sample, earlier.table.sample]
        verdicts = decide(samples, is_auto=bool(self.run.plan.auto or earlier.run.plan.auto))
        is_behind = samples[0].mean < samples[1].mean
        p_value = verdicts.p_value(1, 0) if is_behind else verdicts.p_value(0, 1)
        verdict = verdict_of(p_value)
        return Previous(
            earlier.table.score,
            self.table.score - earlier.table.score,
            "worse" if is_behind and verdict == "better" else verdict,
            p_value,
            earlier.run.number,
            earlier.run.started,
            samples[1].seeds,
        )


# By an entrant's name and k: its versions, of which the last is the present one.
History = dict[tuple[str, int], list[Version]]


def read_history(store: Store, runs: Sequence[StoredRun], trials: Sequence[Trial]) -> History:
    """Of the ranked entrants of the last of `runs`, whose `trials` these are."""
    *earlier, latest = runs
    if latest.plan.is_tournament:  # Some of its rules, such as what teams may use, are not stored.
        return {}
    alike = [run for run in reversed(earlier) if _conditions(run.plan) == _conditions(latest.plan)]
    history: History = {}
    for k in latest.plan.k:
        tables = tables_in_order(latest.plan, by_entrant(trials, k))
        for entrant in latest.plan.entrants:
            if table := tables.get(entrant.name):
                before = _versions_before(store, alike, entrant, k, latest.plan.seeds)
                history[entrant.name, k] = [*reversed(before), Version(latest, table)]
    return history


def _conditions(plan: Run) -> tuple[object, ...]:
    """All that shapes a score but the entrant, k and the seeds.

    The scorer's identity covers the engine, which leaves the entrant as the only cause of a change.
    """
    graphs = {(g.key, g.trips and (g.trips.training, g.trips.held_out)) for g in plan.graphs}
    scoring = plan.scorers[0].identity, plan.pairs, plan.pairs_seed, plan.mean
    return graphs, len(plan.graphs), scoring, plan.limits, plan.isolation, plan.version


def _versions_before(
    store: Store, runs: Sequence[StoredRun], entrant: Entrant, k: int, seeds: tuple[int, ...]
) -> list[Version]:
    """The latest first, as the `runs` are. Verdicts need all their seeds to begin one list."""
    versions, seen = [], {entrant.identity}
    for run in runs:
        plan = run.plan
        old = next((each for each in plan.entrants if each.name == entrant.name), None)
        shorter, longer = sorted([seeds, plan.seeds], key=len)
        if not old or old.identity in seen or k not in plan.k or longer[: len(shorter)] != shorter:
            continue
        if table := _table_of(store, plan, old, k):
            versions.append(Version(run, table))
            seen.add(old.identity)
            seeds = longer
    return versions


def _table_of(store: Store, plan: Run, entrant: Entrant, k: int) -> ScoreTable | None:
    seeds = plan.seeds_of(entrant.name, k)
    alone = dataclasses.replace(plan, entrants=(entrant,), k=(k,), seeds=seeds, seed_counts=())
    trials = read_trials(store, alone)
    if any(trial.stale for trial in trials):  # It may have been edited while they ran.
        return None
    if any(trial.has_failed for trial in trials):  # What those count as depends on the others.
        trials = read_trials(store, plan)
    return tables_in_order(plan, by_entrant(trials, k)).get(entrant.name)
