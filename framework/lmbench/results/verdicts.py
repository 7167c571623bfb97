"""Who is proven better than whom. Every table, page and file draws on these verdicts.

The chance that any of them is false is at most 5%. That allowance is shared out between all the
couples of entrants by Holm's method, and under `--seeds auto` between the looks at the data too.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from lmbench.results.statistics import ALPHA, Sample, differences, margin

Verdict = Literal["better", "tied", "unknown"]

# `--seeds auto` tests two entrants only when they share just so many seeds.
LOOKS = (3, 5, 8, 12, 18, 27, 40, 60, 100)

_MOST_ALLOWANCE_FOR_SKEW = 4


class Verdicts(NamedTuple):
    """`p_values[a, b]` is for the claim that entrant a is better than b, which stands below it.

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


def decide(samples: Sequence[Sample], *, is_auto: bool) -> Verdicts:
    """The verdicts between `samples`, which come in falling order of their means."""
    p_values = np.full((len(samples), len(samples)), np.nan)
    couples, shared = couples_of(samples)
    plain = _plain_p_values(samples, couples, shared, is_auto)
    p_values[tuple(couples.T)] = _corrected(plain, couples, shared)
    # If a beats b and b beats c, then to say that a beats c risks no further error.
    for middle in range(len(samples)):
        through = np.maximum.outer(p_values[:, middle], p_values[middle])
        p_values = np.fmin(p_values, through)
    return Verdicts(p_values)


def couples_of(samples: Sequence[Sample]) -> tuple[np.ndarray, np.ndarray]:
    """The couples of places that can be tested, and the number of seeds that each shares."""
    counts = np.array([s.seeds if np.isfinite(s.by_seed).all() else 0 for s in samples], int)
    couples = np.transpose(np.triu_indices(len(samples), 1))
    shared = counts[couples].min(axis=1)
    return couples[shared > 1], shared[shared > 1]


def shares(open_couples: int, open_entrants: int, seeds: int) -> float:
    """Into how many shares the allowance for error is cut.

    Holm's method has one for each open couple. Student's test makes too many claims about an
    entrant whose scores are skewed, so each entrant adds a few. Their number is set by simulation.
    """
    return open_couples + open_entrants * min(seeds / 2, _MOST_ALLOWANCE_FOR_SKEW)


def reconciled_margins(samples: Sequence[Sample], verdicts: Verdicts) -> list[float | None]:
    """Each mean's 95% margin, widened where needed so that undecided rows' intervals overlap."""
    plain = [margin(sample) for sample in samples]
    margins = np.array(plain, float)
    means = np.array([sample.mean for sample in samples])
    with np.errstate(divide="ignore", invalid="ignore"):
        stretch = 1.01 * np.subtract.outer(means, means) / np.add.outer(margins, margins)
    stretch = np.where((verdicts.p_values >= ALPHA) & np.isfinite(stretch), stretch, 1)
    factors = np.maximum(stretch, stretch.T).max(axis=1, initial=1)
    return [own and own * float(factor) for own, factor in zip(plain, factors, strict=True)]


def _plain_p_values(
    samples: Sequence[Sample], couples: np.ndarray, shared: np.ndarray, is_auto: bool
) -> np.ndarray:
    """A claim that one look proved stands, unless later seeds have turned the order round."""
    p_values = np.ones(len(couples))
    for seeds in sorted({*shared.tolist(), *LOOKS * is_auto}):
        if not len(tested := np.flatnonzero(shared >= seeds if is_auto else shared == seeds)):
            continue
        gaps = differences(samples, couples[tested], seeds)
        if not is_auto or seeds in LOOKS:
            found = gaps.p_values() * (len(LOOKS) if is_auto else 1)
            p_values[tested] = np.minimum(p_values[tested], np.where(gaps.means > 0, found, 1))
        p_values[tested[(shared[tested] == seeds) & (gaps.means <= 0)]] = 1
    return p_values


def _corrected(p_values: np.ndarray, couples: np.ndarray, shared: np.ndarray) -> np.ndarray:
    """Holm's steps: once a couple is decided, it no longer takes a share from the rest."""
    order, weights = np.argsort(p_values, kind="stable"), np.empty(len(p_values))
    entrants: set[int] = set()
    for left, place in enumerate(order[::-1].tolist(), 1):
        entrants.update(couples[place].tolist())
        weights[place] = shares(left, len(entrants), shared[place])
    corrected = np.empty(len(p_values))
    corrected[order] = np.maximum.accumulate((p_values * weights)[order]).clip(max=1)
    return corrected
