"""A submission in a folder: the module with the hook is found by itself."""

import lmbench


def climb(task: lmbench.Task, steps: int = 60) -> list[int]:
    """Swap one landmark at a time for a random vertex, and keep the swaps that score better."""

    def judge(landmarks: list[int]) -> float:
        return lmbench.score(task.graph, landmarks, pairs=2000, seed=task.seed, threads=1).score

    best = task.rng.choice(task.graph.n, task.k, replace=False).tolist()
    best_score = judge(best)
    seconds_a_step = task.elapsed()
    for step in range(steps):
        if task.remaining() < 3 * seconds_a_step + 0.5:
            break
        swapped = best.copy()
        swapped[step % task.k] = int(task.rng.integers(task.graph.n))
        if (score := judge(swapped)) > best_score:
            best, best_score = swapped, score
            task.checkpoint(best)
    return best


@lmbench.hookimpl
def lmbench_generators() -> list[lmbench.Generator]:
    return [lmbench.Generator("climb", climb)]
