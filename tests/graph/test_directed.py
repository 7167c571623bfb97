import networkx as nx
import numpy as np
import pytest

import lmbench
from lmbench import Graph
from lmbench.formats.stored_graphs import open_graph, save_graph


def arcs_of(graph):
    tails = graph.ids[np.repeat(np.arange(graph.n), np.diff(graph.indptr))]
    return list(zip(tails, graph.ids[graph.indices], graph.weights, strict=True))


@pytest.mark.parametrize("seed", range(20))
def test_the_largest_strong_component_keeps_the_lightest_arc_each_way(seed):
    rng = np.random.default_rng(seed)
    tails, heads = rng.integers(30, size=(2, 70)) * 3
    weights = rng.integers(4, size=70)
    oracle = nx.DiGraph()
    for weight, tail, head in sorted(zip(weights, tails, heads, strict=True), reverse=True):
        if tail != head:
            oracle.add_edge(tail, head, weight=weight)
    kept = max(nx.strongly_connected_components(oracle), key=lambda part: (len(part), -min(part)))
    expected = sorted(oracle.subgraph(kept).edges(data="weight"))

    graph = Graph.from_edges(tails, heads, weights, directed=True)
    assert arcs_of(graph) == expected
    assert arcs_of(graph.reverse) == sorted((head, tail, w) for tail, head, w in expected)
    assert graph.two_way().digest == Graph.from_edges(*zip(*expected, strict=True)).digest


def test_a_graph_without_a_cycle_is_refused_with_the_cure():
    with pytest.raises(lmbench.LmbenchError, match="without --directed"):
        Graph.from_edges([1, 2], [2, 3], directed=True)


def test_the_same_arrays_are_another_graph_when_directed(tmp_path):
    plain = Graph.from_edges([1, 2], [2, 3])
    directed = Graph(plain.indptr, plain.indices, plain.weights, plain.ids, directed=True)
    assert plain.reverse is plain
    assert (directed.m, directed.digest == plain.digest) == (4, False)
    save_graph(directed, tmp_path / "stored")
    assert open_graph(tmp_path / "stored").digest == directed.digest


def test_the_demo_gains_one_way_streets_and_keeps_its_roads():
    directed = lmbench.load_graph("demo:2000", directed=True)
    plain = lmbench.load_graph("demo:2000")
    assert directed.two_way().digest == plain.digest
    assert 1.6 * plain.m < directed.m < 1.9 * plain.m
    assert nx.is_strongly_connected(nx.DiGraph(directed.to_scipy()))
