from decimal import Decimal

import networkx as nx
import numpy as np
import pytest

import lmbench
from support.files import edges_of, load, refused


def saved(*edges, nodes=()):
    network = nx.MultiDiGraph(edges)
    network.add_nodes_from(nodes)
    return "\n".join(nx.generate_graphml(network))


TIMED = saved(
    (1, 2, {"length": "100.5", "travel_time": "9.5"}),
    (1, 2, {"length": "150", "travel_time": "7.25"}),
    (2, 1, {"length": "120", "travel_time": "8"}),
)


@pytest.mark.parametrize(
    ("loader", "weight", "unit"),
    [
        (None, "7.25", 1),
        ("graphml:weight=length", "100.5", None),
        ("graphml:weight=none", "1", None),
    ],
)
def test_the_lightest_parallel_edge_by_the_chosen_weight(tmp_path, loader, weight, unit):
    graph = load(tmp_path, "a.xml", TIMED, loader)
    assert (edges_of(graph), graph.unit_seconds) == ({(1, 2): Decimal(weight)}, unit)


def test_times_and_lengths_are_never_mixed(tmp_path, capsys):
    text = saved((1, 2, {"length": "100", "travel_time": "9"}), (2, 3, {"length": "50"}))
    assert edges_of(load(tmp_path, "a.graphml", text)) == {(1, 2): 100, (2, 3): 50}
    assert "some edges lack travel_time" in capsys.readouterr().err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_the_content_shows_the_encoding_whatever_is_declared(tmp_path, encoding):
    body = saved((1, 2, {"length": "2,5", "name": "X"})).replace(">X<", ">Église<")
    text = f'\r\n<?xml version="1.0" encoding="utf-8"?>\r\n{body}'
    assert edges_of(load(tmp_path, "a.graphml", text.encode(encoding))) == {(1, 2): 2.5}


@pytest.mark.parametrize(("labels", "ids"), [(("n7", "n0"), [0, 7]), (("b", "a"), [1, 2])])
def test_labels_become_integers(tmp_path, labels, ids):
    assert load(tmp_path, "a.graphml", saved(labels)).ids.tolist() == ids


def test_a_key_may_have_a_default(tmp_path):
    network = nx.Graph([(1, 2, {"weight": 5}), (2, 3)], edge_default={"weight": 4})
    graph = load(tmp_path, "a.graphml", "\n".join(nx.generate_graphml(network)))
    assert edges_of(graph) == {(1, 2): 5, (2, 3): 4}


def test_degrees_are_preferred_to_projected_metres(tmp_path):
    nodes = [(v, {"x": f"56000{v}", "y": "4180000", "lon": f"-12{v}", "lat": "37"}) for v in (1, 2)]
    graph = load(tmp_path, "a.graphml", saved((1, 2), nodes=nodes))
    assert graph.coordinates.tolist() == [[-121, 37], [-122, 37]]


@pytest.mark.parametrize(
    ("text", "loader", "marker", "cause"),
    [
        (TIMED.replace(">9.5<", ">fast<"), None, "<edge", "'fast' is not a number"),
        (TIMED.replace(">9.5<", ">-9.5<"), None, "<edge", "negative weight"),
        (TIMED.replace(' target="2"', "", 1), None, "<edge", "has no target"),
        (TIMED.replace("</graph>", "<oops"), None, "</graphml", "damaged XML"),
        (f'<!DOCTYPE g [<!ENTITY a "b">]>{TIMED}', None, "ENTITY", "entities are not read"),
    ],
    ids=range(5),
)
def test_faults_name_their_line(tmp_path, text, loader, marker, cause):
    error = refused(tmp_path, "a.graphml", text, loader)
    assert cause in error.problem
    assert error.line == text[: text.index(marker)].count("\n") + 1


def test_an_unknown_attribute_is_answered_with_the_known(tmp_path):
    problem = refused(tmp_path, "a.graphml", TIMED, "graphml:weight=speed").problem
    assert "length, travel_time" in problem


def test_a_real_file_agrees_with_networkx(data_file):
    path = data_file("piedmont.graphml")
    graph, network = lmbench.load_graph(path), nx.read_graphml(path, node_type=int)
    roads = nx.MultiGraph()
    roads.add_weighted_edges_from((u, v, float(x)) for u, v, x in network.edges(data="length"))
    expected = nx.floyd_warshall_numpy(roads, graph.ids.tolist())
    found = [lmbench.distances(graph, v) / 10**graph.decimals for v in range(graph.n)]
    assert graph.n == 346
    np.testing.assert_allclose(found, expected, rtol=1e-9)
    converted = lmbench.Graph.from_networkx(network)
    assert converted.digest == graph.digest
    assert np.array_equal(converted.coordinates, graph.coordinates)


def test_values_after_a_nested_graph_belong_to_the_outer_node(tmp_path):
    place = '<data key="lon">{}</data><data key="lat">50</data>'.format
    text = (
        f'<graphml><graph><node id="1"><graph><node id="2">{place(2)}</node></graph>{place(1)}'
        '</node><edge source="1" target="2"/></graph></graphml>'
    )
    assert load(tmp_path, "a.graphml", text).coordinates[:, 0].tolist() == [1, 2]


def test_a_drawing_within_the_range_of_degrees_is_a_plane(tmp_path):
    text = saved((1, 2), nodes=[(1, {"x": -0.8, "y": 0.3}), (2, {"x": 1.0, "y": -0.6})])
    assert load(tmp_path, "a.graphml", text).on_plane
    assert not load(tmp_path, "a.graphml", text, "graphml:coordinates=degrees").on_plane
