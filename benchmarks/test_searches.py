"""One-to-all searches and what is built on them, against scipy and edsger."""

import subprocess
import sys

import numpy as np
import pytest

import lmbench
from lmbench_plugins.generators.maxcover import maxcover
from peers import NE, edsger_search, scipy_search, scipy_seconds, sources_in


@pytest.mark.parametrize("name", ["ny", NE])
def test_one_to_all(benchmark, real_graph, best_time, target, name):
    graph = real_graph(name)
    sources, peers, peer_times = sources_in(graph), [scipy_search(graph), edsger_search(graph)], []
    for peer in peers:
        assert (peer(sources[0]) == lmbench.distances(graph, sources[0])).all()

    def time_peers():
        peer_times.extend(best_time(lambda p=p: [p(s) for s in sources], 1) for p in peers)

    benchmark.pedantic(
        lambda: [lmbench.distances(graph, s).size for s in sources], setup=time_peers, rounds=7
    )
    ratio = min(peer_times) / benchmark.stats["min"]
    target(f"one to all on {name}: the faster of scipy and edsger / ours", ratio, at_least=3.5)


@pytest.mark.parametrize("kind", ["zero", "tiny", "huge", "mixed"])
def test_awkward_weights(benchmark, real_graph, best_time, target, kind):
    road = real_graph("ny")
    weights = {
        "zero": road.weights * (road.weights % 2),
        "tiny": road.weights // 2000 + 1,
        "huge": road.weights * 2**28,
        "mixed": road.weights * 1000 ** (road.weights % 3),
    }[kind]
    graph = lmbench.Graph(road.indptr, road.indices, weights, road.ids)
    benchmark.pedantic(lambda: lmbench.distances(graph, 1000), rounds=10)
    ratio = scipy_seconds(graph, best_time) / benchmark.stats["min"]
    target(f"one to all on ny with {kind} weights: scipy / ours", ratio, at_least=1)


@pytest.mark.parametrize(("name", "searches"), [("ny", 25), (NE, 7)])
def test_whole_evaluate_process(benchmark, real_graph, best_time, target, name, searches):
    graph = real_graph(name)
    text = lmbench.format_landmarks(graph, lmbench.random_vertices(graph, 20), 0).encode()
    command = [sys.executable, "-m", "lmbench", "evaluate", name]
    benchmark.pedantic(
        lambda: subprocess.run(command, input=text, check=True, capture_output=True), rounds=7
    )
    ratio = benchmark.stats["min"] / scipy_seconds(graph, best_time)
    target(f"the evaluate process on {name}, in scipy searches", ratio, at_most=searches)


def test_maxcover(benchmark, real_graph, best_time, target):
    graph = real_graph("ny")
    benchmark.pedantic(lambda: maxcover(lmbench.Task(graph, 20)), rounds=3)
    ratio = benchmark.stats["min"] / scipy_seconds(graph, best_time)
    target("maxcover on ny, in scipy searches", ratio, at_most=150)


@pytest.mark.parametrize("name", ["ny", NE])
def test_sweep(benchmark, real_graph, best_time, target, name):
    graph = real_graph(name)
    hierarchy, sources = lmbench.Hierarchy(graph), sources_in(graph, 32)
    benchmark.pedantic(lambda: hierarchy.distances(sources, threads=1).size, rounds=7)
    ratio = scipy_seconds(graph, best_time) / (benchmark.stats["min"] / len(sources))
    target(f"one to all by sweep on {name}: scipy / ours", ratio, at_least=25)


@pytest.mark.parametrize("name", ["ny", NE])
def test_reach(benchmark, real_graph, best_time, target, name):
    graph = real_graph(name)
    hierarchy = lmbench.Hierarchy(graph)
    sample = np.random.default_rng(1).choice(graph.n, 1000, replace=False)
    benchmark.pedantic(lambda: lmbench.reach(hierarchy, sample, threads=1), rounds=2)
    ratio = benchmark.stats["min"] / len(sample) / best_time(lambda: lmbench.distances(graph, 1000))
    target(f"reach of a sampled vertex of {name}, in our own searches", ratio, at_most=1)
