"""What a file says is used or named, and the cure that a message offers works."""

import json
import re
import shlex

import pytest

import lmbench
from support.files import arcs_of, edges_of, load, refused
from support.formats import as_geojson, as_osm, in_each_format, place, written

LOADERS = {"a.csv": "edge-list", "a.geojson": "geojson", "a.graphml": "graphml"}
SHUT = {(2, 3): 4, (3, 2): 4, (3, 1): 5, (1, 3): 5}
ONWARDS, BACK = SHUT | {(1, 2): 3}, SHUT | {(2, 1): 3}
ARCS = {(1, 2): 3, (2, 3): 4, (3, 1): 5}
TNTP = "~\tinit_node\tterm_node\tcapacity\tlength\tfree_flow_time\tb\t; / "


@pytest.fixture
def triangle(tmp_path):
    """Loads three roads with these columns. `first` are the cells of 1-2, `rest` the others'."""

    def read(name, header, first, rest, parameters="", directed=True):
        rows = (1, 2, 3, *first), (2, 3, 4, *rest), (3, 1, 5, *rest)
        loader = f"{LOADERS[name]}:{parameters}" if parameters else None
        text = written(name, f"u v weight {header}", *rows)
        return arcs_of(load(tmp_path, name, text, loader, directed))

    return read


def offered(message):
    """The parameters of the last --loader in a message."""
    spec = re.findall(r"""--loader ('[^']*'|"[^"]*"|\S*\w)""", message)[-1]
    return shlex.split(spec)[0].partition(":")[2]


@in_each_format
@pytest.mark.parametrize(
    ("header", "first", "rest"),
    [
        ("highway oneway", (None, None), ("primary", "no")),
        ("highway oneway", (["residential", "steps"], "no"), (["primary", "road"], "no")),
        ("highway oneway access", ("road", "no", ["yes", "private"]), ("road", "no", None)),
        ("highway oneway motor_vehi", ("road", "no", "no"), ("road", "no", None)),
    ],
)
def test_what_is_no_road_for_cars_is_dropped(triangle, name, header, first, rest):
    assert triangle(name, header, first, rest) == SHUT


@in_each_format
@pytest.mark.parametrize(
    ("header", "closed"),
    [
        ("cost reverse_cost", "inf"),
        ("cost reverse_co", -1),
        ("cost_s reverse_cost_s", -1),
        ("cost_forward cost_backward", "--"),
        ("time_ab time_ba", None),
    ],
)
def test_a_pair_of_costs_gives_another_weight_its_directions(triangle, name, header, closed):
    assert triangle(name, header, (30, closed), (40, 60)) == ONWARDS


def test_a_road_without_times_is_not_closed(triangle):
    assert triangle("a.csv", "time_ab time_ba", (None, None), (4, 6)) == ONWARDS | BACK


def test_the_highest_open_cost_is_named(triangle, capsys):
    assert triangle("a.csv", "cost reverse_cost", (3, 999999), (4, 4)) == ONWARDS | BACK
    assert "open is 999999, on line 2" in capsys.readouterr().err


@in_each_format
@pytest.mark.parametrize(
    ("header", "first", "rest", "other_reading"),
    [
        ("oneway", "T", None, BACK),
        ("oneway", "N", "B", SHUT),
        ("direction", "1", "0", None),
    ],
)
def test_a_doubtful_value_comes_with_its_other_reading(
    triangle, capsys, name, header, first, rest, other_reading
):
    triangle(name, header, [first], [rest])
    doubt = next(line for line in capsys.readouterr().err.splitlines() if ". If " in line)
    unflagged = ONWARDS | BACK if name == "a.geojson" else ARCS
    assert triangle(name, header, [first], [rest], offered(doubt)) == (other_reading or unflagged)


def test_postgres_truth_values_raise_no_doubt(triangle, capsys):
    assert triangle("a.csv", "oneway", "t", "f") == ONWARDS
    assert "If" not in capsys.readouterr().err


@in_each_format
def test_the_user_says_what_values_mean(triangle, name):
    road = (name, "sens", ["Sens inverse"], ["T"])
    with pytest.raises(lmbench.FileError) as raised:
        triangle(*road, "direction=sens")
    form = offered(raised.value.problem).replace("T=WAY", "T=both")
    assert triangle(*road, form.replace("WAY", "backward")) == BACK
    assert triangle(*road, form.replace("WAY", "closed"), directed=False) == SHUT
    for wrong in (form, "meanings=T=both"):
        with pytest.raises(lmbench.FileError, match="VALUE=WAY"):
            triangle(*road, wrong)


@in_each_format
def test_the_user_names_the_weights_back(triangle, name):
    assert triangle(name, "retour", [-1], [9], "reverse=retour") == ARCS | {(3, 2): 9, (1, 3): 9}


@in_each_format
@pytest.mark.parametrize(
    ("header", "first", "rest"),
    [
        ("rijrichtng", ["T"], ["B"]),
        ("AJOSUUNTA", [3], [2]),
        ("car_forward car_backward", ["Main", "Forbidden"], ["Main", "Main"]),
        ("allowed_uses", ["walk"], ["auto"]),
        ("fclass", ["footway"], ["primary"]),
    ],
)
def test_a_column_of_unknown_codes_is_named(triangle, capsys, name, header, first, rest):
    triangle(name, header, first, rest)
    assert f"did not use {', '.join(map(repr, header.split()))}." in capsys.readouterr().err


def test_codes_that_vary_only_late_are_named(tmp_path, capsys):
    rows = [(v, v % 210 + 1, 1, "H" if v == 205 else "B") for v in range(1, 211)]
    load(tmp_path, "a.csv", written("a.csv", "u v weight rijrichtng", *rows), directed=True)
    assert "did not use 'rijrichtng'" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["a.csv", "a.osm"])
def test_conditional_access_is_named(tmp_path, capsys, name):
    tags = {"highway": "road", "access:conditional": "no @ (Su)"}
    table = written("a.csv", f"u v {' '.join(tags)}", (1, 2, *tags.values()))
    load(tmp_path, name, table if name == "a.csv" else as_osm([(1, 2, tags)], 2))
    assert "unused: access:conditional" in capsys.readouterr().err


def test_measures_beside_a_computed_length_are_named(tmp_path, capsys):
    rows = [{"u": u, "v": u + 1, "LAENGE": 310 * u, "physicalid": u} for u in (1, 2)]
    load(tmp_path, "a.geojson", as_geojson(rows, has_ends=False))
    assert "did not use 'LAENGE'." in capsys.readouterr().err
    graph = load(tmp_path, "a.geojson", as_geojson(rows), "geojson:weight=none")
    assert {*edges_of(graph).values()} == {1}


def test_mileposts_are_doubted_as_ids(tmp_path, capsys):
    lines = ({"type": "LineString", "coordinates": [place(u), place(v)]} for u, v in ARCS)
    features = [
        {"properties": {"start": 0, "end": end}, "geometry": line}
        for end, line in enumerate(lines, 1)
    ]
    load(tmp_path, "a.geojson", json.dumps({"features": features}))
    assert "no ids, use --loader geojson:source=geometry" in capsys.readouterr().err


@pytest.mark.parametrize("comment", ["% sym posweighted", "# Undirected graph: a.txt"])
def test_a_comment_makes_the_rows_two_way(tmp_path, comment):
    text = f"{comment} / 1 2 3 / 2 3 4 / 3 1 5"
    assert arcs_of(load(tmp_path, "a.txt", text, directed=True)) == ONWARDS | BACK
    assert arcs_of(load(tmp_path, "a.txt", text, "edge-list:direction=none", True)) == ARCS


@in_each_format
@pytest.mark.parametrize(
    ("header", "cells", "weights"),
    [
        ("distance", (3,), {3}),
        ("distance travel_time_ab travel_time_ba direction", (3, 7, 8, 0), {7, 8}),
        ("distance travel_time_ab travel_time_ba direction", (3, 7, None, 0), {3}),
    ],
)
def test_a_weight_goes_by_its_name_in_each_format(tmp_path, name, header, cells, weights):
    last = (3, 7, 8, 0)[: len(cells)]
    text = written(name, f"u v {header}", (1, 2, *cells), (2, 3, *last), (3, 1, *last))
    assert {*arcs_of(load(tmp_path, name, text, directed=True)).values()} == weights


@pytest.mark.parametrize(
    "text",
    [
        '"from" "to" "length" / "1" 1 2 3 / "2" 2 3 4 / "3" 3 1 5',
        "_id,FROM_INTERSECTION_ID,TO_INTERSECTION_ID,Shape__Length / 1,1,2,3 / 2,2,3,4 / 3,3,1,5",
    ],
)
def test_more_tools_tables(tmp_path, text):
    assert arcs_of(load(tmp_path, "a.txt", text, directed=True)) == ARCS


def test_a_refusal_names_the_true_cause(tmp_path):
    with pytest.raises(lmbench.FileError, match="line 2: a value is missing in 'time_ba'"):
        load(tmp_path, "a.csv", "u,v,dir,time_ab,time_ba / 1,2,0,3, / 2,3,0,4,6", directed=True)
    assert "comma" not in refused(tmp_path, "a.csv", "1,1,2,3,-1 / 2,2,3,4,4 / 3,3,1,5,5").problem
    negative = as_geojson([{"u": 1, "v": 2, "length": -9999}])
    assert "weight=geometry" in refused(tmp_path, "a.geojson", negative).problem
    gap = f"{TNTP}\t1\t2\t9\t3\t3\t1\t; / \t2\t1\t9\t4\t\t1\t; / \t2\t3\t9\t4\t4\t1\t;"
    problem = refused(tmp_path, "a.tntp", gap).problem
    assert (offered(problem), "\\t" in problem) == ("weight=length", False)


@pytest.mark.parametrize(
    ("name", "text"), [("a.tntp", f"{TNTP}\t1\t2\t9\t3\t0\t1\t;"), ("a.csv", "u,v,time / 1,2,0")]
)
def test_weights_that_are_all_zero_give_a_warning(tmp_path, capsys, name, text):
    load(tmp_path, name, text)
    assert "is 0 on every row" in capsys.readouterr().err


@in_each_format
@pytest.mark.parametrize("bad", [-3, "far"])
def test_the_cure_for_a_bad_weight_can_be_pasted(tmp_path, name, bad):
    text = written(name, "u v weight", (1, 2, bad), (2, 3, 4), (3, 1, 5))
    problem = refused(tmp_path, name, text, f"{LOADERS[name]}:weight=weight").problem
    assert load(tmp_path, name, text, f"{LOADERS[name]}:{offered(problem)}").n == 3


@in_each_format
@pytest.mark.parametrize(
    ("header", "first", "rest"),
    [
        ("travel_tim oneway", (1.5, "yes"), (2.5, "yes")),
        ("fftt", (1.5,), (2.5,)),
        ("FT_Minutes TF_Minutes oneway", (1, 2, "yes"), (3, 4, "yes")),
        ("Enabled", (0,), (1,)),
        ("Zustand", ("closed",), ("fine",)),
        ("junction highway reverse_weight", ("roundabout", "road", 3), (None, "road", 4)),
    ],
)
def test_a_column_that_may_matter_is_named(triangle, capsys, name, header, first, rest):
    triangle(name, header, first, rest)
    assert re.search(f"did not use .*'{header.split()[0]}'", capsys.readouterr().err)


@in_each_format
def test_a_pair_of_minutes_gives_the_directions(triangle, name):
    assert triangle(name, "FT_Minutes TF_Minutes", (-1, 2), (3, 4)) == BACK


@in_each_format
def test_an_unknown_direction_is_named_in_a_two_way_graph_too(triangle, capsys, name):
    given = name, "oneway", ("gesperrt",), ("no",)
    assert triangle(*given, directed=False) == ONWARDS | BACK
    said = next(line for line in capsys.readouterr().err.splitlines() if "gesperrt" in line)
    assert triangle(*given, offered(said), directed=False) == SHUT


@pytest.mark.parametrize("header", ["from,to,0", ",,0", "u,v,length_x"])
def test_the_headers_that_pandas_makes_up(tmp_path, header):
    text = f"{header} / 1,2,3 / 2,3,4 / 3,1,5"
    assert arcs_of(load(tmp_path, "a.csv", text, directed=True)) == ARCS


def test_a_german_spreadsheets_truth_values(triangle):
    assert triangle("a.csv", "oneway", ("WAHR",), ("FALSCH",)) == ONWARDS
