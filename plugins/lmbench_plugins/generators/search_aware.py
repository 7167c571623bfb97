"""Landmarks chosen for the search that they save."""

import lmbench
from lmbench_plugins.generators._swaps.annealing import Objective
from lmbench_plugins.generators._swaps.stages import swap_search


def search_aware(task: lmbench.Task, rounds: int | None = None, train: bool = True) -> list[int]:
    """Swap search for the fewest vertices settled by ALT. With `rounds` it is repeatable."""
    # Most sampled vertices are pruned by any good set, so it takes more of them to tell sets apart.
    objective = Objective(lmbench.SampledSearches, perfect=0, pairs_factor=3)
    return swap_search(task, objective, rounds, train)


@lmbench.hookimpl
def lmbench_generators() -> list[lmbench.Generator]:
    return [lmbench.Generator("search-aware", search_aware, supports_directed=True)]
