"""Carries out a run: runs the trials that are missing, stores them and scores them."""

import contextlib
import dataclasses
import itertools
import os
import time
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from statistics import fmean

from lmbench.base.console import Advance, notice, progress
from lmbench.base.errors import Interrupted, LmbenchError
from lmbench.base.shell import command_line
from lmbench.formats.stored_graphs import save_graph
from lmbench.formats.trip_files import save_trips
from lmbench.graph.model import Graph
from lmbench.graph.trips import NO_TRIPS, Split
from lmbench.registry.parameters import unknown_name
from lmbench.results.reading import Results, read_results
from lmbench.results.rules import Rules
from lmbench.results.run import Run
from lmbench.results.seeding import advanced
from lmbench.results.store import Store, graph_file, trips_file
from lmbench.results.trials import read_trials
from lmbench.results.verdicts import LOOKS
from lmbench.runs.graphs import notices_of
from lmbench.runs.scoring import BoundScorer, score_trials
from lmbench.runs.warmups import staged
from lmbench.trials.hosts.cluster import ClusterHost, cluster_host
from lmbench.trials.hosts.local import LocalHost
from lmbench.trials.machine.cores import check_cores
from lmbench.trials.request import Entrant, GraphInfo, TrialRequest
from lmbench.trials.result import TrialResult
from lmbench.trials.staging import Staging

FROM_PYTHON = "repeat the call of lmbench.compare, in the notebook or script that made it"

_MOST_NAMED = 4


def carry_out(
    rules: Rules,
    entrants: Sequence[Entrant],
    graphs: Mapping[str, Graph],
    scorers: Sequence[BoundScorer],
    out: str | os.PathLike[str],
    *,
    command: str = "",
    splits: Mapping[str, Split] | None = None,
    checksums: Mapping[str, str] | None = None,
    fresh: bool = False,
    rerun: Iterable[str] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Results:
    """Bring the results in `out` up to date and return them. It may be killed at any moment.

    `checksums` are of the graphs' files, and `splits` of their trips.
    """
    if jobs is not None and (scheduler or jobs < 1):
        raise LmbenchError("jobs must be 1 or more, and cannot be given along with a scheduler.")
    if rules.ceiling_seconds and scorers[0].scorer.name != "midas":
        raise LmbenchError("the ceiling is on the midas score. Name midas as the first scorer.")
    if not scheduler:
        check_cores(rules.limits.cores)
    for graph in graphs.values():
        rules.check_graph(graph)
    splits = splits or dict.fromkeys(graphs, NO_TRIPS)
    run = Run(
        **vars(rules),
        entrants=tuple(entrants),
        graphs=tuple(
            dataclasses.replace(
                GraphInfo.of(g, name, (checksums or {}).get(name), splits[name]),
                notices=notices_of(g),
            )
            for name, g in graphs.items()
        ),
        scorers=tuple(scorer.info(graphs, splits) for scorer in scorers),
        command=command,
        directory=str(Path.cwd()),
    )
    names = _entrants_named(rerun, entrants)
    again = _keys_of(run, [entrant.name for entrant in entrants] if fresh else names)
    renewed: set[str] | None = set() if fresh else None
    with contextlib.closing(Store(out, create=True)) as store:
        store.adopt_rescued_trials()
        _keep_graphs(store.folder, run, graphs, splits)
        sitting = Sitting(run, graphs, splits, store, again, jobs, scheduler)

        def score() -> None:
            score_trials(store, sitting.run, scorers, graphs, splits, renewed=renewed)

        sitting.say_what_is_stored()
        try:
            with sitting:
                sitting.run_missing()
                while run.auto and not sitting.run.stopped:
                    score()
                    trials = read_trials(store, sitting.run)
                    sitting.run, budget_left = advanced(sitting.run, trials)
                    sitting.run_missing(budget_left)
            sitting.say_what_ran()
            number = sitting.record()
            score()
            if run.ceiling_seconds:
                from lmbench.runs.ceiling import with_ceilings  # It imports all the engine.

                sitting.run = with_ceilings(store, sitting.run, graphs, splits, run.ceiling_seconds)
                sitting.record()
        except KeyboardInterrupt:
            words = ["--jobs", str(jobs)] if jobs else []
            if scheduler:
                words += ["--scheduler", scheduler]
            if sitting.number is None:  # Later, the store knows what is to be run again.
                if fresh:
                    words.append("--fresh")
                words += [word for name in names for word in ("--rerun", name)]
            if command == FROM_PYTHON:
                raise Interrupted(command) from None
            if command:
                raise Interrupted(f"{command} {command_line(words)}".strip()) from None
            raise
    return read_results(out, number)


def _entrants_named(rerun: Iterable[str], entrants: Sequence[Entrant]) -> list[str]:
    """Commas divide names, except in a team's own."""
    known = [entrant.name for entrant in entrants]
    texts = [rerun] if isinstance(rerun, str) else rerun
    names = [n.strip() for text in texts for n in ([text] if text in known else text.split(","))]
    for name in names:
        if name not in known:
            raise LmbenchError(f"--rerun: {unknown_name('entrant', name, known)}")
    return names


def _keys_of(run: Run, names: Sequence[str]) -> set[str]:
    """Of these entrants' trials, with every seed that `--seeds auto` might give them."""
    seeds = tuple(range(1, LOOKS[-1] + 1)) if run.auto else run.seeds
    own = tuple(entrant for entrant in run.entrants if entrant.name in names)
    return {key for key, _ in dataclasses.replace(run, entrants=own, seeds=seeds).requests()}


def _keep_graphs(
    folder: Path, run: Run, graphs: Mapping[str, Graph], splits: Mapping[str, Split]
) -> None:
    for graph in run.graphs:
        if not (file := graph_file(folder, graph.key)).exists():
            file.parent.mkdir(exist_ok=True)
            save_graph(graphs[graph.name], file)
        if (trips := splits[graph.name].held_out) is not None:
            save_trips(trips, trips_file(folder, trips.digest))


class Sitting(contextlib.ExitStack):
    """Runs the trials that a run is missing, and commits each as it ends.

    Those whose keys are in `again` are run although they are stored.
    """

    def __init__(
        self,
        run: Run,
        graphs: Mapping[str, Graph],
        splits: Mapping[str, Split],
        store: Store,
        again: set[str],
        jobs: int | None,
        scheduler: str | None,
    ):
        super().__init__()
        self.run, self._graphs, self._store, self._again = run, graphs, store, again
        self._splits, self._jobs, self._scheduler = splits, jobs, scheduler
        self._finished = store.finished_keys() - again
        self._edited: set[str] = set()
        self._staged: dict[tuple[str, str], TrialRequest] = {}
        self._host: LocalHost | ClusterHost | None = None
        self._advance: Advance = lambda amount: None
        self._recorded: Run | None = None
        self._endings: Counter[tuple[str, str]] = Counter()
        self.number: int | None = None

    def _missing(self) -> dict[str, TrialRequest]:
        return {key: request for key, request in self.run.requests() if key not in self._finished}

    def record(self) -> int:
        """Store the run. That waits for its first result, so that a refused one leaves none."""
        if self.number is None:
            self._store.mark_stale(self._again)
        if self.number is None or self._recorded is not self.run:
            self.number, self._recorded = self._store.add_run(self.run), self.run
        return self.number

    def run_missing(self, budget_left: float | None = None) -> None:
        if not (requests := self._missing()):
            return
        settled = {key: request.foregone_result() for key, request in requests.items()}
        host = self._host or self._open_host(requests)
        work = {
            key: dataclasses.replace(self._staged[_kind(r)], k=r.k, seed=r.seed)
            for key, r in requests.items()
            if not settled[key]
        }
        self._progress.expect(work)
        self._progress.budget_left = budget_left
        foregone = ((key, result) for key, result in settled.items() if result)
        with contextlib.closing(host.run(work)) as running:
            for key, result in itertools.chain(running, foregone):
                self._commit(key, requests[key], result)
                self._progress.finish(key, result)
                self._count(requests[key], result)

    def say_what_is_stored(self) -> None:
        wanted, missing = len(dict(self.run.requests())), len(self._missing())
        if wanted > missing:
            total = f"the first {wanted}" if self.run.auto else wanted
            notice(
                f"{wanted - missing} of {total} trials are already stored in {self._store.folder}, "
                f"which leaves {missing} to run. Environment variables and installed packages are "
                "not compared: after changing those, --rerun NAME runs one entrant again, and "
                "--fresh all."
            )

    def say_what_ran(self) -> None:
        if total := self._endings.total():
            statuses = Counter(status for _, status in self._endings.elements())
            counts = ", ".join(f"{count:,} {status}" for status, count in statuses.most_common())
            notice(f"Trials run: {total:,} ({counts}).")

    def _count(self, request: TrialRequest, result: TrialResult) -> None:
        """An entrant's first failure of each status is news. The table has the rest."""
        ending = request.entrant.name, result.status
        if result.status != "ok" and ending not in self._endings:
            notice(f"{request}: {result.status}: {result.reason}")
        self._endings[ending] += 1
        self._advance(1)

    def _open_host(self, missing: dict[str, TrialRequest]) -> LocalHost | ClusterHost:
        """Under `--seeds auto` it is made ready for every entrant, since any may get more seeds."""
        staging = self.enter_context(contextlib.closing(Staging()))
        most_vertices = max(graph.vertices for graph in self.run.graphs)
        for _, request in self.run.requests() if self.run.auto else missing.items():
            if _kind(request) not in self._staged and not request.foregone_result():
                graph, split = self._graphs[request.graph_name], self._splits[request.graph_name]
                self._staged[_kind(request)] = staged(
                    request, graph, staging, most_vertices, split.training
                )
        # A copy is safe from later edits, but not from those since its files were hashed.
        self._edited = {e.name for e in self.run.entrants if e.stamps.changed()}
        samples = self._staged.values()
        self._host = host = (
            self.enter_context(cluster_host(samples, staging, self._scheduler))
            if self._scheduler
            else LocalHost(samples, staging, self._jobs)
        )
        self._progress = TrialProgress(host)
        total = None if self.run.auto else len(missing)
        self._advance = self.enter_context(
            progress("Trials", total, detail=self._progress.sentence)
        )
        return host

    def _commit(self, key: str, request: TrialRequest, result: TrialResult) -> None:
        entrant, is_live = request.entrant, request.isolation == "in place"
        changed = entrant.stamps.changed() if is_live else []
        was_edited = entrant.name in self._edited or bool(changed)
        if was_edited:
            said = f"The files of {entrant.name} changed during the run, so it will be run again."
            if changed:
                said += f" If it writes {changed[0].name} itself, keep that outside its project."
            notice(said)
        result = dataclasses.replace(result, notes=entrant.notes + result.notes)
        with self._store.rescuing(key, request, result, was_edited):
            self.record()
            self._store.add_trial(key, request, result, stale=was_edited)
        self._finished.add(key)


def _kind(request: TrialRequest) -> tuple[str, str]:
    """Trials of one kind differ only in their k and seed."""
    return request.entrant.name, request.graph_name


class TrialProgress:
    """Says which trials are running, and how long the rest may take.

    `budget_left` is what `--seeds auto` may spend beyond the waiting trials, once it knows.
    """

    def __init__(self, host: LocalHost | ClusterHost):
        self._host = host
        self._waiting: dict[str, TrialRequest] = {}
        self._first_seen: dict[str, float] = {}
        self._durations: dict[str, list[float]] = defaultdict(list)
        self.budget_left: float | None = None

    def expect(self, requests: Mapping[str, TrialRequest]) -> None:
        self._waiting = dict(requests)

    def finish(self, key: str, result: TrialResult) -> None:
        if request := self._waiting.pop(key, None):
            seconds = (result.warmup_seconds or 0) + (result.seconds or 0)
            self._durations[request.entrant.name].append(seconds)

    def sentence(self) -> str:
        waiting, now = dict(self._waiting), time.perf_counter()
        running = [key for key in self._host.running() if key in waiting]
        ages = {key: now - self._first_seen.setdefault(key, now) for key in running}
        left = [max(self._expected(r) - ages.get(key, 0), 0) for key, r in waiting.items()]
        seconds = max([(sum(left) + (self.budget_left or 0)) / self._host.workers(), *left])
        is_guess = self.budget_left or any(
            not self._durations[r.entrant.name] for r in waiting.values()
        )
        names = [str(waiting[key]) for key in running[:_MOST_NAMED]]
        if len(running) > _MOST_NAMED:
            names.append(f"{len(running) - _MOST_NAMED} more")
        estimate = f"{'Up to' if is_guess else 'About'} {duration(seconds)} left."
        if names:
            return f"{estimate} Running {'; '.join(names)}."
        return estimate if waiting else f"{estimate} Scoring."

    def _expected(self, request: TrialRequest) -> float:
        """An entrant that has not been seen yet may use all its time."""
        return fmean(self._durations[request.entrant.name] or [request.limits.time_limit])


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
