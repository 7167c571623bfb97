"""The contraction hierarchy and hub labels, against RoutingKit."""

import functools
import time

import pytest

import lmbench
from lmbench.base.threads import thread_count
from lmbench.engine.compiling import compile_engine
from peers import NE, routingkit_builder, routingkit_distance


@pytest.fixture(scope="module")
def routingkit(real_graph):
    """RoutingKit's hierarchy of a graph, and the seconds that it took."""
    compile_engine()

    @functools.cache
    def build(name):
        builder = routingkit_builder(real_graph(name))
        started = time.perf_counter()
        return builder(), time.perf_counter() - started

    return build


@pytest.mark.parametrize("name", ["ny", NE])
def test_build(benchmark, real_graph, routingkit, target, name):
    graph, peer_seconds = real_graph(name), routingkit(name)[1]
    benchmark.pedantic(lambda: lmbench.Hierarchy(graph, threads=1), rounds=3)
    ratio = peer_seconds / benchmark.stats["min"]
    target(f"hierarchy build on {name}: RoutingKit / ours", ratio, at_least=3)


@pytest.mark.skipif(thread_count(None) < 2, reason="needs two cores")
@pytest.mark.parametrize("name", ["ny", NE])
def test_build_on_two_threads(benchmark, real_graph, best_time, target, name):
    graph = real_graph(name)
    benchmark.pedantic(lambda: lmbench.Hierarchy(graph, threads=2), rounds=3)
    ratio = best_time(lambda: lmbench.Hierarchy(graph, threads=1), 3) / benchmark.stats["min"]
    target(f"hierarchy build on {name}: one thread / two", ratio, at_least=1.4)


@pytest.mark.parametrize("router", ["ch", "hub-labels"])
def test_distance_query(benchmark, real_graph, routingkit, best_time, target, router):
    graph = real_graph("ny")
    pairs = lmbench.random_pairs(graph, 10_000).tolist()
    peer_name, peer, factor = {
        "ch": ("RoutingKit", routingkit_distance(routingkit("ny")[0]), 1),
        "hub-labels": ("ch", lmbench.load_router(graph, "ch").distance, 10),
    }[router]
    ours, peer_times = lmbench.load_router(graph, router).distance, []
    assert [ours(s, t) for s, t in pairs] == [peer(s, t) for s, t in pairs]
    benchmark.pedantic(
        lambda: [ours(s, t) for s, t in pairs],
        setup=lambda: peer_times.append(best_time(lambda: [peer(s, t) for s, t in pairs], 1)),
        rounds=7,
    )
    ratio = min(peer_times) / benchmark.stats["min"]
    target(f"distance query on ny: {peer_name} / {router}", ratio, at_least=factor)
