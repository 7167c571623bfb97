"""The manual is run, and checked against the code."""

import doctest
import importlib
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
from click.testing import CliRunner

import lmbench
from lmbench.cli import main
from support.sumo import MISSING, Sumo

ROOT = Path(__file__).parent.parent
DOCS = ROOT / "docs"
MANUAL = sorted(DOCS.rglob("*.md"))
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *MANUAL]
# These are for an instructor's Linux machine, or for a developer's.
LINUX_PAGES = {"instructor.md", "tournaments.md", "performance.md", "CONTRIBUTING.md"}
BLOCK = re.compile(
    r"(?:(?:Save|Add)\sthis\s(?:as|to)\s`(?P<saved_as>[^`]+)`:\n\n|<!-- (?P<copy_of>\S+) -->\n)?"
    r"^```(?P<language>\w+)\n(?P<text>.*?)^```$",
    re.MULTILINE | re.DOTALL,
)
PUBLIC_MODULES = sorted({getattr(getattr(lmbench, n), "__module__", "") for n in lmbench.__all__})


class Block(NamedTuple):
    saved_as: str
    copy_of: str
    language: str
    text: str


def read(page):
    return page.read_text(encoding="utf-8")


def blocks(page):
    return [Block(*found) for found in BLOCK.findall(read(page))]


def code(page, *languages):
    return "\n".join(b.text for b in blocks(page) if b.language in languages and not b.saved_as)


def run_command(line):
    """lmbench runs in this process, since starting it takes longer than most examples do."""
    command, _, output = line.partition(" > ")
    if command.startswith("lmbench "):
        result = CliRunner().invoke(main, shlex.split(command)[1:], catch_exceptions=False)
        status, errors = result.exit_code, result.stderr
        if output:
            Path(output).write_bytes(result.stdout_bytes)
    else:
        process = subprocess.run(line, shell=True, capture_output=True, text=True)
        status, errors = process.returncode, process.stderr
    assert status == 0, f"{line}\n{errors}"
    # A failed trial leaves the exit status 0.
    assert not re.search(r"\b(crash|invalid|timeout|memory)\b *[:(]", errors), f"{line}\n{errors}"


@pytest.mark.parametrize(
    "page", [page for page in PAGES if code(page, "sh", "python")], ids=lambda page: page.name
)
def test_the_examples_run(page, tmp_path, monkeypatch, unavailable, request):
    commands = code(page, "sh")
    if page.name in LINUX_PAGES:
        request.getfixturevalue("sandbox")
    if re.search(r"g\+\+|examples/starter", commands) and not shutil.which("g++"):
        unavailable(f"{page.name} needs g++")
    if "duarouter" in commands and not Sumo.is_installed():
        unavailable(MISSING)
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    for block in blocks(page):
        if block.saved_as:
            with Path(block.saved_as).open("a", encoding="utf-8") as file:
                file.write(block.text)
        elif block.language == "sh":
            for line in block.text.splitlines():
                run_command(line)
    Path("page.py").write_text(code(page, "python"), encoding="utf-8")
    runpy.run_path(str(tmp_path / "page.py"), run_name="__main__")


def test_commands_paste_into_cmd_and_powershell():
    not_in_both = re.compile(r"""['#$*|]|\\$|<<|&&|^\w+=|^(cat|cp|echo|printf) """)
    pages = [page for page in PAGES if page.name not in LINUX_PAGES]
    lines = [line for page in pages for line in code(page, "sh", "console").splitlines()]
    assert len(lines) > 40
    assert [line for line in lines if not_in_both.search(line)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_listings_match_their_files(page):
    """The site's build checks the same links as MkDocs reads them, but it has no README."""
    for block in blocks(page):
        assert not block.copy_of or block.text == read(ROOT / block.copy_of)
    prose = BLOCK.sub("", read(page))
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", BLOCK.sub("", read(linked)), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_cli_page_is_current():
    written = runpy.run_path(str(DOCS / "write_cli.py"))["page"]()
    assert written.split() == read(DOCS / "reference" / "cli.md").split(), "run `make docs`"


def test_the_api_page_names_everything_public():
    text = read(DOCS / "reference" / "api.md")
    assert [name for name in lmbench.__all__ if not re.search(rf"`{name}\b", text)] == []


ANCHORS = "[marks]\nlow = { score = 0, points = 0 }\nhigh = { score = 1, points = 1 }\n"


@pytest.mark.parametrize(
    ("headings", "rules"),
    [
        (["Trials and scores", "Submissions", "People"], "zzz = 1"),
        (["Marks"], f"{ANCHORS}zzz = 1"),
        (["An anchor"], "[marks]\nlow = { zzz = 1 }\nhigh = { zzz = 1 }"),
        (["An override"], f"{ANCHORS}[marks.overrides]\nAda = {{ reason = 'Ill', zzz = 1 }}"),
    ],
    ids=["top", "marks", "anchor", "override"],
)
def test_the_rules_page_has_exactly_the_keys_that_are_accepted(headings, rules, tmp_path):
    """The error for an unknown key lists the known ones."""
    (tmp_path / "rules.toml").write_text(f'graphs = ["demo"]\n{rules}\n')
    error = CliRunner().invoke(main, ["tournament", str(tmp_path / "rules.toml")]).stderr
    accepted = re.findall(r"\w+", error.partition("Choose from ")[2])
    sections = re.findall(r"(?ms)^#+ (.*?)\n(.*?)(?=^#|\Z)", read(DOCS / "reference" / "rules.md"))
    tables = "".join(dict(sections)[heading] for heading in headings)
    first_cells = " ".join(re.findall(r"(?m)^\| (`.*?) \|", tables))
    assert accepted, error
    assert sorted(re.findall(r"\w+", first_cells)) == sorted(accepted)


def test_the_readme_lists_every_page():
    text = read(ROOT / "README.md")
    assert [page.name for page in MANUAL if page.relative_to(ROOT).as_posix() not in text] == []


def test_the_examples_in_docstrings_run():
    results = [doctest.testmod(importlib.import_module(name)) for name in PUBLIC_MODULES if name]
    assert sum(result.failed for result in results) == 0
    assert sum(result.attempted for result in results) > 30


def test_the_local_search_example_is_serious(tmp_path):
    plugins, rivals = [ROOT / "examples" / "swapper.py"], ["swapper", "hubs", "random"]
    results = lmbench.compare(
        "demo:2000", rivals, plugins=plugins, seeds=1, pairs=50_000, out=tmp_path
    )
    assert results.ranking[0].generator == "swapper"
    assert results.ranking[0].score > results.ranking[1].score + 2


def test_the_json_keys_are_all_described(compare):
    printed = compare(["random", "farthest"]).as_dict()
    text = read(DOCS / "reference" / "results.md")
    parts = [
        printed,
        printed["run"],
        *(printed[key][0] for key in ("ranking", "matchups", "trials")),
    ]
    assert [key for part in parts for key in part if f"`{key}`" not in text] == []


def test_no_page_holds_a_merge_conflict():
    assert not [page.name for page in PAGES if re.search(r"(?m)^(<{7}|>{7}) ", read(page))]
