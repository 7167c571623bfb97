"""Scores stored landmarks. This runs after the trials, so it never takes CPU from one."""

import contextlib
import math
import time
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from lmbench.base.blocks import BLOCKS
from lmbench.base.console import progress
from lmbench.base.errors import LmbenchError
from lmbench.base.threads import thread_count
from lmbench.graph.model import Graph
from lmbench.graph.trips import Split
from lmbench.hookspecs import Evaluation, Scorer
from lmbench.registry.file_sets import Stamps, identity_of, input_files
from lmbench.registry.importing import stdout_to_stderr
from lmbench.registry.plugins import Registry
from lmbench.results.run import Run, ScorerInfo
from lmbench.results.store import Store, StoredScore
from lmbench.trials.result import Checkpoint

# On a continent, a trial's curve would take far longer to score than the trial took to run.
_SCANS_FOR_A_CURVE = 500_000_000


class BoundScorer(NamedTuple):
    """A scorer with its parameters, called `name` in the results."""

    name: str
    scorer: Scorer
    parameters: dict[str, Any]
    identity: str
    stamps: Stamps = Stamps()

    @classmethod
    def resolve(cls, registry: Registry, spec: str) -> "BoundScorer":
        scorer, parameters = registry.resolve("scorers", spec)
        files = registry.source_of("scorers", scorer.name).files()
        stamps = files.stamps(*input_files(parameters))
        identity = identity_of(files.digest_without_documents(), scorer.name, parameters)
        return cls(spec, scorer, parameters, identity, stamps)

    def info(
        self, graphs: Mapping[str, Graph], splits: Mapping[str, Split] | None = None
    ) -> ScorerInfo:
        scorer, failure = self.scorer, self.scorer.failure
        if any(graph.directed for graph in graphs.values()) and not scorer.supports_directed:
            raise LmbenchError(
                f"the scorer {self.name} does not declare supports_directed, so it may misjudge "
                "one-way roads. Choose another scorer, or leave out --directed."
            )
        if any(split.held_out for split in (splits or {}).values()) and not scorer.supports_trips:
            raise LmbenchError(
                f"the scorer {self.name} does not declare supports_trips, so it may score on "
                "uniform pairs instead. Choose another scorer, or leave out the trips."
            )
        with self._blamed():
            values = {
                name: float(failure(graph) if callable(failure) else failure)
                for name, graph in graphs.items()
            }
            ends = (None if end is None else float(end) for end in (scorer.lowest, scorer.highest))
            return ScorerInfo(
                self.name, self.identity, bool(scorer.higher_is_better), values, *ends
            )

    def score(self, evaluation: Evaluation) -> StoredScore:
        began = time.perf_counter()
        with self._blamed():
            result = self.scorer.function(evaluation, **self.parameters)
            named: dict[str, Any] = (
                dict(result) if isinstance(result, Mapping) else {"score": result}
            )
            blocks = (
                list(map(float, named.pop("blocks"))) if np.ndim(named.get("blocks", 0)) else []
            )
            if len(blocks) not in (0, BLOCKS) or not np.isfinite(blocks).all():
                raise ValueError(f'"blocks" must be {BLOCKS} numbers, as Evaluation.summary gives')
            figures = {str(name): float(value) for name, value in named.items()}
            if not math.isfinite(figures.get("score", math.nan)):
                raise ValueError(f'it must give a finite number as its "score", not {result!r}')
        if self.stamps.changed():
            raise LmbenchError(
                f"the files of the scorer {self.name} changed during the run. Run again: "
                "finished trials are kept."
            )
        return StoredScore(figures, blocks, time.perf_counter() - began)

    @contextlib.contextmanager
    def _blamed(self) -> Iterator[None]:
        try:
            with stdout_to_stderr():
                yield
        except (Exception, SystemExit) as error:
            raise LmbenchError(
                f"the scorer {self.name} failed: {type(error).__name__}: {error}. "
                "Mend it and run again: finished trials are kept."
            ) from error


class _Job(NamedTuple):
    scorer: BoundScorer
    graph: str
    ids: Sequence[int]
    pairs: int


def score_trials(
    store: Store,
    run: Run,
    bound: Sequence[BoundScorer],
    graphs: Mapping[str, Graph],
    splits: Mapping[str, Split] | None = None,
    *,
    renewed: set[str] | None = None,
) -> None:
    """Store each score that the run's trials and their checkpoints lack.

    Given a set of the keys `renewed` so far, it works out all others anew, and adds them to it.
    """
    with store.reading():
        jobs = {
            key: job
            for key, job in _jobs(store, run, bound)
            if (not store.score(key) if renewed is None else key not in renewed)
        }
    if renewed is not None:
        renewed.update(jobs)
    threads = thread_count(None)
    with progress("Scoring", len(jobs), shown=bool(jobs)) as advance:
        for key, job in jobs.items():
            graph, trips = graphs[job.graph], splits[job.graph].held_out if splits else None
            landmarks = np.searchsorted(graph.ids, job.ids)
            evaluation = Evaluation(graph, landmarks, job.pairs, run.pairs_seed, threads, trips)
            store.add_score(key, job.scorer.score(evaluation))
            advance(1)


def _jobs(store: Store, run: Run, bound: Sequence[BoundScorer]) -> Iterator[tuple[str, _Job]]:
    scorers = list(zip(bound, run.scorers, strict=True))
    for key, request in run.requests():
        if (stored := store.trial(key)) is None:
            continue
        result, graph = stored.result, run.graph_named(request.graph_name)
        wanted = [(each, result.landmarks, run.pairs) for each in scorers if result.status == "ok"]
        most = _SCANS_FOR_A_CURVE // (graph.vertices * request.k)
        for _, ids in _spread(result.checkpoints, most):
            wanted.append((scorers[0], ids, run.checkpoint_pairs))
        for (scorer, info), ids, pairs in wanted:
            yield run.score_key(info, graph, ids, pairs), _Job(scorer, graph.name, ids, pairs)


def _spread(checkpoints: Sequence[Checkpoint], most: int) -> Sequence[Checkpoint]:
    """Up to `most` of them, evenly spaced, and the latest first."""
    if len(checkpoints) <= most:
        return checkpoints[::-1]
    return [checkpoints[i * len(checkpoints) // most] for i in reversed(range(most))]
