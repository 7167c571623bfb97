"""Tables as transport models, databases and GIS programs save them."""

import json

import pytest

from lmbench.cli._places import vertices_in
from support.files import arcs_of, edges_of, load, refused

PATH = {(1, 2): 5, (2, 3): 6}
RING = {(1, 2): 5, (2, 1): 9, (2, 3): 6, (3, 1): 7}


@pytest.mark.parametrize(
    "text",
    [
        "a_node,b_node,direction,time_ab,time_ba / 1,2,0,5,9 / 2,3,1,6, / 1,3,-1,,7",
        "From_ID,To_ID,Dir,AB_Time,BA_Time / 1,2,0,5,9 / 2,3,1,6,6 / 3,1,1,7,0",
        "from,to,FT_Minutes,TF_Minutes / 1,2,5,9 / 2,3,6,-1 / 1,3,-1,7",
    ],
)
def test_a_weight_for_each_direction(tmp_path, text):
    loader = "edge-list:weight=FT_Minutes" if "FT" in text else None
    assert arcs_of(load(tmp_path, "a.csv", text, loader, directed=True)) == RING
    assert edges_of(load(tmp_path, "a.csv", text, loader)) == PATH | {(1, 3): 7}


def test_a_weight_for_each_direction_in_geojson(tmp_path):
    features = [
        {
            "type": "Feature",
            "properties": {"u": u, "v": v, "time_ab": onwards, "time_ba": back, "dir": way},
            "geometry": {"type": "LineString", "coordinates": [[u, 50], [v, 50]]},
        }
        for u, v, onwards, back, way in [(1, 2, 5, 9, 0), (2, 3, 6, None, 1), (1, 3, None, 7, -1)]
    ]
    text = json.dumps({"type": "FeatureCollection", "features": features})
    assert arcs_of(load(tmp_path, "a.geojson", text, "geojson:weight=time_ab", True)) == RING


def test_an_open_direction_without_its_weight_is_refused(tmp_path):
    error = refused(tmp_path, "a.csv", "a,b,dir,time_ab,time_ba / 1,2,0,5,9 / 2,3,0,,")
    assert (error.line, "Give it a number" in error.problem) == (3, True)


@pytest.mark.parametrize(
    ("text", "loader"),
    [
        ("Source,Target,Type,Weight / 1,2,Undirected,5 / 2,3,Directed,6 / 3,1,Directed,7", None),
        (
            "source,target,km,cost,reverse_cost / 1,2,5,1,1 / 2,3,6,1,1000000 / 3,1,7,1,1000000",
            "edge-list:weight=km",
        ),
    ],
)
def test_directions_of_gephi_and_osm2po(tmp_path, text, loader):
    assert arcs_of(load(tmp_path, "a.csv", text, loader, directed=True)) == RING | {(2, 1): 5}


@pytest.mark.parametrize(
    "text",
    [
        "FID,FNODE_,TNODE_,LPOLY_,LENGTH,ROADS_ / 0,1,2,0,5,1 / 1,2,3,0,6,2",
        "edge_from;edge_id;edge_speed;edge_to;edge_length / 1;a;14;2;5 / 2;b;14;3;6",
        " id | source | target | cost / ---+---+---+--- / 7 | 1 | 2 | 5 / 8 | 2 | 3 | 6 / (2 rows)",
        "X1,X2,X3 / 1,2,5 / 2,3,6",
    ],
)
def test_headers_of_arcinfo_sumo_psql_and_r(tmp_path, text):
    assert edges_of(load(tmp_path, "a.csv", text)) == PATH


@pytest.mark.parametrize(
    "text",
    [
        'WKT,name,length / "LINESTRING (1 2,3 4)",Oak,5 / "LINESTRING (3 4,5 6)",Elm,6',
        "x1,y1,x2,y2,length / 0,0,3,4,5 / 3,4,3,9,5",
    ],
)
def test_geometry_is_not_taken_for_vertices(tmp_path, text):
    assert "as GeoJSON" in refused(tmp_path, "a.csv", text).problem


@pytest.mark.parametrize(
    "header",
    ["~ tail head length fftt capacity ;", "~\tTail\tHead\tLength\tFree Flow Time\tCap\t;"],
)
def test_a_tntp_header_may_move_the_weight(tmp_path, header):
    text = f"<NUMBER OF NODES> 3 / {header} / 1 2 1 5 900 ; / 2 3 1 6 900 ;"
    assert edges_of(load(tmp_path, "a_net.tntp", text)) == PATH


def test_graphml_without_a_usual_weight_names_its_attributes(tmp_path, capsys):
    key = '<key id="d" for="edge" attr.name="strecke"/>'
    edge = '<edge source="1" target="2"><data key="d">5</data></edge>'
    load(tmp_path, "a.graphml", f"<graphml>{key}<graph>{edge}</graph></graphml>")
    assert "graphml:weight=NAME takes one of strecke" in capsys.readouterr().err


def test_one_name_with_a_comma_needs_no_quotes(tmp_path):
    graph = load(tmp_path, "a.csv", 'from,to,km / Dallas,"Paris, TX",5')
    assert vertices_in(graph, "Paris, TX") == [1]
