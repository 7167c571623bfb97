"""Landmarks whose lower bounds come nearest to the true distances."""

import lmbench
from lmbench_plugins.generators._swaps.annealing import Objective
from lmbench_plugins.generators._swaps.stages import swap_search


def lower_aware(task: lmbench.Task, rounds: int | None = None, train: bool = True) -> list[int]:
    """Swap search for the best `lower` score. With `rounds` it is repeatable."""
    # Scores lie near 100, so small steps count. Main roads are no better than others for L.
    objective = Objective(lmbench.SampledLowerBounds, perfect=100, progress=1e-5, needs_hubs=False)
    return swap_search(task, objective, rounds, train)


@lmbench.hookimpl
def lmbench_generators() -> list[lmbench.Generator]:
    return [lmbench.Generator("lower-aware", lower_aware, supports_directed=True)]
