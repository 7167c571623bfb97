"""Carries out a comparison or a tournament: run what is missing, store it, score it."""

import contextlib
import itertools
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from lmbench.console import notice, progress
from lmbench.errors import LmbenchError
from lmbench.graph.cache import save_graph
from lmbench.graph.model import Graph
from lmbench.harness.hosts.cluster import run_on_cluster
from lmbench.harness.hosts.local import run_locally
from lmbench.harness.results.plan import EntrantInfo, GraphInfo, Plan, Slot
from lmbench.harness.results.reading import Results, read_results
from lmbench.harness.results.scoring import Judge, score_trials
from lmbench.harness.results.store import Store, graph_file
from lmbench.harness.results.trials import record_of
from lmbench.harness.terms import Terms
from lmbench.harness.trial.depot import Depot, graph_key
from lmbench.harness.trial.model import Assignment, Entrant, Isolation, Outcome


@dataclass(frozen=True)
class Contest:
    """Who meets on which graphs and terms.

    `write_ups` says for each team whether it has one, and `checksums` are of the graphs' files.
    """

    entrants: Sequence[Entrant]
    graphs: Mapping[str, Graph]
    judges: list[Judge]
    terms: Terms
    command: str = ""
    isolation: Isolation = "in place"
    hidden: tuple[str, ...] = ()
    write_ups: Mapping[str, bool] = field(default_factory=dict)
    checksums: Mapping[str, str] = field(default_factory=dict)

    def plan(self) -> Plan:
        for graph in self.graphs.values():
            self.terms.check_graph(graph)
        return Plan(
            entrants=tuple(
                EntrantInfo(
                    e.name, e.digest, e.identity, e.needs_coordinates, self.write_ups.get(e.name)
                )
                for e in self.entrants
            ),
            graphs=tuple(
                GraphInfo(
                    name, graph.digest, graph_key(graph), graph.n, graph.m, self.checksums.get(name)
                )
                for name, graph in self.graphs.items()
            ),
            scorers=tuple(judge.info(self.graphs) for judge in self.judges),
            isolation=self.isolation,
            command=self.command,
            directory=str(Path.cwd()),
            **vars(self.terms),
        )


def hold(
    contest: Contest,
    out: str | os.PathLike[str],
    *,
    fresh: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Results:
    """Bring the results in `out` up to date and return them. It may be killed at any moment."""
    if jobs is not None and (scheduler or jobs < 1):
        raise LmbenchError("jobs must be 1 or more, and cannot be given along with a scheduler.")
    plan = contest.plan()
    with contextlib.closing(Store(out, create=True)) as store:
        number = store.add_run(plan)
        store.adopt_rescued_trials()
        _keep_graphs(store.folder, plan, contest.graphs)
        if fresh:
            store.mark_stale(slot.key for slot in plan.slots())
        try:
            if missing := _missing_slots(store, plan):
                _Session(contest, plan, store).run(missing, jobs, scheduler)
            score_trials(store, plan, contest.judges, contest.graphs, fresh=fresh)
        except KeyboardInterrupt:
            if contest.command:
                notice(f"\nFinished trials are kept. To go on: {contest.command}")
            raise
    return read_results(out, number)


def _keep_graphs(folder: Path, plan: Plan, graphs: Mapping[str, Graph]) -> None:
    for graph in plan.graphs:
        if not (file := graph_file(folder, graph.key)).exists():
            file.parent.mkdir(exist_ok=True)
            save_graph(graphs[graph.name], file)


def _missing_slots(store: Store, plan: Plan) -> dict[str, Slot]:
    slots, finished = {slot.key: slot for slot in plan.slots()}, store.finished_keys()
    missing = {key: slot for key, slot in slots.items() if key not in finished}
    if stored := len(slots) - len(missing):
        notice(
            f"{stored} of {len(slots)} trials are already stored in {store.folder}, which leaves "
            f"{len(missing)} to run. --fresh runs them all again."
        )
    return missing


class _Session:
    """One sitting of running trials and committing each as it ends."""

    def __init__(self, contest: Contest, plan: Plan, store: Store):
        self._contest, self._plan, self._store = contest, plan, store
        self._entrants = {entrant.name: entrant for entrant in contest.entrants}
        self._stamps = {entrant.name: entrant.files.stamps() for entrant in contest.entrants}

    def run(self, slots: dict[str, Slot], jobs: int | None, scheduler: str | None) -> None:
        settled = {key: self._foregone(slot) for key, slot in slots.items()}
        with contextlib.closing(Depot()) as depot:
            work = self._assignments((slots[key] for key in slots if not settled[key]), depot)
            running = (
                run_on_cluster(work, depot, scheduler)
                if scheduler
                else run_locally(work, depot, jobs)
            )
            foregone = ((key, outcome) for key, outcome in settled.items() if outcome)
            with contextlib.closing(running), progress("Trials", len(slots)) as advance:
                for done, (key, outcome) in enumerate(itertools.chain(foregone, running), 1):
                    self._commit(slots[key], outcome)
                    notice(f"[{done}/{len(slots)}] {slots[key]}: {_summary(outcome)}")
                    advance(1)

    def _foregone(self, slot: Slot) -> Outcome | None:
        entrant = self._entrants[slot.entrant.name]
        return entrant.foregone_outcome(self._contest.graphs[slot.graph.name])

    def _assignments(self, slots: Iterable[Slot], depot: Depot) -> dict[str, Assignment]:
        contest, staged, assignments = self._contest, {}, {}
        for slot in slots:
            entrant = self._entrants[slot.entrant.name]
            if (view := (slot.graph.name, entrant.needs_coordinates)) not in staged:
                staged[view] = depot.add_graph(entrant.view_of(contest.graphs[slot.graph.name]))
            terms = (self._plan.limits, contest.isolation, contest.hidden)
            assignments[slot.key] = Assignment(entrant, staged[view], slot.k, slot.seed, *terms)
            depot.files_of(entrant, copied=contest.isolation != "in place")
        return assignments

    def _commit(self, slot: Slot, outcome: Outcome) -> None:
        entrant = self._entrants[slot.entrant.name]
        is_live = self._contest.isolation == "in place"
        was_edited = is_live and entrant.files.stamps() != self._stamps[entrant.name]
        if was_edited:
            notice(f"The files of {entrant.name} changed during the run, so it will be run again.")
        record = record_of(outcome, slot, self._plan, self._contest.graphs[slot.graph.name])
        self._store.add_trial(slot.key, record, stale=was_edited)


def _summary(outcome: Outcome) -> str:
    if outcome.status == "ok":
        return f"ok in {outcome.seconds:.2f} s"
    return f"{outcome.status}: {outcome.reason}"
