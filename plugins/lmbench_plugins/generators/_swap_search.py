"""The anytime search behind upper-aware and search-aware. docs/methods.md explains it."""

import contextlib
import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import lmbench
from lmbench_plugins.generators._annealing import Annealer, Objective, OutOfTime
from lmbench_plugins.generators._candidates import Candidates
from lmbench_plugins.generators._deadline import Pace, filled

# A part-built hierarchy still speeds up searches, if there is time for a few rounds of it.
_BUILD_SHARE = 0.65
_SEARCHES_WORTH_A_BUILD = 80
_EXPLORATIONS_PER_ROUND = 2
# How many landmarks of recent sets are recombined, in multiples of k.
_PROVEN_SETS = 6
# A round that adds less than this share to the best score counts as idle.
_PROGRESS = 2e-4


def swap_search(task: lmbench.Task, objective: Objective, rounds: int | None) -> list[int]:
    """The best set found in `rounds` rounds, or until the time is up or progress has ended."""
    if rounds is not None and rounds < 1:
        raise lmbench.LmbenchError(f"rounds is {rounds}: use 1 or more.")
    graph = task.graph
    if task.k >= graph.n:
        return filled(task, [])
    search_seconds = _time_a_search(task)
    worth_building = task.remaining() > _SEARCHES_WORTH_A_BUILD * search_seconds
    build_limit = _BUILD_SHARE * task.remaining() if worth_building else 0
    hierarchy = lmbench.Hierarchy(graph, threads=task.threads, time_limit=build_limit)
    order = _order_by_reach(task) if hierarchy.core_size else hierarchy.order
    candidates = Candidates(graph, order)
    search = _Search(task, objective, hierarchy, candidates)
    # Across a core, the first step is a search from each landmark and cannot be cut short.
    if task.remaining() > 3 * max(task.k, 16) * search_seconds:
        with contextlib.suppress(OutOfTime):
            search.run(rounds)
    return filled(task, search.result() or candidates.anywhere(task.rng, task.k))


def _time_a_search(task: lmbench.Task) -> float:
    started = task.elapsed()
    lmbench.distances(task.graph, 0)
    return task.elapsed() - started


def _order_by_reach(task: lmbench.Task) -> np.ndarray:
    """A stand-in for the order of a hierarchy that was not finished."""
    pace = Pace(task, share=0.1)
    roots = task.rng.integers(task.graph.n, size=8)
    in_time = itertools.takewhile(lambda _: pace.allows_step(), roots)
    return np.argsort(-lmbench.reach_from(task.graph, in_time))


class _Search:
    """In a round, each thread explores anew, recombines that with earlier finds, and polishes."""

    def __init__(
        self,
        task: lmbench.Task,
        objective: Objective,
        hierarchy: lmbench.Hierarchy,
        candidates: Candidates,
    ):
        self._task = task
        self._annealers = [
            Annealer(objective, hierarchy, candidates, rng, Pace(task))
            for rng in task.rng.spawn(task.threads)
        ]
        self._best: list[int] = []
        self._finds: list[list[int]] = []

    def result(self) -> list[int]:
        return self._best or self._annealers[0].latest

    def run(self, rounds: int | None) -> None:
        first = self._annealers[0]
        self._adopt(first.explore(self._task.k))
        self._adopt(first.polish(self._best, quick=True))
        judge = first.judge(self._best)
        best_score, idle_rounds = judge.score, 0
        # A small graph has few good sets, and they are soon found.
        patience = self._task.graph.n // 4000 + 1 if rounds is None else rounds
        with ThreadPoolExecutor(len(self._annealers)) as threads:
            for _ in itertools.count() if rounds is None else range(rounds):
                outcomes = list(threads.map(self._round, self._annealers))
                idle_rounds += 1
                for finds in outcomes:
                    self._finds += finds
                    first.pace.resume()
                    first.step()
                    judge.place(finds[-1])
                    if judge.score > best_score + _PROGRESS * abs(best_score):
                        idle_rounds = 0
                    if judge.score > best_score:
                        best_score = judge.score
                        self._adopt(finds[-1])
                if idle_rounds >= patience:
                    return

    def _adopt(self, landmarks: list[int]) -> None:
        self._best = landmarks
        self._task.checkpoint(landmarks)

    def _round(self, annealer: Annealer) -> list[list[int]]:
        annealer.pace.resume()
        k = self._task.k
        finds = [annealer.explore(k) for _ in range(_EXPLORATIONS_PER_ROUND)]
        newest_first = itertools.chain(self._best, *finds, *reversed(self._finds))
        proven = list(dict.fromkeys(newest_first))[: _PROVEN_SETS * k]
        merged = annealer.recombine(self._best, proven)
        return [
            *finds,
            annealer.polish(
                merged,
            ),
        ]
