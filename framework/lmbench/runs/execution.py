"""Carries out a run: runs the trials that are missing, stores them and scores them."""

import contextlib
import dataclasses
import itertools
import os
import shlex
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from lmbench.base.console import notice, progress
from lmbench.base.errors import Interrupted, LmbenchError
from lmbench.formats.stored_graphs import save_graph
from lmbench.graph.model import Graph
from lmbench.registry.parameters import unknown_name
from lmbench.results.reading import Results, read_results
from lmbench.results.rules import Rules
from lmbench.results.run import Run
from lmbench.results.store import Store, graph_file
from lmbench.runs.scoring import BoundScorer, score_trials
from lmbench.runs.warmups import staged
from lmbench.trials.hosts.cluster import run_on_cluster
from lmbench.trials.hosts.local import run_locally
from lmbench.trials.machine.cores import check_cores
from lmbench.trials.request import Entrant, GraphInfo, TrialRequest
from lmbench.trials.result import TrialResult
from lmbench.trials.staging import Staging


def carry_out(
    rules: Rules,
    entrants: Sequence[Entrant],
    graphs: Mapping[str, Graph],
    scorers: Sequence[BoundScorer],
    out: str | os.PathLike[str],
    *,
    command: str = "",
    checksums: Mapping[str, str] | None = None,
    fresh: bool = False,
    rerun: Iterable[str] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Results:
    """Bring the results in `out` up to date and return them. It may be killed at any moment.

    `checksums` are of the graphs' files.
    """
    if jobs is not None and (scheduler or jobs < 1):
        raise LmbenchError("jobs must be 1 or more, and cannot be given along with a scheduler.")
    if not scheduler:
        check_cores(rules.limits.cores)
    for graph in graphs.values():
        rules.check_graph(graph)
    run = Run(
        **vars(rules),
        entrants=tuple(entrants),
        graphs=tuple(
            GraphInfo.of(g, name, (checksums or {}).get(name)) for name, g in graphs.items()
        ),
        scorers=tuple(scorer.info(graphs) for scorer in scorers),
        command=command,
        directory=str(Path.cwd()),
    )
    names = _entrants_named(rerun, entrants)
    again = {key for key, request in run.requests() if fresh or request.entrant.name in names}
    with contextlib.closing(Store(out, create=True)) as store:
        store.adopt_rescued_trials()
        _keep_graphs(store.folder, run, graphs)
        session = _Session(run, graphs, store, again)
        try:
            if missing := _missing_trials(store, run, again):
                session.run(missing, jobs, scheduler)
            number = session.begin()
            score_trials(store, run, scorers, graphs, fresh=fresh)
        except KeyboardInterrupt:
            words = (
                ["--jobs", str(jobs)] if jobs else ["--scheduler", scheduler] if scheduler else []
            )
            if session.number is None:  # Later, the store knows what is to be run again.
                words += ["--fresh"] * fresh + [w for name in names for w in ("--rerun", name)]
            if command:
                raise Interrupted(f"{command} {shlex.join(words)}".strip()) from None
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


def _keep_graphs(folder: Path, run: Run, graphs: Mapping[str, Graph]) -> None:
    for graph in run.graphs:
        if not (file := graph_file(folder, graph.key)).exists():
            file.parent.mkdir(exist_ok=True)
            save_graph(graphs[graph.name], file)


def _missing_trials(store: Store, run: Run, again: set[str]) -> dict[str, TrialRequest]:
    requests, finished = dict(run.requests()), store.finished_keys() - again
    missing = {key: request for key, request in requests.items() if key not in finished}
    if stored := len(requests) - len(missing):
        notice(
            f"{stored} of {len(requests)} trials are already stored in {store.folder}, which "
            f"leaves {len(missing)} to run. --rerun NAME runs one again, and --fresh all."
        )
    return missing


class _Session:
    """One sitting of running trials and committing each as it ends."""

    def __init__(self, run: Run, graphs: Mapping[str, Graph], store: Store, again: set[str]):
        self._run, self._graphs, self._store, self._again = run, graphs, store, again
        self._edited: set[str] = set()
        self.number: int | None = None

    def begin(self) -> int:
        """Record the run. That waits for its first result, so that a refused one leaves none."""
        if self.number is None:
            self._store.mark_stale(self._again)
            self.number = self._store.add_run(self._run)
        return self.number

    def run(
        self, requests: dict[str, TrialRequest], jobs: int | None, scheduler: str | None
    ) -> None:
        settled = {key: request.foregone_result() for key, request in requests.items()}
        with contextlib.closing(Staging()) as staging:
            work = {
                key: staged(request, self._graphs[request.graph_name], staging, self._run.warms_up)
                for key, request in requests.items()
                if not settled[key]
            }
            # A copy is safe from later edits, but not from those since its files were hashed.
            self._edited = {e.name for e in self._run.entrants if e.stamps.have_changed()}
            running = (
                run_on_cluster(work, staging, scheduler)
                if scheduler
                else run_locally(work, staging, jobs)
            )
            foregone = ((key, result) for key, result in settled.items() if result)
            with contextlib.closing(running), progress("Trials", len(requests)) as advance:
                for done, (key, result) in enumerate(itertools.chain(running, foregone), 1):
                    self._commit(key, requests[key], result)
                    notice(f"[{done}/{len(requests)}] {requests[key]}: {_summary(result)}")
                    advance(1)

    def _commit(self, key: str, request: TrialRequest, result: TrialResult) -> None:
        entrant, is_live = request.entrant, request.isolation == "in place"
        was_edited = entrant.name in self._edited or (is_live and entrant.stamps.have_changed())
        if was_edited:
            notice(f"The files of {entrant.name} changed during the run, so it will be run again.")
        result = dataclasses.replace(result, notes=entrant.notes + result.notes)
        with self._store.rescuing(key, request, result, was_edited):
            self.begin()
            self._store.add_trial(key, request, result, stale=was_edited)


def _summary(result: TrialResult) -> str:
    if result.status == "ok":
        return f"ok in {result.seconds:.2f} s"
    return f"{result.status}: {result.reason}"
