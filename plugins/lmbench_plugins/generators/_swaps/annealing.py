"""The three moves of the swap search: explore from scratch, recombine, and polish."""

import time
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

import lmbench
from lmbench_plugins.generators._limits import Pace
from lmbench_plugins.generators._swaps.candidates import Candidates

_LEAST_GAIN = 1e-4
# A sample of trips holds the distances of each of them from each landmark.
_MOST_TRIP_CELLS = 2**23

Item = TypeVar("Item")


class Size(NamedTuple):
    """Of a sample. The noise of a small one helps to explore; a large one settles details."""

    vertices: int
    partners: int


class Effort(NamedTuple):
    """How much work each move does. Candidates are counted for each landmark."""

    explorations: int
    exploring: Size
    exploring_stages: int
    anywhere: int
    near: int
    # Of the candidates from anywhere, this share are landmarks of earlier finds instead.
    borrowed: float
    recombining: Size
    recombining_stages: int
    screening: Size
    polishing: Size
    shortlist: int
    # Recombining and polishing are left the time of so many explorations.
    closing: float = 4


SCOUTING = Effort(
    6, Size(768, 4), 5, 5, 4, 0, Size(2048, 12), 16, Size(1024, 4), Size(2048, 16), 2, 5
)
QUICK = Effort(
    3, Size(1024, 6), 4, 5, 8, 0.33, Size(4096, 16), 16, Size(2048, 8), Size(8192, 16), 3
)
THOROUGH = Effort(
    2, Size(2048, 12), 8, 8, 6, 0, Size(8192, 12), 30, Size(4096, 8), Size(32768, 16), 5
)
_HOLDOUT, _PROBE = Size(32768, 24), Size(64, 4)


class Objective(NamedTuple):
    """What to maximise: a kind of sample, its perfect score, and how many pairs make up for one
    pair of the MIDAS score. A round that adds less than the share `progress` to the best score
    counts as idle. Candidates favour important vertices if it `needs_hubs`.
    """

    sampler: type[lmbench.SampledPairs]
    perfect: float
    pairs_factor: int = 1
    progress: float = 2e-4
    needs_hubs: bool = True


class Ground(NamedTuple):
    """A hierarchy to search on, the whole graph's vertex for each of its own, in rising order,
    the most vertices that a sample of it should have, and the trips between its own vertices.
    """

    hierarchy: lmbench.Hierarchy
    vertices: np.ndarray
    population: int
    trips: lmbench.Trips | None


class OutOfTime(Exception):
    """No further step fits before the deadline."""


class Annealer:
    """One thread's search. `latest` is the set after its last swap, in case time runs out."""

    def __init__(
        self,
        objective: Objective,
        ground: Ground,
        candidates: Candidates,
        rng: np.random.Generator,
        pace: Pace,
    ):
        self._objective, self._ground, self._candidates = objective, ground, candidates
        self._rng, self.pace, hierarchy = rng, pace, ground.hierarchy
        self.latest: list[int] = []
        # The engine prices 16 candidates at once, but across a large core each costs a search.
        self._block = 4 if hierarchy.core_size > hierarchy.graph.n / 10 else 16
        self._largest_sample = 1, 0.0  # Its pairs, and the seconds that it took to set up.

    def explore(self, k: int, effort: Effort, known: Sequence[int]) -> list[int]:
        """Anneal from a random start. Each stage has a new sample, so its errors do not add up."""
        landmarks = self._candidates.first_guess(self._rng, k)
        wide = effort.anywhere * max(k, 20)
        borrowed = int(effort.borrowed * wide) if known else 0
        for stage, heat in enumerate(np.geomspace(0.05, 0.015, effort.exploring_stages)):
            sample = self._sample(landmarks, effort.exploring)
            pool = [*self._anywhere(wide - borrowed), *self._rng.choice(known, borrowed)]
            if stage:
                pool += self._near(landmarks, effort.near)
            else:
                pool += self._rng.permutation(self._candidates.front(k))[: 3 * wide // 2].tolist()
            landmarks = self._anneal(sample, pool, [heat, 0])
        return landmarks

    def recombine(self, start: list[int], proven: list[int], effort: Effort) -> list[int]:
        """Anneal slowly over landmarks of good sets. They are few, so the sample can be large."""
        heats = [*np.geomspace(0.05, 0.006, effort.recombining_stages), 0]
        hot, cold = np.array_split(heats, 2)
        vertices, partners = effort.recombining
        sample = self._sample(start, Size(vertices // 2, partners * 2 // 3))
        landmarks = self._anneal(sample, proven, hot)
        # Once it is cool, only the more promising half have a chance.
        merits = sample.gains(proven).max(1)
        promising = np.array(proven)[np.argsort(-merits, kind="stable")[: 3 * len(start)]]
        return self._anneal(self._sample(landmarks, effort.recombining), promising, cold)

    def polish(self, landmarks: list[int], effort: Effort, also: Iterable[int] = ()) -> list[int]:
        """Screen many candidates on a small sample, and try each slot's best on a large one."""
        self.latest = landmarks
        sample = self._sample(landmarks, effort.screening)
        wide, close = 40 * effort.anywhere, 7 * effort.shortlist
        pool = np.setdiff1d(
            [*self._anywhere(wide), *self._near(landmarks, close), *also], landmarks
        )
        if not len(pool):
            return landmarks
        gains = np.concatenate([sample.gains(block) for block in self._paced(self._blocks(pool))])
        shortlist = pool[np.argsort(-gains, axis=0, kind="stable")[: effort.shortlist]].ravel()
        return self._anneal(self._sample(landmarks, effort.polishing), shortlist, [0, 0])

    def holdout(self, landmarks: list[int]) -> lmbench.SampledPairs:
        """A sample to compare finished sets on, which no search has been fitted to."""
        return self._sample(landmarks, _HOLDOUT)

    def _sample(self, landmarks: list[int], size: Size) -> lmbench.SampledPairs:
        """A new sample, no larger than the population calls for, with `landmarks` placed."""
        vertices = min(size.vertices, self._ground.population)
        partners = size.partners * self._objective.pairs_factor
        # Across a core a pair may cost a search, so the time of a few is taken first.
        if self._ground.hierarchy.core_size and size != _PROBE and self._largest_sample[0] == 1:
            self._sample(landmarks, _PROBE)
        if self._ground.trips is not None:
            partners = max(1, min(partners, _MOST_TRIP_CELLS // (vertices * len(landmarks))))
        pairs_before, seconds_before = self._largest_sample
        self.step(seconds_before * vertices * partners / pairs_before)
        started = time.perf_counter()
        sample = self._objective.sampler(
            self._ground.hierarchy,
            self._rng,
            vertices=vertices,
            partners=partners,
            trips=self._ground.trips,
        )
        sample.place(landmarks)
        if vertices * partners > pairs_before:
            self._largest_sample = vertices * partners, time.perf_counter() - started
        self.pace.resume()
        return sample

    def step(self, expected_seconds: float = 0) -> None:
        if not self.pace.allows_step(expected_seconds):
            raise OutOfTime

    def _anneal(
        self, sample: lmbench.SampledPairs, candidates: Iterable[int], heats: Iterable[float]
    ) -> list[int]:
        """A pass over the candidates at each heat, taking one swap or none from each block.

        Gumbel noise makes that a heat-bath choice. A heat is a share of one slot's shortfall.
        """
        vertices = self._rng.permutation(np.union1d(list(candidates), sample.landmarks))
        blocks, pools = self._blocks(vertices.astype(int)), {}
        for heat in heats:
            temperature = heat * (self._objective.perfect - sample.score) / len(sample.landmarks)
            for index, block in enumerate(self._paced(blocks)):
                if index not in pools:
                    pools[index] = sample.pool(block)
                gains = sample.gains(pools[index])
                if temperature > 0:
                    gains += self._rng.gumbel(0, temperature, gains.shape)
                row, slot = divmod(int(gains.argmax()), gains.shape[1])
                if gains[row, slot] > _LEAST_GAIN and block[row] not in sample.landmarks:
                    sample.swap(slot, block[row], pools[index])
                    self.latest = sample.landmarks
        return sample.landmarks

    def _paced(self, items: list[Item]) -> Iterator[Item]:
        for item in items:
            self.step()
            yield item

    def _anywhere(self, count: int) -> np.ndarray:
        return self._candidates.anywhere(self._rng, count)

    def _near(self, landmarks: list[int], each: int) -> list[int]:
        balls = [self._candidates.ranks_around(landmark) for landmark in self._paced(landmarks)]
        return self._candidates.near(self._rng, np.array(balls), each).tolist()

    def _blocks(self, vertices: np.ndarray) -> list[np.ndarray]:
        return np.split(vertices, range(self._block, len(vertices), self._block))
