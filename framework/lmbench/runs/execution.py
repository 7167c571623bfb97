"""Carries out a comparison or a tournament: run what is missing, store it, score it."""

import contextlib
import dataclasses
import itertools
import os
import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from lmbench.base.console import notice, progress
from lmbench.base.errors import Interrupted, LmbenchError
from lmbench.formats.graph_cache import save_graph
from lmbench.graph.model import Graph
from lmbench.registry.parameters import unknown_name
from lmbench.results.reading import Results, read_results
from lmbench.results.rules import Terms
from lmbench.results.run import EntrantInfo, GraphInfo, Plan, Slot
from lmbench.results.store import Store, graph_file
from lmbench.results.trials import record_of
from lmbench.runs.scoring import Judge, score_trials
from lmbench.trials.hosts.cluster import run_on_cluster
from lmbench.trials.hosts.local import run_locally
from lmbench.trials.machine.cores import check_cores
from lmbench.trials.request import Assignment, Entrant, Isolation, Outcome
from lmbench.trials.sandbox.mounts import Visibility
from lmbench.trials.staging import Depot, graph_key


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
    visibility: Visibility = field(default_factory=Visibility)
    warm_up: bool = True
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
    rerun: Iterable[str] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Results:
    """Bring the results in `out` up to date and return them. It may be killed at any moment."""
    if jobs is not None and (scheduler or jobs < 1):
        raise LmbenchError("jobs must be 1 or more, and cannot be given along with a scheduler.")
    if not scheduler:
        check_cores(contest.terms.limits.cores)
    plan, names = contest.plan(), _entrants_named(rerun, contest)
    again = {slot.key for slot in plan.slots() if fresh or slot.entrant.name in names}
    with contextlib.closing(Store(out, create=True)) as store:
        store.adopt_rescued_trials()
        _keep_graphs(store.folder, plan, contest.graphs)
        session = _Session(contest, plan, store, again)
        try:
            if missing := _missing_slots(store, plan, again):
                session.run(missing, jobs, scheduler)
            number = session.begin()
            score_trials(store, plan, contest.judges, contest.graphs, fresh=fresh)
        except KeyboardInterrupt:
            words = (
                ["--jobs", str(jobs)] if jobs else ["--scheduler", scheduler] if scheduler else []
            )
            if session.number is None:  # Later, the store knows what is to be run again.
                words += ["--fresh"] * fresh + [w for name in names for w in ("--rerun", name)]
            if contest.command:
                raise Interrupted(f"{contest.command} {shlex.join(words)}".strip()) from None
            raise
    return read_results(out, number)


def _entrants_named(rerun: Iterable[str], contest: Contest) -> list[str]:
    """Commas divide names, except in a team's own."""
    known = [entrant.name for entrant in contest.entrants]
    texts = [rerun] if isinstance(rerun, str) else rerun
    names = [n.strip() for text in texts for n in ([text] if text in known else text.split(","))]
    for name in names:
        if name not in known:
            raise LmbenchError(f"--rerun: {unknown_name('entrant', name, known)}")
    return names


def _keep_graphs(folder: Path, plan: Plan, graphs: Mapping[str, Graph]) -> None:
    for graph in plan.graphs:
        if not (file := graph_file(folder, graph.key)).exists():
            file.parent.mkdir(exist_ok=True)
            save_graph(graphs[graph.name], file)


def _missing_slots(store: Store, plan: Plan, again: set[str]) -> dict[str, Slot]:
    slots, finished = {slot.key: slot for slot in plan.slots()}, store.finished_keys() - again
    missing = {key: slot for key, slot in slots.items() if key not in finished}
    if stored := len(slots) - len(missing):
        notice(
            f"{stored} of {len(slots)} trials are already stored in {store.folder}, which leaves "
            f"{len(missing)} to run. --rerun NAME runs one entrant again, and --fresh all."
        )
    return missing


class _Session:
    """One sitting of running trials and committing each as it ends."""

    def __init__(self, contest: Contest, plan: Plan, store: Store, again: set[str]):
        self._contest, self._plan, self._store, self._again = contest, plan, store, again
        self._entrants = {entrant.name: entrant for entrant in contest.entrants}
        self._edited: set[str] = set()
        self.number: int | None = None

    def begin(self) -> int:
        """Record the run. That waits for its first result, so that a refused one leaves none."""
        if self.number is None:
            self._store.mark_stale(self._again)
            self.number = self._store.add_run(self._plan)
        return self.number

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
                for done, (key, outcome) in enumerate(itertools.chain(running, foregone), 1):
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
            terms = (self._plan.limits, contest.isolation, contest.visibility, contest.warm_up)
            assignments[slot.key] = Assignment(entrant, staged[view], slot.k, slot.seed, *terms)
            depot.files_of(entrant, copied=contest.isolation != "in place")
        # A copy is safe from later edits, but not from those since its files were hashed.
        self._edited = {e.name for e in contest.entrants if e.stamps.have_changed()}
        return assignments

    def _commit(self, slot: Slot, outcome: Outcome) -> None:
        entrant = self._entrants[slot.entrant.name]
        is_live = self._contest.isolation == "in place"
        was_edited = entrant.name in self._edited or (is_live and entrant.stamps.have_changed())
        if was_edited:
            notice(f"The files of {entrant.name} changed during the run, so it will be run again.")
        outcome = dataclasses.replace(outcome, notes=entrant.notes + outcome.notes)
        record = record_of(outcome, slot, self._plan, self._contest.graphs[slot.graph.name])
        with self._store.rescuing(slot.key, record, was_edited, str(slot)):
            self.begin()
            self._store.add_trial(slot.key, record, stale=was_edited)


def _summary(outcome: Outcome) -> str:
    if outcome.status == "ok":
        return f"ok in {outcome.seconds:.2f} s"
    return f"{outcome.status}: {outcome.reason}"
