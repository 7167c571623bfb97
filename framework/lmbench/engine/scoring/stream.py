"""The random stream of the original `midas` program (its 32-bit build), so that scores match."""

import numpy as np

from lmbench.base.errors import LmbenchError
from lmbench.graph.model import Graph

_CHUNK = 2**18


class _Stream:
    """MT19937 outputs modulo n, less the few that would favour low vertices."""

    def __init__(self, n: int, seed: int):
        if not 0 <= seed < 2**32:
            raise LmbenchError(f"the seed is {seed}: use a number from 0 to {2**32 - 1}.")
        self._n = n
        self._twister = np.random.RandomState(seed or 1)

    def take(self, count: int) -> np.ndarray:
        outputs = self._twister.randint(2**32, size=count, dtype=np.uint32)
        vertices = (outputs[outputs >= 2**32 % self._n] % np.uint32(self._n)).view(np.int32)
        missing = count - len(vertices)
        return np.concatenate([vertices, self.take(missing)]) if missing else vertices


def random_vertices(graph: Graph, count: int, seed: int = 1) -> np.ndarray:
    """The first `count` vertices of the stream. They may repeat."""
    return _Stream(graph.n, seed).take(count)


def random_pairs(graph: Graph, count: int, seed: int = 1) -> np.ndarray:
    """The first `count` pairs of distinct vertices, one a row: those that every score uses."""
    if graph.n < 2 or count < 1:
        raise LmbenchError("scoring needs at least one pair, and a graph of two vertices or more.")
    stream, pairs, filled = _Stream(graph.n, seed), np.empty((count, 2), np.int32), 0
    while filled < count:
        drawn = stream.take(2 * min(count - filled, _CHUNK))
        kept = drawn.view(np.int64)[drawn[::2] != drawn[1::2]]
        pairs.view(np.int64)[filled : filled + len(kept), 0] = kept
        filled += len(kept)
    return pairs
