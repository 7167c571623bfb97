"""A submission in one file. It has no write-up, and the tournament will say so."""

import numpy as np

import lmbench


def dead_ends(task: lmbench.Task) -> np.ndarray:
    """Random vertices among those of lowest degree."""
    shuffled = task.rng.permutation(task.graph.n)
    degrees = np.diff(task.graph.indptr)[shuffled]
    return shuffled[np.argsort(degrees, kind="stable")[: task.k]]


@lmbench.hookimpl
def lmbench_generators() -> list[lmbench.Generator]:
    return [lmbench.Generator("dead-ends", dead_ends)]
