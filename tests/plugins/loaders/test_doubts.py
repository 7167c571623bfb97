"""What a file says twice is checked, and a doubtful reading comes with the other one."""

import json
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lmbench
from support.files import distance, edges_of, load, refused, write, zipped

RING = "1 2 5 / 2 3 5 / 1 3 20 / 3 4 1 / 2 4 9"


def lines(*roads):
    """GeoJSON on a plane. A road is its positions, after its properties if it has any."""
    features = [
        {
            "properties": road[0] if isinstance(road[0], dict) else {},
            "geometry": {
                "type": "LineString",
                "coordinates": [[x, y + 1000] for x, y in road[isinstance(road[0], dict) :]],
            },
        }
        for road in roads
    ]
    return json.dumps({"features": features})


def suggestion(text):
    return re.search(r"--loader (\S+?)\.?(\s|$)", text)[1]


@pytest.mark.parametrize("counts", ["5 4 4", "4 4 5", "4 5 1", "5 3 4", "% sym / 5 4 4"])
@pytest.mark.parametrize("separator", [" ", ","])
def test_a_first_line_of_counts(tmp_path, capsys, counts, separator):
    text = re.sub(r"(?<=\d) (?=\d)", separator, f"{counts} / {RING}")
    graph = load(tmp_path, "a.edges", text)
    assert (graph.n, graph.m) == (4, 5)
    other = suggestion(capsys.readouterr().err)
    assert lmbench.describe_graph(tmp_path / "a.edges", loader=other)["arcs_read"] == 6


@pytest.mark.parametrize(
    ("text", "edges", "otherwise"),
    [
        ("3 2 / 0 1 / 1 2", 3, 2),
        ("0,1,2 / 1,2,5 / 2,3,6", 3, 2),
        ("a b / b c / c a / c d", 3, 4),
        ("von nach / Ulm Aalen / Aalen Bonn / Ulm Bonn", 4, 3),
    ],
)
def test_a_first_line_that_may_be_an_edge_or_not(tmp_path, capsys, text, edges, otherwise):
    path = write(tmp_path, "a.txt", text)
    assert lmbench.describe_graph(path)["arcs_read"] == edges
    other = suggestion(capsys.readouterr().err)
    assert lmbench.describe_graph(path, loader=other)["arcs_read"] == otherwise


def test_counts_are_checked_against_the_rows(tmp_path, capsys):
    assert "truncated" in refused(tmp_path, "a.edges", f"% sym / 9 4 4 / {RING}").problem
    for comment in ("% 9 4 4", "# Nodes: 4 Edges: 9"):
        load(tmp_path, "a.edges", f"{comment} / {RING}")
        assert "declares 9 edges, but 5 follow" in capsys.readouterr().err


def test_edge_ids_first_are_doubted_even_where_they_join_up(tmp_path, capsys):
    rows = [(0, 1), (1, 2), (2, 3), (3, 0), (0, 2), (1, 3)]
    text = " / ".join(f"{i} {u} {v}" for i, (u, v) in enumerate(rows, 1))
    load(tmp_path, "a.txt", text)
    assert load(tmp_path, "a.txt", text, suggestion(capsys.readouterr().err)).m == 6


@pytest.mark.parametrize(
    ("text", "directed", "cure"),
    [
        ("u,v / 1,2 / 3,4 / 5,6", False, "source=COLUMN"),
        ("u,v / 1,2 / 2,1 / 2,3 / 3,4 / 4,5", True, "without --directed"),
        (lines(*([(x, 0), (x + 80, 0)] for x in (0, 100, 200))), False, "join=DISTANCE"),
    ],
    ids=range(3),
)
def test_a_reading_that_drops_most_of_the_graph(tmp_path, capsys, text, directed, cure):
    load(tmp_path, "a", text, directed=directed)
    assert re.search(f"warning: this reading keeps 2 of .*{cure}", capsys.readouterr().err)


@pytest.mark.parametrize(
    "text",
    [
        "0 5 9 / 5 0 2 / 9 2 0",
        "0.0;5.0;9.0;1.0 / 5.0;0.0;2.0;1.0 / 9.0;2.0;0.0;1.0 / 1.0;1.0;1.0;0.0",
        ",1,2,3 / 1,0,5,9 / 2,5,0,2 / 3,9,2,0",
        "Distances / town,Ulm,Bonn,Kiel / Ulm,,5,9 / Bonn,,,2 / Kiel,,,",
        '"A" "B" "C" / "A" 0 5 9 / "B" 5 0 2 / "C" 9 2 0',
        "A,B,C / 0,5,9 / 5,0,2 / 9,2,0",
        " / ".join(" ".join(str(abs(i - j)) for j in range(250)) for i in range(250)),
    ],
    ids=range(7),
)
def test_a_matrix_is_refused(tmp_path, text):
    assert "this is a matrix" in refused(tmp_path, "a.csv", text).problem


@pytest.mark.parametrize(
    "text", ["1 2 3 / 1 3 1 / 2 3 1 / 3 4 4", "2 1 1 / 3 2 1 / 4 2 1", "0 1 5 / 1 2 6 / 2 3 7"]
)
def test_plain_edges_raise_no_doubt(tmp_path, text):
    assert lmbench.describe_graph(write(tmp_path, "a.txt", text))["notices"] == []


@pytest.mark.parametrize(
    ("ends", "is_doubted"),
    [
        ("1.19E+08,2", True),
        ("1.23457e+06,2", True),
        ("1.18607E+10,x", True),
        ("1234567890123450000,1234567890123460000 / 1234567890123470000,1234567890123480", True),
        ("1e+05,2", False),
        ("1.2E7,2", False),
        ("1.000000000000000000e+05,2", False),
    ],
)
def test_ids_that_may_have_lost_digits(tmp_path, capsys, ends, is_doubted):
    load(tmp_path, "a.csv", f"u,v / {ends}")
    assert ("lost digits" in capsys.readouterr().err) == is_doubted


@pytest.mark.parametrize("separator", ["\t", ";"])
@pytest.mark.parametrize("empty", [0, 250])
def test_an_empty_cell_in_tntp_moves_nothing(tmp_path, separator, empty):
    rows = [f",{v + 1},{v + 2},{'' if v == empty else 900},4,3,0.15,;" for v in range(260)]
    text = " / ".join(["~,init_node,term_node,capacity,length,free_flow_time,b,;", *rows])
    graph = load(tmp_path, "a.tntp", text.replace(",", separator))
    assert (graph.m, {*graph.weights}) == (260, {3})


@pytest.mark.parametrize(
    "text",
    ["~ init_node term_node capacity length free_flow_time b / 1 2 4 3 0.15", "1\t2\t\t4\t3\t0.15"],
)
def test_a_tntp_row_that_may_lack_a_cell(tmp_path, capsys, text):
    load(tmp_path, "a.tntp", text)
    assert "seems to lack one" in capsys.readouterr().err


def test_a_zero_in_one_direction_is_doubted(tmp_path, capsys):
    load(tmp_path, "a.csv", "a,b,time_ab,time_ba / 1,2,0,7 / 2,3,0,0")
    assert "0 in one direction only on 1 of the rows, from line 2" in capsys.readouterr().err


@pytest.mark.parametrize("unit", [1, 1000, 0.3048, 1609.344])
@pytest.mark.parametrize(("factor", "is_doubted"), [(1.03, False), (0.5, True), (3, True)])
def test_a_length_is_checked_against_its_line(tmp_path, capsys, unit, factor, is_doubted):
    features = [
        {
            "properties": {"length": round(1112 * (factor if y == 2 else 1) / unit, 2)},
            "geometry": {"type": "LineString", "coordinates": [[9, y / 100], [9, (y + 1) / 100]]},
        }
        for y in range(5)
    ]
    load(tmp_path, "a.geojson", json.dumps({"features": features}))
    assert ("disagree with 1 of the 5" in capsys.readouterr().err) == is_doubted


@pytest.mark.parametrize(("length", "is_doubted"), [(3000, False), (400, True)])
def test_a_road_is_no_shorter_than_the_way_between_its_ends(tmp_path, capsys, length, is_doubted):
    write(tmp_path, "nodes.csv", "id,lon,lat / 1,9,48 / 2,9,48.01 / 3,9,48.02 / 4,9,48.03")
    load(tmp_path, "edges.csv", f"u,v,length / 1,2,1120 / 2,3,{length} / 3,4,1300")
    assert ("On line 3 it is" in capsys.readouterr().err) == is_doubted


@pytest.mark.parametrize(("start", "is_doubted"), [(100, False), (900, True)])
def test_an_id_is_checked_against_its_position(tmp_path, capsys, start, is_doubted):
    second = {"u": 2, "v": 3}, (start + 100, 0), (start, 0)  # It is drawn backwards.
    load(tmp_path, "a.geojson", lines(({"u": 1, "v": 2}, (0, 0), (100, 0)), second))
    assert ("more than one place, such as 2" in capsys.readouterr().err) == is_doubted


def test_a_node_in_two_places(tmp_path, capsys):
    write(tmp_path, "nodes.csv", "id,lon,lat / 1,9,48 / 2,9,49 / 1,9,48 / 2,9,50")
    load(tmp_path, "edges.csv", "u,v / 1,2")
    assert "lines 3 and 5 of nodes.csv" in capsys.readouterr().err


@settings(max_examples=5)
@given(st.integers(0, 2**32))
def test_joining_restores_a_grid_whose_ends_were_moved(tmp_path_factory, seed):
    """Streets run the whole width, and those between them stop near a vertex or a segment."""
    random, folder = np.random.default_rng(seed), tmp_path_factory.getbasetemp()
    streets = [[(x, y) for x in (0, 100, 400)] for y in (0, 100, 200)]
    links = [np.array([(x, y), (x, y + 100)]) for x in range(0, 401, 100) for y in (0, 100)]
    text = lines(*streets, *((link + random.uniform(-0.3, 0.3, (2, 2))).tolist() for link in links))
    graph = load(folder, "a.geojson", text, "geojson:join=1")
    assert (graph.n, graph.m) == (15, 22)
    assert [float(w) for w in edges_of(graph).values()] == pytest.approx([100] * 22, abs=1)
    assert "geojson:join=1 joins" in str(lmbench.describe_graph(folder / "a.geojson")["notices"])


def test_short_segments_and_bridges_are_no_gaps(tmp_path, capsys):
    road, bridge = [(0, 0), (0.2, 0), (0.4, 0), (100, 0), (200, 0)], [(50, -100), (50, 100)]
    load(tmp_path, "a.geojson", lines(road, bridge, [(200, 0), (200, 100), (50, 100)]))
    assert "warning" not in capsys.readouterr().err


def test_no_weight_is_suggested_unless_one_stands_out(tmp_path):
    problem = refused(tmp_path, "a.csv", "u,v,p,q / 1,2,5,70 / 2,3,8,90").problem
    assert "'p' has 5 and 8; 'q' has 70 and 90" in problem and "weight=COLUMN" in problem


@pytest.mark.parametrize(
    ("name", "whole"),
    [
        ("a.gr", "a 1 2 5\na 2 3 6\na 3 4 7\n"),
        ("a.geojson", lines([(0, 0), (5, 0)], [(5, 0), (9, 0)])),
        ("a.graphml", '<graphml><graph><edge source="1" target="2"/></graph></graphml>'),
        ("a.osm", '<osm version="0.6"><node id="1" lat="1" lon="1"/><way id="1"/></osm>'),
    ],
    ids=range(4),
)
def test_truncated_is_said_only_of_a_file_that_ends_early(tmp_path, name, whole):
    assert "truncated" in refused(tmp_path, name, whole[:-3].encode()).problem
    damaged = (
        whole.replace(" 6", "").replace("]], ", "] ").replace("0], [", "0] [").replace("/>", ">")
    )
    assert not re.search("truncated|again", refused(tmp_path, name, damaged.encode()).problem)


@pytest.mark.parametrize(
    ("content", "format"),
    [
        ('Creator "igraph" / # a remark / Version 1 / graph / [ / node [ id 1 ]', "GML"),
        ("// roads / /* of 2 / towns */ digraph G { / 1 -> 2 [len=3] }", "DOT"),
        (zipped({"tails.npy": "", "heads.npy": ""}), "NumPy arrays"),
    ],
    ids=range(3),
)
def test_a_format_is_named_whatever_comes_first(tmp_path, content, format):
    assert format in refused(tmp_path, "a", content).problem


@pytest.mark.parametrize(
    "name", ["Anaheim_net.tntp", "W_Jinan.edges", "piedmont.graphml", "monaco.osm.gz", "DE.gr"]
)
@pytest.mark.parametrize("directed", [False, True])
def test_clean_files_raise_no_doubt(data_file, name, directed):
    notices = lmbench.describe_graph(data_file(name), directed=directed)["notices"]
    assert not [line for line in notices if re.search("warning|not use|unused|read line", line)]


def test_a_warning_is_repeated_from_the_cache(tmp_path, capsys, monkeypatch):
    text = f"u,v,length,note / 1.19E+08,2,5,{tmp_path}"
    load(tmp_path, "a.csv", text)
    first = capsys.readouterr().err
    monkeypatch.setattr("lmbench.registry.graph_files._read", None)
    assert distance(load(tmp_path, "a.csv", text), 2, 119_000_000) == "5"
    assert "lost digits" in first and capsys.readouterr().err == first
