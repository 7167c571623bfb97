"""The three moves of the swap search: explore from scratch, recombine, and polish."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

import lmbench
from lmbench_plugins.generators._candidates import Candidates
from lmbench_plugins.generators._deadline import Pace

_BLOCK = 16  # Candidates that the engine prices at once.
_LEAST_GAIN = 1e-4

P = dict(
    ER=8,
    ES=2048,
    EF=160,
    EN=6,
    ET0=0.05,
    ET1=0.015,
    EP=2,
    MS=8192,
    MD=12,
    MP=30,
    MT0=0.05,
    MT1=0.006,
    PS=4096,
    PF=320,
    PN=32,
    PK=5,
    BS=32768,
    BD=16,
    EX=2,
    MU=112,
)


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
    """One thread's search. `latest` is always a full set, and at worst part-way improved."""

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

    def explore(self, k: int) -> list[int]:
        """Anneal from a random start. Each stage has a new sample, so its errors do not add up."""
        landmarks = self._candidates.anywhere(self._rng, k).tolist()
        for stage, heat in enumerate(np.geomspace(P["ET0"], P["ET1"], P["ER"])):
            sample = self.sample(landmarks, P["ES"], 8 + stage)
            if stage:
                pool = [*self._anywhere(P["EF"]), *self._near(landmarks, P["EN"])]
            else:
                pool = [*self._candidates.order[: 12 * k], *self._anywhere(P["EF"])]
            landmarks = self._anneal(sample, pool, [heat] * (P["EP"] - 1) + [0])
        return landmarks

    def recombine(self, start: list[int], proven: Iterable[int]) -> list[int]:
        """Anneal slowly over landmarks of good sets. They are few, so the sample can be large."""
        sample = self.sample(start, P["MS"], P["MD"])
        return self._anneal(sample, proven, [*np.geomspace(P["MT0"], P["MT1"], P["MP"]), 0, 0])

    def polish(self, landmarks: list[int], vertices: int) -> list[int]:
        """Screen many candidates on a small sample, and try each slot's best on a large one."""
        sample = self.sample(landmarks, P["PS"], 8)
        pool = np.setdiff1d([*self._anywhere(P["PF"]), *self._near(landmarks, P["PN"])], landmarks)
        if not len(pool):
            return landmarks
        gains = np.concatenate([sample.gains(block) for block in self._paced(_blocks(pool))])
        shortlist = pool[np.argsort(-gains, axis=0, kind="stable")[: P["PK"]]].ravel()
        return self._anneal(self.sample(landmarks, vertices, P["BD"]), shortlist, [0, 0])

    def sample(self, landmarks: list[int], vertices: int, partners: int) -> lmbench.SampledPairs:
        """A new sample, no larger than the graph calls for, with `landmarks` placed."""
        self.step()
        sample = self._objective.sampler(
            self._hierarchy,
            self._rng,
            vertices=min(vertices, 2 * self._hierarchy.graph.n),
            partners=partners * self._objective.pairs_factor,
        )
        sample.place(landmarks)
        return sample

    def step(self) -> None:
        if not self.pace.allows_step():
            raise OutOfTime

    def _anneal(
        self, sample: lmbench.SampledPairs, candidates: Iterable[int], heats: list[float]
    ) -> list[int]:
        """A pass over the candidates at each heat, taking one swap or none from each block.

        Gumbel noise makes that a heat-bath choice. A heat is a share of one slot's shortfall.
        """
        vertices = self._rng.permutation(np.union1d(list(candidates), sample.landmarks))
        blocks, pools = _blocks(vertices.astype(int)), {}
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


def _blocks(vertices: np.ndarray) -> list[np.ndarray]:
    return [vertices[start : start + _BLOCK] for start in range(0, len(vertices), _BLOCK)]
