"""Made-up trips between homes and workplaces."""

import numpy as np

from lmbench.graph.model import Graph
from lmbench.graph.sphere import on_sphere
from lmbench.graph.trips import Trips

_DISTRICTS = 12
# Shares of the graph's vertices: those of a district, and those from which it draws its people.
_WORKPLACES, _CATCHMENT = 0.005, 0.15


def commuter_trips(graph: Graph, count: int) -> Trips:
    """People work in a few districts of unequal size, and most of them live near theirs."""
    points, rng = graph.require_coordinates(), np.random.default_rng(1)
    points = points if graph.on_plane else on_sphere(points)
    sizes = 1 / np.arange(1, _DISTRICTS + 1)
    homes, workplaces = [], []
    for people in rng.multinomial(count, sizes / sizes.sum()):
        away = np.square(points - points[rng.integers(graph.n)]).sum(axis=1)
        near = np.argpartition(away, int(_CATCHMENT * graph.n) + 1)[: int(_CATCHMENT * graph.n) + 2]
        near = near[np.lexsort((near, away[near]))]
        work = (_WORKPLACES * graph.n * rng.random(people) ** 2).astype(int)
        steps = 1 + ((len(near) - 1) * rng.random(people) ** 2).astype(int)
        workplaces.append(near[work])
        homes.append(near[(work + steps) % len(near)])
    home, work = np.concatenate(homes), np.concatenate(workplaces)
    is_morning = rng.random(count) < 0.5
    return Trips(np.where(is_morning, home, work), np.where(is_morning, work, home))


def warm_up_trips(n: int) -> Trips:
    """Trips to the first few of `n` vertices, which is a pattern that needs no coordinates."""
    rng = np.random.default_rng(1)
    return Trips(rng.integers(n, size=n), rng.integers(1 + n // 10, size=n))
