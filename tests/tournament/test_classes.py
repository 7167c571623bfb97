"""The classes in classes/, each of which says in EXPECTED what is right, and others like them."""

import csv
import hashlib
import io
import json
import re
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

import lmbench
from lmbench.cli import main
from lmbench.tournament.intake.notebooks import module_of
from lmbench.tournament.marks.course import course_of
from support.classes import admitted, notebook, plugin, write_files, zipped
from support.marking import marked

CLASSES = Path(__file__).parent / "classes"
# Each person's mark, in the order of their ids or names, and what the run must say.
EXPECTED = {
    "01-moodle-group-roster-renames": ([100, 100, 0], "group Group A"),
    "02-moodle-german-group": ([100, 100, 0], "group Gruppe A"),
    "04-moodle-german-late": ([100, 90], "participant number 72"),
    "04-moodle-gradebook-export-late": ([100, 100], "Nothing says who was late"),
    "05-canvas-group-named-after-members": ([100, None], "may be that of a group"),
    "06-moodle-over-maximum": ([105], "Ada Berg (71): The import will skip the mark"),
    "06-moodle-scale": ([100], "the assignment has a scale"),
    "07-direct-file-clears-late": ([100, 90], "Bo Lee.py"),
    "08-canvas-other-columns": ([100], "leaves out 1 column"),
    "09-classroom-roster-zero": ([100, 100], "GitHub name bolee7"),
    "09-roster-name-differs": ([100, 100, None, None], "Robert Lee has no row in the gradebook"),
    "10-direct-file-by-id": ([100, 100], "4102.py"),
    "10-direct-write-up": ([110, 100], "Canvas id 4101"),
    "11-notebook-cells": ([100, 100, 100], "lab.ipynb"),
    "12-canvas-notebook-beats-plugin": ([100], "gen.py"),
    "13-moodle-draft-reopened": ([100, None], "A draft that was not submitted is graded for: Ada"),
    "14-brightspace": ([100, 100], "Ada Berg - Nov 30"),
    "14-brightspace-gradebook": ([100], "login aberg"),
    "14-gradescope-export": ([100, 100], "submission_7002"),
    "15-blackboard-group": ([100, 100, 100], "team name"),
    "15-canvas-rows": ([100, None, None, 90, None], "none (a test student)"),
    "15-excel-question-marks": ([100, 100, 100, 0], "Canvas id 4102"),
    "15-moodle-spanish": ([100], "under Calificación for 1 of its 1 row"),
}
MARKS = "[marks]\nlow = {score=0, points=0}\nhigh = {score=100, points=100}\nmissing = 0\n"
CANVAS = (
    "Student,ID,SIS User ID,SIS Login ID,Section,Lab (1)\n"
    '"Berg, Ada",101,102,aberg,A,\n"Lee, Bo",102,103,blee,A,\n"Sato, Emi",103,101,esato,A,\n'
)
UPLOADS = {"bergada_101_900_gen.py": plugin(11), "leebo_102_901_gen.py": plugin(22)}


def marks_of(run):
    rows = sorted(run.rows, key=lambda row: (not row["id"], row["id"], row["name"]))
    return [float(row["mark"]) if row["mark"] else None for row in rows]


@pytest.fixture
def grade(tmp_path):
    def run(uploads, gradebook=CANVAS, roster="", marks="", keys=""):
        keys += '\ngradebook = "export.csv"' if gradebook else ""
        keys += '\nroster = "roster.csv"' if roster else ""
        files = {f"submissions/{name}": content for name, content in uploads.items()}
        files["rules.toml"] = f'graphs = "demo:300"\n{keys}\n{MARKS}{marks}'
        write_files(tmp_path, files | {"export.csv": gradebook, "roster.csv": roster})
        return marked(tmp_path, tmp_path)

    return run


@pytest.mark.parametrize("name", sorted(folder.name for folder in CLASSES.iterdir()))
def test_a_class_gets_what_it_expects(name, tmp_path):
    if name == "03-namesake-override":
        with pytest.raises(
            lmbench.FileError, match=r"line 13: .*\(4102\) or .*\(4103\). Use an id"
        ):
            marked(CLASSES / name, tmp_path)
        return
    run, (marks, says) = marked(CLASSES / name, tmp_path), EXPECTED[name]
    assert marks_of(run) == marks
    assert says in run.said
    assert all(entrant.alias for entrant in run.admission.with_aliases(run.out))


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("08-canvas-other-columns", ["Section,Landmarks (123)\n", '"Berg, Ada",4101,u,A,100.00']),
        ("13-moodle-draft-reopened", ['Graded",85.00,']),
        ("14-brightspace-gradebook", ["#2026001,#aberg,100.00,#"]),
        ("15-canvas-rows", ["b;A;N/A;", "e;A;EX;", "w;A;90,00;", "abc;A;;"]),
    ],
)
def test_the_file_for_upload(name, cells, tmp_path):
    filled = marked(CLASSES / name, tmp_path).filled.decode().replace("\r\n", "\n")
    assert [cell for cell in cells if cell not in filled] == []


def test_both_runs_show_one_table_and_the_public_files_no_name(tmp_path):
    folder = shutil.copytree(CLASSES / "14-brightspace", tmp_path / "class")
    shutil.copy(
        CLASSES / "11-notebook-cells/submissions/exitemi_4208_88008_lab.ipynb",
        folder / "submissions/53-900 - Emi Sato - Nov 30, 2026 105 PM - lab.ipynb",
    )
    words = ["tournament", str(folder / "rules.toml"), "--no-sandbox", "--out", str(tmp_path / "o")]
    dry = CliRunner().invoke(main, [*words, "--dry-run", "--format", "json"])
    real = CliRunner().invoke(main, words)
    table = dry.stderr[dry.stderr.index("Who gets what") :].partition("\n\n")[0]
    assert table in real.stderr
    people = [row["person"] for row in json.loads(dry.stdout)["people"]]
    assert people == ["Ada Berg (51)", "Bo Lee (52)", "Emi Sato (53)"]
    rows = csv.DictReader(io.StringIO((tmp_path / "o/marks.csv").read_text("utf-8-sig")))
    assert [row["mark"] for row in rows] == ["100.00"] * 3
    public = "".join(
        (tmp_path / "o" / n).read_text() for n in ("report-public.html", "manifest.json")
    )
    assert [name for name in ("Berg", "Bo Lee", "Sato") if name in public] == []


def test_a_name_with_an_id_says_which_namesake(grade):
    gradebook = CANVAS.replace("Lee, Bo", "Berg, Ada")
    override = 'overrides."Berg, Ada (blee)" = { mark = 70, reason = "Illness" }'
    run = grade({"bergada_101_900_gen.py": plugin(11)}, gradebook, marks=override)
    assert marks_of(run) == [11, 70, 0]
    assert "Illness" not in run.feedback["Berg, Ada"]


@pytest.mark.parametrize(
    ("name", "marks"),
    [
        ("blee.py", [11, 33, 0]),
        ("Lee, Bo.zip", [11, 33, 0]),
        ("Bo Lee_report.pdf", [11, 32, 0]),
        ("102.py", [None, None, None, None]),  # Bo's id in Canvas is Ada's student number.
        ("Bo fixed.py", [11, None, None, 33]),
        ("blee@example.org.py", [11, None, None, 33]),
        ("kit99@example.org.py", [None, None, None, 33]),
        ("Lee draft.pdf", [11, None, None]),
        ("notes.txt", [11, 22, 0]),
    ],
)
def test_a_file_added_by_hand_is_one_persons_or_holds_marks_back(grade, name, marks):
    content = zipped({"gen.py": plugin(33)}) if name.endswith("zip") else plugin(33)
    run = grade(UPLOADS | {name: content}, marks="write_up = 10")
    assert marks_of(run) == marks
    assert None not in marks or name not in run.feedback["Lee, Bo"]


@pytest.mark.parametrize(
    "roster",
    [
        "id,name,team\n101,Ada Berg,Red\n103,Emi Sato,Red\n",
        "id,name,team\n102,Ada Berg,Red\n101,Emi Sato,Red\n",
        "student id,team\n102,Red\n101,Red\n",
        "canvas id,team\n101,Red\n103,Red\n",
        "id,team\nABERG,Red\nesato,red.\n",
    ],
)
def test_a_column_of_the_roster_has_one_kind_of_id(grade, roster):
    assert marks_of(grade(UPLOADS, roster=roster)) == [11, 22, 11]


def test_a_column_that_fits_two_kinds_is_not_guessed(grade):
    with pytest.raises(lmbench.FileError, match=r"101 under id in roster.csv could be .* names"):
        grade(UPLOADS, roster="id,team\n101,Red\n103,Red\n")


@pytest.mark.parametrize("group", ["Red", "Berg and Lee", "Team Sato"])
def test_a_moodle_group_that_no_sheet_lists_is_no_participant(grade, group):
    rows = ("71,Ada Berg,Submitted,", "72,Bo Lee,Submitted,", "73,Emi Sato,No submission,")
    worksheet = "Identifier,Full name,Status,Grade\n" + "".join(f"Participant {r}\n" for r in rows)
    run = grade({f"{group}_73_assignsubmission_file/gen.py": plugin(11)}, worksheet)
    assert run.filled.decode() == worksheet


def test_a_worksheet_in_an_unknown_language_is_read_by_its_structure(grade):
    worksheet = (
        "識別子,氏名,状況,グループ,評点,最大評点,変更可\n"
        "参加者71,Ada Berg,提出済み - 2 日 遅れ,赤,,100.00,はい\n"
        "参加者72,Bo Lee,提出済み - 2 日 遅れ,赤,,100.00,いいえ\n"
        "参加者73,Emi Sato,提出なし - 3 日 超過,青,,100.00,はい\n"
    )
    run = grade({"赤_73_assignsubmission_file/g.py": plugin(11)}, worksheet, marks="late_penalty=1")
    assert marks_of(run) == [10, 10, 0]
    assert "Bo Lee (72): The import will skip the mark, as the grade cannot be changed" in run.said


def test_a_moodle_group_may_send_its_only_file_by_hand(grade):
    rows = (
        "71,Ada Berg,Submitted,A,",
        "72,Bo Lee,No submission,B,",
        "73,Emi Sato,No submission,B,",
    )
    sheet = "Identifier,Full name,Status,Group,Grade\n" + "".join(
        f"Participant {r}\n" for r in rows
    )
    uploads = {"A_72_assignsubmission_file/gen.py": plugin(11), "Bo Lee.py": plugin(22)}
    assert marks_of(grade(uploads, sheet)) == [11, 22, 22]


def test_a_team_waits_for_a_file_that_may_be_from_its_unmatched_row(grade):
    uploads = {"bergada_101_900_gen.py": plugin(11), "Bo fixed.py": plugin(22)}
    run = grade(uploads, roster="name,team\nAda Berg,Red\nRobert Lee,Red\n")
    assert run.filled.decode() == CANVAS


def test_someone_who_sent_a_link_is_not_missing(grade):
    assert marks_of(grade(UPLOADS | {"satoemi_103_link.html": "See"})) == [11, 22, None]


def test_the_number_of_a_team_is_no_persons_id(grade):
    roster = "id,name\n1,Ada Berg\n2,Bo Lee\n"
    run = grade({"team-1.py": plugin(11), "team-2.py": plugin(22)}, "", roster)
    assert marks_of(run) == [None, None, 11, 22]


def gradescope(*submissions):
    """Each is the student numbers of its submitters. They score 10, 20 and so on, a day apart."""
    lines, files = [], {}
    for day, numbers in enumerate(submissions, 1):
        lines += [f"submission_{day}:", f"  :created_at: 2026-11-0{day}", "  :submitters:"]
        lines += [f"  - {{':sid': '{n}', ':email': u{n}x@example.org}}" for n in numbers]
        files[f"submission_{day}/gen.py"] = plugin(10 * day)
    return files | {"submission_metadata.yml": "\n".join(lines)}


NUMBERED = "id,name,grade\n1,Ada Berg,\n2,Bo Lee,\n3,Emi Sato,\n"


@pytest.mark.parametrize(
    ("submissions", "roster", "marks", "is_said"),
    [
        (["12", "23"], "", [10, 20, 20], True),
        (["12", "23"], "name,team\nAda Berg,A\nBo Lee,B\nEmi Sato,B", [10, 20, 20], True),
        (["12", "1", "23"], "", [20, 30, 30], True),
        (["12", "1"], "name,team\nAda Berg,A\nBo Lee,A", [20, 20, 0], False),
        (["1", "12", "123"], "", [30, 30, 30], False),
    ],
)
def test_a_change_of_partner_joins_no_teams(grade, submissions, roster, marks, is_said):
    run = grade(gradescope(*submissions), NUMBERED, roster)
    assert marks_of(run) == marks
    assert ("submission_1 does not count for" in run.said) == is_said


def test_a_file_may_be_named_after_an_id_that_only_the_download_has(grade):
    uploads = gradescope("1", "2", "3") | {"u2x@example.org.py": plugin(44)}
    assert marks_of(grade(uploads, NUMBERED)) == [10, 44, 30]


@pytest.mark.parametrize(
    ("second", "marks"),
    [("lab-bo-1", [11, None, 33]), ("lab-red-old", [None, 22, 33]), ("Lee v2", [11, None, 33])],
)
def test_a_second_clone_holds_back_the_owner_of_the_first(grade, second, marks):
    roster = "login,github,team\naberg,ada,Red\nblee,bo,\nesato,emi,\n"
    steps = {"lab-red": 11, "lab-bo": 22, "lab-emi": 33, second: 44}
    clones = {f"{name}/gen.py": plugin(step) for name, step in steps.items()}
    run = grade(clones, CANVAS, roster, keys='layout = "git"')
    assert marks_of(run) == [*marks, 44]
    assert "Keep one clone for each person" in run.said


@pytest.mark.parametrize(("file", "mark"), [("gen.py.txt", None), ("gen", None), ("plot.png", 11)])
def test_a_later_attempt_without_code_is_accounted_for(grade, file, mark):
    start = "Lab_aberg_attempt_2026-11-{}-10-00-00_"
    run = grade({start.format(29) + "gen.py": plugin(11), start.format(30) + file: plugin(22)}, "")
    assert marks_of(run) == [mark]
    assert mark or f"{file} in the attempt of aberg" in run.said
    assert "No code was found in the attempt of aberg at 2026-11-30" in run.feedback["aberg"]


def test_a_worksheet_with_semicolons_is_not_cut_at_the_commas_of_its_dates(grade):
    worksheet = "Identifiant;Nom complet;Statut;Note;Note maximale;Modifié\n" + "".join(
        f"Participant {who};Remis;;100,00;lundi 30 novembre, 21:05\n"
        for who in ("71;Ada Berg", "72;Bo Lee")
    )
    run = grade({"Ada Berg_71_assignsubmission_file/gen.py": plugin(11)}, worksheet)
    assert "Ada Berg;Remis;11,00;100,00" in run.filled.decode()


MOODLE_EXPORT = (
    "First name,Last name,ID number,Email address,{},Course total (Real)\n"
    "Ada,Berg,72,a@example.org,-,-\nBo,Lee,73,b@example.org,-,-\nEmi,Sato,74,e@example.org,-,-\n"
)
MOODLE_UPLOADS = {
    f"{who}_assignsubmission_file/gen.py": plugin(step)
    for who, step in {"Ada Berg_71": 11, "Kit Ash_72": 22, "Emi Sato_73": 33}.items()
}


@pytest.mark.parametrize("heading", ["Assignment: Lab: 3 (Real)", "Devoir : Lab: 3 (Brut)"])
@pytest.mark.parametrize("keys", ["", 'gradebook_column = "lab: 3"'])
def test_moodles_export_offers_its_assignment(grade, heading, keys):
    run = grade(MOODLE_UPLOADS, MOODLE_EXPORT.format(heading), keys=keys)
    assert "a@example.org,11.00,-" in run.filled.decode()
    assert 'its number in a column "participant number"' in run.said


@pytest.mark.parametrize(
    "roster", ["id,name\n72,Bo Lee", "participant number,email\n72,b@example.org"]
)
def test_a_row_with_the_number_cures_a_changed_name(grade, roster):
    run = grade(MOODLE_UPLOADS, MOODLE_EXPORT.format("Assignment: Lab (Real)"), roster)
    assert "b@example.org,22.00,-" in run.filled.decode()


def test_the_reason_names_the_likeliest_upload_and_a_cure_that_works(grade):
    senders = ("51-9 - Kit Ash", "52-9 - Bob Lee")
    uploads = {f"{who} - Nov 30, 2026 905 PM/g.py": plugin(int(who[:2])) for who in senders}
    how = next(row["how"] for row in grade(uploads, NUMBERED).rows if row["name"] == "Bo Lee")
    assert "Bob Lee" in how
    assert 'a column "Brightspace id"' in how
    roster = "name,Brightspace id\nAda Berg,51\nBo Lee,52"
    assert marks_of(grade(uploads, NUMBERED, roster))[:2] == [51, 52]


def test_a_file_added_by_hand_leaves_someone_on_time(grade):
    run = grade(UPLOADS | {"blee.py": plugin(33)}, marks="late_penalty = 5")
    assert "Nothing says" not in run.said


def test_a_rerun_is_matched_like_everything_else(grade):
    roster = "login,team\naberg,Red\nesato,Red\n"
    named = grade(UPLOADS, roster=roster).admission.teams_named
    assert named("Emi Sato") == named("red") == ["Red"]
    assert named("Lee, Bo") == ["Lee, Bo"]
    assert named("blee, random,Red", ["random"]) == ["Lee, Bo", "random", "Red"]
    with pytest.raises(lmbench.LmbenchError, match="--rerun: 102 could be"):
        named("102")


@pytest.mark.parametrize(
    ("name", "rules", "is_shown"),
    [
        ("red-fox", "", True),
        ("Team 7", "", True),
        ("Berg, Ada(aberg)", "", False),
        ("Ada_Berg", "", False),
        ("aberg", MARKS, False),
        ("aberg", "public_names = false", False),
        ("Red Fox", f"public_names = true\n{MARKS}", True),
    ],
)
def test_only_names_of_teams_are_public(tmp_path, name, rules, is_shown):
    admission = admitted(tmp_path, rules, {f"submissions/{name}.py": plugin(1)})
    assert (not admission.with_aliases(tmp_path)[0].alias) == is_shown


@pytest.mark.parametrize(
    "cell",
    [
        *("pip install x", "Now we try more seeds.", "exit(1)", "raise SystemExit", "return 5"),
        *("await f()", "  x = 1\n  y = 2", "from __future__ import annotations", "ls -l ~/"),
    ],
)
def test_a_cell_that_defines_nothing_cannot_spoil_a_notebook(tmp_path, cell):
    (file := tmp_path / "n.ipynb").write_text(notebook("a = 7", cell, "def f(): return a"))
    exec(module_of(file, file.name), names := {"exit": sys.exit})
    assert names["f"]() == 7


@pytest.mark.parametrize(
    ("other", "content", "score"),
    [
        ("gen.py", plugin(11), 11),
        ("code.zip", zipped({"gen.py": plugin(11)}), 11),
        ("code.zip", zipped({"helpers.py": ""}), 22),
    ],
    ids=range(3),
)
def test_a_notebook_enters_only_without_a_plugin(grade, other, content, score):
    uploads = {f"bergada_101_900_{other}": content, "bergada_101_901_a.ipynb": notebook(plugin(22))}
    run = grade(uploads)
    assert marks_of(run) == [score, 0, 0]
    assert "a.ipynb" in run.feedback["Berg, Ada"]


def test_a_mark_that_format_1_withheld_stays_withheld(tmp_path):
    absent = {"name": "Bo", "id": "1", "row": 2, "unclaimed": "x.py", "override": None}
    stored = {"format": 1, "teams": [], "absent": [absent], "scheme": None, "gradebook": None}
    content = json.dumps(stored | {"warnings": [], "sources": {}}).encode()
    key = hashlib.sha256(content).hexdigest()[:32]
    write_files(tmp_path, {f"course/{key}.json": content})
    course = course_of(SimpleNamespace(folder=tmp_path, plan=SimpleNamespace(course=key)))
    assert course.absent[0].doubt.startswith("x.py may be theirs")


@pytest.mark.parametrize(
    ("file", "content"),
    [("plots.py", "print(1)"), ("report.ipynb", notebook("print(1)")), ("plots.R", "plot(1)")],
)
def test_later_code_without_a_generator_does_not_cost_the_mark(tmp_path, file, content):
    start = "submissions/Lab_aberg_attempt_2026-11-{}-10-00-00_"
    files = {start.format(29) + "gen.py": plugin(11), start.format(30) + file: content}
    (team,) = admitted(tmp_path, MARKS, files).course.teams
    assert "no generator, and the attempt of aberg at 2026-11-29" in team.doubt


def test_a_roster_that_clears_a_late_upload_says_so(grade):
    roster = "login,team,late\naberg,Red,\nesato,Red,no\n"
    run = grade({"bergada_LATE_101_900_gen.py": plugin(11)}, roster=roster, marks="late_penalty=1")
    assert marks_of(run) == [11, 0, 11]
    assert "the roster counts it as on time" in run.feedback["Red"]


def test_a_homemade_gradebook_loses_its_other_grades_too(grade):
    sheet = "id,name,section,Quiz 1,Essay,grade,remark\naberg,Ada Berg,2,7,B+,,sits in front\n"
    run = grade({"aberg.py": plugin(11)}, sheet)
    assert run.filled == b"id,name,section,grade,remark\naberg,Ada Berg,2,11.00,sits in front\n"
    assert "Quiz 1" in run.said


@pytest.mark.parametrize(
    ("status", "mark"),
    [
        ("No submission - Extension granted until: Friday 1 January 2027", None),
        ("Keine Abgabe - Verlängert bis: Freitag 1. Januar 2027 23:59", None),
        ("No submission - Assignment is overdue by: 2 days - Extension granted until: 2026", 0),
    ],
)
def test_someone_is_not_missing_while_their_extension_runs(grade, status, mark):
    rows = f"Participant 71,Ada Berg,Submitted,\nParticipant 72,Bo Lee,{status},\n"
    uploads = {"Ada Berg_71_assignsubmission_file/gen.py": plugin(11)}
    run = grade(uploads, f"Identifier,Full name,Status,Grade\n{rows}")
    assert marks_of(run) == [11, mark]
    assert ("Nothing was handed in by: Bo" in run.said) == (mark == 0)


def test_an_alias_that_gives_its_owner_away_is_named(grade):
    run = grade(UPLOADS, roster="login,nickname\naberg,Kestrel\nblee,Bo\n")
    assert "hold a member's name or id: Bo." in run.said


def test_the_names_that_an_ambiguous_override_offers_work(grade):
    twins = CANVAS.replace("Lee, Bo", "Berg, Ada")
    override = 'overrides."{}" = {{ mark = 70, reason = "Illness" }}'.format
    with pytest.raises(lmbench.FileError) as refusal:
        grade(UPLOADS, twins, marks=override("Berg, Ada (102)"))
    offered = re.findall('"(.+?)"', refusal.value.problem)
    marks = [marks_of(grade(UPLOADS, twins, marks=override(text)))[:2] for text in offered]
    assert marks == [[70, 22], [11, 70]]


def test_a_former_name_is_no_rival_if_its_bearer_has_an_upload_of_their_own(grade):
    uploads = {"leebo_101_900_gen.py": plugin(11), "leebo_102_901_gen.py": plugin(22)}
    assert marks_of(grade(uploads, roster="login,team\naberg,Ada\n")) == [11, 22, 0]
