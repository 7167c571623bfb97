"""Whether an edit helped: versions of one entrant in the runs of one folder."""

import contextlib
import dataclasses
import json
import re
from pathlib import Path

import pytest
from click.testing import CliRunner

import lmbench
from lmbench.cli import main
from lmbench.results.store import Store, StoredScore
from lmbench.tournament.new_project import write_project
from lmbench.trials.limits import Limits
from lmbench.trials.request import Entrant, GraphInfo, TripsInfo
from lmbench.trials.result import TrialResult
from support.pages import figures_in
from support.results import plan_for

# The seeds differ far more than the versions do, so only seed against seed tells them apart.
OLD, BETTER, WORSE = [40, 50, 60], [42, 52.01, 62], [39, 49.01, 59]
BASE = plan_for({"mine": [OLD]})


@pytest.fixture
def run(tmp_path):
    """Stores a run in which `mine` has these scores, which are also its code."""

    def store_version(scores, stale=False, **rules):
        seeds, code = tuple(range(1, len(scores) + 1)), str(scores[:3])
        fields = {"entrants": (Entrant("mine", code, code),), "seeds": seeds} | rules
        plan = dataclasses.replace(BASE, **fields)
        with contextlib.closing(Store(tmp_path, create=True)) as store:
            store._execute("PRAGMA synchronous = OFF")
            store.add_run(plan)
            for (key, request), score in zip(plan.requests(), scores, strict=True):
                ids = (round(100 * score),)
                store.add_trial(key, request, TrialResult("ok", "", ids, 1.0), stale=stale)
                key = plan.score_key(plan.scorers[0], request.graph, ids, plan.pairs)
                store.add_score(key, StoredScore({"score": score}))
        return lmbench.read_results(tmp_path).ranking[0].previous

    return store_version


def report(folder, *words):
    return CliRunner().invoke(main, ["report", str(folder), *words], catch_exceptions=False)


@pytest.mark.parametrize(
    ("scores", "verdict"),
    [(BETTER, "better"), (WORSE, "worse"), ([45, 48, 61], "tied"), ([70], "unknown")],
)
def test_a_row_has_a_verdict_on_the_last_edit(run, scores, verdict):
    assert run(OLD) is None
    found = run(scores)
    assert (found.score, found.run, found.verdict) == (50, 1, verdict)
    assert found.difference == pytest.approx(sum(scores) / len(scores) - 50)


def test_a_fall_is_better_where_lower_is(run):
    scorers = (dataclasses.replace(BASE.scorers[0], higher_is_better=False),)
    run(OLD, scorers=scorers)
    found = run(WORSE, scorers=scorers)
    assert (found.score, round(found.difference), found.verdict) == (50, -1, "better")


@pytest.mark.parametrize(
    "rules",
    [
        {"k": (5,)},
        {"seeds": (2, 3, 4)},
        {"limits": Limits(time_limit=7)},
        {"pairs": 999},
        {"pairs_seed": 2},
        {"mean": "geometric"},
        {"version": "0.2.0"},
        {"isolation": "sandbox"},
        {"scorers": (dataclasses.replace(BASE.scorers[0], identity="edited"),)},
        {"graphs": (GraphInfo("g0", "other", "other", 10, 9),)},
        {"graphs": (GraphInfo("g0", "d0", "d0", 10, 9, trips=TripsInfo("t", None, "h", 0, 9, 1)),)},
        {"stale": True},
    ],
    ids=lambda rules: next(iter(rules)),
)
def test_a_run_on_other_rules_is_passed_over(run, rules):
    run(OLD)
    run(WORSE, **rules)
    assert run(BETTER).run == 1


def test_a_tournament_has_no_history(run, tmp_path):
    run(OLD, isolation="sandbox")
    assert run(BETTER, isolation="sandbox") is None
    assert "only comparisons" in report(tmp_path, "--history", "mine").stderr


def test_the_previous_version_is_the_latest_other_one(run, tmp_path):
    run(OLD)
    run(BETTER)
    assert run([*BETTER, 50, 51]).score == 50
    assert run(OLD).seeds == 5
    assert lmbench.read_results(tmp_path, 2).ranking[0].previous is None  # Run 1 is now later.


def test_the_versions_are_listed_and_drawn(run, tmp_path):
    for scores in (OLD, WORSE, BETTER):
        run(scores)
    run([1, 2, 3], entrants=(Entrant("other", "", ""),))
    listed = json.loads(report(tmp_path, "--history", "mine", "--format", "json").stdout)
    assert [(v["run"], round(v["score"])) for v in listed["versions"]] == [
        (1, 50),
        (2, 49),
        (3, 52),
    ]
    assert re.search(
        r"-1.00, worse *\n.*\+3.00, better", report(tmp_path, "--history", "mine").stdout
    )
    assert "Did you mean mine?" in report(tmp_path, "--history", "mien").stderr
    assert "+3.00, better" in report(tmp_path, "--run", "3").stdout
    assert report(tmp_path, "--run", "3", "--format", "csv").stdout.endswith(",better\n")
    (row,) = figures_in(tmp_path / "report-run-3.html")["boards"][0]["rows"]
    assert [round(score) for _, score, _ in row["graphs"][0]["versions"]] == [50, 49, 52]


def test_the_tutorials_edit_helps_as_it_says(compare, tmp_path, capsys):
    text = (Path(__file__).parents[2] / "docs" / "start" / "team.md").read_text("utf-8")
    before, added = (line[1:] for line in text.split("```diff\n")[1].splitlines(True)[:2])
    file = write_project(tmp_path / "my-team")
    terms = {"graphs": "demo:3000", "k": 20, "seeds": range(1, 6), "pairs": 100_000}
    old = compare("my-team", plugins=[tmp_path / "my-team"], **terms).ranking[0]
    file.write_text(file.read_text().replace(before, before + added))
    capsys.readouterr()
    found = compare("my-team", plugins=[tmp_path / "my-team"], **terms).ranking[0].previous
    assert found.score == old.score
    assert f"`{found.difference:+.2f}, {found.verdict}`" in text
    assert "Trials run: 5 (5 ok)." in capsys.readouterr().err
