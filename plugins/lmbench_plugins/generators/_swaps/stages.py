"""Where the swap search runs: on as much of the graph as the time and the memory allow."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

import lmbench
from lmbench_plugins.generators._deadline import Pace, filled
from lmbench_plugins.generators._footprint import Footprint
from lmbench_plugins.generators._swaps.annealing import QUICK, SCOUTING, THOROUGH, Effort, Objective
from lmbench_plugins.generators._swaps.rounds import Finds, Ground, Rounds
from lmbench_plugins.generators._swaps.skeletons import Grower

# A road graph's hierarchy costs 100 to 200 searches, and pays if there is time for a few of those.
_SEARCHES_WORTH_A_BUILD, _SEARCHES_FOR_A_BUILD = 600, 250
_BUILD_SHARE, _SCOUTING_SHARE = 0.55, 0.25
# A skeleton is grown again if the time left is this many times what the last growth took.
_GROWTHS_WORTH_ANOTHER = 5
_QUICK_ROUNDS = 6


def swap_search(task: lmbench.Task, objective: Objective, rounds: int | None) -> list[int]:
    """The best set found in `rounds` rounds, or until the time is up or progress has ended."""
    if rounds is not None and rounds < 1:
        raise lmbench.LmbenchError(f"rounds is {rounds}: use 1 or more.")
    if task.k >= task.graph.n:
        return filled(task, [])
    stages = _Stages(task, objective)
    if rounds is None:
        stages.search_freely()
    elif not stages.search_repeatably(rounds):
        task.note(f"It ran short of time or memory for its {rounds} rounds, so it may not repeat.")
    return filled(task, stages.finds.best)


class _Stages:
    def __init__(self, task: lmbench.Task, objective: Objective):
        self._task, self._objective, self.finds = task, objective, Finds()
        self._footprint = Footprint(task)

    def search_freely(self) -> None:
        """Scout on a small skeleton, and go on with the whole graph or with larger skeletons."""
        grower = Grower.start(self._task, self._footprint)
        if grower is None:
            return
        searches = self._task.remaining() / grower.search_seconds
        goes_on = grower.can_grow(after_share=_SCOUTING_SHARE)
        scouts = self._rounds(grower.thinned(), _SCOUTING_SHARE if goes_on else 1)
        scouts.run([SCOUTING] if goes_on else itertools.chain([SCOUTING], self._efforts(scouts)))
        if not goes_on:
            return
        if searches > _SEARCHES_WORTH_A_BUILD and (ground := self._whole_graph()):
            rounds = self._rounds(ground)
            rounds.run(self._efforts(rounds))
        else:
            self._grow_and_search(grower)

    def search_repeatably(self, count: int) -> bool:
        """No choice depends on the clock, unless this returns False."""
        task = self._task
        is_timely = task.remaining() > _SEARCHES_FOR_A_BUILD * self._footprint.search_seconds
        if not (ground := is_timely and self._whole_graph(any_core=True)):
            self.search_freely()
            return False
        rounds = self._rounds(ground)
        rounds.run([QUICK, *[THOROUGH] * count])
        return not (rounds.was_cut_short or self._build_was_cut_short)

    def _whole_graph(self, any_core: bool = False) -> Ground | None:
        """None if its hierarchy does not fit, or leaves a core too large to search across."""
        task, graph = self._task, self._task.graph
        if not self._footprint.fits_a_hierarchy():
            return None
        started, seconds = task.elapsed(), _BUILD_SHARE * task.remaining()
        hierarchy = lmbench.Hierarchy(graph, threads=task.threads, time_limit=seconds)
        self._build_was_cut_short = task.elapsed() - started >= seconds
        if hierarchy.core_size > 2000 and (self._build_was_cut_short or not any_core):
            return None
        return Ground(hierarchy, np.arange(graph.n, dtype=np.int32), 2 * graph.n)

    def _grow_and_search(self, grower: Grower) -> None:
        while True:
            started = self._task.elapsed()
            ground, spots = grower.grown_round(self.finds)
            is_last = Pace(self._task).seconds_left() < _GROWTHS_WORTH_ANOTHER * (
                self._task.elapsed() - started
            )
            is_last |= not grower.has_room()
            rounds = self._rounds(ground, 1 if is_last else 0.4)
            efforts = self._efforts(rounds)
            rounds.run(efforts if is_last else itertools.islice(efforts, _QUICK_ROUNDS + 2), spots)
            if is_last:
                return

    def _rounds(self, ground: Ground, share: float = 1) -> Rounds:
        return Rounds(self._task, self._objective, ground, self.finds, share)

    def _efforts(self, rounds: Rounds) -> Iterator[Effort]:
        """Quick rounds, then thorough ones while there is time for them and they find something."""
        # A small graph has few good sets, and they are soon found.
        patience = self._task.graph.n // 4000 + 1
        quick_seconds = math.inf
        for _ in range(min(_QUICK_ROUNDS, patience)):
            started = self._task.elapsed()
            yield QUICK
            quick_seconds = self._task.elapsed() - started
        rounds.idle = 0
        while rounds.idle < patience:
            yield THOROUGH if self._task.remaining() > 12 * quick_seconds else QUICK
