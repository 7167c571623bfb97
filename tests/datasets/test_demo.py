import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.sparse import csgraph

import lmbench
from lmbench.datasets.demo.network import demo_graph


@given(st.integers(2, 3000), st.integers(0, 99))
@example(2, 1)
@example(3, 1)
def test_any_size_is_exact_and_connected(n, seed):
    graph = demo_graph(n, seed)
    matrix = graph.to_scipy()
    assert (graph.n, graph.coordinates.shape) == (n, (n, 2))
    assert csgraph.connected_components(matrix)[0] == 1
    assert matrix.has_canonical_format and (matrix != matrix.T).nnz == 0
    assert not matrix.diagonal().any()


def test_the_seed_decides_the_graph():
    assert demo_graph(500).digest == lmbench.load_graph("demo:5e2").digest
    assert demo_graph(500).digest != demo_graph(500, seed=2).digest


def test_it_resembles_a_road_network():
    graph = lmbench.load_graph("demo")
    degrees = np.diff(graph.indptr)
    assert (graph.name, graph.n) == ("demo", 20_000)
    assert degrees.mean() == pytest.approx(2.5, abs=0.15)
    assert 0.1 < np.mean(degrees == 1) < 0.25
    density = np.histogram2d(*graph.coordinates.T, bins=30)[0]
    assert np.mean(density == 0) > 0.1 and density.max() > 6 * density.mean()


def test_long_routes_take_the_few_fast_roads():
    graph = lmbench.load_graph("demo")
    matrix = graph.to_scipy()

    def speeds(tails, heads):
        km = 111.2 * np.hypot(*(graph.coordinates[tails] - graph.coordinates[heads]).T)
        return km / (matrix[tails, heads] * graph.unit_seconds / 3600)

    distances, parents = csgraph.dijkstra(matrix, indices=0, return_predecessors=True)
    route = [distances.argmax()]
    while route[-1]:
        route.append(parents[route[-1]])
    assert np.mean(speeds(*matrix.nonzero()) > 51) < 0.2
    assert np.mean(speeds(route[:-1], route[1:]) > 51) > 0.4
