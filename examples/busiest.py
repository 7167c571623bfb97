"""A whole plugin. Try it with `lmbench compare --graphs demo --plugin busiest.py`."""

import lmbench


def busiest(task: lmbench.Task, pool: int = 500) -> list[int]:
    """The vertices of highest degree in a random sample."""
    sample = task.rng.choice(task.graph.n, min(pool, task.graph.n), replace=False)
    return sorted(sample, key=task.graph.degree)[-task.k :]


@lmbench.hookimpl
def lmbench_generators() -> list[lmbench.Generator]:
    return [lmbench.Generator("busiest", busiest)]
