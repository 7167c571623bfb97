"""Sizes the skeleton to the time limit, and grows it round the landmarks found so far."""

from __future__ import annotations

import itertools
import math

import numpy as np

import lmbench
from lmbench_plugins.generators._limits import Footprint, Pace, smoothed
from lmbench_plugins.generators._swaps.annealing import Ground
from lmbench_plugins.generators._swaps.rounds import Finds

# At this rate a skeleton's hierarchy takes about a quarter of the time.
_TERMINALS_A_SECOND = 6500
_FEWEST_TERMINALS, _SCOUTING_TERMINALS, _MOST_TERMINALS = 256, 1536, 32768
_FIRST_ROOTS, _ROOTS_IN_A_HURRY, _ROOTS_A_GROWTH, _MOST_ROOTS = 8, 6, 32, 256
_FIRST_ROOTS_SHARE, _WIDENING_SHARE, _GROWTH_SHARE, _BUILD_SHARE = 0.6, 0.1, 0.3, 0.55
# Each new root brings up to this many candidates from the nearest fiftieth of the graph.
_SPOTS, _BALLS_IN_A_GRAPH, _LARGEST_BALL = 60, 50, 100_000
_SPOTS_A_SECOND = 45
# Less time than this is better spent on the skeleton that is already there.
_SECONDS_FOR_A_GROWTH, _SECONDS_AFTER_A_GROWTH = 0.9, 0.2
# For each vertex of the whole graph: the first search, each further one at once, and the balls.
_BYTES_A_VERTEX, _BYTES_A_THREAD, _BYTES_FOR_BALLS = 17, 32, 20
_BYTES_A_TERMINAL = 6000


class Grower:
    """One skeleton of the task's graph, and what it costs to add to it."""

    def __init__(self, task: lmbench.Task, footprint: Footprint):
        self._task = task
        self._spare_bytes = footprint.spare_bytes - _BYTES_A_VERTEX * task.graph.n
        wanted = min(_TERMINALS_A_SECOND * task.remaining(), self._spare_bytes / _BYTES_A_TERMINAL)
        count = max(int(min(wanted, _MOST_TERMINALS)), _FEWEST_TERMINALS, 4 * task.k)
        # The ends of trips cost as much as terminals do.
        own = count - (0 if task.trips is None else min(count // 2, 2 * len(task.trips)))
        self._skeleton = lmbench.Skeleton(task.graph, task.rng, terminals=own, trips=task.trips)
        self._spare_bytes -= _BYTES_A_TERMINAL * min(count, task.graph.n)
        # The time of a search, or of one each way on a directed graph.
        self.root_seconds = np.inf
        self.is_grown = False
        # What a hierarchy with all the terminals will take, going by the last one built.
        self._build_seconds = 0.0

    @classmethod
    def start(cls, task: lmbench.Task, footprint: Footprint) -> Grower | None:
        """A skeleton with its first roots far apart, or None if not even one fits."""
        if not footprint.allows_start(_BYTES_A_VERTEX, searches=2):
            return None
        pace, grower = Pace(task, _FIRST_ROOTS_SHARE), cls(task, footprint)
        # Where it is too late to grow, local roads are worth more than the last roots.
        is_hurried = task.time_limit < _SECONDS_FOR_A_GROWTH
        grower._add_far_roots(_ROOTS_IN_A_HURRY if is_hurried else _FIRST_ROOTS, pace)
        return grower

    def widened(self) -> Ground:
        """The skeleton with more roads, for a search that will have no time to grow it."""
        pace = Pace(self._task, _WIDENING_SHARE)
        for _ in range(_ROOTS_A_GROWTH):
            if pace.seconds_left() < self.root_seconds:
                break
            self._skeleton.add_local_roads()
        return self.ground()

    def _add_far_roots(self, count: int, pace: Pace) -> None:
        left = pace.seconds_left()
        for _ in range(count):
            self._skeleton.add_roots([self._skeleton.farthest_terminal()])
            before, left = left, pace.seconds_left()
            seconds = before - left if math.isfinite(left) else 0
            self.root_seconds = min(self.root_seconds, max(seconds, 1e-6))
            if left < self.root_seconds:
                break

    def can_grow(self, after_share: float = 0) -> bool:
        """Whether a growth will be worth its while, once that share of the time has gone."""
        seconds = (1 - after_share) * Pace(self._task).seconds_left()
        has_roots = seconds > max(_SECONDS_FOR_A_GROWTH, 2 * self.root_seconds / _GROWTH_SHARE)
        after = (1 - _GROWTH_SHARE) * seconds - self._build_seconds
        return has_roots and after > _SECONDS_AFTER_A_GROWTH

    def ground(self) -> Ground:
        return self._ground(self._skeleton, self._skeleton.graph.ids)

    def thinned(self) -> Ground:
        """The skeleton with few terminals, which is quick to build a hierarchy of."""
        skeleton, graph = self._skeleton, self._skeleton.graph
        step = round(len(skeleton.terminals) / max(_SCOUTING_TERMINALS, 4 * self._task.k))
        if step < 2:
            return self.ground()
        terminals = np.searchsorted(graph.ids, skeleton.terminals[::step])
        thin = lmbench.Skeleton(graph, self._task.rng, terminals=terminals, trips=skeleton.trips)
        thin.add_roots(np.searchsorted(graph.ids, skeleton.roots))
        return self._ground(thin, graph.ids[thin.graph.ids])

    def grown(self, finds: Finds) -> tuple[Ground, list[int]]:
        """Make roots of the finds, so that their distances are exact. Also returns the vertices
        near them that this adds, for a good landmark often lies off the main roads.
        """
        task, skeleton = self._task, self._skeleton
        pace = Pace(task, _GROWTH_SHARE)
        threads = int(
            min(task.threads, max(1, self._spare_bytes / (_BYTES_A_THREAD * task.graph.n)))
        )
        count = int(min(_ROOTS_A_GROWTH, threads * pace.seconds_left() / self.root_seconds))
        roots = self._new_roots(finds, count)
        spots = self._spots([*dict.fromkeys([*finds.best[:_ROOTS_A_GROWTH], *roots])])
        for start in range(0, len(roots), threads):
            also = () if start else spots
            skeleton.add_roots(roots[start : start + threads], also=also, threads=threads)
            if pace.seconds_left() < 0:
                break
        self.is_grown = not roots or len(skeleton.roots) >= _MOST_ROOTS
        return self.ground(), spots if roots and finds.best else []

    def _new_roots(self, finds: Finds, count: int) -> list[int]:
        """Of the best set and then of the others, each time the farthest from the roots so far."""
        ground, known = self._latest, self._skeleton.roots
        recent = itertools.islice(finds.newest_first(), 8 * _ROOTS_A_GROWTH)
        found = np.setdiff1d(np.fromiter(recent, int), known)
        rows, columns = (np.searchsorted(ground.vertices, v) for v in ([*known, *found], found))
        table = ground.hierarchy.table(rows, columns)
        away = table[: len(known)].min(0, initial=np.iinfo(np.int64).max).astype(float)
        # Main junctions are on the roads of any skeleton, and gain least from being roots.
        is_junction = np.isin(columns, ground.hierarchy.order[: len(ground.vertices) // 50])
        weights = np.where(np.isin(found, finds.best), 4, 1) * np.where(is_junction, 0.25, 1)
        roots: list[int] = []
        for _ in range(min(count, len(found))):
            column = int((away * weights).argmax())
            roots.append(int(found[column]))
            away = np.minimum(away, table[len(known) + column])
            away[column] = -1
        return roots

    def _spots(self, centres: list[int]) -> list[int]:
        graph, spots = self._task.graph, []
        # Trying them all takes time that a short limit cannot spare.
        count = int(np.clip(_SPOTS_A_SECOND * self._task.remaining(), 1, _SPOTS))
        size = min(8 + graph.n // _BALLS_IN_A_GRAPH, _LARGEST_BALL)
        pace = Pace(self._task, 0.08)
        for centre in centres if self._spare_bytes > _BYTES_FOR_BALLS * graph.n else ():
            if not pace.allows_step():
                break
            ball = lmbench.nearest(graph, centre, count=size).vertices
            spots += ball[(len(ball) * self._task.rng.random(count) ** 2).astype(int)].tolist()
        return spots

    def _ground(self, skeleton: lmbench.Skeleton, vertices: np.ndarray) -> Ground:
        started = self._task.elapsed()
        seconds = _BUILD_SHARE * (self._task.time_limit - started)
        hierarchy = skeleton.hierarchy(threads=self._task.threads, time_limit=seconds)
        trips = smoothed(self._task, hierarchy, skeleton.trips)
        scale = len(self._skeleton.terminals) / len(skeleton.terminals)
        self._build_seconds = 1.1 * scale * (self._task.elapsed() - started)
        self._latest = Ground(hierarchy, vertices, len(skeleton.terminals), trips)
        return self._latest
