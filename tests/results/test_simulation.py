"""benchmarks/test_ranking.py has the same simulations with many more runs."""

import numpy as np
import pytest

from support.simulation import (
    FIELD,
    FIELD_SECONDS,
    SCENARIOS,
    Simulated,
    auto_against_fixed,
    entrants,
    error_rates,
    normal,
)


@pytest.mark.parametrize(("seeds", "runs"), [(3, 400), (10, 400), ("auto", 100)])
@pytest.mark.parametrize("scenario", SCENARIOS)
def test_at_most_one_run_in_twenty_makes_a_false_claim(scenario, seeds, runs):
    assert max(error_rates(SCENARIOS[scenario], seeds, runs)) <= 0.05


def test_auto_takes_at_most_half_the_time_of_fixed_seeds():
    assert auto_against_fixed(FIELD, FIELD_SECONDS, None, runs=20) <= 0.5


@pytest.mark.parametrize(
    ("rows", "budget", "stopped"),
    [
        ([(60, 1), (50, 1)], 1000, "settled"),
        ([(50, 0.5), (50, 0.5)], 1000, "close"),
        ([(50, 9), (50, 9)], 30, "budget"),
        ([(50, 30), (50, 30)], 10_000, "most seeds"),
    ],
)
def test_auto_says_why_it_stopped(rows, budget, stopped):
    run = Simulated(entrants(normal, *rows), np.random.default_rng(1))
    run.auto(budget)
    assert (run.stopped, run.spent <= budget) == (stopped, True)
