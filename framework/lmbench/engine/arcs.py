"""A graph as kernels take it, and the checks that keep bad vertices out of them."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from lmbench.base.errors import LmbenchError
from lmbench.graph.model import Graph

# Above every distance, and two of them still add up without overflow.
UNREACHED = 2**62 - 1
NO_VERTEX = -1

_INTEGERS = (int, np.integer)


class Arcs(NamedTuple):
    """The arcs out of v are `first[v]:first[v + 1]`. Unsigned indices spare numba a check."""

    first: np.ndarray
    heads: np.ndarray
    weights: np.ndarray


def make_arcs(first: np.ndarray, heads: np.ndarray, weights: np.ndarray) -> Arcs:
    """Arcs with the one set of array types that all kernels are compiled for."""
    return Arcs(
        frozen(first, np.int32).view(np.uint32),
        frozen(heads, np.int32).view(np.uint32),
        frozen(weights, np.int64),
    )


def arcs_of(graph: Graph) -> Arcs:
    return Arcs(graph.indptr.view(np.uint32), graph.indices.view(np.uint32), graph.weights)


def sides_of(graph: Graph) -> list[Graph]:
    """The forward side first and the backward side last. An undirected graph has only one."""
    return [graph, graph.reverse] if graph.directed else [graph]


def frozen(array: np.ndarray, dtype: type) -> np.ndarray:
    """A read-only view, so that built and memory-mapped arrays have the same numba type."""
    view = np.ascontiguousarray(array, dtype).view(np.ndarray)
    view.flags.writeable = False
    return view


def checked_vertex(vertex: int, n: int) -> int:
    """`vertex` as an int. Kernels do not check bounds, so every public entry does."""
    if not (isinstance(vertex, _INTEGERS) and 0 <= vertex < n):
        raise LmbenchError(
            f"{vertex!r} is not a vertex: use an integer from 0 to {n - 1}, "
            "or graph.index_of(id) for one of the file's ids."
        )
    return int(vertex)


def checked_vertices(vertices: Iterable[int], n: int) -> np.ndarray:
    """A new int32 array of `vertices`, each checked."""
    array = np.asarray(vertices if isinstance(vertices, np.ndarray) else list(vertices))
    if array.ndim != 1 or array.dtype.kind not in "iu" or ((array < 0) | (array >= n)).any():
        for vertex in array.tolist():
            checked_vertex(vertex, n)
    return array.astype(np.int32)


def fingerprint(graph: Graph) -> np.ndarray:
    """What a stored index keeps of its graph."""
    return np.frombuffer(bytes.fromhex(graph.digest), np.uint8)


def check_fingerprint(graph: Graph, arrays: Mapping[str, np.ndarray]) -> None:
    if not np.array_equal(arrays.get("graph", ()), fingerprint(graph)):
        raise LmbenchError(f"these arrays were not built for {graph.name}. Build them again.")
