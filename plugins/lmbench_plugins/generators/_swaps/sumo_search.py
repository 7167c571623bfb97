"""Swaps that are judged by running a model of SUMO's own A* on the trips."""

import heapq
from typing import NamedTuple

import numpy as np

import lmbench

_MOST_PAIRS, _MOST_STREETS_A_COUNT, _CANDIDATES = 2000, 20_000_000, 500
_SPARE_SECONDS = 0.2
# As in the table that `sumo-table` writes.
_TIE_BREAKER = 1 + 1e-9


class _Searches(NamedTuple):
    """A graph, and the trips to search for: a (source, target) row and a share for each."""

    indptr: np.ndarray
    indices: np.ndarray
    weights: np.ndarray
    pairs: np.ndarray
    shares: np.ndarray


def suited_to_sumo(task: lmbench.Task, trips: lmbench.Trips, start: list[int]) -> list[int]:
    """The better of two descents: one from `start`, and one from a random set."""
    task.checkpoint(start)
    graph = task.graph
    most = min(_MOST_PAIRS, _MOST_STREETS_A_COUNT // graph.n + 1)
    trips = trips.sample(task.rng, most, 2 * most)
    pairs = np.column_stack([trips.sources, trips.targets]).astype(np.int64)
    searches = _Searches(graph.indptr, graph.indices, graph.weights, pairs, trips.weights)
    started = task.elapsed()
    least, best = _descent(task, searches, start)
    task.checkpoint(best)
    if task.remaining() > task.elapsed() - started + _SPARE_SECONDS:
        other = task.rng.choice(graph.n, task.k, replace=False).tolist()
        count, found = _descent(task, searches, other)
        best = found if count < least else best
    return best


def _descent(task: lmbench.Task, searches: _Searches, chosen: list[int]) -> tuple[float, list[int]]:
    """Try one vertex after another in each slot, and keep every swap that helps."""
    started, chosen = task.elapsed(), list(chosen)
    table = np.stack([_column(task.graph, vertex) for vertex in chosen], axis=1)
    least = _explored(searches, table, np.inf)
    spare = _SPARE_SECONDS + 2 * (task.elapsed() - started)
    for vertex in np.resize(task.rng.permutation(task.graph.n), _CANDIDATES).tolist():
        column = _column(task.graph, vertex)
        for slot in task.rng.permutation(task.k):
            if task.remaining() < spare:
                return least, chosen
            if vertex in chosen:
                break
            before, table[:, slot] = table[:, slot].copy(), column
            if (count := _explored(searches, table, least)) < least:
                chosen[slot], least = vertex, count
            else:
                table[:, slot] = before
    return least, chosen


def _column(graph: lmbench.Graph, vertex: int) -> np.ndarray:
    """The time from `vertex` to each other, and back."""
    reverse = graph.reverse
    column = np.column_stack([lmbench.distances(side, vertex) for side in (graph, reverse)])
    # SUMO's bound on the way to a landmark itself falls short by the time along that street.
    column[vertex, 1] = reverse.weights[reverse.indptr[vertex] : reverse.indptr[vertex + 1]].min()
    return column


@lmbench.kernel
def _explored(searches: _Searches, table: np.ndarray, enough: float) -> float:
    """How many streets SUMO explores for all the trips. It stops counting at `enough`.

    SUMO queues a street under the estimate of the one before it, so it explores each side street.
    """
    indptr, indices, weights, pairs, shares = searches
    times, keys = np.zeros(len(table)), np.zeros(len(table))
    reached_in, total = np.full(len(table), -1), 0.0
    for trip in range(len(pairs)):
        source, target = pairs[trip, 0], pairs[trip, 1]
        queue = [(0.0, source)]
        times[source], keys[source], reached_in[source] = 0, 0, trip
        while queue and total < enough:
            key, street = heapq.heappop(queue)
            if key != keys[street]:
                continue
            total += shares[trip]
            if street == target:
                break
            bound = 0
            for slot in range(table.shape[1]):
                here, there = table[street, slot], table[target, slot]
                bound = max(bound, there[0] - here[0], here[1] - there[1])
            estimate = times[street] + bound * _TIE_BREAKER
            for arc in range(indptr[street], indptr[street + 1]):
                onward, time = np.int64(indices[arc]), times[street] + weights[arc]
                if reached_in[onward] != trip or time < times[onward]:
                    times[onward], reached_in[onward] = time, trip
                    keys[onward] = max(estimate, time)
                    heapq.heappush(queue, (keys[onward], onward))
    return total
