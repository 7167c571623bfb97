"""The rules that choose a table's columns."""

import re
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lmbench
from support.files import arcs_of, edges_of, load, refused, write

TAILS, HEADS = [4, 9, 2, 7, 7, 5], [9, 2, 7, 4, 5, 9]
WEIGHTS = ["12", "3.5", "40", "7", "0.25", "19"]
EDGES = {(min(u, v), max(u, v)): Decimal(w) for u, v, w in zip(TAILS, HEADS, WEIGHTS, strict=True)}
KNOWN_ENDS = [
    ("source", "target"),
    ("u", "v"),
    ("From Node", "To Node"),
    ("from_node_id", "to_node_id"),
    ("A", "B"),
    ("init_node", "term_node"),
    ("node1", "node2"),
]
KNOWN_WEIGHTS = ["weight", "Length (m)", "travel_time", "cost", "fftime", "km", "shape_length"]
# Columns that are plainly something else, whatever they are called or whatever they hold.
PADDING = {
    "": range(6),
    "link": range(1, 7),
    "lfd": range(6),
    "edge_id": [31, 8, 77, 12, 5, 60],
    "osmid": [9001, 9001, 77, 78, 3, 3],
    "road": ["High St", "A1", "Quay", "66", "Low St", "Quay"],
    "notes": ["", "", "toll", "", "", ""],
    "lanes": [1, 2, 2, 1, 3, 1],
    "maxweight": [7.5, 40, 40, 3.5, 40, 40],
    "source_osm": [104, 109, 102, 107, 107, 105],
    "geometry": ['"LINESTRING (1 2, 3 4)"'] * 6,
}
DOUBTFUL = {"power": [4] * 6, "alpha": [0.15, 0.2, 0.15, 0.3, 0.15, 0.15]}


@given(
    ends=st.sampled_from([*KNOWN_ENDS, ("von", "nach")]),
    weight=st.sampled_from([*KNOWN_WEIGHTS, "Strecke"]),
    padding=st.lists(st.sampled_from([*PADDING, *DOUBTFUL]), max_size=5, unique=True),
    separator=st.sampled_from(",;\t"),
    data=st.data(),
)
def test_a_known_table_in_any_shape_is_right_or_refused(
    tmp_path_factory, ends, weight, padding, separator, data
):
    columns = [(ends[0], TAILS), (ends[1], HEADS), (weight, WEIGHTS)]
    columns += [(name, (PADDING | DOUBTFUL)[name]) for name in padding]
    rows = zip(
        *([name, *values] for name, values in data.draw(st.permutations(columns))), strict=True
    )
    text = "\n".join(separator.join(map(str, row)) for row in rows).encode()
    try:
        graph = load(tmp_path_factory.getbasetemp(), "shuffled.csv", text)
    except lmbench.FileError as error:
        assert "ambiguous" in error.problem
        assert ends not in KNOWN_ENDS or (weight not in KNOWN_WEIGHTS and {*padding} & {*DOUBTFUL})
    else:
        assert edges_of(graph) == EDGES


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("0 1 2 5.5 / 1 2 3 6.5 / 2 3 4 7.5", "source=2:target=3:weight=4"),
        ("Weg,von,nach / 8,1,2 / 9,2,3 / 7,3,1", "source=von:target=nach:weight=Weg"),
        ("x,1,2,5 / y,2,3,6", "source=2:target=3:weight=4"),
        ("LINK,A,B,a0,a1 / 1,1,2,0.06,0 / 2,2,3,0.04,0", "source=A:target=B:weight=a0"),
        ("Art,Strecke,von,nach / 9,5.5,1,2 / 9,6,2,3", "source=von:target=nach:weight=Strecke"),
    ],
)
def test_a_refusal_suggests_this_files_columns(tmp_path, text, flags):
    suggested = re.search(r"--loader (\S+)", refused(tmp_path, "a.csv", text).problem)[1]
    assert suggested == f"edge-list:{flags}"
    assert (1, 2) in edges_of(load(tmp_path, "a.csv", text, suggested))


@pytest.mark.parametrize(("name", "weight"), [("count", 7), ("lanes", 1), ("way_id", 1)])
def test_a_third_column_is_the_weight_unless_it_is_something_else(tmp_path, name, weight):
    assert edges_of(load(tmp_path, "a.csv", f"u,v,{name} / 1,2,7")) == {(1, 2): weight}


def test_info_says_which_columns_were_taken(graphs_command, tmp_path):
    write(tmp_path, "a.csv", "id,u,v,length_m,length / 1,1,2,500,0.5")
    assert re.search(r"source=u, target=v, weight=length\b", graphs_command("info", "a.csv").stdout)


@pytest.mark.parametrize(
    ("header", "onwards", "back", "both"),
    [
        ("oneway", "True", "-1", "False"),
        ("oneway", "yes", "-1", ""),
        ("oneway", "F", "T", "B"),
        ("one_way", "FT", "TF", "B"),
        ("direction", "1", "-1", "0"),
    ],
)
def test_a_column_of_directions(tmp_path, header, onwards, back, both):
    text = f"u,v,length,{header} / 1,2,5,{onwards} / 3,2,6,{back} / 1,3,7,{both}"
    expected = {(1, 2): 5, (2, 3): 6, (1, 3): 7, (3, 1): 7}
    assert arcs_of(load(tmp_path, "a.csv", text, directed=True)) == expected


def test_both_directions_that_osmnx_lists_keep_their_own_weights(tmp_path):
    text = "u,v,oneway,travel_time / 1,2,False,5 / 2,1,False,9"
    graph = load(tmp_path, "a.csv", text, directed=True)
    assert (arcs_of(graph), graph.unit_seconds) == ({(1, 2): 5, (2, 1): 9}, 1)


def test_an_undirected_osmnx_table_has_its_directions_in_from_and_to(tmp_path):
    text = "u,v,from,to,oneway,length / 1,2,2,1,True,5 / 2,3,3,2,True,6 / 1,3,1,3,True,7"
    assert set(arcs_of(load(tmp_path, "a.csv", text, directed=True))) == {(2, 1), (3, 2), (1, 3)}


def test_a_reverse_cost_closes_directions_for_any_weight(tmp_path):
    text = "source,target,km,cost,reverse_cost / 1,2,5,1,-1 / 2,3,6,1,1 / 1,3,7,-1,1"
    graph = load(tmp_path, "a.csv", text, "edge-list:weight=km", directed=True)
    assert arcs_of(graph) == {(1, 2): 5, (2, 3): 6, (3, 2): 6, (3, 1): 7}


def test_an_unknown_direction_matters_only_when_directions_are_kept(tmp_path):
    text = "u,v,oneway / 1,2,no / 2,3,sometimes"
    assert load(tmp_path, "a.csv", text).m == 2
    with pytest.raises(lmbench.FileError, match="line 3: 'sometimes' in 'oneway' is no direction"):
        load(tmp_path, "a.csv", text, directed=True)


def test_a_gmns_network_with_its_nodes(tmp_path):
    write(tmp_path, "node.csv", "name,node_id,x_coord,y_coord / ,b,-111.9,33.4 / ,a,-111.8,33.5")
    text = (
        "link_id,name,from_node_id,to_node_id,directed,geometry,dir_flag,length,free_speed / "
        '1,,a,b,false,"LINESTRING (1 2, 3 4)",1,80.5,50'
    )
    graph = load(tmp_path, "link.csv", text, directed=True)
    assert (graph.names.tolist(), graph.m, graph.on_plane) == (["a", "b"], 2, False)
    assert np.array_equal(graph.coordinates, [[-111.8, 33.5], [-111.9, 33.4]])
