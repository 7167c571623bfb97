"""The anytime search behind upper-aware and search-aware. docs/methods.md explains it."""

import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import lmbench
from lmbench_plugins.generators._annealing import Annealer, Objective, OutOfTime
from lmbench_plugins.generators._candidates import Candidates
from lmbench_plugins.generators._deadline import Pace, filled

# A part-built hierarchy still speeds up searches, if there is time for a few rounds of it.
_BUILD_SHARE = 0.55
_SEARCHES_WORTH_A_BUILD = 120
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
    order = _order_with_core(task, hierarchy) if hierarchy.core_size else hierarchy.order
    candidates = Candidates(graph, order)
    search = _Search(task, objective, hierarchy, candidates)
    # Across a core, the first step is a search from each landmark and cannot be cut short.
    crossing_seconds = search_seconds * min(1, 4 * hierarchy.core_size / graph.n)
    if task.remaining() > 1.5 * task.k * crossing_seconds + 5 * search_seconds:
        try:
            search.run(rounds)
        except OutOfTime:
            if rounds is not None:
                task.note(f"It ran short of time for its {rounds} rounds, so it may not repeat.")
    if not search.result():
        task.note(f"It ran short of time to search, so its {task.k} landmarks are a random start.")
    return filled(task, search.result() or candidates.first_guess(task.rng, task.k))


def _time_a_search(task: lmbench.Task) -> float:
    """The second of two, since the first also reads the graph into memory."""
    for _ in range(2):
        started = task.elapsed()
        lmbench.distances(task.graph, 0)
        seconds = task.elapsed() - started
        if task.remaining() < 10 * seconds:
            break
    return seconds


def _order_with_core(task: lmbench.Task, hierarchy: lmbench.Hierarchy) -> np.ndarray:
    """The hierarchy's order, with its core ranked by sampled reach."""
    graph, pace = task.graph, Pace(task, share=0.15)
    core, rest = np.split(hierarchy.order, [hierarchy.core_size])
    roots = itertools.takewhile(lambda _: pace.allows_step(), task.rng.integers(graph.n, size=6))
    # Without the random factor, the front would be one stretch of one motorway.
    merit = np.sqrt(lmbench.reach_from(graph, roots)[core]) * task.rng.random(len(core)) ** 4
    return np.concatenate([core[np.argsort(-merit)], rest])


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
        holdout = first.holdout(self._best)
        best_score, idle_rounds = holdout.score, 0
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
                    holdout.place(finds[-1])
                    if holdout.score > best_score + _PROGRESS * abs(best_score):
                        idle_rounds = 0
                    if holdout.score > best_score:
                        best_score = holdout.score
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
