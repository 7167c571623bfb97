"""The manual is run, and checked against the code."""

import doctest
import importlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import lmbench
from support.sumo import MISSING, Sumo

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"(?:<!-- (\S+) -->\n)?^```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
PUBLIC_MODULES = sorted({getattr(getattr(lmbench, n), "__module__", "") for n in lmbench.__all__})


def code(page, language):
    return "\n".join(text for _, kind, text in BLOCK.findall(page.read_text()) if kind == language)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if code(page, "sh") or code(page, "python")],
    ids=lambda p: p.name,
)
def test_the_examples_run(page, tmp_path, unavailable):
    script = code(page, "sh")
    needs = {
        "g++": "g++" in script or "tournament" in script,
        "bwrap": "lmbench tournament" in script,
    }
    for program in (name for name, needed in needs.items() if needed and not shutil.which(name)):
        unavailable(f"{page.name} needs {program}")
    if "duarouter" in script and not Sumo.is_installed():
        unavailable(MISSING)
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / "page.py").write_text(code(page, "python"))
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    for command in (["bash", "-exo", "pipefail", "-c", script], [sys.executable, "page.py"]):
        process = subprocess.run(
            command, cwd=tmp_path, env={**os.environ, "PATH": path}, capture_output=True, text=True
        )
        assert process.returncode == 0, process.stderr
        # A failed trial leaves the exit status 0.
        assert not re.search(r"\b(crash|invalid|timeout)\b *[:(]", process.stderr), process.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_listings_match_their_files(page):
    text = page.read_text()
    for file, _, listing in BLOCK.findall(text):
        assert not file or listing == (ROOT / file).read_text()
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", BLOCK.sub("", text)):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_cli_page_is_current():
    written = subprocess.check_output([sys.executable, ROOT / "docs" / "write_cli.py"], text=True)
    assert written.split() == (ROOT / "docs" / "cli.md").read_text().split(), "run `make docs`"


def test_the_api_page_names_everything_public():
    text = (ROOT / "docs" / "api.md").read_text()
    assert [name for name in lmbench.__all__ if not re.search(rf"`{name}\b", text)] == []


def test_the_readme_lists_every_page():
    text = (ROOT / "README.md").read_text()
    assert [page.name for page in ROOT.glob("docs/*.md") if f"docs/{page.name}" not in text] == []


def test_the_examples_in_docstrings_run():
    results = [doctest.testmod(importlib.import_module(name)) for name in PUBLIC_MODULES if name]
    assert sum(result.failed for result in results) == 0
    assert sum(result.attempted for result in results) > 30


def test_the_local_search_example_is_serious(tmp_path):
    plugins, rivals = [ROOT / "examples" / "swapper.py"], ["swapper", "hubs", "random"]
    results = lmbench.compare(
        "demo:5000", rivals, plugins=plugins, seeds=1, pairs=50_000, out=tmp_path
    )
    assert results.ranking[0].generator == "swapper"
    assert results.ranking[0].score > results.ranking[1].score + 2


def test_the_json_keys_are_all_described(compare):
    printed, text = (
        compare(["random", "farthest"]).as_dict(),
        (ROOT / "docs" / "results.md").read_text(),
    )
    parts = [
        printed,
        printed["run"],
        *(printed[key][0] for key in ("ranking", "matchups", "trials")),
    ]
    assert [key for part in parts for key in part if f"`{key}`" not in text] == []


def test_no_page_holds_a_merge_conflict():
    assert not [page.name for page in PAGES if re.search(r"(?m)^(<{7}|>{7}) ", page.read_text())]
