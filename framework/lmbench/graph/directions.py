"""Turns a directed graph's arcs round, makes them two-way, and finds its strong components."""

import numpy as np

from lmbench.graph.validation import Adjacency


def turned_round(arrays: Adjacency) -> dict[str, np.ndarray]:
    """`indptr`, `indices` and `weights` of the reverse graph."""
    from lmbench.graph import assembly  # numba is slow to import.

    indptr, heads, weights = arrays
    arcs = assembly.EdgeList(heads.copy(), _tails(indptr), weights.copy())
    return _named(assembly.leaving(arcs, len(indptr) - 1))


def made_two_way(arrays: Adjacency) -> dict[str, np.ndarray]:
    """`indptr`, `indices` and `weights` with the lightest arc between two vertices as an edge."""
    from lmbench.graph import assembly

    (indptr, heads, weights), n = arrays, len(arrays[0]) - 1
    edges, _ = assembly.merge(
        assembly.EdgeList(_tails(indptr), heads.copy(), weights.copy()), n, True
    )
    return _named(assembly.adjacency(edges, n))


def strong_components(tails: np.ndarray, heads: np.ndarray, n: int) -> np.ndarray:
    """A label for each vertex. Two vertices share one if each can reach the other."""
    from scipy.sparse import csgraph, csr_array

    matrix = csr_array((np.ones(len(tails), np.bool_), (tails, heads)), (n, n))
    return csgraph.connected_components(matrix, connection="strong")[1]


def _tails(indptr: np.ndarray) -> np.ndarray:
    return np.repeat(np.arange(len(indptr) - 1, dtype=np.int32), np.diff(indptr))


def _named(arrays: Adjacency) -> dict[str, np.ndarray]:
    return dict(zip(("indptr", "indices", "weights"), arrays, strict=True))
