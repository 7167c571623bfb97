"""Ending with a full set inside the time and the memory, whatever the limits."""

import math
import mmap
from collections.abc import Iterable
from pathlib import Path

import numpy as np

import lmbench

# On the slow side for a road graph. A loop that has taken a step goes by that instead.
_SEARCH_SECONDS_AN_ARC = 3e-8
_SEARCHES_FOR_A_HIERARCHY = 130
_BYTES_TO_REVERSE_AN_ARC, _SEARCHES_TO_REVERSE = 24, 3
_RESERVE = 16 * 2**20
# A search's queue takes this much, times the root of the number of vertices.
_QUEUE_BYTES = 6144
_MADE_UP_A_SECOND, _MOST_MADE_UP = 40_000, 65_536


class Footprint:
    """What work on the task's graph is likely to cost, for steps that cannot be broken off.

    Make it before the graph is read, since it counts the graph as still to come. `sides` is 2 for
    work that also searches a directed graph backwards, and 0 for work that reads no arcs.
    """

    def __init__(self, task: lmbench.Task, sides: int = 2):
        graph = task.graph
        self._task, self._n, self._arcs = task, graph.n, len(graph.indices)
        self.sides = sides if graph.directed else min(sides, 1)
        arrays = graph.indptr.nbytes + graph.indices.nbytes + graph.weights.nbytes
        held = _resident_bytes(task) + self.sides * arrays + _RESERVE
        held += _QUEUE_BYTES * math.isqrt(graph.n)
        self.spare_bytes = task.memory_limit - held
        self.search_seconds = max(self.sides, 1) * self._arcs * _SEARCH_SECONDS_AN_ARC

    def allows_start(self, bytes_a_vertex: float, searches: float) -> bool:
        """Whether a first step fits that takes so much memory and time. If not, it says why."""
        needed = bytes_a_vertex * self._n
        if self.sides == 2:
            needed = max(needed, _BYTES_TO_REVERSE_AN_ARC * self._arcs)
            searches += _SEARCHES_TO_REVERSE
        if needed > self.spare_bytes:
            lacking = math.ceil((needed - self.spare_bytes) / 2**20)
            self._task.note(f"It needs about {lacking:,} MB more memory to start on this graph.")
            return False
        return searches * self.search_seconds < Pace(self._task).seconds_left()

    def allows_hierarchy(self) -> bool:
        """Whether one of the whole graph fits, with time and memory left to use it."""
        return self.has_room_for_hierarchy() and (
            _SEARCHES_FOR_A_HIERARCHY * self.search_seconds < self._task.remaining()
        )

    def has_room_for_hierarchy(self) -> bool:
        return self.sides * (60 * self._arcs + 120 * self._n) <= self.spare_bytes


def _resident_bytes(task: lmbench.Task) -> int:
    if math.isinf(task.memory_limit):
        return 0
    if (counts := Path("/proc/self/statm")).exists():  # Importing psutil would slow every trial.
        return int(counts.read_text().split()[1]) * mmap.PAGESIZE
    import psutil

    return psutil.Process().memory_info().rss


class Pace:
    """Times the steps of a loop, to tell whether one more would end before the deadline.

    `share` is the part of the remaining time that the loop may use.
    """

    def __init__(self, task: lmbench.Task, share: float = 1.0):
        self._task = task
        self._last = task.elapsed()
        self._longest = 0.0
        # The margin covers a busy machine and handing the result back.
        left = task.time_limit - self._last
        self._deadline = self._last + share * (left - min(0.06 + 0.012 * left, 0.15 * left, 1.5))

    def resume(self) -> None:
        """Call after a wait that was not a step."""
        self._last = self._task.elapsed()

    def seconds_left(self) -> float:
        return self._deadline - self._task.elapsed()

    def allows_step(self, expected_seconds: float = 0) -> bool:
        """Call once before each step, with its likely length if that exceeds all so far."""
        now = self._task.elapsed()
        self._longest, self._last = max(self._longest, now - self._last), now
        return now + 2 * max(self._longest, expected_seconds) < self._deadline


def smoothed(
    task: lmbench.Task, hierarchy: lmbench.Hierarchy, trips: lmbench.Trips | None
) -> lmbench.Trips | None:
    """`smooth_trips`, which makes up fewer where the time limit is short."""
    count = int(min(_MADE_UP_A_SECOND * task.time_limit, _MOST_MADE_UP))
    return lmbench.smooth_trips(hierarchy, trips, task.rng, max(count, 1))


def filled(task: lmbench.Task, landmarks: Iterable[int]) -> list[int]:
    """`landmarks` without repeats, made up to k with random vertices, of which it tells."""
    own = dict.fromkeys(map(int, landmarks))
    if len(own) < task.k < task.graph.n:
        task.note(f"It ran short: {task.k - len(own)} of its {task.k} landmarks are random.")
    spares = task.rng.choice(task.graph.n, min(task.graph.n, 2 * task.k), replace=False)
    return np.resize(list(own | dict.fromkeys(map(int, spares))), task.k).tolist()
