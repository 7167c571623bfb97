"""Where the swap search runs: on as much of the graph as the time and the memory allow."""

import copy
import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

import lmbench
from lmbench_plugins.generators._limits import Footprint, filled, smoothed
from lmbench_plugins.generators._swaps.annealing import (
    QUICK,
    SCOUTING,
    THOROUGH,
    Effort,
    Ground,
    Objective,
)
from lmbench_plugins.generators._swaps.rounds import Finds, Rounds
from lmbench_plugins.generators._swaps.skeletons import Grower

# A road graph's hierarchy costs a few hundred searches, and pays if there is time for more.
_SEARCHES_WORTH_A_BUILD = 500
# A search across a larger core costs more than a whole sweep.
_LARGEST_CORE = 2000
_BUILD_SHARE, _SCOUTING_SHARE, _STAGE_SHARE = 0.55, 0.25, 0.4
# A skeleton is grown again if the time left is this many times what the last growth took.
_GROWTHS_WORTH_ANOTHER = 5
_QUICK_ROUNDS = 6


def swap_search(
    task: lmbench.Task, objective: Objective, rounds: int | None, train: bool = True
) -> list[int]:
    """The best set found in `rounds` rounds, or until the time is up or progress has ended.

    Unless it is to `train`, it goes by uniform pairs even where there are trips.
    """
    if rounds is not None and rounds < 1:
        raise lmbench.LmbenchError(f"rounds is {rounds}: use 1 or more.")
    if task.k >= task.graph.n:
        return filled(task, [])
    if not train:
        task = copy.copy(task)
        task.trips = None
    stages = _Stages(task, objective)
    if rounds is None:
        stages.search_freely()
    elif not stages.search_repeatably(rounds):
        task.note(f"It ran short of time or memory for its {rounds} rounds, so it may not repeat.")
    return filled(task, stages.finds.best)


class _Stages:
    def __init__(self, task: lmbench.Task, objective: Objective):
        self._task, self._objective, self.finds = task, objective, Finds()
        self._footprint, self._build_was_cut_short = Footprint(task), False

    def search_freely(self) -> None:
        """Scout on a small skeleton, and go on with the whole graph or with larger skeletons."""
        grower = Grower.start(self._task, self._footprint)
        if grower is None:
            return
        is_worth_building = self._task.remaining() > _SEARCHES_WORTH_A_BUILD * grower.root_seconds
        if not (is_worth_building or grower.can_grow(after_share=_SCOUTING_SHARE)):
            self._finish_on(grower.widened())
            return
        ground = grower.thinned()
        self._rounds(ground, _SCOUTING_SHARE).run([SCOUTING])
        if is_worth_building and (whole := self._whole_graph()):
            self._finish_on(whole)
        elif grower.can_grow():
            self._grow_and_search(grower)
        else:
            self._finish_on(ground)

    def search_repeatably(self, count: int) -> bool:
        """No choice depends on the clock, unless this returns False."""
        if not (ground := self._footprint.allows_hierarchy() and self._whole_graph(any_core=True)):
            self.search_freely()
            return False
        rounds = self._rounds(ground)
        rounds.run([QUICK, *[THOROUGH] * count])
        return not (rounds.was_cut_short or self._build_was_cut_short)

    def _whole_graph(self, any_core: bool = False) -> Ground | None:
        """None if its hierarchy does not fit, or leaves a core too large to search across."""
        task, graph = self._task, self._task.graph
        if not self._footprint.has_room_for_hierarchy():
            return None
        started, seconds = task.elapsed(), _BUILD_SHARE * task.remaining()
        hierarchy = lmbench.Hierarchy(graph, threads=task.threads, time_limit=seconds)
        self._build_was_cut_short = task.elapsed() - started >= seconds
        if hierarchy.core_size > _LARGEST_CORE and (self._build_was_cut_short or not any_core):
            return None
        trips = smoothed(task, hierarchy, task.trips)
        return Ground(hierarchy, np.arange(graph.n, dtype=np.int32), max(2 * graph.n, 1024), trips)

    def _grow_and_search(self, grower: Grower) -> None:
        while True:
            started = self._task.elapsed()
            ground, spots = grower.grown(self.finds)
            wanted = _GROWTHS_WORTH_ANOTHER * (self._task.elapsed() - started)
            if self._task.remaining() < wanted or grower.is_grown:
                self._finish_on(ground, spots)
                return
            rounds = self._rounds(ground, _STAGE_SHARE)
            rounds.run(itertools.islice(self._efforts(rounds), _QUICK_ROUNDS + 2), spots)

    def _finish_on(self, ground: Ground, spots: Sequence[int] = ()) -> None:
        rounds = self._rounds(ground)
        opening = [] if self.finds.best else [SCOUTING]
        rounds.run(itertools.chain(opening, self._efforts(rounds)), spots)

    def _rounds(self, ground: Ground, share: float = 1) -> Rounds:
        return Rounds(self._task, self._objective, ground, self.finds, share)

    def _efforts(self, rounds: Rounds) -> Iterator[Effort]:
        """Quick rounds, then thorough ones while there is time for them and they find something."""
        # A small graph has few good sets, and they are soon found.
        patience = self._task.graph.n // 4000 + 1
        if self._task.trips is not None:  # Their busiest ends make for many more.
            patience *= 4
        quick_seconds = math.inf
        for _ in range(min(_QUICK_ROUNDS, patience)):
            started = self._task.elapsed()
            yield QUICK
            quick_seconds = self._task.elapsed() - started
        rounds.idle = 0
        while rounds.idle < patience:
            yield THOROUGH if self._task.remaining() > 12 * quick_seconds else QUICK
