"""`ceiling`: a score that no k landmarks can exceed, beside the best set that is known."""

import dataclasses
import math
import time
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from lmbench.base.console import notice, progress
from lmbench.base.errors import LmbenchError
from lmbench.base.hashing import code_digest, digest_of
from lmbench.base.threads import thread_count
from lmbench.engine.arcs import checked_vertices
from lmbench.engine.ceiling.pairs import MOST_LISTED, all_pairs, pair_count
from lmbench.engine.ceiling.tightening import Limit, limits
from lmbench.engine.compiling import compile_ceiling, compile_engine
from lmbench.engine.scoring.exact import bound_ratios, bounds, ratio_points, score
from lmbench.graph.model import Graph, altered
from lmbench.graph.trips import Split, Trips
from lmbench.registry.plugins import Registry
from lmbench.registry.task import Task
from lmbench.results.run import CEILING_CONFIDENCE, Run
from lmbench.results.store import Store, StoredScore
from lmbench.results.trials import read_trials
from lmbench.runs.graphs import GraphLike, TripsLike, load_graph, split_trips

_GENERATOR, _GENERATOR_SHARE = "upper-aware", 0.12
_PAIRS_AT_ONCE = 1_000_000


class Ceiling(NamedTuple):
    """With this `confidence`, which is 0.95 or 1, no k landmarks score above `ceiling`.

    `landmarks` is the best set known. It scores `best`, which is `gap` below the ceiling.
    The ceiling rests on so many `pairs`, and is 100 if there was time for too few.
    """

    ceiling: float
    best: float
    gap: float
    confidence: float
    landmarks: np.ndarray
    pairs: int


def ceiling(
    graph: GraphLike,
    k: int = 20,
    *,
    time_limit: float = 60,
    seed: int = 1,
    threads: int | None = None,
    landmarks: Iterable[int] | None = None,
    pairs: int | None = None,
    on_progress: Callable[[Ceiling], object] | None = None,
    trips: TripsLike | None = None,
    hold_out: float | None = None,
    pairs_seed: int = 1,
) -> Ceiling:
    """Bound the MIDAS score of every set of `k` landmarks, in about `time_limit` seconds.

    `landmarks` is the best set that you know; without it, `upper-aware` gets a part of the time.
    `pairs` limits how many pairs are priced. `on_progress` is handed each result on the way, and
    any of them is valid. With `trips`, both scores are on the held-out ones.

    >>> import lmbench
    >>> ring = lmbench.Graph.from_edges(range(9), [*range(1, 9), 0])
    >>> found = lmbench.ceiling(ring, 2, landmarks=[0, 4])
    >>> found.best <= found.ceiling < 100, found.confidence
    (True, 1.0)
    """
    graph, threads = load_graph(graph), thread_count(threads)
    _check(graph, k, time_limit, seed, pairs)
    training, held_out = split_trips(trips, graph, hold_out, pairs_seed)
    known = None if landmarks is None else checked_vertices(landmarks, graph.n)
    if known is not None and len(set(known.tolist())) > k:
        raise LmbenchError(f"there are {len(known)} landmarks, and k is {k}: give at most k.")
    if known is None:
        compile_engine()
    compile_ceiling()
    shown = time.perf_counter()
    deadline = shown + time_limit
    total = time_limit if math.isfinite(time_limit) else None
    with progress(f"Lowering the ceiling of {graph.name}", total, shown=time_limit > 2) as advance:

        def show_progress() -> None:
            nonlocal shown
            before, shown = shown, time.perf_counter()
            advance(shown - before)

        if known is None:
            seconds = _GENERATOR_SHARE * time_limit
            task = Task(graph, k, seed, time_limit=seconds, threads=threads, trips=training)
            task.on_checkpoint = lambda _: show_progress()
            known = _generate(task)
        best = _score_closely(graph, known, threads, held_out)

        def result_of(limit: Limit) -> Ceiling:
            highest = max(limit.score, best)  # A ceiling may always be raised.
            found = Ceiling(highest, best, highest - best, limit.confidence, known, limit.pairs)
            if on_progress is not None:
                on_progress(found)
            return found

        result = result_of(Limit())
        if best < 100 and k < graph.n:
            for limit in limits(graph, k, seed, threads, deadline, pairs, held_out):
                result = result_of(limit)
                show_progress()
    return result


def _check(graph: Graph, k: int, time_limit: float, seed: int, pairs: int | None) -> None:
    if graph.n < 2:
        raise LmbenchError(f"{graph.name} has no pairs to score: use two vertices or more.")
    if not 1 <= k <= graph.n:
        raise LmbenchError(f"k is {k}: use 1 to {graph.n:,}, the vertices of {graph.name}.")
    if not time_limit > 0:
        raise LmbenchError(f"the time limit is {time_limit}: use a positive number of seconds.")
    if seed < 0:
        raise LmbenchError(f"the seed is {seed}: use 0 or more.")
    if pairs is not None and pairs < 1:
        raise LmbenchError(f"pairs is {pairs}: use 1 or more.")


def _generate(task: Task) -> np.ndarray:
    registry = Registry.discover(kinds=["generators"], built_in_only=True)
    generator, _ = registry.resolve("generators", _GENERATOR)
    task.on_note = lambda text: notice(f"{_GENERATOR}: {text}")
    return checked_vertices(generator.function(task), task.graph.n)


def _score_closely(graph: Graph, landmarks: np.ndarray, threads: int, trips: Trips | None) -> float:
    """On all pairs wherever the ceiling may be on all of them, so that noise cannot cross it."""
    if trips is not None:
        return score(graph, landmarks, pairs=MOST_LISTED, threads=threads, trips=trips).score
    if pair_count(graph) > MOST_LISTED:
        return score(graph, landmarks, threads=threads).score
    pairs = all_pairs(graph)
    points = 0.0
    for part in np.array_split(pairs, 1 + len(pairs) // _PAIRS_AT_ONCE):
        points += ratio_points(bound_ratios(*bounds(graph, landmarks, part, threads=threads))).sum()
    return float(points) / len(pairs)


def with_ceilings(
    store: Store, run: Run, graphs: Mapping[str, Graph], splits: Mapping[str, Split], seconds: float
) -> Run:
    """The run with its ceilings, which are kept in the store for the next."""
    trials = [trial for trial in read_trials(store, run) if trial.status == "ok"]

    def ceiling_for(k: int, name: str) -> dict[str, float]:
        graph, trips = graphs[name], splits[name].held_out
        key = digest_of(
            "ceiling", graph.digest, trips and trips.digest, k, seconds, code_digest("engine")
        )
        if (stored := store.score(key)) is None:
            own = (trial for trial in trials if (trial.k, trial.graph) == (k, name))
            best = max(own, key=lambda trial: trial.score or 0, default=None)
            known = None if best is None else np.searchsorted(graph.ids, best.landmarks)
            found = ceiling(
                altered(graph, name=f"{name} for k = {k}"),
                k,
                time_limit=seconds,
                landmarks=known,
                trips=trips,
                hold_out=None if trips is None else 0,
            )
            stored = StoredScore({"score": found.ceiling, "confidence": found.confidence})
            store.add_score(key, stored)
        return stored.figures

    rows = [[ceiling_for(k, graph.name) for graph in run.graphs] for k in run.k]
    return dataclasses.replace(
        run,
        ceilings=tuple(tuple(each["score"] for each in row) for row in rows),
        ceiling_confidence=min(e.get("confidence", CEILING_CONFIDENCE) for r in rows for e in r),
    )
