"""The contraction hierarchy and hub labels, against RoutingKit's two kinds of hierarchy."""

import dataclasses
import functools

import numpy as np
import pytest

import lmbench
from lmbench.base.threads import thread_count
from lmbench.engine.compiling import compile_engine
from peers import NE, PORTO, pyroutingkit_builder, routingkit_builder, routingkit_distance


@pytest.fixture(scope="module", autouse=True)
def compiled():
    compile_engine()


def builder(graph, threads=1):
    return functools.partial(lmbench.Hierarchy, graph, threads=threads)


def asking(query, pairs):
    return lambda: [query(source, target) for source, target in pairs]


@pytest.mark.parametrize(("name", "rounds"), [("ny", 3), (NE, 1)], ids=["ny", NE])
def test_build(real_graph, turn_about, figure, name, rounds):
    """RoutingKit builds both directions of every graph, so we also do that work."""
    graph = real_graph(name)
    directed = dataclasses.replace(graph, directed=True)
    ours, peer, both_ways = turn_about(
        builder(graph), routingkit_builder(graph), builder(directed), rounds=rounds
    )
    figure(f"hierarchy build on {name}, both ways: RoutingKit / ours", peer / both_ways, 1.5)
    figure(f"hierarchy build on {name}: RoutingKit / ours, undirected", peer / ours, at_least=2.7)


def test_directed_build(real_graph, turn_about, figure):
    graph = real_graph(PORTO, directed=True)

    def build():
        # A new Graph has not yet turned its arcs round, which RoutingKit must do as well.
        return lmbench.Hierarchy(graph.without_coordinates(), threads=1)

    ours, peer = turn_about(build, routingkit_builder(graph), rounds=3)
    figure(f"hierarchy build on directed {PORTO}: RoutingKit / ours", peer / ours, at_least=1.7)


@pytest.mark.skipif(thread_count(None) < 2, reason="needs two cores")
@pytest.mark.parametrize("name", ["ny", NE])
def test_build_on_two_threads(real_graph, turn_about, figure, name):
    graph = real_graph(name)
    two, one = turn_about(builder(graph, threads=2), builder(graph), rounds=2)
    figure(f"hierarchy build on {name}: one thread / two", one / two, at_least=1.1)


@pytest.mark.parametrize(("name", "directed"), [("ny", False), (PORTO, True)])
def test_distance_query(real_graph, turn_about, figure, name, directed):
    """RoutingKit's binding takes five calls for a query, and ours one. A query from a vertex to
    itself makes the same calls and hardly searches, so subtracting it leaves the search.
    """
    graph = real_graph(name, directed)
    pairs = lmbench.random_pairs(graph, 10_000).tolist()
    hierarchy = lmbench.Hierarchy(graph)
    queries = hierarchy.distance, routingkit_distance(routingkit_builder(graph)())
    assert asking(queries[0], pairs)() == asking(queries[1], pairs)()
    nowhere = [[int(hierarchy.order[0])] * 2] * len(pairs)
    ours, peer, our_calls, peer_calls = turn_about(
        *(asking(query, asked) for asked in (pairs, nowhere) for query in queries)
    )
    net = (peer - peer_calls) / (ours - our_calls)
    figure(f"distance query on {name}, less the calls: RoutingKit / ch", net)
    figure(f"distance query on {name}: RoutingKit / ch", peer / ours, at_least=0.9)


def test_label_queries(real_graph, turn_about, figure):
    """The pairs in bulk are so many that few labels are still in the processor's cache."""
    graph = real_graph("ny")
    many = lmbench.random_pairs(graph, 500_000)
    few, hierarchy = many[:10_000], lmbench.Hierarchy(graph)
    labels = lmbench.HubLabels(hierarchy)
    assert labels.distance_pairs(*few.T).tolist() == asking(hierarchy.distance, few.tolist())()
    bulk, ch, label, ch_bulk = turn_about(
        lambda: labels.distance_pairs(*many.T, threads=1),
        asking(hierarchy.distance, few.tolist()),
        asking(labels.distance, few.tolist()),
        lambda: hierarchy.distance_pairs(*few.T, threads=1),
        rounds=15,
    )
    in_bulk = ch / len(few) / (bulk / len(many))
    figure("distance query on ny: ch / ch in bulk", ch / ch_bulk)
    figure("distance query on ny: ch / hub-labels in bulk", in_bulk, at_least=40)
    figure("distance query on ny: ch / hub-labels", ch / label, at_least=8)


@pytest.mark.parametrize("work", ["build", "route", "table"])
def test_against_a_customizable_hierarchy(real_graph, turn_about, figure, work):
    """Its build does more than ours: most of it would serve any other weights as well."""
    graph = real_graph("ny")
    build_peer = pyroutingkit_builder(graph)
    if work == "build":
        ours, peer = turn_about(builder(graph), build_peer, rounds=3)
    else:
        hierarchy, metric = lmbench.Hierarchy(graph), build_peer()
        ends = np.ascontiguousarray(lmbench.random_pairs(graph, 1000).T, np.uint32)
        assert (hierarchy.table(*ends) == metric.distances_many_to_many(*ends)).all()
        rivals = {
            "route": [asking(query, ends.T.tolist()) for query in (hierarchy.route, metric.query)],
            "table": [
                functools.partial(f, *ends)
                for f in (hierarchy.table, metric.distances_many_to_many)
            ],
        }
        ours, peer = turn_about(*rivals[work])
    figure(f"hierarchy {work} on ny: pyroutingkit / ours", peer / ours, at_least=2)
