import dataclasses
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from lmbench.results.ranking import matchups, rank
from lmbench.results.reading import Results, read_results
from lmbench.results.statistics import holm
from support.results import plan_for, store_scores, trials_for


def ranked(scores, **figures):
    return rank(plan_for(scores), trials_for(scores, **figures), 4)


def simulated(rng, means, graphs=2, seeds=3):
    """Graphs differ a lot, and a seed's luck carries over from one graph to the next."""
    level = 10 * np.arange(graphs)[:, None]
    return {
        f"e{i}": mean + level + rng.normal(size=seeds) + rng.normal(size=(graphs, seeds))
        for i, mean in enumerate(means)
    }


@given(st.integers(0, 1000), st.integers(1, 3), st.integers(2, 8))
def test_intervals_and_tests_agree_with_scipy(seed, graphs, seeds):
    scores = simulated(np.random.default_rng(seed), [50, 51], graphs, seeds)
    first, second = ranked(scores)
    a, b = (scores[row.generator].mean(axis=0) for row in (first, second))
    assert first.score == pytest.approx(a.mean())
    assert first.score >= second.score
    assert (first.low, first.high) == pytest.approx(stats.ttest_1samp(a, 0).confidence_interval())
    assert first.p_value == pytest.approx(stats.ttest_rel(a, b).pvalue)


@pytest.mark.parametrize(
    ("means", "seeds"), [([50, 50], 3), ([50] * 6, 3), ([10, 10, 50, 50, 90, 90], 8)]
)
def test_equal_generators_are_seldom_called_different(means, seeds):
    rng, runs, false_alarms = np.random.default_rng(1), 1000, 0
    for _ in range(runs):
        rows = ranked(simulated(rng, means, seeds=seeds))
        truths = [means[int(row.generator[1:])] for row in rows]
        pairs = zip(rows, truths, truths[1:], strict=False)
        false_alarms += any(row.versus_next == "better" and a == b for row, a, b in pairs)
    print(f"false alarms: {false_alarms / runs:.1%}")
    assert false_alarms / runs <= 0.05 + 2 * np.sqrt(0.05 * 0.95 / runs)


def test_a_real_gap_is_found():
    rng = np.random.default_rng(2)
    tops = [ranked(simulated(rng, [54, 50, 50], seeds=8))[0] for _ in range(200)]
    found = np.mean([(top.generator, top.versus_next) == ("e0", "better") for top in tops])
    print(f"found: {found:.1%}")
    assert found > 0.9


def test_holm_on_a_worked_example():
    assert holm([0.01, 0.04, None, 0.03, 0.005]) == pytest.approx([0.03, 0.06, None, 0.06, 0.02])


def test_generators_without_randomness_differ_only_beyond_the_error_of_the_pairs():
    scores = {name: [[score] * 3] for name, score in zip("abcd", [61, 60.01, 60, 60], strict=True)}
    rows = ranked(scores, standard_error=0.03)
    assert [row.versus_next for row in rows] == ["better", "tied", "tied", None]
    assert [row.rank for row in rows] == [1, 2, 3, 3]
    assert rows[0].high == pytest.approx(61 + 1.96 * 0.03, abs=1e-4)


def test_one_seed_is_plainly_too_few():
    scores = {"a": [[90.0], [80.0]], "b": [[10.0], [20.0]]}
    results = Results(Path(), 1, "", plan_for(scores), trials_for(scores))
    top = results.ranking[0]
    assert (top.score, top.low, top.versus_next) == (85, None, "unknown")
    assert "too few" in results.warnings[0]


def test_different_cpus_are_warned_of():
    scores, machine = {"a": [[1.0] * 5]}, {"cpu": "Fast", "unenforced": [], "shared_cores": False}
    trials = trials_for(scores, machine)
    assert Results(Path(), 1, "", plan_for(scores), trials).warnings == []
    trials[0] = dataclasses.replace(trials[0], machine=machine | {"cpu": "Slow"})
    (warning,) = Results(Path(), 1, "", plan_for(scores), trials).warnings
    assert "different CPUs" in warning
    assert "Fast; Slow" in warning


def test_matchups_count_wins_on_shared_graphs_and_seeds():
    scores = {"b": [[1, 5], [1, 2]], "a": [[3, 4], [9, 2]]}
    (matchup,) = matchups(plan_for(scores), trials_for(scores), 4)
    assert matchup[:5] == ("a", "b", 2.25, 2, 1)


def test_ten_thousand_stored_trials_are_ranked_rightly(tmp_path):
    scores = simulated(np.random.default_rng(3), range(100), graphs=4, seeds=25)
    store_scores(tmp_path, scores)
    expected = sorted(scores, key=lambda name: -scores[name].mean())
    assert [row.generator for row in read_results(tmp_path).ranking] == expected
