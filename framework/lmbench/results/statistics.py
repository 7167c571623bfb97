"""Intervals and tests for a mean over seeds.

The graphs are fixed and the seeds are the sample, so each seed gives one value: its mean over the
graphs. That stays right when one seed's trials on two graphs are alike, as on `ny` and `ny-d`.

Scoring on sampled pairs adds a second error, which more seeds do not shrink. Each of the two is
multiplied by its own critical value (Banerjee 1961). Pooling their degrees of freedom would make
too many claims whenever three seeds happen to agree.
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from lmbench.base.blocks import BLOCKS

ALPHA = 0.05

_LOG_LEVELS = np.log(1e-15) * np.linspace(0, 1, 400) ** 2
_ROUNDING_NOISE = 1e-12


class Sample(NamedTuple):
    """An entrant's value for each seed, and what is known of its error from the pairs.

    `by_block` has a row for each seed, with the score on each block of pairs. A scorer that gives
    no blocks may give a standard error, which is in `errors`.
    """

    by_seed: np.ndarray
    by_block: np.ndarray
    errors: np.ndarray

    @classmethod
    def of(cls, by_seed: ArrayLike) -> "Sample":
        """Values that have no error from pairs."""
        values = np.asarray(by_seed, float)
        return cls(values, np.zeros((len(values), BLOCKS)), np.zeros(len(values)))

    @property
    def seeds(self) -> int:
        return len(self.by_seed)

    @property
    def mean(self) -> float:
        return float(self.by_seed.mean())


class Estimates(NamedTuple):
    """Means over some number of `seeds`, with the two parts of each one's variance."""

    means: np.ndarray
    seed_variances: np.ndarray
    pair_variances: np.ndarray
    seeds: int

    def margins(self, level: ArrayLike = ALPHA) -> np.ndarray:
        """Half the width of the interval that misses the true mean with the chance `level`."""
        by_seeds, by_pairs = (_critical(n, level) ** 2 for n in (self.seeds, BLOCKS))
        return np.sqrt(by_seeds * self.seed_variances + by_pairs * self.pair_variances)

    def p_values(self) -> np.ndarray:
        """Two-sided: the level at which each margin is as large as its mean."""
        margins = np.sqrt(
            np.outer(self.seed_variances, _critical_squares(self.seeds))
            + np.outer(self.pair_variances, _critical_squares(BLOCKS))
        )
        sizes, rows = abs(self.means), np.arange(len(margins))
        step = (margins < sizes[:, None]).sum(axis=1).clip(1, len(_LOG_LEVELS) - 1)
        below, above = margins[rows, step - 1], margins[rows, step]
        with np.errstate(divide="ignore", invalid="ignore"):
            part = np.where(sizes == 0, 0, ((sizes - below) / (above - below)).clip(0, 1))
        return np.exp((1 - part) * _LOG_LEVELS[step - 1] + part * _LOG_LEVELS[step])


def margin(sample: Sample) -> float | None:
    """Half the width of the mean's 95% interval, or None if there is too little to go on."""
    if sample.seeds < 2 or not np.isfinite(sample.by_seed).all():
        return None
    nothing = Sample.of(np.zeros(sample.seeds))
    return float(differences([sample, nothing], np.array([[0, 1]]), sample.seeds).margins()[0])


def differences(samples: Sequence[Sample], couples: np.ndarray, seeds: int) -> Estimates:
    """For each row (a, b) of `couples`, sample a less sample b on their first `seeds` seeds."""
    values, blocks = np.zeros((len(samples), seeds)), np.zeros((len(samples), BLOCKS))
    errors = np.zeros(len(samples))
    for place in set(couples.ravel().tolist()):
        by_seed, by_block, own_errors = (part[:seeds] for part in samples[place])
        values[place], blocks[place], errors[place] = by_seed, by_block.mean(0), own_errors.mean()
    first, second = couples.T
    gaps = values[first] - values[second]
    gaps[abs(gaps) <= _ROUNDING_NOISE * abs(values[first])] = 0
    # Adding two standard errors' squares errs on the safe side: shared pairs make them alike.
    from_pairs = (blocks[first] - blocks[second]).var(axis=1, ddof=1) / BLOCKS
    from_pairs += errors[first] ** 2 + errors[second] ** 2
    return Estimates(gaps.mean(axis=1), gaps.var(axis=1, ddof=1) / seeds, from_pairs, seeds)


def _critical(count: int, level: ArrayLike) -> np.ndarray:
    return -stdtrit(count - 1, np.divide(level, 2))


@functools.cache
def _critical_squares(count: int) -> np.ndarray:
    return _critical(count, np.exp(_LOG_LEVELS)) ** 2
