"""Where a swap search looks for landmarks. It needs no coordinates."""

import functools

import numpy as np

import lmbench

_NEIGHBOURHOOD = 5000
_MOST_CONTESTANTS = 48
_ROUTES_A_SECOND, _MOST_ROUTES, _TRIPS_FOR_A_ROUTE = 150, 200, 100


class Candidates:
    """Random vertices, biased towards the important ones if the search `needs_hubs`.

    Where there are trips, half of them lie on their routes or at their ends.
    """

    def __init__(
        self,
        task: lmbench.Task,
        hierarchy: lmbench.Hierarchy,
        trips: lmbench.Trips | None,
        needs_hubs: bool,
    ):
        graph, order = hierarchy.graph, hierarchy.order
        self.order, self._needs_hubs = order, needs_hubs
        self._ranks = np.empty(graph.n, np.int32)
        self._ranks[order] = np.arange(graph.n)
        count = min(_NEIGHBOURHOOD, 8 + graph.n // 20)
        self.ranks_around = functools.lru_cache(2000)(
            lambda vertex: self._ranks[lmbench.nearest(graph, vertex, count=count).vertices]
        )
        self._travelled = None
        if trips is not None:
            routes = 1 + int(min(_ROUTES_A_SECOND * task.time_limit, _MOST_ROUTES))
            pairs = trips.pairs(_TRIPS_FOR_A_ROUTE * routes, task.rng)
            # Across a core, each route would cost a search.
            routed = pairs[:routes].tolist() if needs_hubs and not hierarchy.core_size else []
            paths = [hierarchy.route(*pair).path for pair in routed]
            self._travelled = order[np.sort(self._ranks[np.concatenate([*pairs.T, *paths])])]

    def anywhere(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """Junctions of main roads tighten upper bounds, and far dead ends lower ones: draw both."""
        shares = rng.random(count) ** (3 if self._needs_hubs else 1)
        drawn = self.order[(len(self.order) * shares).astype(int)]
        if self._travelled is not None:
            drawn[::2] = self._travelled[(len(self._travelled) * shares[::2]).astype(int)]
        return drawn

    def front(self, k: int) -> np.ndarray:
        """The most important vertices, a dozen for each landmark."""
        return self.order[: 12 * k]

    def first_guess(self, rng: np.random.Generator, k: int) -> list[int]:
        """A set to start from: a quarter from the very front, and the rest from anywhere."""
        front = rng.choice(self.front(k), k // 4, replace=False)
        return [*front.tolist(), *self.anywhere(rng, k - len(front)).tolist()]

    def near(self, rng: np.random.Generator, balls: np.ndarray, each: int) -> np.ndarray:
        """Moves of every length: each is the most important of a few vertices in a random ball.

        `balls` has a row of `ranks_around` for each landmark.
        """
        count, size = len(balls) * each, balls.shape[1]
        most = _MOST_CONTESTANTS if self._needs_hubs else 1
        contestants = (most ** rng.random(count)).astype(int)
        sizes = size * min(1, 8 / size) ** rng.random(count)
        move = np.repeat(np.arange(count), contestants)
        drawn = balls[move // each, (sizes[move] * rng.random(len(move))).astype(int)]
        return self.order[np.minimum.reduceat(drawn, np.cumsum(contestants) - contestants)]
