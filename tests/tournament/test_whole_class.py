"""A made-up class of 20 goes from each platform's download to its filled-in gradebook."""

import csv
import itertools
import json
import math
import re
import shutil
from fractions import Fraction
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

import lmbench
from lmbench.cli import main
from support.classes import (
    DEADLINE,
    PLATFORMS,
    Student,
    as_csv,
    notebook,
    plugin,
    tarred,
    write_files,
    zipped,
)

KIT_README = "# Landmarks\nFill in the gaps.\n"
STARTER = {
    "starter/README.md": KIT_README,
    "starter/myfinder.h": "const int STEP = 1;\n",
    "starter/main.c": '#include <stdio.h>\n#include "myfinder.h"\nint main(void) {\n'
    '  puts("p land 4");\n  for (int i = 0; i < 4; i++) printf("l %d\\n", i * STEP + 1);\n}\n',
}
RULES = f"""
submissions = "download.zip"
roster = "roster.csv"
gradebook = "export.csv"
gradebook_column = "{{column}}"
deadline = {DEADLINE}
graphs = ["demo:300"]
landmarks = 4
pairs = 500
baselines = []
allowed_generators = ["farthest"]
starter = "starter"
build = "gcc -o midas main.c"
run = "./midas"

[marks]
low = {{{{ score = "random", points = 50 }}}}
high = {{{{ score = 70, points = 100 }}}}
write_up = 10
late_penalty = "15%"
missing = 0
decimals = 1

[marks.overrides]
"Ines Ferreira" = {{{{ late = false, reason = "Extension" }}}}
"qrossi" = {{{{ mark = 64, reason = "Oral exam" }}}}
"Sol Reyes" = {{{{ add = -5, reason = "Missed the demo" }}}}
"""
SCRIPT = "#!/bin/sh\r\necho p land 4\r\nfor id in 1 24 47 70; do echo l $id; done\r\n"
CELLS = ["%matplotlib inline\nSTEP = 61", "lmbench.load_graph('absent.gr')", plugin("STEP")]
BORROWED = plugin(70, "from lmbench_plugins.generators.upper_aware import *")


def paper(name):
    return {"report.pdf": f"%PDF by {name}"}


def header(step):
    return {"myfinder.h": f"const int STEP = {step};\n"}


def student(name, login, step, has_write_up, *attempts, **facts):
    """With the step between the landmarks that must be graded, and whether a write-up counts."""
    return Student(name, login, next(NUMBERS), attempts, **facts), step, has_write_up


def helped(step):
    return {"gen.py": plugin("helpers.STEP", "import helpers"), "helpers.py": f"STEP = {step}"}


NUMBERS = itertools.count(4101)
PROJECT = {"work/code/gen.py": plugin(53), "work/docs/plot.png": "", "work/docs/WRITEUP.md": "Ours"}
PICTURED = {"code.zip": zipped({"gen.py": plugin(53)}), "plot.png": "PNG"}
TARRED = {"code.tar.gz": tarred({"x/gen.py": plugin(53)})}
SCRIPTED = {"pick.sh": SCRIPT, "submission.toml": 'run = "./pick.sh"'}
NEEDY = {"gen.py": plugin(9, "import absentlib"), "requirements.txt": "numpy>=2\nabsentlib==1.0\n"}
CLASS = [
    student("Zoë Müller", "zmueller", 71, True, helped(71) | paper(1), alias="Kestrel"),
    student("Anna Berg", "aberg", 37, True, header(37) | paper(2)),
    student("Anna Berg", "a_berg2", 83, False, header(83)),
    student("Łukasz Wójcik", "lwojcik", 71, False, helped(2), helped(71), late=True),
    student("Ines Ferreira", "iferreira", 37, True, header(5), header(37) | paper(5), late=True),
    student("Mary_Jane O'Neill", "mj_oneill", 53, True, {"work.zip": zipped(PROJECT)}),
    student("Kofi Mensah", "kmensah", 53, False, PICTURED),
    student("Wei Zhang", "wzhang", 53, True, TARRED | paper(8)),
    student("Priya Nair", "pnair", 61, False, {"Untitled.ipynb": notebook(*CELLS)}),
    student("Tomás Herrera", "therrera", 23, False, SCRIPTED),
    student("Ulla Virtanen", "uvirtanen", None, True, NEEDY | paper(11)),
    student("Viktor Horváth", "vhorvath", None, False, {"gen.py": BORROWED}),
    student("Yara Haddad", "yhaddad", 83, False, header(83) | {"README.md": KIT_README}),
    student("Noor Rahman", "nrahman", 37, False, {"finder_v2.h": header(37)["myfinder.h"]}),
    student("Rui Santos", "rsantos", 97, True, header(97) | paper(15), team="Santos & Reyes"),
    student("Sol Reyes", "sreyes", 97, True, team="santos & reyes"),
    student("=Eve Formula", "eformula", 83, True, header(83) | paper(17), late=True),
    student("Quinn Rossi", "qrossi", None, True, paper(18)),
    student("Olga Petrova", "opetrova", None, False),
    student("Hugo Lindqvist", "hlindqvist", 1, False, header(1)),
]
STUDENTS = [person for person, _, _ in CLASS]


def expected_marks(graph, random_landmarks):
    """By login, from the rules above, in exact fractions."""

    def score(landmarks):
        return Fraction(lmbench.score(graph, landmarks, pairs=500, seed=1).score)

    floor, marks = score(map(graph.index_of, random_landmarks)), {}
    for person, step, has_write_up in CLASS:
        points = 0
        if step:
            points = 50 + 50 * (score(range(0, 4 * step, step)) - floor) / (70 - floor)
        points = min(max(points, 0), 100) + 10 * has_write_up
        if person.late and person.login != "iferreira":
            points *= Fraction(85, 100)
        points = {"qrossi": 64, "sreyes": points - 5}.get(person.login, points)
        tenths = math.floor(10 * points + Fraction(1, 2))
        marks[person.login] = f"{tenths // 10}.{tenths % 10}"
    return marks


def lay_out(folder, platform, students=STUDENTS):
    download, gradebook = PLATFORMS[platform]
    roster = [["Name", "Email", "Username", "Team", "Alias", "Late"]]
    for s in students:
        late = "yes" * (s.late and platform == "git")
        roster.append([s.name, f"{s.login}@example.org", s.login, s.team, s.alias, late])
    files = {
        "download.zip": zipped(download(students)),
        "export.csv": gradebook(students, {}),
        "roster.csv": as_csv(roster, "utf-8-sig"),
        "rules.toml": RULES.format(column="Grade" if platform == "moodle" else "Landmarks"),
    }
    write_files(folder, STARTER | files)


def invoke(*words):
    result = CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result


def grade(folder, *flags):
    return invoke("tournament", folder / "rules.toml", "--out", folder / "out", *flags)


def rows_of(file, key):
    with file.open(encoding="utf-8-sig", newline="") as opened:
        return {row[key]: row for row in csv.DictReader(opened)}


@pytest.fixture(scope="module")
def graded(tmp_path_factory, sandbox, compiler):
    """Grades a platform's class once. Each starts from the trials that the last one stored."""
    done = {}

    def of(platform):
        if platform not in done:
            lay_out(folder := tmp_path_factory.mktemp(platform), platform)
            (out := folder / "out").mkdir()
            for earlier in list(done.values())[-1:]:
                shutil.copy(earlier.out / "results.sqlite", out)
            result = grade(folder, "--format", "json")
            done[platform] = SimpleNamespace(
                folder=folder, out=out, said=result.stderr, json=json.loads(result.stdout)
            )
        return done[platform]

    return of


@pytest.fixture
def again(graded, tmp_path):
    """A copy of the graded Canvas class, to change."""
    shutil.copytree(graded("canvas").folder, tmp_path, dirs_exist_ok=True)
    return tmp_path


@pytest.mark.parametrize("platform", PLATFORMS)
def test_every_mark_is_right_and_the_file_is_saved_as_it_came(graded, graph, platform):
    run = graded(platform)
    (random,) = (trial for trial in run.json["trials"] if trial["generator"] == "random")
    marks = expected_marks(graph, random["landmarks"])
    assert len(set(marks.values())) >= 12
    assert (run.out / "gradebook-filled.csv").read_bytes() == PLATFORMS[platform][1](
        STUDENTS, marks
    )


@pytest.mark.parametrize("platform", PLATFORMS)
def test_what_is_published_names_nobody(graded, tmp_path, platform):
    out = graded(platform).out
    invoke("report", out, "--landmarks", tmp_path)
    files = [out / "report-public.html", out / "manifest.json"]
    files += [*out.glob("landmarks/*/*"), *tmp_path.glob("*/*"), tmp_path / ".written.json"]
    text = "\n".join(f"{file.parent.name}/{file.name}\n{file.read_text()}" for file in files)
    words = {word for s in STUDENTS for word in (*s.name.split(), s.login, str(s.number))}
    words |= {json.dumps(word).strip('"') for word in words} | {"absentlib", "myfinder", "late"}
    assert [w for w in words if re.search(rf"(?i)(?<![\w.]){re.escape(w)}(?!\w)", text)] == []
    aliases = [row["alias"] for row in rows_of(out / "grades.csv", "team").values()]
    assert [alias for alias in aliases if alias not in files[0].read_text()] == []
    listed = [entrant["name"] for entrant in json.loads(files[1].read_text())["entrants"]]
    assert listed == [*sorted(aliases), "random"]
    assert "Kestrel" in aliases


def test_what_was_chosen_is_said_beside_the_score(graded):
    run = graded("canvas")
    grades = rows_of(run.out / "grades.csv", "team")
    assert len(grades) == 18
    for team, column, text in [
        ("Łukasz Wójcik", "notes", "helpers-1.py is graded in place of an earlier upload"),
        ("Łukasz Wójcik", "late", "yes"),
        ("Ulla Virtanen", "notes", "asks for absentlib, which the grader lacks"),
        ("Viktor Horváth", "reasons", "do not allow lmbench_plugins.generators.upper_aware"),
        ("Yara Haddad", "notes", "README.md is the starter kit's"),
        ("Yara Haddad", "notes", "same as that of Anna Berg (4103); =Eve Formula"),
        ("Noor Rahman", "notes", "finder_v2.h is entered as myfinder.h"),
        ("Hugo Lindqvist", "notes", "changes none of the starter kit's files"),
        ("Santos & Reyes", "members", "Rui Santos (4115); Sol Reyes (4116)"),
        ("'=Eve Formula", "how", "Being late costs"),
        ("Ines Ferreira", "how", "counts it as on time: Extension"),
    ]:
        assert text in grades[team][column], team
    assert (run.out / "missing-submissions.txt").read_text() == "Olga Petrova (4119)\n"
    assert "read as a download from Canvas" in run.said
    assert "'=Eve Formula" in rows_of(run.out / "marks.csv", "name")


def test_feedback_has_its_own_alias_and_mark_and_nobody_else(graded):
    out = graded("canvas").out
    grades, text = (
        rows_of(out / "grades.csv", "team"),
        (out / "feedback/Yara Haddad.txt").read_text(),
    )
    own = grades.pop("Yara Haddad")
    assert f"Your alias on the public page: {own['alias']}" in text
    assert f"Mark: {own['mark']}" in text
    secrets = [word for row in grades.values() for word in (row["alias"], row["team"][1:9])]
    assert [secret for secret in secrets if secret in text] == []
    assert "Missed the demo" not in (out / "feedback/Santos _ Reyes.txt").read_text()


def test_report_gives_the_same_marks_and_says_when_the_roster_has_changed(graded):
    run = graded("blackboard")
    before = (filled := run.out / "gradebook-filled.csv").read_bytes()
    filled.unlink()
    assert "changed since" not in invoke("report", run.out).stderr
    write_files(run.folder, {"roster.csv": "name\nSomebody Else\n"})
    assert "changed since this run: roster.csv" in invoke("report", run.out).stderr
    assert filled.read_bytes() == before


def test_a_changed_roster_runs_no_trial_and_keeps_aliases_and_edits(again):
    before = rows_of(again / "out/marks.csv", "id")
    (again / "out/gradebook-filled.csv").write_text("Edited by hand")
    joined = [s._replace(team="Santos & Reyes") if s.login == "opetrova" else s for s in STUDENTS]
    lay_out(again, "canvas", joined)
    # Only the two trials that failed before their clock started are tried again.
    assert "Trials run: 2 (2 crash)." in grade(again).stderr
    after = rows_of(again / "out/marks.csv", "id")
    assert (before.pop("4119")["mark"], after.pop("4119")["mark"]) == ("0.0", after["4115"]["mark"])
    assert after == before
    assert (again / "out/edited/1/gradebook-filled.csv").read_text() == "Edited by hand"


def test_a_rerun_by_name_gives_the_same_gradebook(again):
    before = (again / "out/gradebook-filled.csv").read_bytes()
    assert "Trials run: 3 (2 crash, 1 ok)" in grade(again, "--rerun", "Santos & Reyes").stderr
    assert (again / "out/gradebook-filled.csv").read_bytes() == before


def test_a_dry_run_finds_the_problems_and_stores_nothing(tmp_path, sandbox, compiler):
    few = [s for s in STUDENTS if s.number in (4105, 4109, 4111, 4115, 4116, 4118, 4119)]
    lay_out(tmp_path, "moodle", few)
    flags = ("--dry-run", "--jobs", 1, "--seeds", "auto", "--budget", 20_000, "--ceiling", 5000)
    found = json.loads(grade(tmp_path, *flags, "--format", "json").stdout)
    teams = {team["team"]: team for team in found["teams"]}
    assert {name: (team["enters"], team["ready"]) for name, team in teams.items()} == {
        "Ines Ferreira": ("myfinder.h", True),
        "Priya Nair": ("Untitled.py", True),
        "Quinn Rossi": ("", False),
        "Santos & Reyes": ("myfinder.h", True),
        "Ulla Virtanen": ("gen.py", False),
    }
    assert teams["Santos & Reyes"]["members"] == ["Rui Santos (4115)", "Sol Reyes (4116)"]
    assert "No module named 'absentlib'" in teams["Ulla Virtanen"]["problems"][0]
    assert found["absent"] == ["Olga Petrova (4119)"]
    assert found["forecast"]["trials"] == 3 * 6
    assert found["forecast"]["seconds"] == pytest.approx(25_000)
    assert not (tmp_path / "out").exists()


def test_a_dry_run_foresees_the_whole_time_limit_for_those_that_can_start(course):
    course.set_rules(time_limit=1000, seeds=[1, 2], baselines=["random"])
    course.hand_in("runs", {"submission.toml": 'run = "true"'})
    course.hand_in("refused", {"main.c": ""})
    printed = grade(course.folder, "--dry-run", "--no-sandbox", "--jobs", 1).stdout
    assert "FAIL  refused" in printed
    assert re.search(r"A class of 2 teams needs about \d seeds.* The rules give 2\.", printed)
    assert re.search("has 6 trials, 1 at a time.* up to 67 min", printed)
