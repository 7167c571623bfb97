"""Gives a run its ceilings, and keeps them in the store for the next."""

import dataclasses
from collections.abc import Mapping

import numpy as np

from lmbench.base.hashing import code_digest, digest_of
from lmbench.graph.model import Graph, altered
from lmbench.graph.trips import Split
from lmbench.results.run import CEILING_CONFIDENCE, Run
from lmbench.results.store import Store, StoredScore
from lmbench.results.trials import read_trials
from lmbench.runs.ceiling import ceiling


def with_ceilings(
    store: Store, run: Run, graphs: Mapping[str, Graph], splits: Mapping[str, Split], seconds: float
) -> Run:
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
