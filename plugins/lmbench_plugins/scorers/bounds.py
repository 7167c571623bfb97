"""Each bound against the true distance, which shows where a MIDAS score comes from."""

import weakref

import numpy as np

import lmbench

# Every trial on a graph is scored on the same pairs, so their distances are found once.
_known: weakref.WeakKeyDictionary[lmbench.Graph, dict[tuple[int, int], np.ndarray]]
_known = weakref.WeakKeyDictionary()


def lower(evaluation: lmbench.Evaluation, queries: int = 10_000) -> float:
    """The mean of lower bound / distance on the first `queries` pairs, in percent."""
    below, distances, _ = _bounds_and_distances(evaluation, queries)
    return _mean_percent(below, distances)


def upper(evaluation: lmbench.Evaluation, queries: int = 10_000) -> float:
    """The mean of distance / upper bound on the first `queries` pairs, in percent."""
    _, distances, above = _bounds_and_distances(evaluation, queries)
    return _mean_percent(distances, above)


def _bounds_and_distances(
    evaluation: lmbench.Evaluation, queries: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    graph, draw = evaluation.graph, (min(queries, evaluation.pairs), evaluation.seed)
    pairs, known = lmbench.random_pairs(graph, *draw), _known.setdefault(graph, {})
    if draw not in known:
        hierarchy = lmbench.Hierarchy(graph, threads=evaluation.threads)
        known[draw] = np.array([hierarchy.distance(*pair) for pair in pairs.tolist()])
    below, above = lmbench.bounds(graph, evaluation.landmarks, pairs, threads=evaluation.threads)
    return below, known[draw], above


def _mean_percent(parts: np.ndarray, wholes: np.ndarray) -> float:
    return 100 * np.divide(parts, wholes, out=np.ones(len(parts)), where=wholes > 0).mean()


@lmbench.hookimpl
def lmbench_scorers() -> list[lmbench.Scorer]:
    return [
        lmbench.Scorer("lower", lower, supports_directed=True),
        lmbench.Scorer("upper", upper, supports_directed=True),
    ]
