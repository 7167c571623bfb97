"""A* on straight-line distance."""

import lmbench


def euclidean(setup: lmbench.RouterSetup) -> lmbench.RouteSearch:
    """A* on the straight line, travelled at the speed of the graph's fastest edge."""
    return lmbench.RouteSearch(setup.graph, euclidean=True)


@lmbench.hookimpl
def lmbench_routers() -> list[lmbench.Router]:
    return [lmbench.Router("euclidean", euclidean, needs_coordinates=True, supports_directed=True)]
