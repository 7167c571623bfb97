"""Ending on time with a full set, whatever the limit."""

from collections.abc import Iterable

import numpy as np

import lmbench


class Pace:
    """Times the steps of a loop, to tell whether one more would end before the deadline.

    `share` is the part of the remaining time that the loop may use.
    """

    def __init__(self, task: lmbench.Task, share: float = 1.0):
        self._task = task
        self._last = task.elapsed()
        self._longest = 0.0
        # The margin covers a busy machine and handing the result back.
        left = task.remaining()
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


def filled(task: lmbench.Task, landmarks: Iterable[int]) -> list[int]:
    """`landmarks` without repeats, made up to k with random vertices, of which it tells."""
    own = dict.fromkeys(map(int, landmarks))
    if len(own) < task.k < task.graph.n:
        task.note(f"It ran short: {task.k - len(own)} of its {task.k} landmarks are random.")
    spares = task.rng.choice(task.graph.n, min(task.graph.n, 2 * task.k), replace=False)
    return np.resize(list(own | dict.fromkeys(map(int, spares))), task.k).tolist()
