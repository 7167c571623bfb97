"""Intervals and tests for a mean over seeds.

The graphs are fixed and the seeds are the sample, so each seed gives one value: its mean over the
graphs. That stays right when one seed's trials on two graphs are alike, as on `ny` and `ny-d`.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr, stdtrit

ALPHA = 0.05


class Sample(NamedTuple):
    """A value for each seed, and the variance that comes from scoring on sampled pairs.

    All seeds are scored on the same pairs, so more seeds do not shrink `pair_variance`.
    """

    by_seed: np.ndarray
    pair_variance: float = 0.0

    @property
    def mean(self) -> float:
        return float(self.by_seed.mean())


def interval(sample: Sample) -> tuple[float, float] | None:
    """Student's 95% interval for the mean, or None if there is too little to go on."""
    if (spread := _spread(sample)) is None:
        return None
    error, freedom = spread
    half = error * float(stdtrit(freedom, 1 - ALPHA / 2))
    return sample.mean - half, sample.mean + half


def paired_p_value(first: Sample, second: Sample) -> float | None:
    """The two-sided paired t-test, or None if there is too little to go on.

    Adding the two pair variances errs on the safe side: shared pairs make the errors alike.
    """
    with np.errstate(invalid="ignore"):
        gap = Sample(first.by_seed - second.by_seed, first.pair_variance + second.pair_variance)
    if (spread := _spread(gap)) is None:
        return None
    error, freedom = spread
    if error == 0:
        return float(gap.mean == 0)
    return float(2 * stdtr(freedom, -abs(gap.mean) / error))


def holm(p_values: Sequence[float | None]) -> list[float | None]:
    """Holm's adjustment: the chance of any false claim among them stays below the level."""
    tested = sorted((p, place) for place, p in enumerate(p_values) if p is not None)
    adjusted: list[float | None] = [None] * len(p_values)
    highest = 0.0
    for done, (p, place) in enumerate(tested):
        adjusted[place] = highest = max(highest, min(1.0, p * (len(tested) - done)))
    return adjusted


def _spread(sample: Sample) -> tuple[float, float] | None:
    """The standard error of the mean, and its degrees of freedom after Satterthwaite."""
    count = len(sample.by_seed)
    if count < 2 or not np.isfinite(sample.by_seed).all():
        return None
    seed_variance = float(sample.by_seed.var(ddof=1)) / count
    variance = seed_variance + sample.pair_variance
    share = seed_variance / variance if variance else 1.0
    return math.sqrt(variance), (count - 1) / max(share, 1e-4) ** 2
