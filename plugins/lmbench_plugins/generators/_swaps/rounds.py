"""Rounds of the swap search on one hierarchy: a skeleton's, or the whole graph's."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np

import lmbench
from lmbench_plugins.generators._limits import Pace
from lmbench_plugins.generators._swaps.annealing import (
    Annealer,
    Effort,
    Ground,
    Objective,
    OutOfTime,
)
from lmbench_plugins.generators._swaps.candidates import Candidates

# How many landmarks of recent sets are recombined, in multiples of k.
_PROVEN_SETS = 6


@dataclass
class Finds:
    """What one stage hands to the next, in vertices of the whole graph. `best` is empty until
    there has been time for a swap.
    """

    best: list[int] = field(default_factory=list)
    sets: list[list[int]] = field(default_factory=list)
    exploring_seconds: float = 0

    def newest_first(self) -> Iterator[int]:
        return itertools.chain(self.best, *reversed(self.sets))


class Rounds:
    """In a round, each thread explores anew, recombines that with earlier finds, and polishes."""

    def __init__(
        self, task: lmbench.Task, objective: Objective, ground: Ground, finds: Finds, share: float
    ):
        self._task, self._vertices, self._finds = task, ground.vertices, finds
        self._progress = objective.progress
        candidates = Candidates(task, ground.hierarchy, ground.trips, objective.needs_hubs)
        self._annealers = [
            Annealer(objective, ground, candidates, rng, Pace(task, share))
            for rng in task.rng.spawn(task.threads)
        ]
        self._holdout: lmbench.SampledPairs | None = None
        self._best_score = -math.inf
        self.was_cut_short = False
        self.idle = 0

    def run(self, efforts: Iterable[Effort], spots: Sequence[int] = ()) -> None:
        """A round for each effort, after trying the `spots` in the best set."""
        first = self._annealers[0]
        try:
            with ThreadPoolExecutor(len(self._annealers)) as threads:
                each = threads.map if len(self._annealers) > 1 else map
                for effort in efforts:
                    if len(spots):
                        first.pace.resume()
                        best = first.polish(self._own(self._finds.best), effort, self._own(spots))
                        self._finds.sets.append(self._finds.best)
                        self._adopt(best)
                        spots = ()
                    if self._is_too_late_for(effort):
                        self._polish_to_the_end(effort)
                    outcomes = list(each(self._round, self._annealers, itertools.repeat(effort)))
                    self.idle += 1
                    for found in outcomes:
                        self._finds.sets += map(self._whole, found)
                        self._judge(found[-1])
        except OutOfTime:
            self.was_cut_short = True
            if not self._finds.best and first.latest:
                self._adopt(first.latest)

    def _is_too_late_for(self, effort: Effort) -> bool:
        """A round that cannot end is wasted. A set that has won a holdout is left as it is."""
        needed = (1 + effort.closing) * self._finds.exploring_seconds
        is_rough = bool(self._finds.best) and self._holdout is None
        return is_rough and self._annealers[0].pace.seconds_left() < needed

    def _polish_to_the_end(self, effort: Effort) -> None:
        first = self._annealers[0]
        first.pace.resume()
        first.latest = self._own(self._finds.best)
        try:
            while True:
                self._adopt(first.polish(first.latest, effort))
        finally:
            self._adopt(first.latest)

    def _round(self, annealer: Annealer, effort: Effort) -> list[list[int]]:
        """Its finds, with the polished one last. Near the deadline it explores less."""
        annealer.pace.resume()
        k, best = self._task.k, self._own(self._finds.best)
        known = self._own(itertools.islice(self._finds.newest_first(), 16 * k))
        found: list[list[int]] = []
        seconds = 0.0
        for _ in range(effort.explorations):
            if found and annealer.pace.seconds_left() < effort.closing * seconds:
                self.was_cut_short = True
                break
            started = self._task.elapsed()
            found.append(annealer.explore(k, effort, known))
            seconds = self._finds.exploring_seconds = self._task.elapsed() - started
        proven = list(dict.fromkeys(itertools.chain(best, *found, known)))[: _PROVEN_SETS * k]
        merged = annealer.recombine(best or found[-1], proven, effort)
        try:
            return [*found, annealer.polish(merged, effort)]
        except OutOfTime:
            self.was_cut_short = True
            return [*found, annealer.latest or merged]

    def _judge(self, landmarks: list[int]) -> None:
        if not self._finds.best:
            self._adopt(landmarks)
            return
        first = self._annealers[0]
        first.pace.resume()
        if self._holdout is None:
            try:
                self._holdout = first.holdout(self._own(self._finds.best))
            except OutOfTime:  # The round began from a rough set, so it is likely to be better.
                self._adopt(landmarks)
                raise
            self._best_score = self._holdout.score
        self._holdout.place(landmarks)
        if self._holdout.score > self._best_score + self._progress * abs(self._best_score):
            self.idle = 0
        if self._holdout.score > self._best_score:
            self._best_score = self._holdout.score
            self._adopt(landmarks)

    def _adopt(self, landmarks: list[int]) -> None:
        self._finds.best = self._whole(landmarks)
        self._task.checkpoint(self._finds.best)

    def _own(self, vertices: Iterable[int]) -> list[int]:
        return np.searchsorted(self._vertices, np.fromiter(vertices, self._vertices.dtype)).tolist()

    def _whole(self, vertices: list[int]) -> list[int]:
        return self._vertices[vertices].tolist()
