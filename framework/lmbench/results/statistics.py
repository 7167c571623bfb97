"""The error of a mean over seeds, and of the gap between two such means.

The graphs are fixed and the seeds are the sample, so each seed gives one value: its mean over the
graphs. That stays right when one seed's trials on two graphs are alike, as on `ny` and `ny-d`.

Scoring on sampled pairs adds a second error, which more seeds do not shrink. Each error is
multiplied by its own critical value (Banerjee 1961). Pooling their degrees of freedom would make
too many claims whenever three seeds happen to agree.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from lmbench.base.blocks import BLOCKS

ALPHA = 0.05
# A p-value is read off a curve of margins, which has a point for each of these levels.
LEVELS = 1e-15 ** (np.linspace(0, 1, 400) ** 2)

_ROUNDING_NOISE = 1e-12
# The chance that an ordinary seed is taken to be unlike the earlier ones.
_SURPRISE = 0.01


class Sample(NamedTuple):
    """An entrant's value for each seed, and what is known of its error from the pairs.

    `by_block` has a row for each seed, with the score on each block of pairs. A scorer that gives
    no blocks may give a standard error, which is in `errors`.
    """

    by_seed: np.ndarray
    by_block: np.ndarray
    errors: np.ndarray

    @property
    def seeds(self) -> int:
        return len(self.by_seed)

    @property
    def mean(self) -> float:
        return float(self.by_seed.mean())

    @property
    def is_testable(self) -> bool:
        return self.seeds > 1 and bool(np.isfinite(self.by_seed).all())

    @property
    def varies(self) -> bool:
        return bool(np.ptp(self.by_seed) > _ROUNDING_NOISE * abs(self.by_seed[0]))

    def first(self, seeds: int) -> "Sample":
        return Sample(*(part[:seeds] for part in self))

    def is_like_its_first(self, seeds: int) -> bool:
        """Whether every later value lies where the first `seeds` predict it."""
        early, late = self.by_seed[:seeds], self.by_seed[seeds:]
        if not len(late):
            return True
        reach = student(seeds, _SURPRISE) * early.std(ddof=1) * np.sqrt(1 + 1 / seeds)
        return bool((abs(late - early.mean()) <= reach).all())


def student(count: int, level: ArrayLike = ALPHA) -> np.ndarray:
    """How many standard errors a mean of `count` values is off by, with the chance `level`."""
    return -stdtrit(count - 1, np.divide(level, 2))


class Estimates(NamedTuple):
    """Some `means`. Each row of `variances` is one source of their error, and the pairs come last.

    `counts` says on how many values each variance rests.
    """

    means: np.ndarray
    variances: np.ndarray
    counts: np.ndarray

    def margins(self, factor: Callable[[int], np.ndarray] = student) -> np.ndarray:
        """Half the width of each mean's interval, or a curve of them if `factor` gives a curve."""
        counts = np.unique(self.counts)
        by_count = (self.variances[..., None] * (self.counts[..., None] == counts)).sum(axis=0)
        return np.sqrt(by_count @ np.square([factor(count) for count in counts.tolist()]))


def own_means(samples: Sequence[Sample]) -> Estimates:
    """Each sample's mean, with errors that no other sample has a say in."""
    values, seeds, blocks, errors = _stacked(samples)
    variances = np.array([_seed_variances(values, seeds), _pair_variances(blocks) + errors**2])
    means = np.array([sample.mean for sample in samples])
    return Estimates(means, variances, np.array([seeds, np.full_like(seeds, BLOCKS)]))


@np.errstate(invalid="ignore")  # A sample that is in no couple may be infinite.
def differences(samples: Sequence[Sample], couples: np.ndarray) -> Estimates:
    """For each row (a, b) of `couples`, the mean of all a's seeds less the mean of all b's.

    Luck that the two share cancels out: always that of the pairs, and that of the seeds if both ran
    the same ones.
    """
    values, seeds, blocks, errors = _stacked(samples)
    first, second = couples.T
    means = values.sum(axis=1) / seeds
    gaps = means[first] - means[second]
    gaps[abs(gaps) <= _ROUNDING_NOISE * abs(means[first])] = 0
    own, are_paired = _seed_variances(values, seeds), seeds[first] == seeds[second]
    paired = _seed_variances(values[first] - values[second], seeds[first])
    variances = [
        np.where(are_paired, paired, own[first]),
        np.where(are_paired, 0, own[second]),
        # Adding two standard errors' squares errs on the safe side: shared pairs make them alike.
        _pair_variances(blocks[first] - blocks[second]) + errors[first] ** 2 + errors[second] ** 2,
    ]
    counts = [seeds[first], seeds[second], np.full(len(couples), BLOCKS)]
    return Estimates(gaps, np.array(variances), np.array(counts))


def p_values(gaps: np.ndarray, curves: np.ndarray) -> np.ndarray:
    """Two-sided: the level at which each curve of margins grows as large as its gap."""
    sizes, rows = abs(gaps), np.arange(len(gaps))
    step = (curves < sizes[:, None]).sum(axis=1).clip(1, len(LEVELS) - 1)
    below, above = curves[rows, step - 1], curves[rows, step]
    with np.errstate(divide="ignore", invalid="ignore"):
        part = np.where(sizes == 0, 0, ((sizes - below) / (above - below)).clip(0, 1))
    return LEVELS[step - 1] ** (1 - part) * LEVELS[step] ** part


def _stacked(samples: Sequence[Sample]) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """For each sample: its values padded with zeros, their number, its blocks and its error."""
    seeds = np.array([sample.seeds for sample in samples])
    values = np.zeros((len(samples), seeds.max()))
    for row, sample in zip(values, samples, strict=True):
        row[: sample.seeds] = sample.by_seed
    blocks = np.array([sample.by_block.sum(axis=0) for sample in samples]) / seeds[:, None]
    return values, seeds, blocks, np.array([sample.errors.sum() for sample in samples]) / seeds


def _seed_variances(values: np.ndarray, seeds: np.ndarray) -> np.ndarray:
    return values.var(axis=1, ddof=1, where=np.arange(values.shape[1]) < seeds[:, None]) / seeds


def _pair_variances(blocks: np.ndarray) -> np.ndarray:
    return blocks.var(axis=1, ddof=1) / BLOCKS
