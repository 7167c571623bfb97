"""avoid: Goldberg and Werneck, "Computing Point-to-Point Shortest Paths from External Memory"."""

import numpy as np

import lmbench
from lmbench_plugins.generators._limits import Footprint, Pace, filled

# Each landmark's distances to all vertices and, if the graph is directed, from them. They only
# steer, so they are float32, which takes half the memory.
Rows = dict[int, list[np.ndarray]]


def avoid(task: lmbench.Task) -> list[int]:
    """Each landmark is a leaf behind the region that the earlier ones bound worst."""
    rows: Rows = {}
    size, pace = affordable_rows(task, Footprint(task)), Pace(task)
    while len(rows) < size and pace.allows_step():
        add_landmark(task, rows)
    return filled(task, rows)


def affordable_rows(task: lmbench.Task, footprint: Footprint) -> int:
    """How many of the k landmarks there is memory for, or 0 if there is no time for one."""
    row_bytes = 4 * footprint.sides
    working = 58 + 8 * footprint.sides
    if not footprint.allows_start(working + row_bytes, searches=4):
        return 0
    room = (footprint.spare_bytes / task.graph.n - working) / row_bytes
    if room < min(task.k, task.graph.n):
        task.note(f"It has memory for the distances of only {int(room)} landmarks.")
    return int(min(task.k, task.graph.n, room))


def add_landmark(task: lmbench.Task, rows: Rows) -> tuple[int, list[np.ndarray]]:
    """Choose one more landmark and add it to `rows`. Returns it with its exact distances."""
    graph = task.graph
    root = int(task.rng.integers(graph.n))
    tree = lmbench.shortest_path_tree(graph, root)
    from_root = tree.distances.astype(np.float32)
    slack = from_root.copy()
    for sides in rows.values():
        _tighten(slack, from_root, sides[0], sides[-1], root)
    is_landmark = np.zeros(graph.n, np.bool_)
    is_landmark[list(rows)] = True
    landmark = _leaf_of_heaviest_subtree(tree.parents, tree.order, slack, is_landmark)
    if landmark < 0:  # Every subtree holds a landmark, as on a path with both ends taken.
        landmark = int(task.rng.choice(np.flatnonzero(~is_landmark)))
    exact = [lmbench.distances(graph, landmark)]
    if graph.directed:
        exact.append(lmbench.distances(graph.reverse, landmark))
    rows[landmark] = [row.astype(np.float32) for row in exact]
    return landmark, exact


@lmbench.kernel
def _tighten(
    slack: np.ndarray, from_root: np.ndarray, away: np.ndarray, towards: np.ndarray, root: int
) -> None:
    """Keep `slack` at the distance from the root less its best lower bound."""
    to_root, past_root = away[root], towards[root]
    for vertex in range(len(slack)):
        bound = max(away[vertex] - to_root, past_root - towards[vertex])
        slack[vertex] = min(slack[vertex], from_root[vertex] - bound)


@lmbench.kernel
def _leaf_of_heaviest_subtree(
    parents: np.ndarray, order: np.ndarray, weights: np.ndarray, is_landmark: np.ndarray
) -> int:
    """Children come after parents in `order`, so a backward pass sees each subtree whole."""
    sizes = np.zeros(len(order))
    heaviest_child = np.full(len(order), -1, np.int32)
    top = -1
    for vertex in order[::-1]:
        parent = parents[vertex]
        # Minus infinity marks a subtree with a landmark, and spreads to its ancestors.
        sizes[vertex] += -np.inf if is_landmark[vertex] else weights[vertex]
        if sizes[vertex] >= (0 if top < 0 else sizes[top]):
            top = vertex
        if parent >= 0:
            sizes[parent] += sizes[vertex]
            if heaviest_child[parent] < 0 or sizes[vertex] > sizes[heaviest_child[parent]]:
                heaviest_child[parent] = vertex
    while top >= 0 and heaviest_child[top] >= 0:
        top = heaviest_child[top]
    return top


@lmbench.hookimpl
def lmbench_generators() -> list[lmbench.Generator]:
    return [lmbench.Generator("avoid", avoid, supports_directed=True)]
