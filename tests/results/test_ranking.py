import dataclasses
import itertools
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from lmbench.results.ranking import Ranking
from lmbench.results.reading import Results, read_results
from lmbench.results.rules import AutoSeeds
from support.results import plan_for, store_scores, trials_for


def ranked(scores, **figures):
    return Ranking(plan_for(scores), trials_for(scores, **figures), 4).standings()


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
    shares = 1 + 2 * min(seeds / 2, 4)
    assert first.p_value == pytest.approx(min(shares * stats.ttest_rel(a, b).pvalue, 1), rel=2e-3)
    (alone,) = ranked({"a": scores[first.generator]})
    assert (alone.low, alone.high) == pytest.approx(stats.ttest_1samp(a, 0).confidence_interval())


@given(st.integers(0, 1000), st.integers(2, 6))
def test_rows_matchups_ranges_and_intervals_tell_one_story(seed, seeds):
    rng = np.random.default_rng(seed)
    scores = {
        f"e{i}": rng.normal(rng.uniform(0, 60), rng.choice([0, 0.3, 4]), (1, seeds))
        for i in range(7)
    }
    results = Results(Path(), 1, "", plan_for(scores), trials_for(scores, standard_error=0.03))
    rows = {row.generator: row for row in results.ranking}
    proven = {(m.first, m.second) for m in results.matchups(4) if m.verdict == "better"}
    for above, below in itertools.pairwise(rows):
        assert (rows[above].versus_next == "better") == ((above, below) in proven)
    for above, below in itertools.combinations(rows, 2):
        assert (above, below) in proven or rows[above].low <= rows[below].high
    for name, row in rows.items():
        assert row.rank_low == 1 + sum(second == name for _, second in proven)
        assert row.rank_high == 7 - sum(first == name for first, _ in proven)


def test_a_failure_leaves_the_interval_inside_the_scorers_range():
    scores = {"a": [[70.0, 70.0, 0.0]]}
    plan = plan_for(scores, lowest=0, highest=100)
    (row,) = Ranking(plan, trials_for(scores), 4).standings()
    assert (row.low, row.high) == (0, 100)


def with_blocks(scores, blocks):
    trials = trials_for(scores, standard_error=30)
    return [dataclasses.replace(t, blocks=tuple(t.score + blocks[t.generator])) for t in trials]


def test_an_error_that_two_entrants_share_does_not_hide_their_gap():
    rng = np.random.default_rng(1)
    shared, own = rng.normal(size=(2, 40)) * np.sqrt(40) * [[30], [5]]
    scores = {"a": [[1060.0] * 3], "b": [[1000.0] * 3]}
    trials = with_blocks(scores, {"a": shared + own, "b": shared})
    first, second = Ranking(plan_for(scores), trials, 4).standings()
    assert first.versus_next == "better"
    assert first.low < second.high


def test_the_same_graph_twice_does_not_narrow_the_interval():
    blocks = {"a": np.random.default_rng(1).normal(size=40)}
    widths = []
    for scores in ({"a": [[50.0] * 3]}, {"a": [[50.0] * 3] * 2}):
        for trials in (with_blocks(scores, blocks), trials_for(scores, standard_error=0.1)):
            (row,) = Ranking(plan_for(scores), trials, 4).standings()
            widths.append(row.high - row.low)
    assert widths[:2] == pytest.approx(widths[2:])
    assert min(widths) > 0


def test_a_geometric_mean_is_suggested_and_lets_graphs_of_any_scale_count_alike():
    scores = {"a": [[500.0] * 3, [10_500.0] * 3], "b": [[1000.0] * 3, [9900.0] * 3]}
    plan, trials = plan_for(scores, higher_is_better=False), trials_for(scores, standard_error=1)
    plain = Results(Path(), 1, "", plan, trials)
    assert plain.ranking[0].generator == "b"
    assert "--mean geometric" in plain.warnings[-1]
    geometric = Results(Path(), 1, "", dataclasses.replace(plan, mean="geometric"), trials)
    top = geometric.ranking[0]
    assert (top.generator, top.versus_next, geometric.warnings) == ("a", "better", [])
    assert top.score == top.scores["points"] == pytest.approx(stats.gmean([500, 10_500]))


def test_the_interval_of_a_geometric_mean_stops_at_zero():
    scores = {"a": [[1.0, 2.0, 90.0], [3.0, 1.0, 70.0]]}
    plan = dataclasses.replace(plan_for(scores), mean="geometric")
    (row,) = Ranking(plan, trials_for(scores), 4).standings()
    assert row.low == 0 < row.score < row.high


def test_a_verdict_rests_on_the_seeds_that_both_ran():
    scores = {"many": [[50, 51, 49, 90, 90, 90, 90, 90]], "few": [[51, 49, 50]]}
    plan = dataclasses.replace(plan_for(scores), auto=AutoSeeds(), seed_counts=((8, 3),))
    ranking = Ranking(plan, trials_for(scores), 4)
    assert [(row.seeds, row.rank_high) for row in ranking.standings()] == [(8, 2), (3, 2)]
    assert ranking.matchups()[0][2:] == (0, 1, 2, 1)


def test_teams_have_a_rank_of_their_own_beside_the_baselines():
    scores = {"top": [[90.0] * 3], "baseline": [[50.0] * 3], "last": [[10.0] * 3]}
    plan = plan_for(scores)
    entrants = [
        dataclasses.replace(e, has_write_up=None if e.name == "baseline" else True)
        for e in plan.entrants
    ]
    rows = Ranking(dataclasses.replace(plan, entrants=entrants), trials_for(scores), 4).standings()
    assert [(r.rank, r.team_rank, r.team_rank_high) for r in rows] == [
        (1, 1, 1),
        (2, None, None),
        (3, 2, 2),
    ]


def test_a_real_gap_is_found():
    rng = np.random.default_rng(2)
    tops = [ranked(simulated(rng, [54, 50, 50], seeds=8))[0] for _ in range(200)]
    found = np.mean([(top.generator, top.versus_next) == ("e0", "better") for top in tops])
    print(f"found: {found:.1%}")
    assert found > 0.9


def test_generators_without_randomness_differ_only_beyond_the_error_of_the_pairs():
    scores = {name: [[score] * 3] for name, score in zip("abcd", [61, 60.01, 60, 60], strict=True)}
    rows = ranked(scores, standard_error=0.03)
    assert [row.versus_next for row in rows] == ["better", "tied", "tied", None]
    assert [row.rank for row in rows] == [1, 2, 3, 3]
    assert [(row.rank_low, row.rank_high) for row in rows] == [(1, 1), (2, 4), (2, 4), (2, 4)]
    assert rows[0].high == pytest.approx(61 + stats.t.ppf(0.975, 39) * 0.03, abs=1e-4)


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
    (matchup,) = Ranking(plan_for(scores), trials_for(scores), 4).matchups()
    assert matchup[:5] == ("a", "b", 2.25, 2, 1)


def test_ten_thousand_stored_trials_are_ranked_rightly(tmp_path):
    scores = simulated(np.random.default_rng(3), range(100), graphs=4, seeds=25)
    store_scores(tmp_path, scores)
    expected = sorted(scores, key=lambda name: -scores[name].mean())
    assert [row.generator for row in read_results(tmp_path).ranking] == expected
