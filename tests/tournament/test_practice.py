"""Own work, `check --rules` and the Gradescope autograder."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import lmbench
from lmbench.base.jit import kernel_folder
from lmbench.trials.sandbox import built_ins
from support.classes import plugin, write_files
from support.cli import refusal
from support.courses import check
from support.plugins import write_plugin

EXAMPLES = Path(__file__).parents[2] / "examples"
LOOK_AROUND = """
from pathlib import Path
import lmbench_plugins
from lmbench_plugins.generators import farthest
folders = [Path(lmbench_plugins.__file__).parent, Path({installed!r}), Path("/lmbench/kernels")]
files = [file for folder in folders for file in folder.rglob("*") if file.is_file()]
files = [file for file in files if file.suffix != ".py" or "do not allow" not in file.read_text()]
print(*{{file.name.split("-")[0] for file in files}})
return range(task.k)
"""


def test_a_team_sees_only_the_allowed_generators_while_the_baselines_run(course, sandbox):
    course.set_rules(allowed_generators=["farthest"], baselines=["maxcover"])
    installed = built_ins.plugins_folder()
    write_plugin(course.submissions, "curious", LOOK_AROUND.format(installed=str(installed)))
    trials = course.run()
    assert [trial["status"] for trial in trials.values()] == ["ok", "ok"]
    seen = set(trials["curious"]["log"].split())
    assert {"farthest.py", "_limits.py", "midas.py"} <= seen
    assert not {"maxcover.py", "avoid.py", "upper_aware.py", "candidates.py"} & seen
    assert not [name for name in seen if name.endswith(".pyc")]
    compiled = {file.name.split("-")[0] for file in kernel_folder().glob("*.kernel")}
    source = (installed / "generators" / "maxcover.py").read_text()
    assert (own := {name for name in compiled if f"def {name}(" in source})
    assert not own & seen
    assert compiled & seen


def test_what_an_allowed_generator_imports_stays(tmp_path):
    built_ins.write_plugins(["maxcover"], tmp_path)
    code = "from lmbench_plugins.generators import maxcover, avoid, upper_aware"
    process = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True
    )
    assert "do not allow lmbench_plugins.generators.upper_aware" in process.stderr


def test_practice_fails_only_what_would_fail_under_the_rules(course):
    """Plain `check` fails this for its fixed k, and for the draft that is passed over."""
    course.set_rules(submissions="absent", roster="absent.csv", time_limit=7, ceiling=0.1)
    entry = write_plugin(course.folder / "entry", "a_final", "return [0, 70, 140, 210]").parent
    write_plugin(entry, "draft")
    findings = check(entry, "--rules", course.rules)
    assert not [key for key in findings if key[0] == "fail"]
    assert {("warn", "loading"), ("ok", "ceiling")} <= findings.keys()
    assert "of 7 s" in findings["ok", "deadline"]["message"]
    course.set_rules(landmarks=5)
    assert ("fail", "landmarks") in check(entry, "--rules", course.rules)
    assert "-k is set by --rules" in refusal("check", entry, "--rules", course.rules, "-k", 3)


@pytest.fixture
def autograde(tmp_path):
    """Runs the example as Gradescope does, with its folders mocked."""
    source = shutil.copytree(EXAMPLES / "gradescope", tmp_path / "source")
    rules = (source / "practice.toml").read_text()
    (source / "practice.toml").write_text(rules.replace('"demo:10000"', '"demo:300"'))
    (tmp_path / "venv").symlink_to(Path(sys.executable).parents[1])

    def run(files):
        write_files(tmp_path / "submission", files)
        (tmp_path / "results").mkdir()
        env = os.environ | {"AUTOGRADER": str(tmp_path)}
        subprocess.run([source / "run_autograder"], env=env, check=True)
        return json.loads((tmp_path / "results" / "results.json").read_text())

    return run


@pytest.mark.needs("linux")
def test_the_autograder_gives_a_mark_and_a_leaderboard_entry(autograde, graph):
    results = autograde(
        {"gen.py": plugin("helpers.STEP", "import helpers"), "helpers.py": "STEP = 14"}
    )
    score = lmbench.score(graph, range(0, 280, 14), pairs=100_000).score
    assert results["leaderboard"] == [{"name": "Score", "value": round(score, 2), "order": "desc"}]
    assert results["score"] == round(score, 2)
    assert {test["status"] for test in results["tests"]} == {"passed"}


@pytest.mark.needs("linux")
def test_the_autograder_explains_a_failure(autograde):
    results = autograde({"gen.py": plugin(1, "import lmbench_plugins.generators.upper_aware")})
    (failed,) = (test for test in results["tests"] if test["status"] == "failed")
    assert "do not allow" in failed["output"]
    assert (results["score"], results["leaderboard"]) == (0, [])


def test_a_call_of_a_forbidden_generator_fails_a_dry_run_and_a_check(course):
    course.set_rules(allowed_generators=[])
    entry = course.hand_in("calls", {"gen.py": plugin("task.run('hubs')[0]")})
    course.hand_in("program", {"submission.toml": 'run = "true"'})
    course.hand_in("divides", {"gen.py": plugin("1 // 0")})
    printed = course.command("--dry-run", "--no-sandbox").stdout
    assert "FAIL  calls" in printed
    assert "WARN  divides" in printed
    assert "builds programs but does not run them" in printed
    assert (
        "They allow: none. "
        in check(entry, "--rules", course.rules)["fail", "crash"]["message"] + " "
    )


def test_rerun_takes_a_member_and_lists_names_with_commas_apart(course):
    (course.folder / "r.csv").write_text('id,name,team\n7,Ann Lee,"Lee, Tan"\n8,Bo Roy,\n')
    course.set_rules(roster="r.csv")
    for name in ("Ann Lee", "Bo Roy"):
        course.hand_in(name, {"notes.pdf": name})
    course.command("--no-sandbox", "--rerun", "7", "--rerun", "Lee Ann")
    refused = course.command("--no-sandbox", "--rerun", "9", check=False)
    assert "Choose from Lee, Tan; Bo Roy." in refused.stderr
