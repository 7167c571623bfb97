"""Landmarks chosen for the search that they save."""

from typing import Literal

import lmbench
from lmbench_plugins.generators._swaps.annealing import Objective
from lmbench_plugins.generators._swaps.stages import swap_search
from lmbench_plugins.generators._swaps.sumo_search import suited_to_sumo


def search_aware(
    task: lmbench.Task,
    rounds: int | None = None,
    train: bool = True,
    router: Literal["alt", "sumo"] = "alt",
) -> list[int]:
    """Swap search for the fewest vertices settled by ALT. With `rounds` it is repeatable."""
    # Most sampled vertices are pruned by any good set, so it takes more of them to tell sets apart.
    objective = Objective(lmbench.SampledSearches, perfect=0, pairs_factor=3)
    if router == "sumo" and task.k < task.graph.n:
        if train and task.trips is not None:
            start = swap_search(task, objective, 1 if rounds is None else rounds)
            return suited_to_sumo(task, task.trips, start)
        task.note("It chose for plain ALT, because router=sumo needs trips to train on.")
    return swap_search(task, objective, rounds, train)


@lmbench.hookimpl
def lmbench_generators() -> list[lmbench.Generator]:
    return [lmbench.Generator("search-aware", search_aware, supports_directed=True)]
