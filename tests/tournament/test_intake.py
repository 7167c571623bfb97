"""What is made of downloads. No trial is run."""

import subprocess
import tarfile

import pytest

import lmbench
from lmbench.tournament.intake import archives
from lmbench.tournament.intake.notebooks import module_of
from support.classes import admitted, contents, notebook, notes, plugin, tarred, warnings, zipped

GEN = plugin(3)


def members(read):
    return {t.name: [m.name for m in t.members] for t in read.admission.course.teams}


@pytest.mark.parametrize(
    "names",
    [
        ["group_1_2026_final.py", "group_2_2026_final.py", "group_3_2026_final.py"],
        ["ann_2026_01_gen.py", "bob_2026_02_gen.py"],
        ["team_1_2_final.py"],
        ["solo_1234_5678_gen.py", "red.py", "blue.py"],
    ],
)
def test_names_made_by_hand_are_teams_as_before(read, names):
    assert set(read(dict.fromkeys(names, GEN))) == {name.removesuffix(".py") for name in names}
    assert not read.admission.has_people


def test_canvas_names(read):
    teams = read(
        {
            "team_7_1234_9001_gen.py": GEN + "open('data-1.txt'), open('data-2.txt')",
            "team_7_1234_9002_data-1.txt": "1",
            "team_7_1234_9003_data-2.txt": "2",
            "team_7_1234_9004_helpers-2.py": "",
            "_555_9005_code.tar-1.gz": tarred({"gen.py": GEN}),
            "LATE_anon_x7Kq2_9006_gen.py": GEN,
            "redo_777_9007_draft.py": plugin(1),
            "redo_LATE_777_9008_final.zip": zipped({"final.py": plugin(2)}),
            "redo_LATE_777_9009_plots.zip": zipped({"plot.png": ""}),
            "talker_888_text.html": "See my e-mail",
        }
    )
    assert {name: team.files.names for name, team in teams.items()} == {
        "team_7": ("data-1.txt", "data-2.txt", "gen.py", "helpers.py"),
        "Participant 555": ("gen.py",),
        "Participant x7Kq2": ("gen.py",),
        "redo": ("final.py",),
    }
    late = {team.name for team in read.admission.course.teams if team.late}
    assert late == {"Participant x7Kq2", "redo"}
    assert "draft.py is passed over for final.zip" in notes(teams["redo"])


def test_a_canvas_group_and_an_entry_added_by_hand(read):
    roster = "id,name,team\n101,Ann Lee,Red Fox\n102,Bo Tan,Red Fox\n103,Cy Roy,\n104,Di Paz,\n"
    files = {
        "redfox_102_900_gen.py": GEN,
        "roycy_103_901_gen.py": plugin(1),
        "Cy Roy.py": plugin(2),
    }
    teams = read(files, 'roster = "roster.csv"', {"roster.csv": roster})
    assert members(read) == {"Red Fox": ["Ann Lee", "Bo Tan"], "Cy Roy": ["Cy Roy"]}
    assert contents(teams["Cy Roy"]) == {"Cy Roy.py": plugin(2)}
    assert list(map(str, read.admission.course.absent)) == ["Di Paz (104)"]


WORKSHEET = """Identifier,Full name,Status,Group,Grade,Last modified (submission)
Participant 1,Ann Lee,Submitted,Red,,"Monday, 30 November 2026, 11:00 AM"
Participant 2,Bo Tan,Submitted,Red,,"Monday, 30 November 2026, 3:15 PM"
Participant 3,Cy Roy,Submitted,Tuesday,,-
Participant 4,Di Paz,No submission,Tuesday,,-
"""
MARKED = 'gradebook = "w.csv"\n[marks]\nlow = {score=0, points=0}\nhigh = {score=1, points=1}'


@pytest.mark.parametrize("uploads", [["Red_3"], ["Red-Ann Lee_1", "Red-Bo Tan_2"]])
def test_a_moodle_group_is_a_team_only_if_it_handed_in_as_one(read, uploads):
    files = {f"{start}_assignsubmission_file_gen.py": GEN for start in uploads}
    files["Participant_3_assignsubmission_file/gen.py"] = plugin(4)
    teams = read(files, MARKED, {"w.csv": WORKSHEET})
    assert members(read) == {"Red": ["Ann Lee", "Bo Tan"], "Cy Roy": ["Cy Roy"]}
    assert notes(teams["Red"]) == ""


@pytest.mark.parametrize(
    ("rules", "step", "says"), [(MARKED, 2, "the last with code"), ("", 1, "nothing tells")]
)
def test_of_two_members_uploads_the_later_is_graded_or_the_doubt_is_said(read, rules, step, says):
    files = {
        "Ann Lee_1_assignsubmission_file_/gen.py": plugin(1),
        "Ann Lee_1_assignsubmission_file_/report.pdf": "%PDF",
        "Bo Tan_2_assignsubmission_file_/gen.py": plugin(2),
    }
    sheets = {"w.csv": WORKSHEET, "r.csv": "name,team\nLee Ann,Pair\nBo Tan,Pair\n"}
    team = read(files, f'roster = "r.csv"\n{rules}', sheets)["Pair"]
    assert (contents(team)["gen.py"], team.has_write_up) == (plugin(step), True)
    assert says in notes(team)


def test_blackboard_without_receipts_takes_the_last_attempt_with_code(read):
    def file(user, day, name):
        return f"Lab_3_{user}_attempt_2026-11-{day}-10-00-00_{name}"

    files = {file("a_lee", 10, "gen.py"): plugin(1), file("a_lee", 10, "old.py"): ""}
    files |= {file("a_lee", 11, "gen.py"): plugin(2), file("a_lee", 13, "report.pdf"): "%PDF"}
    teams = read(files | {file("btan", 10, "gen.py"): GEN}, "deadline = 2026-11-12 00:00:00")
    assert contents(teams["a_lee"]) == {"gen.py": plugin(2)}
    assert [(t.name, t.late) for t in read.admission.course.teams] == [
        ("a_lee", True),
        ("btan", False),
    ]
    assert teams["a_lee"].has_write_up


@pytest.mark.parametrize("last", ["code.rar", "CODE.RAR"])
def test_a_last_attempt_that_cannot_be_opened_is_not_passed_over(read, last):
    attempts = {"10-10-00-00_gen.py": GEN, f"11-10-00-00_{last}": "Rar!"}
    teams = read({f"Lab_ann_attempt_2026-11-{end}": text for end, text in attempts.items()})
    assert teams["ann"].refusal.startswith(f"{last} is not a .py file")


@pytest.mark.parametrize("inner", ["old.ipynb", "OLD.IPYNB"])
def test_a_zipped_notebook_does_not_displace_the_one_beside_it(read, inner):
    old = zipped({inner: notebook(plugin(1))})
    teams = read({"ann/lab.ipynb": notebook(GEN), "ann/old.zip": old})
    assert "The code cells of lab.ipynb are entered" in notes(teams["ann"])


def test_two_students_with_one_name_are_never_guessed_between(read):
    files = {f"Anna Berg_{n}_assignsubmission_file_/gen.py": plugin(n) for n in (11, 12)}
    assert list(read(files)) == ["Anna Berg (11)", "Anna Berg (12)"]
    read(files, 'roster = "r.csv"', {"r.csv": "name,team\nAnna Berg,Red\n"})
    assert ["may be that of Anna Berg" in t.doubt for t in read.admission.course.teams] == [
        True
    ] * 2
    read(
        files, 'roster = "r.csv"', {"r.csv": "id,name,team\n12,Anna Berg,Red\n13,Anna Berg,Blue\n"}
    )
    assert list(members(read)) == ["Anna Berg", "Red"]
    assert "graded alone: Anna Berg (11)" in " ".join(read.admission.course.warnings)


def test_a_readme_that_the_class_shares_is_no_write_up(read):
    files = {f"{team}/gen.py": plugin(step) for step, team in enumerate("abcd")}
    files |= {f"{team}/README.md": "# Lab\r\nTo do" + " " * n for n, team in enumerate("abc")}
    teams = read(files | {"d/README.md": "# Lab\nWe used trees."})
    assert [name for name, team in teams.items() if team.has_write_up] == ["d"]
    assert "README.md is the same across the class" in notes(teams["a"])


def link(target, kind=tarfile.SYMTYPE):
    info = tarfile.TarInfo()
    info.type, info.linkname = kind, target
    return info


@pytest.mark.parametrize(
    ("archive", "reason"),
    [
        (tarred({"../escaped.py": GEN}), "outside its folder"),
        (tarred({"gen.py": GEN, "peek": link("../..")}), "link that points outside"),
        (tarred({"gen.py": GEN, "peek": link("../rival", tarfile.LNKTYPE)}), "outside its folder"),
        (tarred({"door": link(".."), "door/escaped.py": GEN}), "inside a file or a link"),
        (tarred({"gen.py": GEN, "zeros": bytes(2**21)}, "xz"), "past the limit of 1 MB"),
        (tarred({"gen.py": GEN, ".hidden": bytes(2**23)}, "bz2"), "past the limit of 1 MB"),
        (tarred({"inner.zip": zipped({"../escaped.py": GEN})}), "outside its folder"),
        (tarred({f"{n}.py": "" for n in range(31)}), "more than 30 files"),
        (tarred({"gen.py": GEN})[:60], "damaged"),
    ],
    ids=range(9),
)
def test_the_limits_for_zips_hold_for_a_tar(read, tmp_path, monkeypatch, archive, reason):
    monkeypatch.setattr(archives, "MAX_SUBMISSION_BYTES", 2**20)
    monkeypatch.setattr(archives, "MAX_FILES", 30)
    teams = read({"bad.tar.gz": archive, "good.tgz": tarred({"./gen.py": GEN}, "")})
    assert reason in teams["bad"].refusal
    assert contents(teams["good"]) == {"gen.py": GEN}
    assert not list(tmp_path.rglob("escaped.py"))


def test_one_large_submission_does_not_spoil_the_download(tmp_path, monkeypatch):
    monkeypatch.setattr(archives, "MAX_SUBMISSION_BYTES", 2**20)
    files = {"all/big/gen.py": GEN, "all/big/data": bytes(2**21), "all/small.py": GEN}
    teams = admitted(tmp_path, 'submissions = "d.zip"', {"d.zip": zipped(files)}).entrants
    assert [(team.name, "past the limit" in team.refusal) for team in teams] == [
        ("big", True),
        ("small", False),
    ]


def test_the_code_is_found_below_and_a_rival_folder_is_named(read):
    files = {"t/docs/notes.md": "x", "t/a/gen.py": GEN, "t/a/lib/util.py": "", "t/b/gen.py": GEN}
    team = read(files)["t"]
    assert team.files.names == ("gen.py", "lib/util.py")
    assert "a/ is entered. The code in b/ is passed over" in notes(team)


def test_a_script_runs_and_the_original_is_left_alone(read, tmp_path):
    files = {"t/submission.toml": 'run = "./go.sh"', "t/go.sh": "\ufeffecho one\r\necho two\r\n"}
    team = read(files)["t"]
    assert subprocess.check_output(team.files.root / "go.sh") == b"one\ntwo\n"
    assert b"\r\n" in (tmp_path / "submissions/t/go.sh").read_bytes()


def test_a_notebook_keeps_its_meaning(tmp_path):
    cells = ["!pip install x\nfor _ in 'a':\n    %time f()\ntext = '''a\nb'''", "%%bash\nrm x"]
    cells += ["rest = (7\n% 5)\n1 / 0\nafter = 1", "%%time\ndef f(): return text * rest * after"]
    (file := tmp_path / "n.ipynb").write_text(notebook(*cells))
    exec(module_of(file, file.name), names := {})
    assert names["f"]() == "a\nba\nb"


def test_what_the_course_sets_is_part_of_a_trials_identity(read):
    rules = ["", "allowed_generators = []", 'allowed_generators = ["hubs"]']
    rules += ['run = "python gen.py"', 'run = "python gen.py 2"']
    assert len({read({"t/gen.py": GEN}, text)["t"].identity for text in rules}) == len(rules)


@pytest.mark.parametrize("upload", ["redfox_102_900_gen.py", "stranger_999_900_gen.py"])
def test_nobody_is_surely_absent_while_an_upload_is_unclaimed(read, upload):
    read({upload: GEN}, 'roster = "r.csv"', {"r.csv": "id,name\n101,Ann Lee\n102,Bo Tan\n"})
    assert read.admission.course.absent[0].doubt.startswith(f"the upload of {upload.split('_')[0]}")


def test_a_zip_of_clones_keeps_one_that_is_also_an_environment(tmp_path):
    files = {"lab-ann/.git/HEAD": "", "lab-ann/gen.py": GEN, "lab-ann/pyvenv.cfg": ""}
    files |= {"lab-bo/gen.py": plugin(4)}
    admission = admitted(tmp_path, 'submissions = "d.zip"', {"d.zip": zipped(files)})
    assert [team.name for team in admission.entrants if not team.refusal] == ["lab-ann", "lab-bo"]
    assert admission.has_people


def test_a_readme_that_two_clones_share_is_the_starters(read):
    files = {f"{team}/gen.py": plugin(step) for step, team in enumerate("abc")}
    files |= {"a/README.md": "# Lab", "b/README.md": "# Lab", "c/README.md": "# Lab\nTrees."}
    marks = "[marks]\nlow = {score=0, points=0}\nhigh = {score=1, points=1}\nwrite_up = 1"
    assert all(team.has_write_up for team in read(files, marks).values())
    assert "The same write-up was handed in by: a; b." in warnings(read)
    teams = read(files, f'layout = "git"\n{marks}')
    assert [name for name, team in teams.items() if team.has_write_up] == ["c"]
    assert "A README counts as the write-up of: c. Set starter" in warnings(read)


@pytest.mark.parametrize(
    ("upload", "comment", "who"),
    [
        ("ann_101_900_gen.py", "{}_10{}_link.html", "bo (102)"),
        (
            "ann_1_assignsubmission_file/gen.py",
            "{}_{}_assignsubmission_onlinetext/a.html",
            "bo (2)",
        ),
        ("L_ann_attempt_2026-11-01-10-00-00_gen.py", "L_{}_attempt_2026-11-0{}-10-00-00.txt", "bo"),
    ],
)
def test_someone_who_sent_only_a_comment_is_named(read, upload, comment, who):
    comments = {comment.format(*sender): "See my repository" for sender in [("ann", 1), ("bo", 2)]}
    assert list(read({upload: GEN} | comments)) == ["ann"]
    assert f"but no file, came from: {who}." in warnings(read)


@pytest.mark.parametrize(
    ("imports", "call"),
    [
        ("import lmbench", "lmbench.compare"),
        ("import lmbench as lm", "lm.compare"),
        ("from lmbench import Task, compare", "compare"),
    ],
)
def test_a_notebooks_comparisons_are_not_run(tmp_path, monkeypatch, imports, call):
    calls = []
    monkeypatch.setattr(lmbench, "compare", calls.append)
    cells = [imports, f"a = 2\ndef f(): return a * b\nr = {call}('ny')\nr.rows()\nb = 3"]
    (file := tmp_path / "n.ipynb").write_text(notebook(*cells, f"for g in 'ab': {call}(g)"))
    exec(module_of(file, file.name), names := {})
    assert (names["f"](), calls) == (6, [])
