"""A scorer and a router."""

import lmbench


def radius(evaluation: lmbench.Evaluation):
    """How far a vertex can be from its nearest landmark."""
    rows = lmbench.distance_table(evaluation.graph, evaluation.landmarks)
    return rows.min(axis=0).max()


def diameter_bound(graph: lmbench.Graph):
    return 2 * lmbench.distances(graph, 0).max()


def hub_alt(setup: lmbench.RouterSetup, k: int = 8):
    """ALT with the hierarchy's most important vertices as landmarks."""

    def build():
        landmarks = lmbench.Hierarchy(setup.graph, threads=setup.threads).order[:k]
        return {"table": lmbench.landmark_table(setup.graph, landmarks)}

    return lmbench.RouteSearch(setup.graph, table=setup.cached(("hubs", k), build)["table"])


@lmbench.hookimpl
def lmbench_scorers():
    return [lmbench.Scorer("radius", radius, higher_is_better=False, failure=diameter_bound)]


@lmbench.hookimpl
def lmbench_routers():
    return [lmbench.Router("hub-alt", hub_alt)]
