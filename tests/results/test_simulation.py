"""benchmarks/test_ranking.py has the same simulations with many more runs."""

import numpy as np
import pytest

from lmbench.results.seeding import seeds_needed
from support.simulation import (
    FIELD,
    FIELD_SECONDS,
    FURTHER,
    SCENARIOS,
    Simulated,
    auto_against_fixed,
    entrants,
    error_rates,
    normal,
    share_decided,
)


@pytest.mark.parametrize(("seeds", "runs"), [(3, 400), (10, 200), ("auto", 60)])
@pytest.mark.parametrize("scenario", SCENARIOS)
def test_at_most_one_run_in_twenty_makes_a_false_claim(scenario, seeds, runs):
    assert max(error_rates(SCENARIOS[scenario], seeds, runs)) <= 0.05


@pytest.mark.parametrize("luck", [0, 5])
def test_unequal_seeds_make_no_more_false_claims_whether_or_not_luck_is_shared(luck):
    assert max(error_rates(SCENARIOS["unequal variances"], "unequal", 400, luck)) <= 0.05


def test_a_large_field_of_equals_is_not_told_apart_by_many_seeds():
    assert max(error_rates(FURTHER["forty equal"], 27, 100)) <= 0.05


@pytest.mark.parametrize(("seeds", "least"), [(3, 0.35), (5, 0.8)])
def test_a_class_of_forty_is_told_apart(seeds, least):
    assert share_decided(40, seeds, runs=60) >= least


@pytest.mark.parametrize("teams", [8, 40, 100])
def test_the_seeds_that_a_class_is_said_to_need_are_enough_and_not_many_more(teams):
    needed, runs = seeds_needed(teams), 800 // teams
    assert share_decided(teams, needed - 2, runs) < 0.8 <= share_decided(teams, needed, runs)


def test_auto_gives_no_seeds_to_an_entrant_whose_score_never_varies():
    field = entrants(normal, (50, 0), (50.2, 3), (50.1, 0))
    run = Simulated(field, np.random.default_rng(1))
    run.auto(budget=10_000, margin=0.01)
    assert run.spent == 3 + 100 + 3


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
