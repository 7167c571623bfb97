"""The answer to a route query."""

from typing import NamedTuple

import numpy as np

from lmbench.jit import kernel
from lmbench.paths.arcs import NO_VERTEX


class Route(NamedTuple):
    """A shortest `path` of vertices, ends included, and how many vertices were `settled` and edges
    `relaxed` to find it.
    """

    distance: int
    path: np.ndarray
    settled: int = 0
    relaxed: int = 0


@kernel
def branch(parents: np.ndarray, vertex: int) -> np.ndarray:
    """The way from `vertex` back to the root of its search."""
    path = [np.int32(vertex)]
    while parents[path[-1]] != NO_VERTEX:
        path.append(parents[path[-1]])
    return np.array(path)


def trace(forward_parents: np.ndarray, backward_parents: np.ndarray, meeting: int) -> np.ndarray:
    """The path from one search's root to the other's."""
    return np.concatenate(
        [branch(forward_parents, meeting)[:0:-1], branch(backward_parents, meeting)]
    )
