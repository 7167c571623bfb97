import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lmbench
from support.graphs import any_graphs, graph_of, grid_graph, path_length, true_distances

RNG = np.random.default_rng(5)
AWKWARD_WEIGHTS = {
    "zero": np.zeros,
    "ones": np.ones,
    "mostly zero": lambda count: RNG.random(count) < 0.1,
    "twelve decades": lambda count: 10 ** RNG.uniform(0, 12, count),
    "tiny among huge": lambda count: RNG.choice([1, 2, 3, 2**40], count, p=[0.1, 0.1, 0.1, 0.7]),
}


def assert_is_tree(graph, source, tree, truth):
    assert tree.distances.tolist() == truth.tolist()
    assert sorted(tree.order) == list(range(graph.n))
    assert (np.diff(truth[tree.order]) >= 0).all()
    assert (tree.order[0], tree.parents[source]) == (source, -1)
    place = np.argsort(tree.order)
    for vertex in tree.order[1:]:
        parent = tree.parents[vertex]
        assert place[parent] < place[vertex]
        assert truth[parent] + path_length(graph, [parent, vertex]) == truth[vertex]


@given(any_graphs(), st.sampled_from([1, 2]))
def test_distances_equal_scipy(graph, threads):
    truth = true_distances(graph)
    assert lmbench.distances(graph, graph.n - 1).tolist() == truth[-1].tolist()
    assert (lmbench.distance_table(graph, range(graph.n), threads=threads) == truth).all()
    assert lmbench.distances(graph.reverse, 1).tolist() == truth[:, 1].tolist()


@given(any_graphs())
def test_tree_is_a_shortest_path_tree_in_scan_order(graph):
    assert_is_tree(graph, 1, lmbench.shortest_path_tree(graph, 1), true_distances(graph, 1))


@pytest.mark.parametrize("weights", AWKWARD_WEIGHTS.values(), ids=AWKWARD_WEIGHTS)
def test_awkward_weights(weights):
    graph = grid_graph(60, weights)
    assert_is_tree(graph, 7, lmbench.shortest_path_tree(graph, 7), true_distances(graph, 7))


def test_a_star_overflows_its_bucket_and_loses_nothing():
    star = graph_of((0, leaf, 1000 + leaf % 7) for leaf in range(1, 5000))
    assert_is_tree(star, 3, lmbench.shortest_path_tree(star, 3), true_distances(star, 3))


def test_a_graph_that_makes_wide_buckets_rescan():
    """Each light step along the chain improves everything behind the hub once more."""
    chain = [(v, v + 1, 1) for v in range(200)] + [(v, 201, 1000 - 2 * v) for v in range(201)]
    graph = graph_of(chain + [(201, leaf, 2**30) for leaf in range(202, 1500)])
    assert_is_tree(graph, 0, lmbench.shortest_path_tree(graph, 0), true_distances(graph, 0))


def test_distances_too_long_for_a_float():
    graph = graph_of([(v, v + 1, 2**55 + 1) for v in range(20)])
    tree = lmbench.shortest_path_tree(graph, 20)
    assert tree.distances[0] == 20 * (2**55 + 1)
    assert tree.order.tolist() == list(range(20, -1, -1))


@given(any_graphs(), st.data())
def test_nearest_stops_at_its_radius_or_count(graph, data):
    truth = true_distances(graph, 0)
    radius, count = data.draw(st.sampled_from(truth.tolist())), data.draw(st.integers(0, 40))
    ball = lmbench.nearest(graph, 0, radius=radius)
    assert sorted(ball.vertices) == np.flatnonzero(truth <= radius).tolist()
    assert ball.distances.tolist() == truth[ball.vertices].tolist()
    assert set(ball.parents[1:]) <= set(ball.vertices)
    assert lmbench.nearest(graph, 0, count=count).distances.tolist() == sorted(truth)[:count]


@pytest.mark.parametrize("vertex", [-1, 2, 0.5, "1", None, 2**70])
def test_a_bad_vertex_never_reaches_a_kernel(vertex):
    graph = graph_of([(0, 1, 1)])
    hierarchy = lmbench.Hierarchy(graph)
    for call in (
        lambda: lmbench.distances(graph, vertex),
        lambda: lmbench.score(graph, [0, vertex]),
        lambda: hierarchy.distance(0, vertex),
        lambda: hierarchy.table([0], [vertex]),
        lambda: lmbench.HubLabels(hierarchy).distance(vertex, 0),
        lambda: hierarchy.distance_pairs([0], [vertex]),
        lambda: lmbench.HubLabels(hierarchy).distance_pairs([vertex], [0]),
        lambda: lmbench.RouteSearch(graph).route(vertex, 0),
    ):
        with pytest.raises(lmbench.LmbenchError, match="is not a vertex"):
            call()
