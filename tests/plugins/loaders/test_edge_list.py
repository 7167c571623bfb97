import csv
import io
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from support.files import edges_of, load, refused, write


@pytest.mark.parametrize(
    "text",
    [
        "1,2,5 / 2,3,6",
        "1, 2, 5 / 2, 3, 6",
        "1|2|5 / 2|3|6",
        "  1   2\t5 / 2\t\t3 6 # the bridge",
        "1,2,5 # the bridge / 2,3,6,",
        '"1","2","5" / "2","3","6"',
        "1.0,2.0,5.0 / 2.0,3.0,6.0",
        "WEIGHT,Target,SOURCE / 5,2,1 / 6,3,2",
        "Length (m);From Node;To Node / 5;1;2 / ;; / 6;2;3",
        "sep=; / u;v;cost / 1;2;5 / 2;3;6",
        ",source,target,weight / 0,1,2,5 / 1,2,3,6",
        "id,node1,node2,dist / 7,1,2,5 / 8,2,3,6",
        "u,v,key,osmid,from,to,length / 1,2,0,77,Here,There,5 / 2,3,0,78,There,Far,6",
        "Roads,, / ,, / von,nach,Strecke / 1,2,5 / 2,3,6",
        "length,de,vers / 5,1,2 / 6,2,3",
        "# Nodes: 3 / # cost\tFromNodeId\tToNodeId / 5\t1\t2 / 6\t2\t3",
        "name,u,v,w / Quay,1,2,5 / #9 Road,2,3,6",
        "% from KONECT / 1 2 5 / 2 3 6",
        "from to weight name / 1 2 5 High Street / 2 3 6 Quay",
        'name,src,dst,w / "a, ""b"" / 9,9,9,9",1,2,5 / 5" pipe,2,3,6',
        "source,target,weight,length,name / 1,2,5,70 / 2,3,6,80,Quay",
    ],
)
def test_shapes_of_a_table(tmp_path, text):
    assert edges_of(load(tmp_path, "a.csv", text)) == {(1, 2): 5, (2, 3): 6}


@pytest.mark.parametrize(
    "text", ["1 2 / 2 3", "from,to,name / 1,2,a / 2,3,b", "p tw 3 2 / 1 2 / 2 3"]
)
def test_without_weights_each_edge_weighs_one(tmp_path, capsys, text):
    assert edges_of(load(tmp_path, "a.txt", text)) == {(1, 2): 1, (2, 3): 1}
    assert "every edge weighs 1" in capsys.readouterr().err


def test_a_first_row_that_may_hold_counts_is_pointed_out(tmp_path, capsys):
    assert load(tmp_path, "a.txt", "3 2 / 0 1 / 1 2").m == 3
    assert "read line 1 as an edge" in capsys.readouterr().err


def test_numpy_savetxt(tmp_path):
    np.savetxt(tmp_path / "a", [[12345.6789, 1, 2], [0.1, 2, 3]], header="weight source target")
    graph = load(tmp_path, "a", (tmp_path / "a").read_bytes())
    assert edges_of(graph) == {(1, 2): Decimal("12345.6789"), (2, 3): Decimal("0.1")}


@pytest.mark.parametrize(
    ("text", "line", "cause", "flags", "weights"),
    [
        ("u,v,length,time / 1,2,5,7 / 2,3,6,8", 1, "'length', 'time'", "weight=Time", [7, 8]),
        ("u,v,length,time / 1,2,5,7 / 2,3,6,8", 1, "'length', 'time'", "weight=none", [1, 1]),
        ("9 1 2 5 / 9 2 3 6", 1, "which columns", "source=2:target=3:weight=4", [5, 6]),
        ("p,q,r,s / x,1,2,5 / y,2,3,6", 1, "which columns", "source=q:target=r:weight=s", [5, 6]),
        ("x,1,2,5 / y,2,3,6", 1, "which columns", "source=2:target=3:weight=4", [5, 6]),
        ('1,2,7 / 2,3,"1,250"', 2, "1.25 or 1250", "decimal=point", [7, 1250]),
        ("1 2 7 / 2 3 1,250", 2, "1.25 or 1250", "decimal=comma", [7, 1.25]),
        ("1;2;7 / 2;3;1.234", 2, "1.234 or 1234", "decimal=comma", [7, 1234]),
        ("1\t2\t7 / 2\t3\t1.250", 2, "1.25 or 1250", "decimal=point", [7, 1.25]),
    ],
)
def test_a_flag_settles_what_is_ambiguous(tmp_path, text, line, cause, flags, weights):
    error = refused(tmp_path, "a.csv", text)
    assert (error.line, cause in error.problem, "--loader" in error.problem) == (line, True, True)
    assert list(edges_of(load(tmp_path, "a.csv", text, f"edge-list:{flags}")).values()) == weights


@pytest.mark.parametrize(
    ("text", "weights"),
    [
        ("1;2;1.250 / 2;3;0,5", [1250, 0.5]),
        ("1;2;1,250 / 2;3;2,125", [1.25, 2.125]),
        ("1;2;1 250,5 / 2;3;1'000", [1250.5, 1000]),
        ("1 2 1,250 / 2 3 1,000,000", [1250, 1_000_000]),
        ("1 2 1.250 / 2 3 2.125", [1.25, 2.125]),
    ],
)
def test_other_numbers_show_the_decimal_mark(tmp_path, text, weights):
    assert list(edges_of(load(tmp_path, "a.csv", text)).values()) == weights


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("u,v,w / 1,2,1,5", 2, "decimal comma needs quotes"),
        ("u,v,w / 1,2,5 / 2,3,", 3, "value is missing"),
        ("1,2 / 2,3,6", 2, "too many fields"),
        ("1 2 {'weight': 3}", 1, "write_weighted_edgelist"),
        ("1 2 5 / 2 3", 2, "too few fields"),
        ("NaN,2,5 / 2,3,6", 1, "'NaN' is not a number"),
        ("u,v,w / 1,2,5 / #N/A,3,6", 3, "spreadsheet's error"),
        ("u,v,w / 1,2,5 / 2,3,6 / 3,4a,7", 4, "ids=names"),
        ("u,v,w / Paris,Lyon,5 / Lyon,,6", 3, "a name is missing"),
        ("u,v,w / Paris,Lyon,5 / Lyon,NULL,6", 3, "missing name"),
        ("u,v,w / Paris,Lyon,5 / Lyon,Nice,-6", 3, "'w' has the negative"),
        ("u,v,w / 9.00001E+12,2,5", 2, "lost digits"),
        ('u,v,w,name / 1,2,5,"open / 2,3,6,x', 2, "never closed"),
        ('u,v,w,name / 1,2,5,"two / lines" / 2,3,-6,x', 4, "negative weight"),
    ],
)
def test_faults_name_their_line(tmp_path, text, line, cause):
    error = refused(tmp_path, "a.csv", text)
    assert cause in error.problem
    assert error.line == line


def test_an_unknown_column_is_answered_with_the_known(tmp_path):
    assert "u, v, w" in refused(tmp_path, "a.csv", "u,v,w / 1,2,3", "edge-list:weight=x").problem


def test_a_unit_in_the_header_is_kept(tmp_path):
    assert load(tmp_path, "a.csv", "u,v,Time (min) / 1,2,3").unit_seconds == 60


@pytest.mark.parametrize(("edges", "nodes"), [("edges.csv", "nodes.csv"), ("a.csv", "A_nodes.CSV")])
def test_a_table_of_nodes_gives_coordinates(tmp_path, edges, nodes):
    write(tmp_path, nodes, "osmid,lat,lon,name / 2,48.5,2.25,b / 1,48.125,2,a")
    assert load(tmp_path, edges, "1,2,5").coordinates.tolist() == [[2, 48.125], [2.25, 48.5]]


def test_a_table_of_nodes_without_positions_is_passed_over(tmp_path, capsys):
    write(tmp_path, "nodes.csv", "id,label / 1,a / 2,b")
    assert load(tmp_path, "edges.csv", "1,2,5").coordinates is None
    assert "took no coordinates from nodes.csv" in capsys.readouterr().err


@given(
    weights=st.lists(st.decimals(0, 10**6, places=4), min_size=1, max_size=8),
    names=st.lists(st.text(' ,;"\n\t#é1x', max_size=6), min_size=8, max_size=8),
    order=st.permutations(range(4)),
    delimiter=st.sampled_from(",;\t"),
)
@example([5], ["1\t \n"], [3, 0, 2, 1], ",")
@example([5, 0], ["", "#\nxx\n"], [0, 2, 3, 1], "\t")
def test_whatever_the_csv_module_writes(tmp_path_factory, weights, names, order, delimiter):
    rows = [["source", "target", "weight", "name"]]
    rows += [[i, i + 1, weight, "x" + names[i]] for i, weight in enumerate(weights)]
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([row[i] for i in order] for row in rows)
    graph = load(tmp_path_factory.getbasetemp(), "written.csv", text.getvalue().encode())
    assert edges_of(graph) == {(i, i + 1): weight for i, weight in enumerate(weights)}
