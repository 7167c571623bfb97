import re

import numpy as np
import pytest

import lmbench
from lmbench.registry.plugins import Registry
from support.cli import refusal
from support.plugins import FIRST_LANDMARK_SCORER, write_plugin


def test_open_rows_get_more_seeds_and_a_repeat_runs_nothing(compare, tmp_path, capsys):
    (tmp_path / "first.py").write_text(FIRST_LANDMARK_SCORER)
    bodies = {"top": "290", "upper": "40 + task.seed % 3", "lower": "34"}
    plugins = [write_plugin(tmp_path, n, f"return [{b}] * task.k") for n, b in bodies.items()]
    options = {"plugins": [*plugins, tmp_path / "first.py"], "scorers": "first", "budget": 1000}
    results = compare(list(bodies), seeds="auto", **options)
    found = [(row.generator, row.rank_low, row.rank_high, row.seeds) for row in results.ranking]
    assert found == [("top", 1, 1, 3), ("upper", 2, 2, 5), ("lower", 3, 3, 3)]
    assert "the order is settled" in results.stop_reason
    assert results.unfinished == 0
    assert "first gives no error" in results.warnings[0]

    again = compare(list(bodies), seeds="auto", **options)
    assert (again.number, again.trials, again.ranking) == (1, results.trials, results.ranking)
    short = compare(list(bodies), seeds="auto", **options | {"budget": 0.001})
    assert (short.plan.stopped, len(short.trials)) == ("budget", 9)
    fixed = compare(list(bodies), seeds=[1, 2], **options | {"budget": None})
    assert "--seeds auto" in fixed.warnings[0]


def test_a_tournament_takes_auto_seeds_and_its_grades_have_the_ranges(course):
    for team, step in [("one", 1), ("twin", 1), ("spread", 75)]:
        write_plugin(course.submissions, team, f"return range(0, 4 * {step}, {step})")
    course.run("--no-sandbox", "--seeds", "auto", "--budget", "0.001", "--ceiling", 0.5)
    results = lmbench.read_results(course.out)
    assert (results.plan.stopped, results.plan.seeds) == ("close", (1, 2, 3))
    keys = ("rank", "rank_low", "rank_high", "seeds")
    ranks = {team: [int(row[key]) for key in keys] for team, row in course.grades().items()}
    assert ranks == {"spread": [1, 1, 1, 3], "one": [2, 2, 3, 3], "twin": [2, 2, 3, 3]}
    assert "too small to matter" in (course.out / "report-public.html").read_text()
    row = course.grades()["one"]
    assert re.search(r"ceiling of [\d.]+, with (95|100)% confidence", course.feedback("one"))
    assert float(row["joint_low"]) < float(row["low"])


def test_a_budget_without_auto_is_refused():
    assert "Set the seeds to auto" in refusal("compare", "--graphs", "demo:300", "--budget", 5)


@pytest.mark.parametrize("scorer", ["midas", "lower", "upper", "search"])
def test_every_built_in_scorer_counts_the_error_of_its_pairs(graph, scorer):
    function = Registry.discover(kinds=["scorers"]).resolve("scorers", scorer)[0].function
    draws = [function(lmbench.Evaluation(graph, [5, 90], 400, seed)) for seed in range(1, 31)]
    true_error = np.std([draw["score"] for draw in draws], ddof=1)
    from_blocks = np.mean([np.std(draw["blocks"], ddof=1) for draw in draws]) / np.sqrt(40)
    assert from_blocks == pytest.approx(true_error, rel=0.35)
    assert draws[0]["standard_error"] == pytest.approx(from_blocks, rel=0.2)
