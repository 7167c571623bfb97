"""The three moves of the swap search: explore from scratch, recombine, and polish."""

import time
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

import lmbench
from lmbench_plugins.generators._candidates import Candidates
from lmbench_plugins.generators._deadline import Pace

_LEAST_GAIN = 1e-4

# Sample sizes in vertices. The noise of a small one helps to explore; a large one settles details.
_SMALL, _SCREENING, _MEDIUM, _LARGE = 2048, 4096, 8192, 32768
_EXPLORING_HEATS = np.geomspace(0.05, 0.015, 8).tolist()
_RECOMBINING_HEATS = [*np.geomspace(0.05, 0.006, 30).tolist(), 0, 0]
_SHORTLIST_PER_SLOT = 5


class Objective(NamedTuple):
    """What to maximise: a kind of sample, its perfect score, and how many pairs make up for one
    pair of the MIDAS score.
    """

    sampler: type[lmbench.SampledPairs]
    perfect: float
    pairs_factor: int = 1


class OutOfTime(Exception):
    """No further step fits before the deadline."""


class Annealer:
    """One thread's search. `latest` is the set after its last swap, in case time runs out."""

    def __init__(
        self,
        objective: Objective,
        hierarchy: lmbench.Hierarchy,
        candidates: Candidates,
        rng: np.random.Generator,
        pace: Pace,
    ):
        self._objective, self._hierarchy, self._candidates = objective, hierarchy, candidates
        self._rng, self.pace = rng, pace
        self.latest: list[int] = []
        # The engine prices 16 candidates at once, but across a large core each costs a search.
        self._block = 4 if hierarchy.core_size > hierarchy.graph.n / 10 else 16
        self._largest_sample = 1, 0.0  # Its pairs, and the seconds that it took to set up.

    def explore(self, k: int) -> list[int]:
        """Anneal from a random start. Each stage has a new sample, so its errors do not add up."""
        landmarks = self._candidates.first_guess(self._rng, k)
        for stage, heat in enumerate(_EXPLORING_HEATS):
            sample = self._sample(landmarks, _SMALL, partners=8 + stage)
            if stage:
                pool = [*self._anywhere(160), *self._near(landmarks, each=6)]
            else:
                pool = [*self._candidates.front(k), *self._anywhere(160)]
            landmarks = self._anneal(sample, pool, [heat, 0])
        return landmarks

    def recombine(self, start: list[int], proven: Iterable[int]) -> list[int]:
        """Anneal slowly over landmarks of good sets. They are few, so the sample can be large."""
        sample = self._sample(start, _MEDIUM, partners=12)
        return self._anneal(sample, proven, _RECOMBINING_HEATS)

    def polish(self, landmarks: list[int], *, quick: bool = False) -> list[int]:
        """Screen many candidates on a small sample, and try each slot's best on a large one."""
        sample = self._sample(landmarks, _SCREENING, partners=8)
        pool = np.setdiff1d(
            np.array([*self._anywhere(320), *self._near(landmarks, each=32)]), landmarks
        )
        if not len(pool):
            return landmarks
        gains = np.concatenate([sample.gains(block) for block in self._paced(self._blocks(pool))])
        shortlist = pool[np.argsort(-gains, axis=0, kind="stable")[:_SHORTLIST_PER_SLOT]].ravel()
        return self._anneal(
            self._sample(landmarks, _MEDIUM if quick else _LARGE, partners=16), shortlist, [0, 0]
        )

    def holdout(self, landmarks: list[int]) -> lmbench.SampledPairs:
        """A sample to compare finished sets on, which no search has been fitted to."""
        return self._sample(landmarks, _LARGE, partners=24)

    def _sample(self, landmarks: list[int], vertices: int, partners: int) -> lmbench.SampledPairs:
        """A new sample, no larger than the graph calls for, with `landmarks` placed."""
        vertices = min(vertices, 2 * self._hierarchy.graph.n)
        partners *= self._objective.pairs_factor
        pairs_before, seconds_before = self._largest_sample
        self.step(seconds_before * vertices * partners / pairs_before)
        started = time.monotonic()
        sample = self._objective.sampler(
            self._hierarchy, self._rng, vertices=vertices, partners=partners
        )
        sample.place(landmarks)
        if vertices * partners > pairs_before:
            self._largest_sample = vertices * partners, time.monotonic() - started
        self.pace.resume()
        return sample

    def step(self, expected_seconds: float = 0) -> None:
        if not self.pace.allows_step(expected_seconds):
            raise OutOfTime

    def _anneal(
        self, sample: lmbench.SampledPairs, candidates: Iterable[int], heats: list[float]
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

    def _paced(self, blocks: list[np.ndarray]) -> Iterator[np.ndarray]:
        for block in blocks:
            self.step()
            yield block

    def _anywhere(self, count: int) -> np.ndarray:
        return self._candidates.anywhere(self._rng, count)

    def _near(self, landmarks: list[int], each: int) -> Iterator[int]:
        for landmark in landmarks:
            self.step()
            yield from self._candidates.near(self._rng, landmark, each)

    def _blocks(self, vertices: np.ndarray) -> list[np.ndarray]:
        return np.split(vertices, range(self._block, len(vertices), self._block))
