"""Landmarks chosen for the MIDAS score itself, so for upper bounds as much as lower ones."""

import lmbench
from lmbench_plugins.generators._swaps.annealing import Objective
from lmbench_plugins.generators._swaps.stages import swap_search


def upper_aware(task: lmbench.Task, rounds: int | None = None, train: bool = True) -> list[int]:
    """Swap search for the best MIDAS score. With `rounds` it is repeatable."""
    return swap_search(task, Objective(lmbench.SampledPairs, perfect=100), rounds, train)


@lmbench.hookimpl
def lmbench_generators() -> list[lmbench.Generator]:
    return [lmbench.Generator("upper-aware", upper_aware, supports_directed=True)]
