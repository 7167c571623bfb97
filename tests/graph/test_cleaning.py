from decimal import Decimal

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import lmbench
from lmbench.graph.cleaning import clean
from support.files import edges_of
from support.graphs import graphs

IDS = [st.integers(0, 12), st.sampled_from([-(2**63), -5, 0, 7, 2**40, 2**63 - 1])]
ARCS = st.sampled_from(IDS).flatmap(
    lambda ids: st.lists(st.tuples(ids, ids, st.integers(0, 4)), min_size=1, max_size=30)
)


@given(ARCS.filter(lambda arcs: any(u != v for u, v, _ in arcs)))
def test_cleaning_agrees_with_networkx(arcs):
    fields, counts, _ = clean(lmbench.Edges(*zip(*arcs, strict=True), directed=True), "arcs")
    graph = lmbench.Graph(**fields)
    network = nx.Graph()
    network.add_weighted_edges_from(sorted(arcs, key=lambda arc: -arc[2]))
    network.remove_edges_from(list(nx.selfloop_edges(network)))
    kept = max(nx.connected_components(network), key=lambda part: (len(part), -min(part)))
    expected = network.subgraph(kept).edges(data="weight")
    assert graph.ids.tolist() == sorted(kept)
    assert edges_of(graph) == {(min(u, v), max(u, v)): weight for u, v, weight in expected}
    assert graph.to_scipy().has_canonical_format
    assert (graph.to_scipy() != graph.to_scipy().T).nnz == 0
    pairs = [(u, v) for u, v, _ in arcs if u != v]
    assert counts["loops"] == len(arcs) - len(pairs)
    assert counts["parallel"] == len(pairs) - len(set(pairs))
    assert counts["one_way"] == sum((v, u) not in pairs for u, v in pairs)
    assert counts["components"] == nx.number_connected_components(network)


def test_what_changes_no_distance_gets_no_notice():
    edges = lmbench.Edges([1, 2, 1], [2, 1, 2], [5, 5, 5], directed=True)
    assert clean(edges, "arcs").notices == []


@given(st.lists(st.decimals(0, 10**6, places=8), min_size=1, max_size=9))
def test_fractions_are_exact(weights):
    ends = np.arange(len(weights))
    graph = lmbench.Graph.from_edges(ends, ends + 1, list(map(float, weights)))
    assert list(edges_of(graph).values()) == weights


@pytest.mark.parametrize(
    ("weights", "expected", "is_rounded"),
    [
        ([0.1 + 0.2, 160.33599999999998], ["0.3", "160.336"], False),
        (np.float32([0.1, 2.7]), ["0.1", "2.7"], False),
        ([1e-12, 3e-12], ["1e-12", "3e-12"], False),
        ([np.pi, 1000 * np.e], ["3.142", "2718.282"], True),
    ],
)
def test_computed_floats(capsys, weights, expected, is_rounded):
    graph = lmbench.Graph.from_edges([1, 2], [2, 3], weights)
    assert list(edges_of(graph).values()) == list(map(Decimal, expected))
    assert ("rounded" in capsys.readouterr().err) == is_rounded


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([1], [2, 3]), "1 tails but 2 heads"),
        (([1], [2], [1, 2]), "1 edges but 2 weights"),
        (([1.5], [2]), "whole numbers"),
        ((["a"], ["b"]), "whole numbers"),
        (([1], [2], ["far"]), "must be numbers"),
        (([1], [2], [np.nan]), "edge 1 to 2 has the weight nan"),
        (([], []), "no edge"),
        (([1, 2], [2, 3], [2**59, 2**59]), "total weight"),
        ((range(40), range(1, 41), [2**59] * 40), "total weight"),
        (([1], [2], [1e30]), "total weight"),
    ],
)
def test_unusable_arrays(arguments, cause):
    with pytest.raises(lmbench.LmbenchError, match=cause):
        lmbench.Graph.from_edges(*arguments)


def test_projected_coordinates_keep_their_shape(capsys):
    metres = [3, 1, 2], [500_000, 500_000, 504_000], [4_003_000, 4_000_000, 4_000_000]
    graph = lmbench.Graph.from_edges([1, 1], [2, 3], coordinates=metres)
    assert graph.on_plane
    assert (graph.coordinates - (500_000, 4_000_000)).tolist() == [[0, 0], [4000, 0], [0, 3000]]
    assert "not degrees" in capsys.readouterr().err


def test_incomplete_coordinates_are_left_out(capsys):
    assert lmbench.Graph.from_edges([1], [2], coordinates=([1], [5], [6])).coordinates is None
    assert "such as 2" in capsys.readouterr().err


@given(graphs())
def test_scipy_there_and_back_keeps_zero_weights(graph):
    again = lmbench.Graph.from_scipy(graph.to_scipy())
    assert {(u + 1, v + 1): w for (u, v), w in edges_of(again).items()} == edges_of(graph)


def test_repeated_entries_of_a_matrix_are_not_added_up():
    graph = lmbench.Graph.from_scipy(sparse.coo_matrix(([2.5, 4], ([0, 0], [1, 1])), shape=(2, 2)))
    assert graph.to_scipy().toarray().tolist() == [[0, 2.5], [2.5, 0]]
    with pytest.raises(lmbench.LmbenchError, match="square scipy sparse"):
        lmbench.Graph.from_scipy(np.eye(2))


def test_from_networkx():
    network = nx.Graph([(5, 7, {"length": 2, "cost": 9}), (7, 9, {"length": 3})])
    assert edges_of(lmbench.Graph.from_networkx(network)) == {(5, 7): 2, (7, 9): 3}
    assert edges_of(lmbench.Graph.from_networkx(nx.path_graph(2))) == {(0, 1): 1}
    with pytest.raises(lmbench.LmbenchError, match="edge 7 to 9 has no 'cost'"):
        lmbench.Graph.from_networkx(network, "cost")
    with pytest.raises(lmbench.LmbenchError, match="convert_node_labels_to_integers"):
        lmbench.Graph.from_networkx(nx.grid_2d_graph(2, 2))


@pytest.mark.parametrize("closed", [1e12, 1e15, np.inf])
def test_a_closed_road_leaves_the_other_weights_exact(closed):
    graph = lmbench.Graph.from_edges([1, 2, 1], [2, 3, 3], [0.125, 0.4, closed])
    assert {(1, 2): Decimal("0.125"), (2, 3): Decimal("0.4")}.items() <= edges_of(graph).items()


def test_a_weight_that_would_round_the_others_away_is_refused():
    with pytest.raises(lmbench.LmbenchError, match=r"edge 1 to 3 weighs 1e\+18"):
        lmbench.Graph.from_edges([1, 2, 1], [2, 3, 3], [0.125, 0.4, 1e18])
