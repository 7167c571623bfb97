import dataclasses
import itertools
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from lmbench.report.files.feedback import feedback_for
from lmbench.report.text.leaderboard import print_results
from lmbench.results.ranking import Ranking
from lmbench.results.reading import Results, read_results
from lmbench.results.rules import AutoSeeds
from lmbench.results.seeding import advanced
from lmbench.results.verdicts import decide
from support.results import plan_for, store_scores, trials_for
from support.simulation import sample_of


def ranked(scores, **figures):
    return Ranking(plan_for(scores), trials_for(scores, **figures), 4).standings()


def under_auto(scores, **figures):
    """Each entrant has one graph, and as many seeds as it has scores."""
    rows = {name: [own] for name, own in scores.items()}
    plan = dataclasses.replace(plan_for(rows), auto=AutoSeeds(), stopped="settled")
    plan = plan.with_seeds({(name, 4): len(own) for name, own in scores.items()})
    return Results(Path(), 1, "", plan, trials_for(rows, **figures))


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
    assert first.p_value <= 1.002 * shares * stats.ttest_rel(a, b).pvalue
    for row, own in ((first, a), (second, b)):
        assert (row.low, row.high) == pytest.approx(stats.ttest_1samp(own, 0).confidence_interval())


@pytest.mark.parametrize("is_auto", [False, True])
@pytest.mark.parametrize("seeds", [3, 5, 12])
@pytest.mark.parametrize(("of_seeds", "of_pairs"), [(5, 0), (0, 30), (5, 30)])
def test_two_that_share_their_luck_are_told_apart_as_by_a_paired_test(
    of_seeds, of_pairs, seeds, is_auto
):
    """At the level at which 0.2 tested two entrants."""
    rng, level = np.random.default_rng(seeds), 0.05 / (1 + min(seeds, 8)) / (9 if is_auto else 1)
    for lead in np.geomspace(0.01, 10, 30):
        scores = of_seeds * (rng.normal(size=seeds) + rng.normal(size=(2, seeds)) / 50)
        blocks = of_pairs * (rng.normal(size=40) + rng.normal(size=(2, 40)) / 50)
        old, new = sample_of(50 + scores[0], blocks[0]), sample_of(50 + lead + scores[1], blocks[1])
        gaps = new.by_seed - old.by_seed, blocks[1] - blocks[0]
        margin = np.hypot(*(stats.t.isf(level / 2, len(x) - 1) * stats.sem(x) for x in gaps))
        if gaps[0].mean() > 1.001 * margin:
            assert decide([old, new], is_auto=is_auto).proven.tolist() == [[0, 0], [1, 0]]
        elif lead == 10:
            pytest.fail("the widest lead is to be one that the paired test proves")


def test_shared_luck_still_cancels_when_one_has_more_seeds_unless_those_are_unlike_the_rest():
    old = sample_of([50.0, 56.1, 47.0, 53.2, 44.0])
    new = [52.1, 58.0, 49.0, 55.1, 46.1]
    assert decide([sample_of([*new, 57, 48, 54]), old]).proven[0, 1]
    assert not decide([sample_of([*new, 62, 62, 25]), old]).proven.any()


MAXCOVER = [15.6, 30.7, 17.2, 28.9, 19.5, 24.1, 22.3, 16.4, 27.0, 20.8, 18.9, 23.3]


def test_a_verdict_uses_all_the_seeds_of_each_and_stretches_no_interval():
    scores = {"search-aware": [39.4, 41.5, 40.2, 40.9, 39.8], "maxcover": MAXCOVER}
    scores |= {f"other{i}": [60.0 + i] * 3 for i in range(10)}
    *_, above, below = under_auto(scores).ranking
    assert (above.generator, above.versus_next) == ("search-aware", "better")
    expected = stats.ttest_1samp(MAXCOVER, 0).confidence_interval()
    assert (below.low, below.high) == pytest.approx(expected)


@given(st.floats(0, 100), st.floats(0, 30))
def test_no_other_rows_scores_move_an_interval(mean, spread):
    def intervals(other):
        rows = under_auto({"own": MAXCOVER, "other": other}).ranking
        return [(r.low, r.high, r.joint_low, r.joint_high) for r in rows if r.generator == "own"]

    assert intervals([mean - spread, mean, mean + spread]) == intervals([40.0] * 5)


@pytest.mark.parametrize("steady", [[55.0] * 8, [55.0] * 3, [55.0, 55.1, 54.9]])
def test_a_failure_that_has_been_seen_since_undoes_a_verdict(steady):
    scores = [66.6, 66.7, 66.8, 0, 66.7, 66.6, 66.8, 66.7]
    assert under_auto({"a": scores[:3], "b": steady[:3]}).ranking[0].versus_next == "better"
    later = under_auto({"a": scores, "b": steady})
    assert later.ranking[0].versus_next == "tied"
    assert "settled" not in later.stop_reason


def test_a_failure_on_only_some_seeds_is_warned_of_and_the_legend_allows_for_unseen_ones():
    scores = {"flaky": [[9, 0, 9], [9] * 3], "one graph": [[0] * 3, [9] * 3], "ok": [[8] * 3] * 2}
    trials = [
        trial if trial.score else dataclasses.replace(trial, status="crashed")
        for trial in trials_for(scores)
    ]
    results = Results(Path(), 1, "", plan_for(scores), trials)
    assert "These failed on only some seeds: flaky. " in results.warnings[0]
    assert "for each k, unless an entrant has bad seeds too rare to have shown" in str(results)


def test_an_infinite_score_leaves_the_others_their_verdicts_and_seeds():
    results = under_auto({"a": [9.0, 5.0, 7.0], "b": [6.0, 8.0, 6.5], "c": [-np.inf, 1.0, 1.0]})
    assert [row.versus_next for row in results.ranking] == ["tied", "unknown", None]
    assert advanced(results.plan, results.trials)[0].seed_counts == ((5, 5, 3),)


@pytest.mark.parametrize(("confidence", "said"), [(0.95, "95%"), (1.0, "100%")])
def test_a_ceiling_is_rounded_up_and_has_its_confidence(confidence, said, capsys):
    scores = {"a": [[60.0] * 3] * 2}
    ceilings = {"ceilings": ((65.101, 70.101),), "ceiling_confidence": confidence}
    plan = dataclasses.replace(plan_for(scores), **ceilings)
    results = Results(Path(), 1, "", plan, trials_for(scores))
    claim = f"ceiling of 67.61, with {said} confidence on each graph."
    assert claim in "".join(feedback_for(results, plan.entrants[0], None, None))
    print_results(results, "markdown")
    printed = capsys.readouterr().out
    assert f"{claim} At most 7.61 points" in printed
    assert all(f"| {figure} |" in printed for figure in ("67.61", "65.11", "70.11"))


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
        assert (above, below) in proven or rows[above].joint_low <= rows[below].joint_high
    for name, row in rows.items():
        assert row.joint_low < row.low < row.high < row.joint_high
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


def test_a_matchups_record_is_of_the_seeds_that_both_ran():
    scores = {"many": [[50, 51, 49, 90, 90, 90, 90, 90]], "few": [[51, 49, 50]]}
    plan = dataclasses.replace(plan_for(scores), auto=AutoSeeds(), seed_counts=((8, 3),))
    ranking = Ranking(plan, trials_for(scores), 4)
    assert [(row.seeds, row.rank_high) for row in ranking.standings()] == [(8, 2), (3, 2)]
    assert ranking.matchups()[0][2:5] == (0, 1, 2)


def test_teams_have_a_rank_of_their_own_beside_the_baselines():
    scores = {"top": [[90.0] * 3], "baseline": [[50.0] * 3], "last": [[10.0] * 3]}
    plan = plan_for(scores)
    entrants = [dataclasses.replace(e, is_team=e.name != "baseline") for e in plan.entrants]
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
