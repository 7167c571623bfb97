"""Who is proven better than whom. Every table, page and file draws on these verdicts.

There are two proofs. A gap may exceed the two entrants' joint margins, which cost little more than
one share of the 5% for each entrant, and so tell a large field apart. Or it may pass a direct test,
which needs a share for each couple, but sees through the luck that the two have in common.
"""

import functools
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lmbench.results.statistics import (
    ALPHA,
    LEVELS,
    Sample,
    differences,
    own_means,
    p_values,
    student,
)

Verdict = Literal["better", "tied", "unknown"]

# `--seeds auto` takes an entrant from one of these numbers of seeds to the next.
LOOKS = (3, 5, 8, 12, 18, 27, 40, 60, 100)

# The 5% is cut into a share for each entrant, and so many for all the direct tests together.
_DIRECT_SHARES = 8
# Student's t claims too much about skewed scores, so an entrant takes further shares as it gets
# more seeds, up to this many. The allowances are set by simulation.
_MOST_ALLOWANCE_FOR_SKEW = 4


class Verdicts(NamedTuple):
    """`p_values[a, b]` is for the claim that entrant a is better than b.

    It is corrected for all the claims. It is NaN where there is too little data for a test.
    """

    p_values: np.ndarray

    @property
    def proven(self) -> np.ndarray:
        return self.p_values < ALPHA

    def p_value(self, first: int, second: int) -> float | None:
        return None if np.isnan(value := self.p_values[first, second]) else float(value)

    def rank_ranges(self, among: Sequence[int] | None = None) -> list[tuple[int, int]]:
        """The best and worst rank that each may hold. They are right if every verdict is."""
        proven = self.proven if among is None else self.proven[np.ix_(among, among)]
        best, worst = 1 + proven.sum(axis=0), len(proven) - proven.sum(axis=1)
        return list(zip(best.tolist(), worst.tolist(), strict=True))


def verdict_of(p_value: float | None) -> Verdict:
    if p_value is None:
        return "unknown"
    return "better" if p_value < ALPHA else "tied"


def decide(samples: Sequence[Sample], *, is_auto: bool = False) -> Verdicts:
    """The verdicts between `samples`, in any order. Each one's seeds begin the same list.

    >>> def sample(*scores):
    ...     return Sample(np.array(scores), np.zeros((3, 40)), np.zeros(3))
    >>> decide([sample(40.0, 50.1, 60.0), sample(42.0, 52.0, 62.1)]).proven.tolist()
    [[False, False], [True, False]]
    """
    found = np.full((len(samples), len(samples)), np.nan)
    places = np.flatnonzero([sample.is_testable for sample in samples])
    if len(places) < 2:
        return Verdicts(found)
    tested = [samples[place] for place in places.tolist()]
    couples = np.transpose(np.triu_indices(len(places), 1))
    gaps = differences(tested, couples).means
    curves = own_means(tested).margins(functools.partial(_joint_curve, len(samples)))
    joint = p_values(gaps, np.hypot(*curves[couples.T]))
    seeds = np.array([sample.seeds for sample in tested])[couples].min(axis=1)
    direct = _by_holm(_direct_p_values(tested, couples, gaps), couples, seeds, len(samples))
    least = np.minimum(joint, direct) * (ALPHA / level_of_a_look(is_auto))
    first, second = places[couples.T]
    found[first, second] = np.where(gaps > 0, least, 1)
    found[second, first] = np.where(gaps < 0, least, 1)
    return Verdicts(found.clip(max=1))


def level_of_a_look(is_auto: bool) -> float:
    """Only the latest look counts, but under `auto` any of them might have been the latest."""
    return ALPHA / len(LOOKS) if is_auto else ALPHA


def joint_factor(entrants: int, level: ArrayLike, count: int) -> np.ndarray:
    """What stands for Student's factor in a joint margin, for a mean of `count` values.

    With few seeds, a false claim comes from one entrant whose seeds happen to agree, so the shares
    go by entrants. With many it comes from two that err in opposite ways, so they go by couples,
    each of which has the values of both.
    """
    for_skew = min(max(count / 3, 1), _MOST_ALLOWANCE_FOR_SKEW)
    by_entrants = student(count, np.divide(level, entrants * for_skew + _DIRECT_SHARES))
    return np.maximum(by_entrants, student(2 * count - 1, np.divide(level, entrants**2)))


@functools.cache
def _joint_curve(entrants: int, count: int) -> np.ndarray:
    return joint_factor(entrants, LEVELS, count)


@functools.cache
def _student_curve(count: int) -> np.ndarray:
    return student(count, LEVELS)


def _direct_p_values(
    samples: Sequence[Sample], couples: np.ndarray, gaps: np.ndarray
) -> np.ndarray:
    """Seed against seed, unless the further seeds of one side show what the shared ones did not."""
    # One whose score never varies has no luck to share, so nobody is cut down to its seeds.
    counts = [sample.seeds if sample.varies else np.iinfo(int).max for sample in samples]
    shared, found = np.array(counts)[couples].min(axis=1), np.empty(len(couples))
    for seeds in np.unique(shared).tolist():
        rows = shared == seeds
        cut = [s.first(seeds) if s.is_like_its_first(seeds) else s for s in samples]
        own = differences(cut, couples[rows])
        agrees = np.sign(own.means) == np.sign(gaps[rows])
        found[rows] = np.where(agrees, p_values(own.means, own.margins(_student_curve)), 1)
    return found


def _by_holm(
    plain: np.ndarray, couples: np.ndarray, seeds: np.ndarray, entrants: int
) -> np.ndarray:
    """Holm's steps: once a couple is decided, it no longer takes a share from the rest."""
    order, weights = np.argsort(plain, kind="stable"), np.empty(len(plain))
    still_open: set[int] = set()
    for left, place in enumerate(order[::-1].tolist(), 1):
        still_open.update(couples[place].tolist())
        for_skew = len(still_open) * min(seeds[place] / 2, _MOST_ALLOWANCE_FOR_SKEW)
        weights[place] = left + max(left * entrants / _DIRECT_SHARES, for_skew)
    corrected = np.empty(len(plain))
    corrected[order] = np.maximum.accumulate((plain * weights)[order])
    return corrected
