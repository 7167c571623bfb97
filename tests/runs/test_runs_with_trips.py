"""Trips from the command line to the trial, the store and the page."""

import ast
import json
import shlex
import sys

import numpy as np
import pytest
from click.testing import CliRunner

import lmbench
from lmbench.cli import main
from support.pages import figures_in
from support.plugins import FIRST_LANDMARK_SCORER, write_plugin

PRINTS_ITS_TRIPS = """
    print(list(zip(task.trips.sources.tolist(), task.trips.targets.tolist())))
    return task.trips.sources[: task.k]
    """
PROGRAM = """
import sys
rows = [line.split() for line in open(sys.argv[1]) if line.startswith("q")]
print([(int(s) - 1, int(t) - 1) for _, s, t, count in rows], file=sys.stderr)
print("p land 4\\nt 0\\nl 1\\nl 2\\nl 3\\nl 4")
"""


def pairs_of(trips):
    return list(zip(trips.sources.tolist(), trips.targets.tolist(), strict=True))


@pytest.fixture
def file(tmp_path):
    """A hundred different trips of demo:300."""
    rows = "".join(f"{v},{v + 100 + v % 7}\n" for v in range(1, 101))
    (tmp_path / "commutes.csv").write_text(f"from,to\n{rows}")
    return tmp_path / "commutes.csv"


def command(*arguments):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def test_entrants_get_one_half_and_are_scored_on_the_other(compare, graph, file, tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    terms = {
        "plugins": write_plugin(tmp_path, "spy", PRINTS_ITS_TRIPS),
        "commands": {"program": shlex.join([sys.executable, f"{tmp_path}/program.py", "{trips}"])},
        "pairs_seed": 9,
    }
    results = compare(["spy"], trips=file, **terms)
    training, held_out = lmbench.load_trips(file, graph).split(seed=9)
    for trial in results.trials:
        assert ast.literal_eval(trial.log) == pairs_of(training)
        landmarks = map(graph.index_of, trial.landmarks)
        assert trial.score == pytest.approx(lmbench.score(graph, landmarks, trips=held_out).score)
    assert "commutes.csv: scored on 50 held-out trips" in str(results)
    assert f"--trips {file}" in results.plan.command
    (drawn,) = figures_in(lmbench.write_page(results.folder))["maps"]
    assert drawn["demand"].startswith("data:image/png")


def test_the_store_tells_trips_apart(compare, file, capsys):
    def run(**terms):
        (trial,) = compare("random", **terms).trials
        return trial.score, "already stored" in capsys.readouterr().err

    uniform, half, whole = run(), run(trips=file), run(trips=file, hold_out=0)
    assert len({uniform[0], half[0], whole[0]}) == 3
    assert not any(stored for _, stored in (uniform, half, whole))
    assert run(trips=file.rename(file.with_name("renamed.csv"))) == (half[0], True)
    assert run(trips=file.with_name("renamed.csv"), hold_out=1) == (whole[0], True)


def test_what_cannot_go_with_trips_is_refused(compare, file, tmp_path):
    (tmp_path / "first.py").write_text(FIRST_LANDMARK_SCORER)
    for terms, words in [
        ({"trips": file, "scorers": "first", "plugins": tmp_path / "first.py"}, "supports_trips"),
        ({"trips": [file, file]}, "one file for each graph"),
        ({"trips": file, "hold_out": 50}, "a share from 0 to 1"),
        ({"hold_out": 0.2}, "Name a file of trips too"),
    ]:
        with pytest.raises(lmbench.LmbenchError, match=words):
            compare("random", **terms)


def test_the_other_commands_share_the_split(graph, file, tmp_path):
    training, held_out = lmbench.load_trips(file, graph).split(0.3, seed=4)
    flags = ("demo:300", "--trips", file, "--hold-out", 0.3)
    spy = ("--plugin", write_plugin(tmp_path, "spy", PRINTS_ITS_TRIPS), "--generator", "spy")
    text = command("generate", *flags, *spy, "-k", 4, "--pairs-seed", 4, "--in-process")
    (chosen := tmp_path / "chosen.txt").write_text(text)
    assert list(lmbench.read_landmarks(chosen, graph).landmarks) == list(training.sources[:4])
    score = lmbench.score(graph, training.sources[:4], trips=held_out).score
    assert f"avgscore {score:.10f}" in command("evaluate", *flags, chosen, "--seed", 4)
    known = ("--landmarks", chosen, "--pairs", 500, "--pairs-seed", 4, "--format", "json")
    found = json.loads(command("ceiling", *flags, "-k", 4, *known))
    assert (found["best"], found["pairs"]) == (pytest.approx(score), 30)
    routers = ("--routers", "dijkstra", "--pairs", 30, "--seed", 4, "--format", "json")
    (row,) = json.loads(command("routes", *flags, *routers))["routers"]
    search = lmbench.RouteSearch(graph)
    assert row["settled"] == np.mean([search.route(*pair).settled for pair in pairs_of(held_out)])


def test_a_submission_cannot_reach_the_held_out_trips(course, sandbox, graph, file):
    body = f"""
        from pathlib import Path
        print([
            list(zip(task.trips.sources.tolist(), task.trips.targets.tolist())),
            [EARLY, sorted(os.listdir("/lmbench/input"))],
            os.path.getsize("/lmbench/input/trips") if task.graph.n == 300 else 0,
            [os.path.exists({str(file)!r}), os.path.exists({str(course.out / "graphs")!r})],
            [str(path) for top in ("/lmbench", "/tmp") for path in Path(top).rglob("*.trips")],
        ])
        return range(task.k)
        """
    write_plugin(course.submissions, "curious", body, top="EARLY = os.listdir('/lmbench/input')")
    course.set_rules(trips=file.name, hold_out=0.9, pairs_seed=77)
    assert course.run()["curious"]["status"] == "ok"
    training, held_out = lmbench.load_trips(file, graph).split(0.9, seed=77)
    (trial,) = lmbench.read_results(course.out).trials
    seen, listings, size, reachable, copies = ast.literal_eval(trial.log)
    assert seen == pairs_of(training)
    assert listings == [[], ["graph", "trips"]]
    assert size < 16 * len(held_out)
    assert (reachable, copies) == ([False, False], [])
    public = (course.out / "report-public.html").read_text()
    assert "90 held-out trips" in public
    assert figures_in(course.out / "report-public.html")["maps"] == [None]
    for text in (public, course.feedback("curious"), (course.out / "manifest.json").read_text()):
        assert not [w for w in ("commutes", held_out.digest, str(seen[0])) if w in text]
