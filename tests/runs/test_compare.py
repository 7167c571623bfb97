import signal
import subprocess

import numpy as np
import pytest

import lmbench
from lmbench.trials import runner
from lmbench.trials.machine.capacity import describe_machine, unenforced_limits
from support.cli import lmbench_json
from support.graphs import graph_of, true_distances
from support.plugins import write_plugin
from support.processes import is_alive, started, wait_until

pytestmark = pytest.mark.needs("linux")

DETACH = """
    import subprocess
    code = "import os, sys, time; os.fork() and sys.exit(); print(os.getpid()); time.sleep(100)"
    argv = [sys.executable, "-uc", code]
    child = subprocess.Popen(argv, stdout=subprocess.PIPE, start_new_session=True)
    with open({file!r} + ".part", "w") as file:
        print(os.getpid(), int(child.stdout.readline()), file=file)
    os.rename({file!r} + ".part", {file!r})
"""


def test_misbehaving_plugins_get_their_status_while_the_others_finish(tmp_path):
    bodies = {
        "honest": "print('{not json'); return range(task.k)",
        "hangs": "time.sleep(100)",
        "prints": "while task.elapsed() < 100: print('x' * 1000)",
        "detaches": DETACH.format(file=str(tmp_path / "pids")) + "    return range(task.k)",
        "segfaults": "import ctypes; ctypes.string_at(0)",
        "nonsense": "return {'a': 1}",
    }
    paths = [write_plugin(tmp_path / "all", name, body) for name, body in bodies.items()]
    hog = "hoard = [b'x' * 10**7 for _ in range(30)]; time.sleep(100)"
    write_plugin(tmp_path / "all", "eats", hog)
    result = lmbench_json(
        *("compare", "--graphs", "demo:300", "--generators", ",".join([*bodies, "eats"])),
        *("--plugin", paths[0].parent, "--seeds", 1, "--time-limit", 4, "--memory-limit", "150M"),
        *("--pairs", 1000, "--out", tmp_path / "out"),
        apart=True,
    )
    trials = {trial["generator"]: trial for trial in result["trials"]}
    assert {name: trial["status"] for name, trial in trials.items()} == {
        "honest": "ok",
        "hangs": "timeout",
        "prints": "timeout",
        "detaches": "ok",
        "eats": "memory",
        "segfaults": "crash",
        "nonsense": "invalid",
    }
    for trial in trials.values():
        assert (trial["score"] > 0) == (trial["status"] == "ok") == (not trial["reason"])
    assert trials["honest"]["log"] == "{not json\n"
    assert len(trials["prints"]["log"]) < 40_000
    assert "SIGSEGV" in trials["segfaults"]["reason"]
    assert not any(map(is_alive, (tmp_path / "pids").read_text().split()))


@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
def test_stopping_lmbench_leaves_no_process_behind(tmp_path, stop):
    pids = tmp_path / "pids"
    body = DETACH.format(file=str(pids)) + "    time.sleep(300)"
    with started(
        *("lmbench", "compare", "--graphs", "demo:300", "--generators", "stays", "--seeds", 1),
        *("--plugin", write_plugin(tmp_path, "stays", body.replace("(100)", "(300)"))),
        *("--time-limit", 300, "--out", tmp_path / "out"),
        stderr=subprocess.PIPE,
    ) as process:
        wait_until(pids.exists)
        process.send_signal(signal.Signals[stop])
        assert "Traceback" not in process.communicate(timeout=120)[1]
    assert process.returncode != 0
    wait_until(lambda: not any(map(is_alive, pids.read_text().split())))


def test_scores_match_an_independent_calculation(compare, graph):
    results = compare(["random", "farthest"], seeds=[1, 2], pairs_seed=5)
    first, second = lmbench.random_pairs(graph, 2000, 5).T
    for trial in results.trials:
        rows = true_distances(graph, [graph.index_of(id) for id in trial.landmarks])
        lower = abs(rows[:, first] - rows[:, second]).max(axis=0)
        upper = (rows[:, first] + rows[:, second]).min(axis=0)
        assert trial.score == pytest.approx((101 ** (lower / upper) - 1).mean(), rel=1e-9)
    assert len(results.trials) == 4


def test_sweeps_rank_each_k_apart_with_a_row_for_each_parameter_set(compare, tmp_path):
    plugin = write_plugin(tmp_path, "steps", "return range(0, task.k * by, by)", parameters="by=1")
    results = compare("steps,steps:by=50", k=[2, 3], plugins=plugin)
    assert [(row.k, row.rank) for row in results.ranking] == [(2, 1), (2, 2), (3, 1), (3, 2)]
    landmarks = {(trial.generator, trial.k): trial.landmarks for trial in results.trials}
    assert (landmarks["steps", 2], landmarks["steps:by=50", 3]) == ((1, 2), (1, 51, 101))


def test_a_generator_that_needs_coordinates_is_skipped_on_a_graph_without(compare, tmp_path):
    plugin = write_plugin(tmp_path, "mapper", needs_coordinates=True)
    path = graph_of([(v, v + 1, 1) for v in range(9)])
    results = compare(["mapper", "random"], graphs=["demo:300", path], plugins=[plugin])
    assert [t.status for t in results.trials if t.generator == "mapper"] == ["ok", "skipped"]
    last = results.ranking[-1]
    assert (last.generator, last.rank, last.needs_coordinates) == ("mapper", None, True)
    assert last.graphs["demo:300"] > 0


def test_checkpoints_are_scored(compare, tmp_path, graph):
    body = "task.checkpoint([5] * 4); task.checkpoint([5, 90, 5, 5]); return range(4)"
    (trial,) = compare("anytime", plugins=[write_plugin(tmp_path, "anytime", body)]).trials
    expected = [lmbench.score(graph, held, pairs=2000).score for held in ([5], [5, 90])]
    assert [point.score for point in trial.checkpoints] == pytest.approx(expected)


def test_limits_that_a_system_cannot_enforce_are_reported(compare, monkeypatch):
    mac = {**describe_machine(), "unenforced": unenforced_limits("darwin")}
    monkeypatch.setattr(runner, "describe_machine", lambda: mac)
    assert any("not pinned" in warning for warning in compare("random").warnings)


def test_generate_returns_vertices_or_raises_the_reason(tmp_path, graph):
    landmarks = lmbench.generate(graph, "random", k=5, seed=3)
    assert np.array_equal(landmarks, lmbench.random_vertices(graph, 5, 3))
    with pytest.raises(lmbench.LmbenchError, match=r"\(crash\): ZeroDivisionError"):
        lmbench.generate(graph, "bad", plugins=[write_plugin(tmp_path, "bad", "1 / 0")])


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"k": 301}, "only 300 vertices"),
        ({"k": 2.5}, "k must be a whole number"),
        ({"seeds": []}, "at least one value"),
        ({"time_limit": float("nan")}, "time limit"),
        ({"memory_limit": 2}, "512M or 2G"),
        ({"cores": 10_000}, "Ask for fewer"),
        ({"graphs": ["demo:300", "demo:3e2"]}, "the same graph"),
        ({"scorers": "midas,x=1"}, "write midas:x=1"),
        ({"plugins": ["absent.py"]}, "no such plugin"),
        ({"commands": {"random": "true"}}, "name of a generator"),
    ],
)
def test_bad_terms_are_refused(compare, options, complaint):
    with pytest.raises(lmbench.LmbenchError, match=complaint):
        compare("random", **options)
