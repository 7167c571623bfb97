"""How often the ranking is wrong in simulation, and what `--seeds auto` saves."""

import pytest

import lmbench
from support.simulation import (
    FIELD,
    FIELD_SECONDS,
    FURTHER,
    LIMITS,
    SCENARIOS,
    auto_against_fixed,
    error_rates,
    share_decided,
)

RUNS = {3: 2000, 10: 2000, "unequal": 1000, "auto": 500}


@pytest.mark.parametrize("seeds", RUNS)
@pytest.mark.parametrize("scenario", SCENARIOS | FURTHER)
def test_false_claims(figure, scenario, seeds):
    field = (SCENARIOS | FURTHER)[scenario]
    false_claims, wrong_ranges = 100 * error_rates(field, seeds, RUNS[seeds])
    figure(f"% of runs with a false claim: {scenario}, {seeds} seeds", false_claims, at_most=5)
    figure(f"% of runs with a wrong range: {scenario}, {seeds} seeds", wrong_ranges, at_most=5)


@pytest.mark.parametrize("seeds", RUNS)
@pytest.mark.parametrize("scenario", LIMITS)
def test_false_claims_where_the_method_promises_nothing(figure, scenario, seeds):
    false_claims, _ = 100 * error_rates(LIMITS[scenario], seeds, RUNS[seeds])
    figure(f"% of runs with a false claim: {scenario}, {seeds} seeds", false_claims)


@pytest.mark.parametrize(("seeds", "least"), [(3, 35), (5, 80), (10, 90)])
def test_a_class_is_told_apart(figure, seeds, least):
    decided = 100 * share_decided(40, seeds, runs=500)
    figure(f"% of the couples of 40 teams decided with {seeds} seeds", decided, at_least=least)


@pytest.mark.parametrize(
    ("costs", "seconds", "budget"),
    [("unequal", FIELD_SECONDS, None), ("unequal", FIELD_SECONDS, 1000), ("equal", [1] * 9, 150)],
)
def test_time_of_auto(figure, costs, seconds, budget):
    ratio = auto_against_fixed(FIELD, seconds, budget, runs=200)
    bound = {"at_most": 0.5} if costs == "unequal" else {}
    figure(f"time of auto / fixed seeds, {costs} costs, budget {budget}", ratio, **bound)


def test_auto_on_the_demo(figure, tmp_path):
    """As `make run` does it."""
    results = lmbench.compare("demo", seeds="auto", time_limit=3, budget=200, out=tmp_path)
    scores = {row.generator: row.score for row in results.ranking}
    gaps = [
        scores[m.first] - scores[m.second] for m in results.matchups(20) if m.verdict != "better"
    ]
    figure("the widest gap that auto leaves open on demo", max(gaps, default=0), at_most=5)
