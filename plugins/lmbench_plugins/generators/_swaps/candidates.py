"""Where a swap search looks for landmarks. It needs no coordinates."""

import functools

import numpy as np

import lmbench

_NEIGHBOURHOOD = 5000
_MOST_CONTESTANTS = 48


class Candidates:
    """Random vertices, biased towards the front of `order`, which lists the important first."""

    def __init__(self, graph: lmbench.Graph, order: np.ndarray):
        self.order = order
        self._ranks = np.empty(graph.n, np.int32)
        self._ranks[order] = np.arange(graph.n)
        count = min(_NEIGHBOURHOOD, 8 + graph.n // 20)
        self._ranks_around = functools.lru_cache(2000)(
            lambda vertex: self._ranks[lmbench.nearest(graph, vertex, count=count).vertices]
        )

    def anywhere(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """Junctions of main roads tighten upper bounds, and far dead ends lower ones: draw both."""
        return self.order[(len(self.order) * rng.random(count) ** 3).astype(int)]

    def front(self, k: int) -> np.ndarray:
        """The most important vertices, a dozen for each landmark."""
        return self.order[: 12 * k]

    def first_guess(self, rng: np.random.Generator, k: int) -> list[int]:
        """A set to start from: a quarter from the very front, and the rest from anywhere."""
        front = rng.choice(self.front(k), k // 4, replace=False)
        return [*front.tolist(), *self.anywhere(rng, k - len(front)).tolist()]

    def near(self, rng: np.random.Generator, vertex: int, count: int) -> np.ndarray:
        """Moves of every length: each is the most important of a few vertices in a random ball."""
        ranks = self._ranks_around(vertex)
        sizes = len(ranks) * min(1, 8 / len(ranks)) ** rng.random((count, 1))
        drawn = ranks[(sizes * rng.random((count, _MOST_CONTESTANTS))).astype(int)]
        contestants = (_MOST_CONTESTANTS ** rng.random(count)).astype(int)
        return self.order[np.minimum.accumulate(drawn, axis=1)[np.arange(count), contestants - 1]]
