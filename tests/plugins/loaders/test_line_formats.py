"""TNTP, Matrix Market, METIS and .cedge, in the dialects that public files have."""

import tracemalloc
from decimal import Decimal

import networkx as nx
import numpy as np
import pytest
from scipy import io, sparse

import lmbench
from support.files import arcs_of, edges_of, load, refused, write

PATH = {(1, 2): 5, (2, 3): Decimal("6.5")}
METADATA = "<NUMBER OF NODES> 3\t\t / <NUMBER OF LINKS> 2 / <END OF METADATA> / "
BANNER = "%%MatrixMarket matrix coordinate"


@pytest.mark.parametrize(
    "text",
    [
        METADATA + "~ Tail Head Capacity (veh/h) ; / 1 2 9 1 5 0.15 4 ; / 2 3 9 1 6.5 0.15 4;",
        METADATA + "\t1 \t2 \t9 \t1 \t5; / ~ a remark / \t2 \t3 \t9 \t1 \t6.5;",
        METADATA + "init_node term_node capacity length time / 1 2 9 1 5 / 2 3 9 1 6.5",
        "~ from to capacity length time / 1 2 inf 1 5.0E+00 / 2 3 9 1 6.50000",
    ],
)
def test_tntp_dialects(tmp_path, text):
    assert edges_of(load(tmp_path, "a_net.tntp", text)) == PATH


@pytest.mark.parametrize(
    ("nodes", "first", "on_plane"),
    [
        ("Node\tX\tY\t; / 1\t-96.7\t43.6\t; / 2\t-96.8\t43.5\t;", [-96.7, 43.6], False),
        ("node X Y ; / 1 690309 1976022; / 2 683649 1973025;", [690309, 1976022], True),
        ("1 0.2 1.5 / 2 2.5 0.1", [0.2, 1.5], True),
    ],
)
def test_tntp_nodes_and_zones(tmp_path, capsys, nodes, first, on_plane):
    write(tmp_path, "Town_node.tntp", nodes)
    graph = load(tmp_path, "Town_net.tntp", "<FIRST THRU NODE> 2 / 1 2 9 1 5 ;")
    assert (graph.coordinates[0].tolist(), graph.on_plane) == (first, on_plane)
    assert "<FIRST THRU NODE> is 2" in capsys.readouterr().err


@pytest.mark.parametrize("symmetry", ["general", "symmetric"])
def test_matrices_that_scipy_writes(tmp_path, symmetry):
    network = nx.gnp_random_graph(12, 0.5, seed=1, directed=symmetry == "general")
    nx.set_edge_attributes(network, {(u, v): (u + 2 * v) / 4 for u, v in network.edges}, "weight")
    io.mmwrite(
        tmp_path / "a.mtx", sparse.coo_array(nx.adjacency_matrix(network)), symmetry=symmetry
    )
    io.mmwrite(tmp_path / "a_coord.mtx", points := np.c_[np.arange(12) / 8 + 9, np.full(12, 48.5)])
    graph = lmbench.load_graph(tmp_path / "a.mtx", directed=True)
    arcs = network.to_directed().edges(data="weight")
    assert arcs_of(graph) == {(u + 1, v + 1): weight for u, v, weight in arcs}
    assert np.array_equal(graph.coordinates, points)


@pytest.mark.parametrize("name", ["a.graph", "a.txt"])
@pytest.mark.parametrize("fmt", ["", "0", "1", "001", "10", "11", "011 2", "100", "111 3"])
def test_metis_with_every_fmt(tmp_path, name, fmt):
    network = nx.disjoint_union_all([nx.empty_graph(2), nx.wheel_graph(6), nx.empty_graph(1)])
    code, _, count = fmt.partition(" ")
    has_size, has_own, has_weights = map(int, code.zfill(3))
    lines = ["% a comment", f"9 10 {fmt}"]
    for v in network:
        numbers = [1] * has_size + [8] * has_own * int(count or 1)
        numbers += [x for w in network[v] for x in [w + 1, v * w][: 1 + has_weights]]
        lines += [" ".join(map(str, numbers))] + ["% another"] * (v == 3)
    expected = {(u + 1, v + 1): u * v if has_weights else 1 for u, v in network.edges}
    assert edges_of(load(tmp_path, name, " / ".join(lines))) == expected


def test_coordinates_beside_metis_and_cedge(tmp_path):
    write(tmp_path, "a.osm.xyz", "6.1 49.6 0 / 6.2 49.7 0")
    write(tmp_path, "cal.cnode", "0 -121.9 41.9 / 1 -121.8 41.8")
    assert load(tmp_path, "a.osm.graph", "2 1 / 2 / 1").coordinates[1].tolist() == [6.2, 49.7]
    assert load(tmp_path, "cal.cedge", "0 0 1 0.002").coordinates[1].tolist() == [-121.8, 41.8]


@pytest.mark.parametrize(
    "text", ["1 2 5 / 2 3 6.5", "3 2 / 1 2 5 / 2 3 6.5", "a 1 2 5 / a 2 3 6.5"]
)
@pytest.mark.parametrize("name", ["a.graph", "a.mtx", "a.cedge", "a.tntp"])
def test_other_content_under_these_extensions_is_read_as_what_it_is(tmp_path, name, text):
    assert edges_of(load(tmp_path, name, text)) == PATH


@pytest.mark.parametrize(
    ("name", "text", "line", "cause"),
    [
        ("a.tntp", METADATA + "1 2 9 1 5 ;", 2, "truncated"),
        ("a.tntp", "1 2 9 1 5 4 ; / 2 3 9 1 5 4 ; / 3\t4\t\t1\t5\t4\t;", 3, "too few"),
        ("a.tntp", "<NUMBER OF ZONES> 2 / <TOTAL OD FLOW> 6.0 / Origin 1", None, "_net.tntp"),
        ("a_node.tntp", "Node X Y ; / 1 50000 51000 ; / 2 32000 51000 ;", None, "_net.tntp"),
        ("a.mtx", f"{BANNER} real general / 2 3 1 / 1 2 5", 2, "square"),
        ("a.mtx", f"{BANNER} real general / 2 2 2 / 1 2 5", 2, "truncated"),
        ("a.mtx", f"{BANNER} real general / 2 2 1 / 1 3 5", 3, "past the 2 declared"),
        ("a.mtx", f"{BANNER} complex general / 2 2 1 / 1 2 5 1", None, "weight=none"),
        ("a.mtx", "%%MatrixMarket matrix array real general / 1 2 / 5 / 6", 2, "dense array"),
        ("a.graph", "4 3 / 2 / 1 3 / 2 4", 1, "truncated"),
        ("a.graph", "3 2 / 2 / 1 3 / 1", 3, "vertex 2 lists 3, which does not list it"),
        ("a.graph", "3 2 / 2 / 1 4 / 2", 3, "not among the vertices 1 to 3"),
        ("a.graph", "3 2 1 / 2 5 / 1 5 3 / 2 6", 3, "a weight after each"),
        ("a.graph", "2 1 / 2 / 1 / 1 2", 4, "past the 2 vertices"),
        ("a.cnode", "0 1 2 / 1 3 4", None, "coordinates file"),
    ],
)
def test_faults_name_their_line(tmp_path, name, text, line, cause):
    error = refused(tmp_path, name, text)
    assert (error.line, cause in error.problem) == (line, True), error


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.tntp", "<NUMBER OF NODES> 3000000000 / 1 2 9 1 5 ;"),
        ("a.tntp", "<NUMBER OF LINKS> 3000000000 / 1 2 9 1 5 ;"),
        ("a.mtx", f"{BANNER} pattern general / 3000000000 3000000000 1 / 1 2"),
        ("a.mtx", f"{BANNER} pattern general / 2 2 3000000000 / 1 2"),
        ("a.graph", "3000000000 1 / 2 / 1"),
        ("a.graph", "2 3000000000 / 2 / 1"),
        ("a.graph", "2 1 / 2 / " + "1 " * 2**20),
        ("a.cedge", "0 1 2 5 / " + "1" * 2**21),
        ("a.csv", f"u,v / a,b / b,{'c' * 300}"),
    ],
    ids=range(9),
)
def test_input_past_a_limit_is_refused_in_little_memory(tmp_path, name, text):
    load(tmp_path, "warm.csv", f"u,v / a,b / b,{tmp_path.name}")
    tracemalloc.start()
    try:
        assert "limit" in refused(tmp_path, name, text).problem
        assert tracemalloc.get_traced_memory()[1] < 60e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("name", ["a.cedge", "a.geojson"])
def test_formats_without_a_header_stop_at_the_limit(tmp_path, monkeypatch, name):
    monkeypatch.setattr("lmbench.graph.limits.MAX_ARCS", 50)
    line = '{"type": "LineString", "coordinates": [[1, 2], [3, 4]]}'
    row = line if name == "a.geojson" else "0 1 2 5"
    assert "limit of 50" in refused(tmp_path, name, " / ".join([row] * 60)).problem
