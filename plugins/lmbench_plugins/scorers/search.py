"""Landmarks judged by the search that they save."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

import lmbench


def search(
    evaluation: lmbench.Evaluation,
    queries: int = 1000,
    bidirectional: bool = False,
    break_ties: bool = False,
) -> dict[str, Any]:
    """The mean number of vertices that ALT settles, on the first `queries` pairs."""
    graph = evaluation.graph
    draw = evaluation.weighted_draw(min(queries, evaluation.pairs))
    table = lmbench.landmark_table(graph, evaluation.landmarks, threads=evaluation.threads)
    alt = lmbench.RouteSearch(
        graph, table=table, bidirectional=bidirectional, break_ties=break_ties
    )

    def effort(pair: list[int]) -> tuple[int, int]:
        route = alt.route(*pair)
        return route.settled, route.relaxed

    with ThreadPoolExecutor(evaluation.threads) as threads:
        settled, relaxed = np.array(list(threads.map(effort, draw.pairs.tolist()))).T
    return draw.summary(settled) | {"relaxed": draw.mean(relaxed)}


@lmbench.hookimpl
def lmbench_scorers() -> list[lmbench.Scorer]:
    # A failed trial counts as a search of the whole graph, which no landmarks can make worse.
    return [
        lmbench.Scorer(
            "search",
            search,
            higher_is_better=False,
            failure=lambda graph: graph.n,
            supports_directed=True,
            lowest=0,
            supports_trips=True,
        )
    ]
