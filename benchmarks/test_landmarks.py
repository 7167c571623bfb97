"""How good the best generators are, how soon, and how near the ceiling. All on one core."""

import json
import statistics
import subprocess
import sys

import pytest

import lmbench
from lmbench.graph.cutting import cut, random_rectangle
from peers import NE, scipy_seconds

# A child inherits its parent's peak memory, so a small process starts the command and reports.
WITH_PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def median_score(graph, generator, out, seeds=(1, 2, 3), **rules):
    trials = lmbench.compare(graph, generator, out=out, seeds=seeds, **rules).as_dict()["trials"]
    assert [trial["status"] for trial in trials] == ["ok"] * len(seeds), trials
    return statistics.median(trial["score"] for trial in trials)


@pytest.mark.parametrize(
    ("name", "searches", "score"),
    [("ny", 10, 60.34), ("ny", 20, 61.7), ("ny", 40, 62.3), ("bay-d", 20, 79.3), (NE, 10, 69.7)],
)
def test_at_once(benchmark, real_graph, best_time, figure, tmp_path, name, searches, score):
    graph = real_graph(name)
    seconds = searches * scipy_seconds(graph, best_time)
    found = benchmark.pedantic(
        lambda: median_score(graph, "upper-aware", tmp_path, time_limit=seconds)
    )
    figure(f"upper-aware on {name} in {searches} scipy searches ({seconds:.2f} s)", found, score)


@pytest.mark.parametrize(
    ("name", "seconds", "score"),
    [("ny", 5, 62.7), ("ny", 30, 63.1), ("bay-d", 30, 79.95), (NE, 60, 70.4)],
)
def test_with_time(benchmark, real_graph, figure, tmp_path, name, seconds, score):
    graph = real_graph(name)
    found = benchmark.pedantic(
        lambda: median_score(graph, "upper-aware", tmp_path, time_limit=seconds)
    )
    figure(f"upper-aware on {name} in {seconds} s", found, at_least=score)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_at_once_on_a_cut(benchmark, real_graph, best_time, figure, tmp_path, seed):
    graph = cut(real_graph("ny"), random_rectangle(real_graph("ny"), 120_000, seed))
    (patient,) = lmbench.compare(graph, "upper-aware", seeds=1, out=tmp_path).trials
    seconds = 20 * scipy_seconds(graph, best_time)
    # Three trials this short can all fall in one slow spell of the machine.
    found = benchmark.pedantic(
        lambda: median_score(graph, "upper-aware", tmp_path, time_limit=seconds, seeds=range(1, 16))
    )
    label = f"upper-aware on cut {seed} of ny: 20 scipy searches ({seconds:.2f} s) below 30 s"
    figure(label, patient.score - found, at_most=2)


def test_a_continent(benchmark, figure, tmp_path):
    (trial,) = benchmark.pedantic(
        lambda: lmbench.compare("demo:24000000", "upper-aware", seeds=1, out=tmp_path).trials
    )
    figure("upper-aware on demo:24000000 in 30 s and 2 GB", trial.score, at_least=66)


@pytest.mark.parametrize("name", ["porto.osm.pbf", "bremen_time.gr", "rome99.gr"])
def test_one_way_streets(benchmark, real_graph, figure, tmp_path, name):
    real_graph(name)
    graph = lmbench.load_graph(name, directed=True)
    results = benchmark.pedantic(lambda: lmbench.compare(graph, time_limit=3, out=tmp_path))
    scores = {row.generator: row.score for row in results.ranking if row.score is not None}
    ours = scores.pop("upper-aware")
    runner_up = max(scores, key=scores.get)
    figure(f"upper-aware on directed {name} in 3 s", ours)
    figure(f"  its lead over {runner_up}, the next best", ours - scores[runner_up], at_least=0)
    two_way = [lmbench.generate(graph.two_way(), seed=seed, time_limit=3) for seed in (1, 2, 3)]
    theirs = statistics.mean(lmbench.score(graph, landmarks).score for landmarks in two_way)
    figure("  its lead over its two-way landmarks", ours - theirs, at_least=-0.3)


@pytest.mark.parametrize("name", ["ny", "bay-d"])
def test_search_aware(benchmark, real_graph, figure, tmp_path, name):
    graph, rules = real_graph(name), {"scorers": "search", "k": 16}
    ours = benchmark.pedantic(lambda: median_score(graph, "search-aware", tmp_path, **rules))
    ratio = ours / median_score(graph, "maxcover", tmp_path, **rules)
    figure(f"vertices settled on {name}: search-aware / maxcover", ratio, at_most=0.92)


@pytest.mark.parametrize(
    ("name", "k", "searches", "gap"),
    [("ny", 20, 2400, 2.3), ("bay-d", 20, 2400, 2.1), ("ny", 4, 400, 5), ("ny", 64, 400, 8)],
)
def test_the_ceiling(benchmark, real_graph, best_time, figure, name, k, searches, gap):
    seconds = searches * scipy_seconds(real_graph(name), best_time)
    flags = f"-k {k} --cores 1 --time-limit {seconds} --format json"
    command = [sys.executable, "-m", "lmbench", "ceiling", name, *flags.split()]

    def run():
        printed = subprocess.check_output([sys.executable, "-c", WITH_PEAK, *command], text=True)
        document, _, peak = printed.rstrip().rpartition("\n")
        return json.loads(document), int(peak)

    found, kibibytes = benchmark.pedantic(run)
    label = f"the ceiling of {name}, k = {k}, in {searches} scipy searches ({seconds:.0f} s)"
    figure(label, found["ceiling"])
    figure("  its gap to the landmarks that the command found", found["gap"], at_most=gap)
    figure("  its GB", kibibytes / 2**20, at_most=2)
    figure("  its seconds over the limit", benchmark.stats["mean"] - seconds, at_most=10)
