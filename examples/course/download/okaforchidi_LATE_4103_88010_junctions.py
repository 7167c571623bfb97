"""Takes random vertices among those where the most roads meet."""

import lmbench


def junctions(task: lmbench.Task) -> list[int]:
    return sorted(task.rng.permutation(task.graph.n), key=task.graph.degree)[-task.k :]


@lmbench.hookimpl
def lmbench_generators() -> list[lmbench.Generator]:
    return [lmbench.Generator("junctions", junctions)]
