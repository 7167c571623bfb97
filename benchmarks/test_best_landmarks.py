"""How soon upper-aware is good, and how near the ceiling it is. All on one core."""

import json
import os
import statistics
import subprocess
import sys

import pytest

import lmbench
from lmbench.graph.cutting import cut, random_rectangle
from peers import NE, scipy_seconds


def median_score(graph, generator, out, **rules):
    trials = lmbench.compare(graph, generator, out=out, **rules).as_dict()["trials"]
    assert [trial["status"] for trial in trials] == ["ok"] * 3, trials
    return statistics.median(trial["score"] for trial in trials)


@pytest.mark.parametrize(
    ("name", "searches", "score"),
    [("ny", 10, 60.34), ("ny", 20, 62.3), ("ny", 40, 63.0), ("bay-d", 20, 79.5), (NE, 10, 70.0)],
)
def test_at_once(benchmark, real_graph, best_time, target, tmp_path, name, searches, score):
    graph = real_graph(name)
    seconds = searches * scipy_seconds(graph, best_time)
    found = benchmark.pedantic(
        lambda: median_score(graph, "upper-aware", tmp_path, time_limit=seconds)
    )
    target(f"upper-aware on {name} in {searches} scipy searches ({seconds:.2f} s)", found, score)


@pytest.mark.parametrize("seed", [1, 2, 3, 4, 5])
def test_at_once_on_a_cut(benchmark, real_graph, best_time, target, tmp_path, seed):
    graph = cut(real_graph("ny"), random_rectangle(real_graph("ny"), 120_000, seed))
    (patient,) = lmbench.compare(graph, "upper-aware", seeds=1, out=tmp_path).trials
    seconds = 20 * scipy_seconds(graph, best_time)
    found = benchmark.pedantic(
        lambda: median_score(graph, "upper-aware", tmp_path, time_limit=seconds)
    )
    label = f"upper-aware on cut {seed} of ny: 20 scipy searches ({seconds:.2f} s) below 30 s"
    target(label, patient.score - found, at_most=1.2)


def test_a_continent(benchmark, target, tmp_path):
    found = benchmark.pedantic(lambda: median_score("demo:24000000", "upper-aware", tmp_path))
    target("upper-aware on demo:24000000 in 30 s and 2 GB", found, at_least=66)


@pytest.mark.parametrize("name", ["porto.osm.pbf", "bremen_time.gr", "rome99.gr"])
def test_one_way_streets(benchmark, real_graph, target, tmp_path, name):
    real_graph(name)
    graph = lmbench.load_graph(name, directed=True)
    results = benchmark.pedantic(lambda: lmbench.compare(graph, time_limit=10, out=tmp_path))
    scores = {row.generator: row.score for row in results.ranking if row.score is not None}
    ours = scores.pop("upper-aware")
    target(
        f"upper-aware's lead over the built-ins on directed {name}", ours - max(scores.values()), 0
    )
    two_way = [lmbench.generate(graph.two_way(), seed=seed, time_limit=10) for seed in (1, 2, 3)]
    theirs = statistics.mean(lmbench.score(graph, landmarks).score for landmarks in two_way)
    target(f"its lead over its two-way landmarks on directed {name}", ours - theirs, at_least=0)


@pytest.mark.parametrize(
    ("name", "k", "gap"),
    [("ny", 20, 2.0), ("bay-d", 20, 2.0), ("ny", 4, None), ("ny", 64, None), (NE, 20, None)],
)
def test_the_ceiling(benchmark, real_graph, best_time, target, name, k, gap):
    """The whole process counts, so the limit leaves it a little time to start. Rows without a
    target get a fixed minute.
    """
    search = scipy_seconds(real_graph(name), best_time)
    flags = f"-k {k} --cores 1 --time-limit {4800 * search if gap else 60} --format json"
    command = [sys.executable, "-m", "lmbench", "ceiling", name, *flags.split()]

    def run():
        with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
            return json.load(process.stdout), os.wait4(process.pid, 0)[2]

    found, usage = benchmark.pedantic(run)
    label = f"the ceiling of {name}, k = {k}"
    sets = f"{found['ceiling']:.2f} - {found['best']:.2f}"
    target(f"{label}: gap, {sets}", found["gap"], at_most=gap or float("inf"))
    target(f"{label}: GB", usage.ru_maxrss / 2**20, at_most=2)
    if gap:
        target(f"{label}: scipy searches", benchmark.stats["mean"] / search, at_most=5000)
