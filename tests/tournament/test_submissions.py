import stat
import zipfile

import pytest

import lmbench
from lmbench.tournament.intake import archives
from lmbench.tournament.rules_file import read_rules
from lmbench.trials.limits import Limits
from support.classes import admitted
from support.files import with_password, zipped
from support.plugins import write_plugin

CODE = "import lmbench"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "submissions").mkdir()
    return tmp_path / "submissions"


@pytest.fixture
def read(folder, tmp_path):
    return lambda: {entrant.name: entrant for entrant in admitted(tmp_path).entrants}


def write_zip(path, files, links=(), method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", method) as archive:
        for name, target in dict(links).items():
            link = zipfile.ZipInfo(name)
            link.external_attr = (stat.S_IFLNK | 0o777) << 16
            archive.writestr(link, target)
        for name, text in files.items():
            archive.writestr(name, text)
    return path


def test_a_zip_as_students_make_it(folder, read):
    files = {
        "final (2)/команда/src/entry.py": CODE,
        "final (2)/команда/pyproject.toml": "",
        "final (2)/команда/.DS_Store": "",
        "final (2)/команда/venv/pyvenv.cfg": "",
        "final (2)\\команда\\src\\helper.py": CODE,
        "final (2)/our report.pdf": "%PDF",
        "__MACOSX/final (2)/._entry.py": "",
    }
    links = {"final (2)/команда/venv/bin/python": "/usr/bin/python3"}
    write_zip(folder / "团队 one.ZIP", files, links)
    entrant = read()["团队 one"]
    assert entrant.files.names == ("pyproject.toml", "src/entry.py", "src/helper.py")
    assert entrant.has_write_up


def test_names_in_utf8_without_the_flag_are_read_as_such(folder, read):
    path = write_zip(folder / "mac.zip", {"caf__.py": CODE})
    path.write_bytes(path.read_bytes().replace(b"caf__", "café".encode()))
    assert read()["mac"].files.names == ("café.py",)


@pytest.mark.parametrize(
    ("files", "links", "reason"),
    [
        ({"../../escaped.py": CODE}, {}, "outside its folder"),
        ({"..\\escaped.py": CODE}, {}, "outside its folder"),
        ({"/escaped.py": CODE}, {}, "outside its folder"),
        pytest.param(
            {"a.py": CODE},
            {"peek": "../../../submissions"},
            "link that points outside",
            marks=pytest.mark.needs("posix"),
        ),
        ({"door/escaped.py": CODE}, {"door": "../.."}, "inside a file or a link"),
        ({"a.py": CODE, "zeros": "0" * 2**21}, {}, "past the limit of 1 MB"),
        ({"main.cpp": ""}, {}, "no submission.toml"),
        ({"submission.toml": "\nrnu = 'x'"}, {}, "submission.toml, line 2: unknown key 'rnu'"),
        ({"submission.toml": "build = 'cd a && b'"}, {}, "not run by a shell"),
        ({}, {}, "no code"),
    ],
)
def test_a_bad_zip_is_refused_alone(folder, read, tmp_path, monkeypatch, files, links, reason):
    monkeypatch.setattr(archives, "MAX_SUBMISSION_BYTES", 2**20)
    write_zip(folder / "bad.zip", files, links)
    write_plugin(folder, "good")
    teams = read()
    assert reason in teams["bad"].refusal
    assert str(tmp_path) not in teams["bad"].refusal
    assert not teams["good"].refusal
    assert not list(tmp_path.rglob("escaped.py"))


def test_what_is_not_a_usable_archive_is_refused(folder, read):
    whole = write_zip(folder / "cut.zip", {"a.py": CODE}).read_bytes()
    (folder / "cut.zip").write_bytes(whole[:40])
    write_zip(folder / "odd.zip", {"a.py": CODE}, method=zipfile.ZIP_BZIP2)
    (folder / "other.rar").write_text("Rar!")
    reasons = {name: team.refusal for name, team in read().items()}
    assert "damaged" in reasons["cut"]
    assert "unusual compression" in reasons["odd"]
    assert "not a .py file" in reasons["other"]


def test_a_zip_with_a_password_is_refused_alone_or_as_the_whole_download(folder, read, tmp_path):
    (folder / "locked.zip").write_bytes(with_password(zipped({"a.py": CODE})))
    write_plugin(folder, "good")
    teams = read()
    assert "the zip has a password. Make it again without one." in teams["locked"].refusal
    assert not teams["good"].refusal
    with pytest.raises(lmbench.FileError, match=r"locked\.zip: the zip has a password"):
        admitted(tmp_path, 'submissions = "submissions/locked.zip"')


@pytest.mark.needs("posix")
def test_links_may_stay_inside_but_not_lead_to_a_rival(folder, read):
    rival = write_plugin(folder, "rival")
    (folder / "copycat.py").symlink_to(rival)
    write_plugin(folder / "nosy", "entry").with_name("theirs.py").symlink_to(rival)
    write_plugin(folder / "tidy", "entry").with_name("alias.py").symlink_to("entry.py")
    (folder / "tidy" / "loop").symlink_to(".")
    refused = {name for name, team in read().items() if "outside" in team.refusal}
    assert refused == {"copycat", "nosy"}


def test_write_ups_and_names(folder, read):
    for team in ("with", "without", "twice"):
        write_plugin(folder, team)
    write_zip(folder / "twice.zip", {"a.py": CODE, "README.md": " \n"})
    (folder / "with.pdf").write_text("%PDF")
    (folder / "notes.txt").write_text("the instructor's")
    found = {name: team.has_write_up for name, team in read().items()}
    assert found == {"with": True, "without": False, "twice.py": False, "twice.zip": False}


def rules_of(folder, text, encoding="utf-8"):
    (file := folder.parent / "rules.toml").write_bytes(text.encode(encoding))
    return read_rules(file)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_the_defaults_are_the_midas_rules(folder, encoding):
    rules = rules_of(folder, '# Année\r\ngraphs = ["ny", "hidden/a.gr"]\r\n', encoding)
    assert rules.graphs == ["ny", folder.parent / "hidden" / "a.gr"]
    terms = rules.rules
    assert (terms.k, terms.seeds, terms.pairs) == ((20,), (1,), 1_000_000)
    assert terms.limits == Limits(1000, 2 * 2**30)


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("time_limt = 5", "Did you mean time_limit"),
        ("[limits]", "unknown key 'limits'"),
        ("time_limit = '5'", "a number of seconds"),
        ("landmarks = true", "a whole number"),
        ("seeds = [1, -2]", "a whole number"),
        ("memory_limit = 2", "512M or 2G"),
        ("baselines = [1]", "a list of texts"),
        ("starter = 'absent'", "not a folder"),
        ("layout = 'canvs'", "Did you mean canvas"),
        ("deadline = '2026-11-30'", "without quotes"),
        ("gradebook = 'grades.csv'", r"Add a table \[marks\]"),
        ("replace = ['a.h']", "a starter or a run command"),
        ("allowed_generators = ['hub']", "Did you mean hubs"),
        ("submissions = “curly”", "straight"),
    ],
)
def test_a_mistake_in_the_rules_is_placed_on_its_line(folder, line, complaint):
    with pytest.raises(lmbench.FileError, match=f"line 2: .*{complaint}"):
        rules_of(folder, f'graphs = "demo"\n{line}\n')


def test_missing_submissions_are_placed_on_their_line(tmp_path):
    with pytest.raises(lmbench.FileError, match=r"line 2: .*not a folder or a zip"):
        admitted(tmp_path, 'submissions = "absent"')
