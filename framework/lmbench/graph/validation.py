"""Checks adjacency arrays that a caller built, since the engine trusts every Graph."""

import numpy as np

from lmbench.base.errors import LmbenchError

# With the sum of all edge weights below this, a sum of four distances still fits in an int64.
MAX_TOTAL_WEIGHT = 2**60

_CURE = "Graph.from_edges and Graph.from_scipy build a sound graph from any edges."

Adjacency = tuple[np.ndarray, np.ndarray, np.ndarray]


def whole_numbers(name: str, values: object, dtype: type[np.generic]) -> np.ndarray:
    """`values` as a flat array of `dtype`, which must lose nothing."""
    array = np.asarray(values)
    with np.errstate(invalid="ignore"):
        is_usable = array.ndim == 1 and array.dtype.kind in "biuf"
        if is_usable and np.array_equal(cast := array.astype(dtype, copy=False), array):
            return cast
    raise _refusal(f"{name} must be a flat array of whole numbers that fit in {dtype.__name__}")


def checked_adjacency(arrays: Adjacency, ids: np.ndarray, directed: bool) -> Adjacency:
    """The same graph with its neighbours in order, and without loops or parallel edges."""
    from scipy.sparse import csgraph, csr_array

    (indptr, heads, weights), n = arrays, len(ids)
    degrees = np.diff(indptr)
    if not (n > 0 and len(degrees) == n and indptr[0] == 0 and (degrees >= 0).all()):
        raise _refusal("indptr must rise from 0, and have one entry more than there are ids")
    if not indptr[-1] == len(heads) == len(weights):
        raise _refusal("indices and weights must each have indptr[-1] entries")
    if ((heads < 0) | (heads >= n)).any() or (weights < 0).any():
        raise _refusal(f"indices must lie in 0..{n - 1}, and weights must be 0 or more")
    if (ids[1:] <= ids[:-1]).any():
        raise _refusal("ids must be in ascending order, without repeats")
    indptr, heads, weights = _simplified(arrays, np.repeat(np.arange(n), degrees))
    if weights.sum(dtype=np.float64) / (1 if directed else 2) > MAX_TOTAL_WEIGHT:
        raise _refusal("the total weight is past the limit of 2^60")
    # Adding one keeps an edge of weight zero from counting as no edge.
    matrix = csr_array((weights + 1, heads, indptr), (n, n))
    if not directed and (unequal := (matrix > matrix.T).tocoo()).nnz:
        tail, head = ids[unequal.row[0]], ids[unequal.col[0]]
        raise _refusal(f"the arc from {tail} to {head} has no reverse of the same weight")
    if (count := csgraph.connected_components(matrix, True, "strong", False)) > 1:
        raise _refusal(f"the graph must be connected, but it has {count:,} components")
    return indptr, heads, weights


def _simplified(arrays: Adjacency, tails: np.ndarray) -> Adjacency:
    indptr, heads, weights = arrays
    keys = tails * len(indptr) + heads
    if (keys[1:] > keys[:-1]).all() and (tails != heads).all():
        return arrays
    order = np.lexsort((weights, keys))
    order = order[(np.diff(keys[order], prepend=-1) > 0) & (tails != heads)[order]]
    return np.searchsorted(tails[order], np.arange(len(indptr))), heads[order], weights[order]


def _refusal(problem: str) -> LmbenchError:
    return LmbenchError(f"this is not a usable Graph: {problem}. {_CURE}")
