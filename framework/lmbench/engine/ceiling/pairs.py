"""The pairs that a ceiling is taken over, and what a sample of them leaves uncertain."""

import math

import numpy as np

from lmbench.graph.model import Graph
from lmbench.graph.trips import Trips

CONFIDENCE = 0.95
# Past this, a list of all pairs takes too much memory.
MOST_LISTED = 2**24


def pair_count(graph: Graph, trips: Trips | None = None) -> int:
    """On an undirected graph, a pair and its reverse score the same and count as one."""
    if trips is not None:
        return len(trips)
    return graph.n * (graph.n - 1) // (1 if graph.directed else 2)


def all_pairs(graph: Graph) -> np.ndarray:
    """A row for each of the `pair_count` pairs."""
    wanted = (
        ~np.eye(graph.n, dtype=np.bool_) if graph.directed else ~np.tri(graph.n, dtype=np.bool_)
    )
    vertices = np.arange(graph.n, dtype=np.int32)
    ends = np.meshgrid(vertices, vertices, indexing="ij", copy=False)
    return np.column_stack([end[wanted] for end in ends])


def independent_pairs(n: int, count: int, rng: np.random.Generator) -> np.ndarray:
    """Uniform pairs of distinct vertices."""
    starts = rng.integers(n, size=count)
    return np.column_stack([starts, (starts + rng.integers(1, n, size=count)) % n]).astype(np.int32)


def sampling_margin(pairs: int, planned: int) -> float:
    """With probability CONFIDENCE, a fixed set's true score is at most its mean on the first
    `pairs` pairs plus this, for every number of pairs at once (Hoeffding's lemma with Ville's
    inequality). It is least for the `planned` number, which must not depend on the sample.
    """
    risk = math.log(1 / (1 - CONFIDENCE))
    stake = math.sqrt(8 * risk / planned)
    return 100 * (risk / (stake * pairs) + stake / 8)
