import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lmbench
from lmbench.registry.plugins import Registry
from lmbench_plugins.generators import avoid, maxcover
from support.graphs import as_directed, directed_graphs, graph_of, true_distances

REGISTRY = Registry.discover(kinds=["generators"])
CLASSICS = ["random", "farthest", "avoid", "maxcover", "hubs", "grid", "planar", "reach"]
CLASSICS += ["greedy", "corners", "upper-aware", "search-aware"]


def run(name, graph, k, seed=1):
    generator = REGISTRY.resolve("generators", name)[0]
    assert generator.supports_directed
    return list(generator.function(lmbench.Task(graph, k, seed)))


@pytest.mark.parametrize("name", CLASSICS)
@settings(max_examples=12)
@given(directed_graphs(max_vertices=14), st.data())
def test_a_valid_set_on_any_directed_graph(name, graph, data):
    points = np.random.default_rng(graph.n).integers(3, size=(graph.n, 2))
    k = data.draw(st.integers(1, graph.n))
    landmarks = run(name, dataclasses.replace(graph, coordinates=points), k)
    assert len(landmarks) == k
    assert set(landmarks) <= set(range(graph.n))
    assert name == "random" or len(set(landmarks)) == k


@pytest.mark.parametrize("name", ["farthest", "avoid", "planar", "reach"])
def test_a_symmetric_graph_gives_the_same_landmarks_when_directed(name):
    graph = lmbench.load_graph("demo:500")
    assert run(name, as_directed(graph), 6) == run(name, graph, 6)


@given(directed_graphs(max_vertices=12))
def test_avoid_weighs_a_vertex_by_the_directed_bound(graph):
    graph = dataclasses.replace(graph, weights=graph.weights % 5000)
    d, rows = true_distances(graph), {}
    x, _ = avoid.add_landmark(lmbench.Task(graph, 1), rows)
    slack = d[0].astype(np.float32)
    avoid._tighten(slack, slack.copy(), *rows[x], 0)
    bound = np.maximum(0, np.maximum(d[x] - d[x, 0], d[0, x] - d[:, x]))
    assert slack.tolist() == (d[0] - bound).tolist()


@given(directed_graphs(max_vertices=12))
def test_a_landmark_covers_the_arcs_on_shortest_paths_from_it_and_to_it(graph):
    d, tails = true_distances(graph), np.repeat(np.arange(graph.n), np.diff(graph.indptr))
    away = d[1, tails] + graph.weights == d[1, graph.indices]
    towards = graph.weights + d[graph.indices, 1] == d[tails, 1]
    bits = np.unpackbits(maxcover._cover(graph, [d[1], d[:, 1]]).view(np.uint8), bitorder="little")
    assert np.flatnonzero(bits).tolist() == np.flatnonzero(away | towards).tolist()


def test_hubs_finds_the_junction_that_one_way_trips_must_pass():
    """Every way back from the chain leads through 0, though it is a long way round."""
    chain = [(v, v + 1, 1) for v in range(1, 9)]
    spokes = [arc for v in range(1, 10) for arc in ((v, 0, 100), (0, v, 100))]
    graph = graph_of(chain + spokes, directed=True)
    assert run("hubs", graph, 1) == [0] != run("hubs", graph.two_way(), 1)
