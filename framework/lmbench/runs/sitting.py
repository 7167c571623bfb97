"""One sitting of a run: it runs the trials that are missing, and commits each as it ends."""

import contextlib
import dataclasses
import itertools
from collections import Counter
from collections.abc import Mapping

from lmbench.base.console import Advance, notice, progress
from lmbench.graph.model import Graph
from lmbench.graph.trips import Split
from lmbench.results.run import Run
from lmbench.results.store import Store
from lmbench.runs.trial_progress import TrialProgress
from lmbench.runs.warmups import staged
from lmbench.trials.hosts.cluster import ClusterHost, cluster_host
from lmbench.trials.hosts.local import LocalHost
from lmbench.trials.request import TrialRequest
from lmbench.trials.result import TrialResult
from lmbench.trials.staging import Staging


class Sitting(contextlib.ExitStack):
    """The trials whose keys are in `again` are run although they are stored."""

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

    def missing(self) -> dict[str, TrialRequest]:
        return {key: request for key, request in self.run.requests() if key not in self._finished}

    def record(self) -> int:
        """Store the run. That waits for its first result, so that a refused one leaves none."""
        if self.number is None:
            self._store.mark_stale(self._again)
        if self.number is None or self._recorded is not self.run:
            self.number, self._recorded = self._store.add_run(self.run), self.run
        return self.number

    def run_missing(self, budget_left: float | None = None) -> None:
        if not (requests := self.missing()):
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
        self._edited = {e.name for e in self.run.entrants if e.stamps.have_changed()}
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
        was_edited = entrant.name in self._edited or (is_live and entrant.stamps.have_changed())
        if was_edited:
            notice(f"The files of {entrant.name} changed during the run, so it will be run again.")
        result = dataclasses.replace(result, notes=entrant.notes + result.notes)
        with self._store.rescuing(key, request, result, was_edited):
            self.record()
            self._store.add_trial(key, request, result, stale=was_edited)
        self._finished.add(key)


def _kind(request: TrialRequest) -> tuple[str, str]:
    """Trials of one kind differ only in their k and seed."""
    return request.entrant.name, request.graph_name
