"""The baseline of the original `midas` program."""

import numpy as np

import lmbench


def random(task: lmbench.Task) -> np.ndarray:
    """Uniform random vertices, the same ones as the original program draws."""
    return lmbench.random_vertices(task.graph, task.k, task.seed)


@lmbench.hookimpl
def lmbench_generators() -> list[lmbench.Generator]:
    return [lmbench.Generator("random", random, supports_directed=True)]
