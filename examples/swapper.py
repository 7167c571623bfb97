"""A serious local search: swap landmarks for as long as the sampled score rises."""

import numpy as np

import lmbench


def swapper(task: lmbench.Task, rounds: int = 12):
    graph, rng = task.graph, task.rng
    hierarchy = lmbench.Hierarchy(graph, threads=task.threads, time_limit=task.remaining() / 2)
    landmarks = hierarchy.order[: task.k].tolist()
    trips = lmbench.smooth_trips(hierarchy, task.trips, rng)
    for _ in range(rounds):
        # A new sample each round, so that the search cannot fit itself to one.
        sample = lmbench.SampledPairs(hierarchy, rng, vertices=min(4096, graph.n), trips=trips)
        sample.place(landmarks)
        important = hierarchy.order[(graph.n * rng.random(320) ** 3).astype(int)]
        nearby = [rng.choice(lmbench.nearest(graph, v, count=300).vertices, 16) for v in landmarks]
        candidates = rng.permutation(np.concatenate([important, *nearby]))
        for block in candidates.reshape(-1, 16):
            if task.elapsed() > 4 * task.remaining():
                return sample.landmarks
            gains = sample.gains(block)
            row, slot = np.unravel_index(gains.argmax(), gains.shape)
            if gains[row, slot] > 0:
                sample.swap(slot, block[row])
        task.checkpoint(landmarks := sample.landmarks)
    return landmarks


@lmbench.hookimpl
def lmbench_generators():
    return [lmbench.Generator("swapper", swapper)]
