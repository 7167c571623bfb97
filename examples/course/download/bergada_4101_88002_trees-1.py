"""A helper that was handed in twice, so Canvas added -1 to its name."""

import numpy as np

import lmbench


def load(graph: lmbench.Graph, root: int, landmarks: list[int]) -> np.ndarray:
    """For each vertex, the paths from `root` that pass it and no landmark, times its distance."""
    tree = lmbench.shortest_path_tree(graph, root)
    paths = np.ones(graph.n)
    paths[landmarks] = 0
    for vertex in tree.order[1:]:
        paths[vertex] *= paths[tree.parents[vertex]]
    for vertex in tree.order[:0:-1]:
        paths[tree.parents[vertex]] += paths[vertex]
    return paths * tree.distances
