"""maxcover: Goldberg and Werneck, "Computing Point-to-Point Shortest Paths from External Memory".

Sets of arcs are bit sets, 64 arcs to a word.
"""

import numpy as np

import lmbench
from lmbench_plugins.generators._limits import Footprint, Pace, filled
from lmbench_plugins.generators.avoid import Rows, add_landmark, affordable_rows

_ONLY_AVOID = "It ran short before its first swap, so its landmarks are those of avoid."


def maxcover(task: lmbench.Task) -> list[int]:
    """Of up to 4k candidates from avoid, the k whose shortest paths cover the most arcs."""
    covers = _collect_candidates(task)
    candidates = np.array(list(covers))
    if len(candidates) <= task.k:
        if len(candidates) and task.k < task.graph.n:
            task.note(_ONLY_AVOID)
        return filled(task, candidates)
    table = np.stack(list(covers.values()))
    best, most_covered = np.arange(task.k), -1
    pace = Pace(task)
    for _ in range(task.k.bit_length()):
        chosen = task.rng.choice(len(table), task.k, replace=False)
        if not _swap_until_stuck(task, table, chosen, pace) and most_covered < 0:
            task.note(_ONLY_AVOID)
            break  # avoid's own k, which come first, beat a half-improved random subset.
        covered = int(np.bitwise_count(np.bitwise_or.reduce(table[chosen])).sum())
        if covered > most_covered:
            best, most_covered = chosen, covered
            task.checkpoint(candidates[best])
    return candidates[best].tolist()


def _collect_candidates(task: lmbench.Task) -> dict[int, np.ndarray]:
    """Each candidate with the arcs that it covers."""
    graph, footprint = task.graph, Footprint(task)
    # 4k covers of a bit an arc. Their copy in the table comes after the rows are gone.
    footprint.spare_bytes -= min(4 * task.k, graph.n) * len(graph.indices) // 8
    size = affordable_rows(task, footprint)
    runs = 5 * size if size == min(task.k, graph.n) else size
    covers: dict[int, np.ndarray] = {}
    rows: Rows = {}
    first_set, refills = Pace(task), Pace(task, share=0.7)
    for run in range(runs):
        if len(covers) == 4 * size or not (first_set if run < size else refills).allows_step():
            break
        while len(rows) == size:
            rows = {vertex: row for vertex, row in rows.items() if task.rng.random() < 0.5}
        landmark, sides = add_landmark(task, rows)
        covers[landmark] = _cover(graph, sides)
    return covers


def _cover(graph: lmbench.Graph, sides: list[np.ndarray]) -> np.ndarray:
    """The arcs on shortest paths from a landmark and, if the graph is directed, to it."""
    arcs = graph.indptr, graph.indices, graph.weights
    bits = _covered_arcs(*arcs, sides[0])
    # Along a shortest path to the landmark, minus the distance left rises by each arc's weight.
    return bits | _covered_arcs(*arcs, -sides[1]) if graph.directed else bits


def _swap_until_stuck(
    task: lmbench.Task, table: np.ndarray, chosen: np.ndarray, pace: Pace
) -> bool:
    """Improve `chosen` in place. Returns False if time ran out first."""
    while pace.allows_step():
        gains = np.maximum(_swap_gains(table, chosen), 0)
        if not gains.any():
            return True
        swap = task.rng.choice(gains.size, p=gains.ravel() / gains.sum())
        candidate, slot = divmod(swap, len(chosen))
        chosen[slot] = candidate
    return False


@lmbench.kernel
def _covered_arcs(
    indptr: np.ndarray, indices: np.ndarray, weights: np.ndarray, row: np.ndarray
) -> np.ndarray:
    bits = np.zeros(len(indices) // 64 + 1, np.uint64)
    for tail in range(len(row)):
        for arc in range(indptr[tail], indptr[tail + 1]):
            on_shortest_path = row[tail] + weights[arc] == row[indices[arc]]
            bits[arc >> 6] |= np.uint64(on_shortest_path) << np.uint64(arc & 63)
    return bits


@lmbench.kernel
def _swap_gains(table: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """The change in covered arcs if each candidate (row) took each slot (column)."""
    once, twice = np.zeros(table.shape[1], np.uint64), np.zeros(table.shape[1], np.uint64)
    for candidate in chosen:
        for word in range(len(once)):
            twice[word] |= once[word] & table[candidate, word]
            once[word] |= table[candidate, word]
    gains = np.empty((len(table), len(chosen)), np.int64)
    open_arcs = np.empty_like(once)
    for slot, leaving in enumerate(chosen):
        for word in range(len(once)):
            open_arcs[word] = ~once[word] | (table[leaving, word] & ~twice[word])
        lost = _count_common(open_arcs, table[leaving])
        for candidate in range(len(table)):
            gains[candidate, slot] = _count_common(open_arcs, table[candidate]) - lost
    return gains


@lmbench.kernel
def _count_common(one: np.ndarray, other: np.ndarray) -> int:
    total = np.int64(0)
    for word in range(len(one)):
        # LLVM turns this sideways sum into the processor's popcount.
        bits = one[word] & other[word]
        bits -= (bits >> np.uint64(1)) & np.uint64(0x5555555555555555)
        pairs = np.uint64(0x3333333333333333)
        bits = (bits & pairs) + ((bits >> np.uint64(2)) & pairs)
        bits = (bits + (bits >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
        total += np.int64((bits * np.uint64(0x0101010101010101)) >> np.uint64(56))
    return int(total)


@lmbench.hookimpl
def lmbench_generators() -> list[lmbench.Generator]:
    return [lmbench.Generator("maxcover", maxcover, supports_directed=True)]
