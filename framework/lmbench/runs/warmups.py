"""Hands a trial its graphs: the real one, and the small ones that it warms up on."""

import dataclasses
import functools

from lmbench.graph.model import Graph
from lmbench.runs.graphs import load_graph
from lmbench.trials.request import TrialRequest
from lmbench.trials.staging import Staging

WARMUP_SIZES = (600, 1_901, 10_007, 50_021)


def staged(
    request: TrialRequest, graph: Graph, staging: Staging, warms_up: bool = True
) -> TrialRequest:
    """`request`, ready to run once this has put all that it needs in `staging`."""
    entrant = request.entrant
    staging.add_graph(entrant.view_of(graph))
    staging.files_of(entrant, copied=request.isolation != "in place")
    if entrant.recipe.run or not warms_up:
        return request
    # The larger ones are for code that raises on a smaller. None outgrows the real graph.
    most = max(0 if entrant.is_built_in else graph.n, WARMUP_SIZES[0])
    small = (entrant.view_of(_demo(size)) for size in WARMUP_SIZES if size <= most)
    return dataclasses.replace(request, warmup_graphs=tuple(map(staging.add_graph, small)))


@functools.cache
def _demo(size: int) -> Graph:
    return load_graph(f"demo:{size}")
