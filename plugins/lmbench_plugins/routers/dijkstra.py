"""Searches that need no preprocessing."""

import lmbench


def dijkstra(setup: lmbench.RouterSetup) -> lmbench.RouteSearch:
    """Dijkstra's search, stopped at the target."""
    return lmbench.RouteSearch(setup.graph)


def bidirectional(setup: lmbench.RouterSetup) -> lmbench.RouteSearch:
    """Dijkstra's search from both ends."""
    return lmbench.RouteSearch(setup.graph, bidirectional=True)


@lmbench.hookimpl
def lmbench_routers() -> list[lmbench.Router]:
    return [
        lmbench.Router("dijkstra", dijkstra, supports_directed=True),
        lmbench.Router("bidirectional", bidirectional, supports_directed=True),
    ]
