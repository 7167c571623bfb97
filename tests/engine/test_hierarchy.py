import dataclasses
import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lmbench
from lmbench.engine.hierarchy import contraction
from support.graphs import (
    any_graphs,
    graph_of,
    grid_graph,
    one_way_grid,
    path_length,
    true_distances,
)


def assert_exact(hierarchy, sources):
    graph, truth = hierarchy.graph, true_distances(hierarchy.graph, sources)
    targets = np.arange(graph.n)[:: -1 - graph.n // 40]
    assert sorted(hierarchy.order) == list(range(graph.n))
    assert (hierarchy.distances(sources) == truth).all()
    assert (hierarchy.targets(targets).table(sources, threads=1) == truth[:, targets]).all()
    assert (hierarchy.table(sources, targets[:3]) == truth[:, targets[:3]]).all()
    assert (hierarchy.reverse.table(targets, sources) == truth[:, targets].T).all()
    indexes = [hierarchy] if hierarchy.core_size else [hierarchy, lmbench.HubLabels(hierarchy)]
    starts, ends = np.repeat(sources, len(targets)), np.tile(targets, len(sources))
    for index in indexes:
        few = slice(40 if hierarchy.core_size else None)
        assert (
            index.distance_pairs(starts[few], ends[few]) == truth[:, targets].ravel()[few]
        ).all()
    for index, (row, source), target in itertools.product(indexes, enumerate(sources[:5]), targets):
        route = index.route(source, target)
        assert route.distance == index.distance(source, target) == truth[row, target]
        assert (route.path[0], route.path[-1]) == (source, target)
        assert path_length(graph, route.path) == route.distance


@settings(max_examples=120)
@given(any_graphs(max_vertices=40), st.booleans())
def test_every_query_equals_scipy(graph, hasty):
    hierarchy = lmbench.Hierarchy(graph, hasty=hasty)
    assert hierarchy.core_size == 0
    assert_exact(hierarchy, np.arange(graph.n))


@pytest.mark.parametrize("weights", [np.ones, np.zeros, lambda count: np.arange(count) % 3 * 2**33])
@pytest.mark.parametrize("grid", [grid_graph, one_way_grid])
def test_grids_full_of_ties(grid, weights):
    assert_exact(lmbench.Hierarchy(grid(24, weights)), np.arange(0, 576, 31))


@pytest.mark.parametrize("directed", [False, True])
def test_the_result_is_the_same_on_any_number_of_threads(directed):
    graph = lmbench.load_graph("demo", directed=directed)
    one, three = (lmbench.Hierarchy(graph, threads=count).to_arrays() for count in (1, 3))
    assert all((one[name] == three[name]).all() for name in one)
    assert_exact(lmbench.Hierarchy.from_arrays(graph, three), np.arange(0, graph.n, 1100))


@pytest.mark.parametrize("ticks", [0, 1, 12, 30])
@pytest.mark.parametrize("directed", [False, True])
def test_a_build_cut_short_by_its_deadline_is_still_exact(ticks, directed, monkeypatch):
    graph = lmbench.load_graph("demo:2000", directed=directed)
    clock = itertools.count()
    monkeypatch.setattr(contraction.time, "perf_counter", lambda: next(clock))
    hierarchy = lmbench.Hierarchy(graph, threads=1, time_limit=ticks)
    monkeypatch.undo()
    assert hierarchy.core_size == graph.n if ticks < 2 else 0 < hierarchy.core_size < graph.n
    assert_exact(hierarchy, np.arange(0, graph.n, 100))


def test_distances_back_to_the_first_vertex_may_be_the_only_ones_past_32_bits():
    ring = graph_of([(0, 1, 1), (1, 2, 1), (2, 0, 2**35)], directed=True)
    assert_exact(lmbench.Hierarchy(ring), np.arange(3))


def test_labels_that_outgrow_their_room_lose_nothing(monkeypatch):
    monkeypatch.setattr("lmbench.engine.hierarchy.labels._USUAL_ROOM", 2)
    assert_exact(lmbench.Hierarchy(one_way_grid(12, np.ones)), np.arange(0, 144, 13))


def test_a_hasty_build_removes_no_vertex_that_has_gained_too_many_neighbours(monkeypatch):
    monkeypatch.setattr(contraction, "_HASTY_SHARE_RATED", 0.1)
    monkeypatch.setattr(contraction, "_GROWTH_ALLOWED", 100)
    rng = np.random.default_rng(1)
    hubs, spokes = rng.integers(300, size=(6, 2000)), np.tile(np.arange(300, 2300), 6)
    graph = lmbench.Graph.from_edges(hubs.ravel(), spokes, rng.integers(500, 999, len(spokes)))
    assert_exact(lmbench.Hierarchy(graph, hasty=True), np.array([0, 777]))


def test_a_star_is_contracted_whole():
    hierarchy = lmbench.Hierarchy(graph_of((0, leaf, leaf) for leaf in range(1, 20_000)))
    assert (hierarchy.core_size, hierarchy.order[0]) == (0, 0)
    assert_exact(hierarchy, np.array([5, 0]))


def test_a_random_dense_graph_keeps_a_core_and_few_shortcuts():
    rng = np.random.default_rng(1)
    pairs = {tuple(sorted(pair)) for pair in rng.integers(3000, size=(15_000, 2)).tolist()}
    pairs = {(u, v) for u, v in pairs if u != v} | {(v, v + 1) for v in range(2999)}
    graph = graph_of((u, v, rng.integers(500, 1000)) for u, v in sorted(pairs))
    hierarchy = lmbench.Hierarchy(graph)
    assert hierarchy.core_size > graph.n // 2
    assert len(hierarchy.to_arrays()["heads"]) < 3 * len(graph.indices)
    assert_exact(hierarchy, np.array([0, 77]))
    with pytest.raises(lmbench.LmbenchError, match="no road hierarchy"):
        lmbench.HubLabels(hierarchy)


def test_a_real_graph_with_zero_weights(data_file):
    hierarchy = lmbench.Hierarchy(lmbench.load_graph(data_file("DE.gr")))
    assert hierarchy.core_size == 0
    assert_exact(hierarchy, np.arange(0, 48_000, 2500))


@pytest.mark.parametrize(("directed", "scale"), [(False, 1), (True, 2**20)])
def test_pairs_in_bulk_near_and_far_on_threads(directed, scale):
    """Near pairs meet at hubs of low rank, which the labels' bulk query treats apart."""
    graph = lmbench.load_graph("demo", directed=directed)
    graph = dataclasses.replace(graph, weights=graph.weights * scale)
    hierarchy, sources = lmbench.Hierarchy(graph), [0, graph.n // 2]
    starts, ends = np.repeat(sources, graph.n), np.tile(np.arange(graph.n), 2)
    labels = lmbench.HubLabels(hierarchy)
    for index in (hierarchy, labels):
        found = index.distance_pairs(starts, ends, threads=3)
        assert (found == true_distances(graph, sources).ravel()).all()
        assert index.distance_pairs([], []).shape == (0,)
        with pytest.raises(lmbench.LmbenchError, match="2 sources and 1 targets"):
            index.distance_pairs([0, 1], [2])
    arcs = np.repeat(np.arange(graph.n), np.diff(graph.indptr)), graph.indices
    assert (labels.distance_pairs(*arcs) == hierarchy.distance_pairs(*arcs)).all()


def test_labels_in_bulk_with_distances_near_the_limit():
    weight = 2**57 + 1
    ring = graph_of([(v, (v + 1) % 7, weight) for v in range(7)], directed=True)
    starts, ends = np.indices((7, 7)).reshape(2, -1)
    found = lmbench.HubLabels(lmbench.Hierarchy(ring)).distance_pairs(starts, ends)
    assert (found == (ends - starts) % 7 * weight).all()


def test_a_sample_is_uniform():
    hierarchy = lmbench.Hierarchy(lmbench.load_graph("demo:50"))
    rng = np.random.default_rng(1)
    counts = np.bincount(np.concatenate([hierarchy.sample(7, rng) for _ in range(5000)]))
    assert counts == pytest.approx(np.full(50, 700), rel=0.15)
