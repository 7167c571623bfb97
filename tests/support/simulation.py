"""Runs made of random numbers, whose true order is known."""

import numpy as np

from lmbench.results.seeding import Board, next_seeds
from lmbench.results.statistics import Sample
from lmbench.results.verdicts import LOOKS, decide

SEEDS = LOOKS[-1]


def normal(mean, spread):
    return lambda rng: mean + spread * rng.normal(size=SEEDS)


def skewed(mean, spread, skewness):
    shape = 4 / skewness**2
    sign = np.sign(skewness)
    return lambda rng: mean + sign * spread * (rng.gamma(shape, size=SEEDS) - shape) / shape**0.5


def failing(mean, spread, chance):
    return lambda rng: normal(mean / (1 - chance), spread)(rng) * (rng.random(SEEDS) >= chance)


def entrants(kind, *rows):
    return [(row[0], kind(*row)) for row in rows]


# For each entrant, its true mean and a way to draw its scores.
SCENARIOS = {
    "two equal": entrants(normal, (50, 1), (50, 1)),
    "eight equal": entrants(normal, *[(50, 2)] * 8),
    "equal in pairs": entrants(normal, *[(mean, 1) for mean in (10, 10, 50, 50, 90, 90)]),
    "unequal variances": entrants(normal, *[(50, spread) for spread in (0.1, 0.5, 1, 3, 8)]),
    "skewed": entrants(skewed, *[(50, 3, -2)] * 5),
    "skewed either way": entrants(skewed, (50, 3, -1.3), (50, 1, 1.3), (50, 4, 0.7), (50, 2, -1)),
    "skewed against deterministic": [
        *entrants(skewed, (50, 3, -1.3), (50, 4, 1.3)),
        *entrants(normal, (50, 0), (50, 0), (49, 0)),
    ],
    "occasional failures": [
        *entrants(failing, *[(60, 1, 0.1)] * 3, (30, 2, 0.05), (30, 2, 0.05)),
        *entrants(normal, (45, 0)),
    ],
    "deterministic": entrants(normal, (50, 0), (50, 0), (50, 2), (50.5, 0), (40, 0)),
}
# Larger or less even fields, whose false claims come in other ways.
FURTHER = {
    "forty equal": entrants(normal, *[(50, spread) for spread in np.geomspace(0.1, 2, 40)]),
    "eleven against deterministic": entrants(normal, *[(50, 2)] * 11, (50, 0)),
}
# What a few seeds cannot show: the seeds that would even the scores out are rare.
LIMITS = {
    "very skewed against deterministic": entrants(skewed, (50, 3, -2)) + entrants(normal, (50, 0)),
    "eight skewed against deterministic": [
        *entrants(skewed, *[(50, 3, -1.3)] * 8),
        *entrants(normal, (50, 0)),
    ],
    "failing against deterministic": entrants(failing, (60, 1, 0.1)) + entrants(normal, (60, 0)),
}
# Spreads and seconds like those of the built-in generators.
FIELD = entrants(
    normal,
    *((68, 0.1), (56, 0.9), (47, 2), (45.7, 0), (42, 2.8), (36, 1.5), (25, 4), (21, 4), (12, 0)),
)
FIELD_SECONDS = [30, 6, 3, 0.5, 0.4, 0.6, 1.5, 2, 0.5]


def sample_of(scores, blocks=0.0):
    """`blocks` is the error of each block of pairs, which is the same for every seed."""
    blocks = np.zeros(40) + blocks
    by_block = np.tile(blocks, (len(scores), 1))
    return Sample(np.add(scores, blocks.mean()), by_block, np.zeros(len(scores)))


def class_of(teams, rng):
    spreads = np.exp(rng.uniform(np.log(0.1), np.log(2), teams))
    return entrants(normal, *zip(rng.uniform(30, 70, teams), spreads, strict=True))


class Simulated:
    """One run. The pairs' error is partly shared between the entrants, as in a real one.

    `luck` is the deviation of what each seed adds to all of them alike.
    """

    def __init__(self, scenario, rng, seconds=None, luck=0):
        self.truths = np.array([mean for mean, _ in scenario], float)
        self.seconds = np.array(seconds or [1.0] * len(scenario))
        shared = rng.normal(size=40)
        common = luck * rng.normal(size=SEEDS)
        self.samples = [
            sample_of(draw(rng) + common, 0.15 * (shared + rng.normal(size=40)))
            for _, draw in scenario
        ]

    def take(self, counts):
        taken = [sample.first(count) for sample, count in zip(self.samples, counts, strict=True)]
        self.order = np.argsort([-sample.mean for sample in taken], kind="stable")
        self.spent = self.seconds @ counts
        return [taken[place] for place in self.order]

    def fixed(self, seeds):
        return decide(self.take([seeds] * len(self.samples)), is_auto=False)

    def auto(self, budget, margin=1.0):
        counts = np.full(len(self.samples), LOOKS[0])
        while True:
            samples = self.take(counts)
            step = next_seeds([Board(samples, self.seconds[self.order], margin)], budget)
            if isinstance(step, str):
                self.stopped = step
                return decide(samples, is_auto=True)
            counts[self.order] = step[0]

    def has_a_false_claim(self, verdicts):
        truths = self.truths[self.order]
        return bool((verdicts.proven & ~np.greater.outer(truths, truths)).any())

    def holds_the_true_ranks(self, verdicts):
        """Equal entrants may stand in any order, so a range must hold all of their places."""
        return all(
            low <= 1 + (self.truths > truth).sum() and (self.truths >= truth).sum() <= high
            for (low, high), truth in zip(
                verdicts.rank_ranges(), self.truths[self.order], strict=True
            )
        )


def error_rates(scenario, seeds, runs, luck=0):
    """The shares of runs with a false claim, and with a rank outside its range.

    `seeds` is a number, "auto", or "unequal" for 3 to 12 of them at random.
    """
    rng, errors = np.random.default_rng(1), np.zeros(2)
    for _ in range(runs):
        run = Simulated(scenario, rng, luck=luck)
        if seeds == "auto":
            verdicts = run.auto(budget=100 * len(scenario), margin=0.1)
        elif seeds == "unequal":
            verdicts = decide(run.take(rng.choice(LOOKS[:4], len(scenario))))
        else:
            verdicts = run.fixed(seeds)
        errors += run.has_a_false_claim(verdicts), not run.holds_the_true_ranks(verdicts)
    return errors / runs


def share_decided(teams, seeds, runs):
    """The mean share of a class's couples that get a verdict."""
    rng = np.random.default_rng(3)
    found = [Simulated(class_of(teams, rng), rng).fixed(seeds).proven.sum() for _ in range(runs)]
    return np.mean(found) / (teams * (teams - 1) / 2)


def auto_against_fixed(scenario, seconds, budget, runs):
    """The time of `auto`, over that of the fewest fixed seeds that decide as many couples."""
    rng = np.random.default_rng(2)
    made = [Simulated(scenario, rng, seconds) for _ in range(runs)]
    decided, spent = np.sum([(run.auto(budget).proven.sum(), run.spent) for run in made], axis=0)
    for seeds in range(3, SEEDS):
        if sum(run.fixed(seeds).proven.sum() for run in made) >= decided:
            break
    return spent / (runs * seeds * sum(seconds))
