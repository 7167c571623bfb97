import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lmbench
from support.graphs import (
    any_graphs,
    graph_of,
    grid_graph,
    one_way_grid,
    path_length,
    true_distances,
)


def brute_reach(graph):
    truth = true_distances(graph)
    return [
        int((np.minimum(before[:, None], after) * (before[:, None] + after == truth)).max())
        for before, after in zip(truth.T, truth, strict=True)
    ]


def assert_reach_is_right(graph):
    truth = np.array(brute_reach(graph))
    assert lmbench.exact_reach(graph).tolist() == truth.tolist()
    _, low, high = lmbench.reach(graph, range(graph.n), threads=1)
    assert ((low <= truth) & (truth <= high) & (high <= 2 * low)).all()


@settings(max_examples=200)
@given(any_graphs())
def test_reach_follows_its_definition(graph):
    assert_reach_is_right(graph)


def test_reach_on_a_road_graph_and_on_a_grid_of_ties():
    assert_reach_is_right(lmbench.load_graph("demo:300"))
    assert_reach_is_right(grid_graph(12, np.ones))
    assert_reach_is_right(lmbench.load_graph("demo:300", directed=True))
    assert_reach_is_right(one_way_grid(12, lambda count: np.arange(count) % 3 // 2))


def test_exact_reach_refuses_a_large_graph():
    with pytest.raises(lmbench.LmbenchError, match="limited to 100,000"):
        lmbench.exact_reach(graph_of((v, v + 1, 1) for v in range(100_000)))


@settings(max_examples=200)
@given(any_graphs(), st.data())
def test_isochrone_points_lie_at_exactly_t(graph, data):
    truth = true_distances(graph)
    away = truth[0]
    radii = st.sampled_from([*(away + 0.5).tolist(), *np.maximum(away, 1).tolist()])
    at, towards = sorted([data.draw(radii), data.draw(radii)])
    ring = lmbench.isochrone(graph, 0, at)
    for tail, head, fraction in zip(ring.tails, ring.heads, ring.fractions, strict=True):
        weight = path_length(graph, [tail, head])
        assert 0 < fraction <= 1
        assert away[tail] + weight == away[head]
        assert away[tail] + fraction * weight == pytest.approx(at, rel=1e-14)
    tails = np.repeat(np.arange(graph.n), np.diff(graph.indptr))
    tight = away[tails] + graph.weights == away[graph.indices]
    spanning = set(graph.indices[tight & (away[tails] < at) & (at <= away[graph.indices])])
    assert ring.heads.tolist() == sorted(spanning)
    leading_on = [v for v in ring.heads if ((away[v] + truth[v] == away) & (away >= towards)).any()]
    assert lmbench.isochrone(graph, 0, at, towards=towards).heads.tolist() == leading_on


@given(any_graphs(), st.data())
def test_an_inbound_isochrone_lies_on_real_arcs_at_exactly_t_before_the_place(graph, data):
    truth = true_distances(graph)
    left = truth[:, 0]
    at, towards = sorted(data.draw(st.sampled_from((left + 0.5).tolist())) for _ in range(2))
    ring = lmbench.isochrone(graph, 0, at, towards=towards, inbound=True)
    for tail, head, fraction in zip(ring.tails, ring.heads, ring.fractions, strict=True):
        weight = path_length(graph, [tail, head])
        assert left[tail] == weight + left[head]
        assert left[tail] - fraction * weight == pytest.approx(at, abs=1e-14 * left[tail])
    turned = lmbench.isochrone(graph.reverse, 0, at, towards=towards)
    assert ring.tails.tolist() == turned.heads.tolist()


def test_isochrone_coordinates_are_interpolated():
    graph = graph_of([(0, 1, 10)], coordinates=[(0, 40), (1, 42)])
    assert lmbench.isochrone(graph, 1, 2.5).coordinates.tolist() == [[0.75, 41.5]]
    assert lmbench.isochrone(graph, 1, 0).coordinates.tolist() == [[1, 42]]
    assert len(lmbench.isochrone(graph, 1, 1e30).heads) == 0
    with pytest.raises(lmbench.LmbenchError, match="no less than"):
        lmbench.isochrone(graph, 0, 5, towards=4)
