import contextlib
import shlex
import sqlite3
import subprocess

import numpy as np
import pytest

import lmbench
from lmbench.formats.export import write_dimacs
from lmbench.results.reading import read_results, stored_runs
from lmbench.results.store import Store
from support.cli import lmbench_json
from support.plugins import write_plugin
from support.processes import started, wait_until

DRAW = "return task.rng.choice(task.graph.n, task.k)"


@pytest.fixture
def calls(tmp_path):
    """A file with a line for each call of a generator on the real graph."""
    (tmp_path / "calls").touch()
    return tmp_path / "calls"


def counted(tmp_path, name, body=DRAW, **options):
    note = f"print({name!r}, task.seed, file=open({str(tmp_path / 'calls')!r}, 'a'), flush=True)"
    return write_plugin(tmp_path / "plugins", name, f"{note}\n{body}", **options)


def take(calls):
    lines = sorted(calls.read_text().splitlines())
    calls.write_text("")
    return lines


def table(result):
    keys = ("rank", "generator", "score", "low", "high", "versus_next", "graphs", "failures")
    rows = [[row[key] for key in keys] for row in result["ranking"]]
    return rows, [(trial["landmarks"], trial["score"]) for trial in result["trials"]]


def arguments(plugin, out):
    return [
        *("compare", "--graphs", "demo:300", "--generators", f"{plugin.stem},random", "-k", 4),
        *("--plugin", plugin, "--pairs", 2000, "--time-limit", 200, "--jobs", 1, "--out", out),
    ]


def test_a_run_killed_midway_resumes_to_the_same_table(tmp_path, calls):
    (gate := tmp_path / "gate").touch()
    wait = f"while task.seed == 2 and os.path.exists({str(gate)!r}): time.sleep(0.05)"
    plugin = counted(tmp_path, "gated", f"{wait}\n{DRAW}")
    with started("lmbench", *arguments(plugin, tmp_path / "broken")):
        wait_until(lambda: "gated 2" in calls.read_text())
        wait_until(lambda: len(read_results(tmp_path / "broken").trials) == 2)
    assert read_results(tmp_path / "broken").unfinished == 6
    gate.unlink()
    take(calls)
    resumed = lmbench_json(*arguments(plugin, tmp_path / "broken"))
    assert take(calls) == ["gated 2", "gated 3"]
    assert table(resumed) == table(lmbench_json(*arguments(plugin, tmp_path / "unbroken")))


def test_two_runs_may_share_a_folder(tmp_path):
    command = [*arguments(write_plugin(tmp_path, "drawn", DRAW), tmp_path / "out"), "--seeds"]
    with (
        started("lmbench", *command, "1,2", stdout=subprocess.DEVNULL) as first,
        started("lmbench", *command, "2,3", stdout=subprocess.DEVNULL) as second,
    ):
        assert (first.wait(300), second.wait(300)) == (0, 0)
    assert [read_results(tmp_path / "out", run).unfinished for run in (1, 2)] == [0, 0]
    with contextlib.closing(sqlite3.connect(tmp_path / "out" / "results.sqlite")) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        assert database.execute("SELECT count(*) FROM trials").fetchone() == (6,)


def test_an_edit_to_a_helper_module_reruns_that_plugin_alone(tmp_path, compare, calls, capsys):
    helper = tmp_path / "plugins" / "helper.py"
    plugins = [counted(tmp_path, "a", "return helper.CHOICE", top="import helper")]
    plugins.append(counted(tmp_path, "b"))
    helper.write_text("CHOICE = [0, 1, 2, 3]")
    compare("a,b", plugins=plugins)
    assert take(calls) == ["a 1", "b 1"]
    helper.write_text("CHOICE = [4, 5, 6, 7]")
    assert compare("a,b", plugins=plugins).trials[0].landmarks == (5, 6, 7, 8)
    assert take(calls) == ["a 1"]
    assert "1 of 2 trials are already stored" in capsys.readouterr().err


def test_a_plugin_edited_during_its_trial_is_run_again(tmp_path, compare, calls):
    plugin = counted(tmp_path, "restless", f"os.utime(__file__, ns=(1, time.time_ns()))\n{DRAW}")
    results = compare("restless", plugins=plugin)
    assert results.ranking[0].score > 0
    assert "Out of date" in results.warnings[0]
    compare("restless", plugins=plugin)
    assert take(calls) == ["restless 1"] * 2


def test_only_what_shapes_a_trial_makes_it_run_again(tmp_path, compare, calls):
    plugin = counted(tmp_path, "a", parameters="x=1")
    compare("a", plugins=plugin)
    take(calls)
    changes = [
        ({"pairs": 500}, 0),
        ({"pairs_seed": 2}, 0),
        ({"time_limit": 30.0, "memory_limit": "2048M"}, 0),
        ({"seeds": [1, 2]}, 1),
        ({"k": 5}, 1),
        ({"time_limit": 29}, 1),
        ({"memory_limit": "1G"}, 1),
        ({"graphs": "demo:301"}, 1),
        ({"generators": "a:x=2"}, 1),
        ({"fresh": True}, 1),
    ]
    for change, trials in changes:
        compare(**{"generators": "a", "plugins": plugin} | change)
        assert len(take(calls)) == trials, change


def test_a_new_scorer_ranks_stored_landmarks_its_own_way(tmp_path, compare, calls):
    plugins = [
        counted(tmp_path, "low", "return range(4)"),
        counted(tmp_path, "high", "return [9] * 4"),
    ]
    plugins.append(counted(tmp_path, "fails", "1 / 0"))
    compare("low,high,fails", plugins=plugins)
    take(calls)
    (scorer := tmp_path / "total.py").write_text(
        "import lmbench\n@lmbench.hookimpl\ndef lmbench_scorers():\n"
        "    return [lmbench.Scorer('total', lambda e: e.landmarks.sum(),"
        " higher_is_better=False, failure=lambda graph: graph.n)]"
    )
    ranking = compare("low,high,fails", plugins=[*plugins, scorer], scorers="total,midas").ranking
    assert [(r.generator, r.score) for r in ranking] == [("low", 6), ("high", 36), ("fails", 300)]
    assert [row.scores["midas"] > 0 for row in ranking] == [True, True, False]
    assert take(calls) == []


def test_a_report_never_mixes_runs_on_different_terms(tmp_path, compare):
    first, second = compare("random", time_limit=20), compare("farthest", pairs=100)
    assert read_results(tmp_path / "out").ranking == second.ranking
    assert read_results(tmp_path / "out", first.number).ranking == first.ranking
    assert len(stored_runs(tmp_path / "out")) == 2


def test_the_stored_command_repeats_the_run(tmp_path, compare):
    plugin = write_plugin(tmp_path / "a b", "drawn", DRAW, parameters="x=1")
    results = compare("drawn:x=2", plugins=plugin, memory_limit="1.5G", time_limit=20.5)
    again = lmbench_json(*shlex.split(results.plan.command)[1:], apart=True)
    assert again["run"]["number"] == results.number
    assert again["trials"][0]["finished"] == results.trials[0].finished


def test_a_runs_graph_comes_back_after_its_files_have_moved(tmp_path, compare, graph):
    write_dimacs(graph, tmp_path / "roads.gr", coordinates=True)
    compare("random", graphs=tmp_path / "roads.gr")
    (tmp_path / "roads.gr").unlink()
    stored = read_results((tmp_path / "out").rename(tmp_path / "moved")).graph("roads.gr")
    assert stored.digest == graph.digest
    assert np.allclose(stored.coordinates, graph.coordinates, atol=1e-6)


def test_a_full_disk_loses_no_finished_trial(tmp_path, compare, calls, monkeypatch):
    plugin = counted(tmp_path, "wordy", f"print('x' * 20_000)\n{DRAW}")
    compare("wordy", plugins=plugin)
    connect = sqlite3.connect

    def connect_to_a_full_disk(*arguments, **options):
        database = connect(*arguments, **options)
        (pages,) = database.execute("PRAGMA page_count").fetchone()
        database.execute(f"PRAGMA max_page_count = {pages + 2}")
        return database

    with monkeypatch.context() as patch:
        patch.setattr(sqlite3, "connect", connect_to_a_full_disk)
        with pytest.raises(lmbench.LmbenchError, match=r"disk is full.*Make room"):
            compare("wordy", plugins=plugin, seeds=[1, 2])
    assert compare("wordy", plugins=plugin, seeds=[1, 2]).unfinished == 0
    assert take(calls) == ["wordy 1", "wordy 2"]


@pytest.mark.parametrize(
    ("pragma", "complaint"),
    [("user_version = 99", "newer lmbench"), ("application_id = 1", "not a database of lmbench")],
)
def test_a_database_that_is_not_ours_is_refused_untouched(tmp_path, pragma, complaint):
    Store(tmp_path, create=True).close()
    with contextlib.closing(sqlite3.connect(tmp_path / "results.sqlite")) as database:
        database.execute(f"PRAGMA {pragma}")
    before = (tmp_path / "results.sqlite").read_bytes()
    with pytest.raises(lmbench.FileError, match=complaint):
        Store(tmp_path, create=True)
    assert (tmp_path / "results.sqlite").read_bytes() == before


def test_seeds_zero_and_one_are_warned_of(compare):
    results = compare("random", seeds=[0, 1])
    assert results.trials[0].landmarks == results.trials[1].landmarks
    assert "Leave out seed 0" in results.warnings[0]
