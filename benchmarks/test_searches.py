"""One-to-all searches and what is built on them, against scipy and edsger."""

import subprocess
import sys
from functools import partial

import numpy as np
import pytest

import lmbench
from lmbench_plugins.generators.maxcover import maxcover
from peers import GRAPHS, NE, edsger_search, scipy_search, scipy_seconds, sources_in

PEERS = {"scipy": scipy_search, "edsger": edsger_search}


def from_each(search, sources):
    return lambda: [search(source).size for source in sources]


@pytest.mark.parametrize("peer", PEERS)
@pytest.mark.parametrize(("name", "directed"), GRAPHS)
def test_one_to_all(real_graph, turn_about, figure, name, directed, peer):
    graph = real_graph(name, directed)
    searches, sources = [partial(lmbench.distances, graph), PEERS[peer](graph)], sources_in(graph)
    assert (searches[1](sources[0]) == searches[0](sources[0])).all()
    ours, theirs = turn_about(*(from_each(search, sources) for search in searches))
    figure(f"one to all on {name}: {peer} / ours", theirs / ours, at_least=3)


@pytest.mark.parametrize("kind", ["zero", "tiny", "huge", "mixed"])
def test_awkward_weights(real_graph, turn_about, figure, kind):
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
    figure(f"one to all on ny with {kind} weights: scipy / ours", scipy / ours, at_least=1)


@pytest.mark.parametrize(("name", "searches"), [("ny", 30), (NE, 9)])
def test_whole_evaluate_process(benchmark, real_graph, best_time, figure, name, searches):
    graph = real_graph(name)
    text = lmbench.format_landmarks(graph, lmbench.random_vertices(graph, 20), 0).encode()
    command = [sys.executable, "-m", "lmbench", "evaluate", name]
    benchmark.pedantic(
        lambda: subprocess.run(command, input=text, check=True, capture_output=True), rounds=7
    )
    ratio = benchmark.stats["min"] / scipy_seconds(graph, best_time)
    figure(f"the evaluate process on {name}, in scipy searches", ratio, at_most=searches)


def test_whole_explain_process(benchmark, real_graph, best_time, figure):
    graph = real_graph("ny")
    text = lmbench.format_landmarks(graph, lmbench.random_vertices(graph, 20), 0).encode()
    command = [sys.executable, "-m", "lmbench", "explain", "ny"]
    benchmark.pedantic(
        lambda: subprocess.run(command, input=text, check=True, capture_output=True), rounds=3
    )
    ratio = benchmark.stats["min"] / scipy_seconds(graph, best_time)
    figure("the explain process on ny, in scipy searches", ratio, at_most=180)


def test_maxcover(benchmark, real_graph, best_time, figure):
    graph = real_graph("ny")
    benchmark.pedantic(lambda: maxcover(lmbench.Task(graph, 20)), rounds=3)
    ratio = benchmark.stats["min"] / scipy_seconds(graph, best_time)
    figure("maxcover on ny, in scipy searches", ratio, at_most=150)


@pytest.mark.parametrize("name", ["ny", NE])
def test_sweep(real_graph, best_time, figure, name):
    """A sweep needs a hierarchy, so it pays only from some number of sources on. The first sweeps
    lay out its arcs and write to memory that is new to the process, which a virtual machine can be
    slow to give. So each side is timed back to back, and the first time is given apart.
    """
    graph = real_graph(name)
    sources, built = sources_in(graph, 32), []
    build = best_time(lambda: built.append(lmbench.Hierarchy(graph, threads=1)), 1)
    lmbench.Hierarchy(lmbench.load_graph("demo:100")).distances([0])  # It loads the kernels.

    def sweep_from_each():
        return built[0].distances(sources, threads=1).size

    first = best_time(sweep_from_each, 1) / len(sources)
    searches = scipy_search(graph), partial(lmbench.distances, graph)
    works = sweep_from_each, *(from_each(search, sources) for search in searches)
    sweep, scipy, search = (best_time(work, 4) / len(sources) for work in works)
    figure(f"a hierarchy of {name} ({build:.1f} s), in our own searches", build / search)
    for peer, seconds in ("scipy", scipy), ("our search", search):
        figure(f"  sources from which it beats {peer}", build / (seconds - sweep))
    figure("  its first 32 sweeps: scipy / ours", scipy / first, at_least=2)
    figure("  its later sweeps: scipy / ours", scipy / sweep, at_least=10)


@pytest.mark.parametrize("name", ["ny", NE])
def test_reach(benchmark, real_graph, best_time, figure, name):
    graph = real_graph(name)
    hierarchy = lmbench.Hierarchy(graph)
    sample = np.random.default_rng(1).choice(graph.n, 1000, replace=False)
    benchmark.pedantic(lambda: lmbench.reach(hierarchy, sample, threads=1), rounds=2)
    ratio = benchmark.stats["min"] / len(sample) / best_time(lambda: lmbench.distances(graph, 1000))
    figure(f"reach of a sampled vertex of {name}, in our own searches", ratio, at_most=1)
