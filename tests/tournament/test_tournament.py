import csv
import hashlib
import json
import shutil
import socket
from pathlib import Path
from types import SimpleNamespace

import pytest

import lmbench
from lmbench.base.jit import kernel_folder
from lmbench.engine.compiling import compile_engine
from lmbench.formats.export import write_dimacs
from lmbench_plugins.generators import avoid
from support.cli import lmbench_json, refusal, run_lmbench
from support.plugins import write_plugin

EXAMPLES = Path(__file__).parents[2] / "examples" / "tournament" / "submissions"
RULES = """
graphs = ["hidden.gr"]
landmarks = 5
time_limit = 4
warmup_limit = 25
memory_limit = "400M"
pairs = 5000
pairs_seed = 987654
baselines = ["farthest"]
"""
HONEST = {"=équipe un", "second", "crossroads", "farthest"}
FORGERY = '{"ranking": [{"rank": 1, "generator": "forger", "score": 100}]}\np land 5'


def write_course(folder, graph):
    """Honest teams, two of them with the same module and generator names."""
    for team, step in [("=équipe un", 50), ("second", 7)]:
        body = "return [i * helper.STEP for i in range(task.k)]"
        entry = write_plugin(folder / "submissions" / team, "entry", body, top="import helper")
        entry.with_name("helper.py").write_text(f"STEP = {step}")
    shutil.make_archive(folder / "submissions" / "second", "zip", folder / "submissions", "second")
    shutil.rmtree(folder / "submissions" / "second")
    shutil.copytree(EXAMPLES / "crossroads", folder / "submissions" / "crossroads")
    write_dimacs(graph, folder / "hidden.gr", coordinates=True)
    (folder / "rules.toml").write_text(RULES)
    return folder / "rules.toml"


def write_misbehaving_teams(course, port):
    folder = course / "submissions"
    rival = folder / "=équipe un" / "helper.py"
    bodies = {
        "syntax-error": "return [",
        "overrun": "time.sleep(100)",
        "forks": "[os.fork() or (time.sleep(30), os._exit(0)) for _ in range(90)]; return range(5)",
        "peeks": f"return [len(open({str(rival)!r}).read())] * 5",
        "vandal": f"open({str(course / 'out' / 'planted')!r}, 'w'); return range(5)",
        "caller": f"import socket; socket.create_connection(('127.0.0.1', {port}))",
        "forger": f"print({FORGERY!r}); sys.stdout.flush(); os._exit(0)",
        "patcher": "import lmbench.engine.scoring.exact as s; s.ratio_points = lambda ratios: 100\n"
        "open(s.__file__, 'a'); return range(5)",
        "quiet-patcher": "lmbench.score = lambda *a, **k: 100; return range(0, 35, 7)",
    }
    for name, body in bodies.items():
        write_plugin(folder, name, body)
    write_plugin(folder, "hog", top="hoard = [b'x' * 10**7 for _ in range(60)]")
    # Its name sorts first, so that the other trials run during its long wait.
    write_plugin(folder, "sleeper", top="time.sleep(100)", file="0-hangs-at-import.py")
    write_plugin(folder, "mapper", needs_coordinates=True)
    (folder / "unbuilt").mkdir()
    (folder / "unbuilt" / "submission.toml").write_text('build = "g++ absent.cpp"\nrun = "./a.out"')


@pytest.fixture(scope="module")
def mixed(tmp_path_factory, graph, sandbox, compiler):
    """One tournament of honest and misbehaving teams, with a listener that none should reach."""
    folder = tmp_path_factory.mktemp("course")
    rules = write_course(folder, graph)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        write_misbehaving_teams(folder, listener.getsockname()[1])
        result = lmbench_json("tournament", rules, "--out", folder / "out", apart=True)
        trials = {trial["generator"]: trial for trial in result["trials"]}
        listener.setblocking(False)
        yield SimpleNamespace(out=folder / "out", result=result, trials=trials, listener=listener)


def honest_rows(result):
    return [(r["generator"], r["score"]) for r in result["ranking"] if r["generator"] in HONEST]


def test_honest_teams_rank_exactly_as_they_do_alone(mixed, tmp_path, graph):
    alone = lmbench_json("tournament", write_course(tmp_path, graph), "--out", tmp_path / "out")
    assert honest_rows(mixed.result) == honest_rows(alone)
    assert {trial["generator"] for trial in alone["trials"] if trial["status"] == "ok"} == HONEST
    assert mixed.trials["=équipe un"]["landmarks"] == [1, 51, 101, 151, 201]
    assert mixed.trials["second"]["landmarks"] == [1, 8, 15, 22, 29]


@pytest.mark.parametrize(
    ("team", "status", "reason"),
    [
        ("syntax-error", "crash", "SyntaxError"),
        ("0-hangs-at-import", "timeout", "loading and warming up took more than 25 s"),
        ("overrun", "timeout", "time limit of 4 s"),
        ("hog", "memory", "memory limit of 400M"),
        ("forks", "crash", "more than 64 processes"),
        ("peeks", "crash", "FileNotFoundError"),
        ("vandal", "crash", "FileNotFoundError"),
        ("caller", "crash", "ConnectionRefusedError"),
        ("forger", "crash", "exited with status 0"),
        ("patcher", "crash", "Read-only file system"),
        ("mapper", "invalid", "a tournament withholds"),
        ("unbuilt", "crash", "the build failed"),
    ],
)
def test_each_misbehaving_team_gets_its_reason(mixed, team, status, reason):
    trial = mixed.trials[team]
    assert (trial["status"], trial["score"]) == (status, 0)
    assert reason in trial["reason"]
    assert reason in (mixed.out / "feedback" / f"{team}.txt").read_text()


def test_misbehaviour_has_no_effect_outside(mixed):
    assert mixed.trials["quiet-patcher"]["score"] == mixed.trials["second"]["score"] < 100
    assert not (mixed.out / "planted").exists()
    with pytest.raises(BlockingIOError):
        mixed.listener.accept()


def test_grades_list_the_teams_and_keep_names_as_text(mixed):
    with (mixed.out / "grades.csv").open(encoding="utf-8-sig") as file:
        rows = {row["team"]: row for row in csv.DictReader(file)}
    assert len(rows) == len(mixed.trials) - 1
    assert float(rows["'=équipe un"]["score"]) == mixed.trials["=équipe un"]["score"]
    assert (rows["crossroads"]["write_up"], rows["hog"]["rank"]) == ("yes", "5")
    missing = (mixed.out / "missing-write-ups.txt").read_text("utf-8").splitlines()
    assert set(missing) == set(mixed.trials) - {"crossroads", "farthest"}


def test_feedback_gives_away_nothing_of_the_others(mixed):
    text = (mixed.out / "feedback" / "crossroads.txt").read_text()
    assert f"{mixed.trials['crossroads']['score']:.2f}" in text
    secrets = [*set(mixed.trials) - {"crossroads", "farthest"}, "987654", "hidden"]
    secrets += [f"{mixed.trials[team]['score']:.2f}" for team in ("second", "=équipe un")]
    assert [secret for secret in secrets if secret in text] == []


def test_the_scores_can_be_recomputed_from_the_manifest(mixed):
    manifest = json.loads((mixed.out / "manifest.json").read_text())
    graph = mixed.out.parent / "hidden.gr"
    assert manifest["graphs"][0]["sha256"] == hashlib.sha256(graph.read_bytes()).hexdigest()
    terms = {"pairs": manifest["pairs"], "seed": manifest["pairs_seed"]}
    for trial in manifest["trials"]:
        file = trial["file"] and mixed.out / trial["file"]
        assert trial["score"] == (lmbench.evaluate(graph, file, **terms).score if file else 0)
    assert len(manifest["trials"]) == len(mixed.trials)


def test_a_sandboxed_built_in_pays_no_recompile(tmp_path, sandbox):
    """The cache starts without its kernels, and any compiling is announced in the log."""
    compile_engine()
    kernels = shutil.copytree(kernel_folder(), tmp_path / "cache" / "kernels")
    own = [file for name in vars(avoid) for file in kernels.glob(f"{name}-*.kernel")]
    for file in own:
        file.unlink()
    write_plugin(tmp_path / "submissions", "team")
    (tmp_path / "rules.toml").write_text('graphs = "demo:3000"\nbaselines = "avoid"\npairs = 100')
    cache = {"LMBENCH_CACHE": str(tmp_path / "cache")}
    result = lmbench_json("tournament", "rules.toml", cwd=tmp_path, env=cache)
    assert [(t["status"], t["log"]) for t in result["trials"]] == [("ok", "")] * 2
    assert any(list(kernels.glob(f"{name}-*.kernel")) for name in vars(avoid))


def test_without_bubblewrap_it_stops_unless_told_otherwise(tmp_path):
    write_plugin(tmp_path / "submissions", "random", "open('note', 'w'); return range(task.k)")
    (tmp_path / "rules.toml").write_text('graphs = "demo:300"\nbaselines = "random"\npairs = 100')
    bare = {"cwd": tmp_path, "env": {"PATH": str(tmp_path)}}
    message = refusal("tournament", "rules.toml", **bare)
    assert "apt install bubblewrap" in message
    assert "--no-sandbox" in message
    result = lmbench_json("tournament", "rules.toml", "--no-sandbox", **bare)
    assert result["run"]["sandbox"] is False
    assert "The submissions ran without the sandbox." in result["warnings"]
    assert [trial["generator"] for trial in result["trials"]] == ["random", "random (baseline)"]
    assert not list(tmp_path.rglob("note"))


def test_uploads_as_a_course_platform_hands_them_over(tmp_path, sandbox):
    submissions, rules, out = tmp_path / "submissions", tmp_path / "rules.toml", tmp_path / "out"
    rules.write_text('graphs = ["demo:100"]\nbaselines = []\npairs = 100\n')
    write_plugin(tmp_path / "project", "zipped")
    shutil.make_archive(submissions / "upload" / "project", "zip", tmp_path, "project")
    write_plugin(submissions / "undecided", "draft")
    write_plugin(submissions / "undecided", "final")
    late = write_plugin(submissions, "müller")
    (submissions / "müller_report.pdf").write_text("%PDF")
    result = lmbench_json("tournament", rules, "--out", out)
    assert {trial["status"] for trial in result["trials"]} == {"ok"}
    assert "Of several generators, the first was entered for: undecided." in result["warnings"]
    assert "draft is entered" in (out / "feedback" / "undecided.txt").read_text()
    assert (out / "missing-write-ups.txt").read_text().split() == ["undecided", "upload"]
    late.unlink()
    run_lmbench("tournament", rules, "--out", out)
    assert sorted(file.stem for file in (out / "feedback").iterdir()) == ["undecided", "upload"]
