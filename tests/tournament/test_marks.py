"""Marks from made-up scores, and the whole of one run where lower is better."""

import csv
from types import SimpleNamespace

import pytest

import lmbench
from lmbench.tournament.marks.marking import Marking
from support.classes import admitted, plugin, write_files

LINE = '[marks]\nlow = { score = "random", points = 50 }\nhigh = { score = "best", points = 100 }\n'


def marks(folder, scores, more="", higher_is_better=True, **trouble):
    """Team t's mark, from each entrant's score for each k, and the `trouble` in its trials."""
    course = admitted(folder, LINE + more, {"submissions/t.py": plugin(1)}).course
    fine = {"status": "ok", "has_failed": False, "stale": False, "disturbed": False, "cause": ""}
    results = SimpleNamespace(
        plan=SimpleNamespace(
            entrants=[SimpleNamespace(name=n, is_team=n == "t", has_write_up=True) for n in scores],
            scorers=[SimpleNamespace(higher_is_better=higher_is_better)],
        ),
        ranking=[SimpleNamespace(generator=n, score=s) for n, own in scores.items() for s in own],
        trials=[SimpleNamespace(generator=n, **fine | trouble.get(n, {})) for n in scores],
    )
    mark = Marking(results, course.scheme).of(course.teams[0])
    return mark.value if mark.value is None else str(mark.value), " ".join(mark.steps)


@pytest.mark.parametrize(
    ("own", "more", "mark"),
    [
        ([30, 50], "", "75.00"),
        ([10, 10], "", "37.50"),
        ([10, 10], "least = 40", "40.00"),
        ([70, 70], "", "100.00"),
        ([70, 70], "most = 105\nwrite_up = 5", "110.00"),
        ([22, 22], "decimals = 0", "53"),
        ([40, 40], "late_penalty = 10\noverrides.t = { late = true, reason = 'Mail' }", "65.00"),
        ([40, 40], "late_penalty = 99\noverrides.t = {late = true, add = 2, reason = '?'}", "2.00"),
    ],
)
def test_the_line_runs_between_the_anchors_means_over_k(tmp_path, own, more, mark):
    assert marks(tmp_path, {"t": own, "random": [10, 30], "best": [50, 70]}, more)[0] == mark


def test_a_mark_at_its_floor_can_be_worked_out_from_its_steps(tmp_path):
    scores = {"t": [0], "random": [20], "best": [60]}
    steps = marks(tmp_path, scores, "least = 40")[1]
    assert "gives 25.00 points" in steps
    assert "The least that a score can give is 40" in steps


def test_where_lower_is_better_the_line_falls(tmp_path):
    scores = {"t": [200], "random": [500], "best": [100]}
    assert marks(tmp_path, scores, higher_is_better=False)[0] == "87.50"
    assert marks(tmp_path, scores)[0] is None


@pytest.mark.parametrize(
    ("trouble", "mark", "says"),
    [
        ({"t": {"has_failed": True}}, "0.00", "No trial succeeded"),
        ({"t": {"has_failed": True, "disturbed": True}}, None, "disturbed"),
        ({"t": {"has_failed": True, "cause": "sandbox"}}, None, "read_only"),
        ({"t": {"stale": True}}, None, "out of date"),
        ({"best": {"status": "timeout"}}, None, "the anchor best"),
    ],
)
def test_only_the_teams_own_failure_is_a_zero(tmp_path, trouble, mark, says):
    value, steps = marks(tmp_path, {"t": [0], "random": [10], "best": [60]}, **trouble)
    assert value == mark
    assert says in steps


@pytest.mark.parametrize(
    ("more", "complaint"),
    [
        ("late_penalty = '10 points'", "line 5: late_penalty must be points"),
        ("write_up = -1", "line 5: write_up must be a number from 0 up"),
        ("time_limit = 5", "line 5: time_limit has slipped into a table"),
        ("[marks.overrides]\nt = { mark = 80 }", "line 6: an override needs a reason"),
        ("[marks.overrides]\n\n'tt' = { mark = 8, reason = 'x' }", "line 7: unknown team or"),
        ("[marks.overrides]\nt = { mark = 8, add = 1, reason = 'x' }", "line 6: .*either mark"),
    ],
)
def test_a_mistake_in_the_marks_is_found_before_any_trial(tmp_path, more, complaint):
    with pytest.raises(lmbench.FileError, match=complaint):
        admitted(tmp_path, LINE + more, {"submissions/t.py": plugin(1)})


def test_a_run_with_two_k_and_a_scorer_where_lower_is_better(course):
    tables = "[marks]\nlow = { score = 300, points = 0 }\nhigh = { score = 0, points = 100 }"
    tables += "\nmissing = 0"
    course.set_rules(tables, scorer="search", landmarks=[2, 4], gradebook="export.csv")
    export = "Student,ID,Lab (1)\nAnn Lee,101,{}\nBo Tan,102,EX\nCy Roy,103,7\n"
    files = {f"submissions/{n}_90{n[-1]}_gen.py": plugin(70) for n in ("leeann_101", "tanbo_102")}
    files["submissions/from an e-mail.py"] = plugin(70)  # It may be Cy's, whose 7 must stay.
    write_files(course.folder, files | {"export.csv": export.format("12")})
    said = course.command("--no-sandbox").stderr
    with (course.out / "grades.csv").open(encoding="utf-8-sig") as file:
        rows = [row for row in csv.DictReader(file) if row["team"] == "Ann Lee"]
    mark = f"{100 - sum(float(row['score']) for row in rows) / 2 / 3:.2f}"
    assert [(row["k"], row["mark"]) for row in rows] == [("2", mark), ("4", mark)]
    assert (course.out / "gradebook-filled.csv").read_text() == export.format(mark)
    assert "already had 1 grade" in said
    assert "Excused in the gradebook, and left so: Bo Tan (102)" in said
