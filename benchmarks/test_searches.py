"""One-to-all searches and what is built on them, against scipy and edsger."""

import subprocess
import sys
from functools import partial

import numpy as np
import pytest

import lmbench
from lmbench_plugins.generators.maxcover import maxcover
from peers import GRAPHS, NE, edsger_search, scipy_search, scipy_seconds, sources_in


def from_each(search, sources):
    return lambda: [search(source).size for source in sources]


@pytest.mark.parametrize(("name", "directed"), GRAPHS)
def test_one_to_all(real_graph, turn_about, target, name, directed):
    graph = real_graph(name, directed)
    searches = [partial(lmbench.distances, graph), scipy_search(graph), edsger_search(graph)]
    sources = sources_in(graph)
    for peer in searches[1:]:
        assert (peer(sources[0]) == searches[0](sources[0])).all()
    ours, scipy, edsger = turn_about(*(from_each(search, sources) for search in searches))
    label = f"one to all on {name}: the faster of scipy and edsger / ours"
    target(label, min(scipy, edsger) / ours, at_least=3.5)


@pytest.mark.parametrize("kind", ["zero", "tiny", "huge", "mixed"])
def test_awkward_weights(real_graph, turn_about, target, kind):
    road = real_graph("ny")
    weights = {
        "zero": road.weights * (road.weights % 2),
        "tiny": road.weights // 2000 + 1,
        "huge": road.weights * 2**28,
        "mixed": road.weights * 1000 ** (road.weights % 3),
    }[kind]
    graph = lmbench.Graph(road.indptr, road.indices, weights, road.ids)
    searches = partial(lmbench.distances, graph), scipy_search(graph)
    ours, scipy = turn_about(
        *(from_each(search, sources_in(graph)) for search in searches), rounds=3
    )
    target(f"one to all on ny with {kind} weights: scipy / ours", scipy / ours, at_least=1)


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


def test_whole_explain_process(benchmark, real_graph, best_time, target):
    graph = real_graph("ny")
    text = lmbench.format_landmarks(graph, lmbench.random_vertices(graph, 20), 0).encode()
    command = [sys.executable, "-m", "lmbench", "explain", "ny"]
    benchmark.pedantic(
        lambda: subprocess.run(command, input=text, check=True, capture_output=True), rounds=3
    )
    ratio = benchmark.stats["min"] / scipy_seconds(graph, best_time)
    target("the explain process on ny, in scipy searches", ratio, at_most=180)


def test_maxcover(benchmark, real_graph, best_time, target):
    graph = real_graph("ny")
    benchmark.pedantic(lambda: maxcover(lmbench.Task(graph, 20)), rounds=3)
    ratio = benchmark.stats["min"] / scipy_seconds(graph, best_time)
    target("maxcover on ny, in scipy searches", ratio, at_most=150)


@pytest.mark.parametrize("name", ["ny", NE])
def test_sweep(real_graph, turn_about, best_time, target, name):
    """A sweep needs a hierarchy, so it pays only from some number of sources on."""
    graph = real_graph(name)
    hierarchy, sources = lmbench.Hierarchy(graph), sources_in(graph, 32)
    build = best_time(lambda: lmbench.Hierarchy(graph, threads=1), 1)
    sweeps, scipy, searches = turn_about(
        lambda: hierarchy.distances(sources, threads=1).size,
        from_each(scipy_search(graph), sources[:4]),
        from_each(partial(lmbench.distances, graph), sources[:4]),
    )
    sweep = sweeps / len(sources)
    for peer, seconds in ("scipy", scipy / 4), ("our search", searches / 4):
        target(f"sources on {name} at which a hierarchy beats {peer}", build / (seconds - sweep))
    target(
        f"one to all by sweep on {name}, build aside: scipy / ours", scipy / 4 / sweep, at_least=25
    )


@pytest.mark.parametrize("name", ["ny", NE])
def test_reach(benchmark, real_graph, best_time, target, name):
    graph = real_graph(name)
    hierarchy = lmbench.Hierarchy(graph)
    sample = np.random.default_rng(1).choice(graph.n, 1000, replace=False)
    benchmark.pedantic(lambda: lmbench.reach(hierarchy, sample, threads=1), rounds=2)
    ratio = benchmark.stats["min"] / len(sample) / best_time(lambda: lmbench.distances(graph, 1000))
    target(f"reach of a sampled vertex of {name}, in our own searches", ratio, at_most=1)
