"""Hands a trial its graphs: the real one, and the small ones that it warms up on."""

import dataclasses
import functools
import weakref

from lmbench.graph.model import Graph
from lmbench.graph.trips import Trips
from lmbench.runs.graphs import load_graph
from lmbench.trials.compiling import BUILT_IN_WARMUP_SIZE
from lmbench.trials.request import TrialRequest
from lmbench.trials.staging import Staging

WARMUP_SIZES = (600, 1_901, 10_007, 50_021)

_two_way_versions: weakref.WeakKeyDictionary[Graph, Graph] = weakref.WeakKeyDictionary()


def staged(
    request: TrialRequest,
    graph: Graph,
    staging: Staging,
    most_vertices: int = 0,
    training: Trips | None = None,
) -> TrialRequest:
    """`request`, ready to run once this has put all that it needs in `staging`.

    With the `most_vertices` of a run's graphs, all of an entrant's trials share one warm-up.
    """
    entrant = request.entrant
    staging.add_graph(entrant.view_of(graph))
    if training is not None:
        staging.add_trips(training)
        request = dataclasses.replace(request, warms_up_on_trips=True)
    staging.files_of(entrant, copied=request.isolation != "in place")
    if graph.directed and not (entrant.recipe.run or entrant.supports_directed):
        key = staging.add_graph(entrant.view_of(_two_way(graph)))
        request = dataclasses.replace(request, two_way_key=key)
    if entrant.recipe.run:
        return request
    # The larger ones are for code that raises on a smaller. None outgrows the real graph.
    sizes = [size for size in WARMUP_SIZES if size <= max(graph.n, most_vertices, WARMUP_SIZES[0])]
    sizes = [BUILT_IN_WARMUP_SIZE] if entrant.is_built_in else sizes
    small = (entrant.view_of(_demo(size, graph.directed)) for size in sizes)
    return dataclasses.replace(request, warmup_graphs=tuple(map(staging.add_graph, small)))


@functools.cache
def _demo(size: int, directed: bool) -> Graph:
    return load_graph(f"demo:{size}", directed=directed)


def _two_way(graph: Graph) -> Graph:
    if graph not in _two_way_versions:
        _two_way_versions[graph] = graph.two_way()
    return _two_way_versions[graph]
