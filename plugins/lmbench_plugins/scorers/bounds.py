"""Each bound against the true distance, which shows where a MIDAS score comes from."""

import weakref
from typing import Any

import numpy as np

import lmbench

# Every trial on a graph is scored on the same pairs, so their distances are found once.
_known: weakref.WeakKeyDictionary[lmbench.Graph, dict[object, np.ndarray]]
_known = weakref.WeakKeyDictionary()


def lower(evaluation: lmbench.Evaluation, queries: int = 10_000) -> dict[str, Any]:
    """The mean of lower bound / distance on the first `queries` pairs, in percent."""
    draw, below, distances, _ = _bounds_and_distances(evaluation, queries)
    return draw.summary(_percent(below, distances))


def upper(evaluation: lmbench.Evaluation, queries: int = 10_000) -> dict[str, Any]:
    """The mean of distance / upper bound on the first `queries` pairs, in percent."""
    draw, _, distances, above = _bounds_and_distances(evaluation, queries)
    return draw.summary(_percent(distances, above))


def _bounds_and_distances(
    evaluation: lmbench.Evaluation, queries: int
) -> tuple[lmbench.Draw, np.ndarray, np.ndarray, np.ndarray]:
    graph, count, threads = evaluation.graph, min(queries, evaluation.pairs), evaluation.threads
    draw, known = evaluation.weighted_draw(count), _known.setdefault(graph, {})
    if (key := (count, evaluation.seed, evaluation.trips)) not in known:
        hierarchy = lmbench.Hierarchy(graph, threads=threads)
        known[key] = hierarchy.distance_pairs(*draw.pairs.T, threads=threads)
    below, above = lmbench.bounds(graph, evaluation.landmarks, draw.pairs, threads=threads)
    return draw, below, known[key], above


def _percent(parts: np.ndarray, wholes: np.ndarray) -> np.ndarray:
    return 100 * np.divide(parts, wholes, out=np.ones(len(parts)), where=wholes > 0)


@lmbench.hookimpl
def lmbench_scorers() -> list[lmbench.Scorer]:
    return [
        lmbench.Scorer(
            name, function, supports_directed=True, lowest=0, highest=100, supports_trips=True
        )
        for name, function in (("lower", lower), ("upper", upper))
    ]
