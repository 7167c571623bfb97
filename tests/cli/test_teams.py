import shlex
import subprocess
import sys

import pytest

from support.cli import lmbench_json, refusal, run_lmbench
from support.courses import check
from support.plugins import write_plugin

SMALL = ("--graphs", "demo:300", "-k", 6)


def test_a_new_project_works_at_once(tmp_path):
    run_lmbench("new", "team-7", cwd=tmp_path)
    project = tmp_path / "team-7"
    subprocess.run([sys.executable, "-m", "pytest", "-q"], cwd=project, check=True)
    options = ("--plugin", project, "--generators", "team-7,random", "--seeds", 1, "--pairs", 5000)
    ranking = lmbench_json("compare", *SMALL, *options, cwd=tmp_path)["ranking"]
    assert [row["generator"] for row in ranking] == ["team-7", "random"]
    findings = check(project, "--time-limit", 60)
    assert {key for key in findings if key[0] != "ok"} == {("warn", "write-up")}
    assert "random scores" in findings["ok", "score"]["message"]


@pytest.mark.parametrize(
    ("name", "complaint"),
    [("taken", "already exists"), ("7 up", "Start with a letter"), ("random", "already installed")],
)
def test_new_refuses_a_name_that_would_not_work(tmp_path, name, complaint):
    write_plugin(tmp_path / "taken", "work")
    assert complaint in refusal("new", name, cwd=tmp_path)
    assert [path.name for path in tmp_path.rglob("*")] == ["taken", "work.py"]


def test_check_shows_a_load_error_with_its_traceback(tmp_path):
    findings = check(write_plugin(tmp_path, "entry", top="import absent_library"))
    assert 'entry.py", line 3' in findings["fail", "loading"]["output"]


@pytest.mark.parametrize(
    ("body", "options", "expected"),
    [
        (
            "return [0] * 6",
            (),
            {"fail k", "warn landmarks", "warn seed", "warn deadline", "warn score"},
        ),
        ("import random; return random.Random().sample(range(300), task.k)", (), {"warn seed"}),
        ("return task.graph.coordinates[:, 0].argsort()[: task.k]", (), {"fail coordinates"}),
        ("time.sleep(60)", ("--time-limit", 0.2), {"fail deadline"}),
        ("return [b'x' * 200_000_000]", ("--memory-limit", "150M"), {"fail memory"}),
        ("return [-1] * task.k", (), {"fail landmarks"}),
    ],
)
def test_check_says_what_would_cost_points(tmp_path, body, options, expected):
    findings = check(write_plugin(tmp_path, "entry", body), *options)
    assert expected <= {f"{level} {topic}" for level, topic in findings}


def test_a_new_cpp_project_passes_check_and_its_hints_work(tmp_path, compiler, sandbox):
    hints = run_lmbench("new", "my-team", "--language", "cpp", cwd=tmp_path).stderr.splitlines()[1:]
    check, build, compare = map(shlex.split, hints)
    run_lmbench(*check[1:], "--graphs", "demo:2000", cwd=tmp_path)
    subprocess.run([*build, "-Wall", "-Wextra", "-Werror"], cwd=tmp_path, check=True)
    compare[compare.index("demo")] = "demo:2000"
    small = ("--seeds", 1, "--pairs", 5000, "--directed")
    first, second = lmbench_json(*compare[1:], *small, cwd=tmp_path)["ranking"]
    assert (first["generator"], first["failures"]) == ("my-team", 0)
    assert first["score"] > second["score"] + 3
