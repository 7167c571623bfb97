"""A network means the same in every format that can hold it."""

import json
import math

import numpy as np
import osmium
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csgraph

import lmbench
from lmbench.registry.graph_names import load_named
from lmbench.registry.plugins import Registry
from support.files import arcs_of, edges_of, load, refused, write
from support.formats import (
    WRITERS,
    as_geojson,
    as_graphml,
    as_osm,
    hstore,
    in_each_format,
    place,
    written,
)
from support.graphs import true_distances

ROAD = {"highway": "residential"}
# Tags, and whether cars may then drive along the way and against it.
TAGGINGS = [
    (ROAD, True, True),
    (ROAD | {"oneway": "no"}, True, True),
    (ROAD | {"oneway": "yes"}, True, False),
    (ROAD | {"oneway": "-1"}, False, True),
    (ROAD | {"oneway": "reversible"}, False, False),
    (ROAD | {"oneway": "yes;no"}, True, True),
    (ROAD | {"junction": "roundabout"}, True, False),
    (ROAD | {"junction": "circular", "oneway": "no"}, True, True),
    (ROAD | {"oneway": "no", "oneway:motor_vehicle": "yes"}, True, False),
    (ROAD | {"motorcar:forward": "no"}, False, True),
    (ROAD | {"access": "private"}, False, False),
    (ROAD | {"access": "no", "motor_vehicle": "yes"}, True, True),
    ({"highway": "motorway"}, True, False),
    ({"highway": "footway"}, False, False),
    ({"railway": "tram"}, False, False),
]
ONE_WAY_RING = [tagging for tagging in TAGGINGS if tagging[1]]


def metres(u, v):
    (x, y), (other_x, other_y) = np.radians([place(u), place(v)])
    cosine = math.sin(y) * math.sin(other_y)
    cosine += math.cos(y) * math.cos(other_y) * math.cos(other_x - x)
    return round(6_371_009 * math.acos(cosine), 2)


@st.composite
def networks(draw):
    """A ring that is open onwards, and roads across it. Each has its tags and its directions."""
    n = draw(st.integers(4, 7))
    roads = [(1, 2, TAGGINGS[2])]
    roads += [(u, u % n + 1, draw(st.sampled_from(ONE_WAY_RING))) for u in range(2, n + 1)]
    across = [(u, v) for u in range(2, n) for v in range(u + 2, n + 1)]
    pairs = draw(st.lists(st.sampled_from(across), unique=True))
    return n, roads + [(u, v, draw(st.sampled_from(TAGGINGS))) for u, v in pairs]


@pytest.fixture(scope="module")
def loaders():
    """Finding them takes longer than reading a small file."""
    return Registry.discover(kinds=["loaders"], built_in_only=True)


@settings(max_examples=12)
@given(networks())
def test_one_directed_network_in_each_format(tmp_path_factory, loaders, network):
    n, roads = network
    arcs = [(u, v, metres(u, v)) for u, v, (_, onwards, _) in roads if onwards]
    arcs += [(v, u, metres(u, v)) for u, v, (_, _, back) in roads if back]
    matrix = np.zeros((n, n))
    for u, v, length in arcs:
        matrix[u - 1, v - 1] = length

    def rows(columns):
        return [{"u": u, "v": v} | columns(metres(u, v), *tagging) for u, v, tagging in roads]

    def lines(form):
        return "".join(form.format(*arc) + "\n" for arc in arcs)

    tagged = rows(lambda m, tags, *_: {"length": m} | tags)
    bundled = rows(lambda m, tags, *_: {"length": m, "other_tags": hstore(tags)})
    costs = rows(lambda m, _, on, back: {"cost": m if on else -1, "reverse_cost": back * m or None})
    costs[0]["reverse_cost"] = -1  # A column that is wholly empty says nothing.
    twins = rows(lambda m, _, on, back: {"m_ab": m if on else None, "m_ba": m if back else -1})
    neighbours = [" ".join(f"{v} {m}" for u, v, m in arcs if u == own) for own in range(1, n + 1)]
    banner = "%%MatrixMarket matrix coordinate real general"
    files = [
        ("a.osm", as_osm([(u, v, tags) for u, v, (tags, *_) in roads], n), "osm:weight=length"),
        ("a.geojson", as_geojson(rows(lambda _, tags, *__: tags), has_ends=False), None),
        ("a.geojson", as_geojson(rows(lambda _, tags, *__: {"tags": tags})), None),
        ("a.graphml", as_graphml(tagged, "undirected"), None),
        ("a.gr", f"p sp {n} {len(arcs)}\n" + lines("a {} {} {}"), None),
        ("a.in", lines("a {} {} {}"), None),
        ("a.txt", lines("{} {} {}"), None),
        ("a.tntp", lines("\t{0}\t{1}\t900\t1\t{2}\t;"), None),
        ("a.mtx", f"{banner}\n{n} {n} {len(arcs)}\n" + lines("{} {} {}"), None),
        ("a.graph", "\n".join([f"{n} {len(arcs)} 1", *neighbours]), None),
    ]
    for (name, writer), loader in zip(
        WRITERS.items(), ("edge-list", "geojson", "graphml"), strict=True
    ):
        files += [(name, writer(tagged), None), (name, writer(bundled), None)]
        files += [(name, writer(costs), f"{loader}:weight=cost")]
        files += [(name, writer(twins), f"{loader}:weight=m_ab")]
    for name, text, loader in files:
        path = write(tmp_path_factory.getbasetemp(), name, text)
        graph, _ = load_named(path, loader, lambda: loaders, directed=True)
        found = np.array([true_distances(graph, v) for v in range(n)]) / 10**graph.decimals
        np.testing.assert_allclose(found, csgraph.dijkstra(matrix), atol=0.05, err_msg=text)


@pytest.mark.parametrize("directed", [False, True])
def test_a_city_as_geojson_is_the_city_as_osm(tmp_path, data_file, capsys, directed):
    path, features = data_file("monaco.osm.gz"), []
    for way in osmium.FileProcessor(str(path)).with_locations():
        if way.is_way() and "highway" in way.tags:
            points = [[node.lon, node.lat] for node in way.nodes]
            geometry = {"type": "LineString", "coordinates": points}
            features.append({"properties": dict(way.tags), "geometry": geometry})
    graphs = [
        lmbench.load_graph(path, loader="osm:weight=length", directed=directed),
        load(tmp_path, "a.geojson", json.dumps({"features": features}), directed=directed),
    ]

    def by_position(graph):
        where = dict(zip(graph.ids.tolist(), map(tuple, graph.coordinates), strict=True))
        return {(where[u], where[v]): length for (u, v), length in arcs_of(graph).items()}

    assert by_position(graphs[0]) == by_position(graphs[1])
    assert "warning" not in capsys.readouterr().err


@in_each_format
def test_a_column_is_judged_on_all_its_rows(tmp_path, name):
    rows = [(v, v + 1, 1, "yes" if v == 205 else None) for v in range(1, 210)] + [(1, 210, 1, None)]
    arcs = arcs_of(load(tmp_path, name, written(name, "u v weight oneway", *rows), directed=True))
    assert ((2, 1) in arcs, (206, 205) in arcs) == (True, False)


@in_each_format
@pytest.mark.parametrize("gap", [1, 205])
def test_a_missing_weight_is_refused_or_another_is_taken(tmp_path, capsys, name, gap):
    rows = [(v, v + 1, None if v == gap else 3, 7) for v in range(1, 210)]
    error = refused(tmp_path, name, written(name, "u v travel_time lanes", *rows))
    assert (error.line, "missing in 'travel_time'" in error.problem) == (gap + 1, True)
    graph = load(tmp_path, name, written(name, "u v travel_time length", *rows))
    assert {*edges_of(graph).values()} == {7}
    assert f"lack travel_time: 1 of them, from line {gap + 1}" in capsys.readouterr().err


@in_each_format
def test_what_is_not_used_is_named(tmp_path, capsys, name):
    header = "u v weight walk_time DIR_TRAVEL is_closed direction lanes"
    rows = [(u, 3 - u, 5, 9, "B", 0, "north", 2) for u in (1, 2)]
    load(tmp_path, name, written(name, header, *rows), directed=True)
    said = [line for line in capsys.readouterr().err.lower().splitlines() if "not use" in line]
    assert [word for word in header.lower().split() if f"'{word}'" not in "".join(said)] == [
        *("u", "v", "weight", "lanes")
    ]


@pytest.mark.parametrize("name", [*WRITERS, "a.osm"])
def test_a_tag_that_is_not_understood_is_named(tmp_path, capsys, name):
    tags = ROAD | {"oneway": "sometimes"}
    text = (
        WRITERS[name]([{"u": 1, "v": 2} | tags]) if name in WRITERS else as_osm([(1, 2, tags)], 2)
    )
    assert load(tmp_path, name, text, directed=True).m == 2
    assert "unused: oneway=sometimes" in capsys.readouterr().err


@in_each_format
def test_a_network_for_other_traffic_is_kept(tmp_path, capsys, name):
    loader = {"a.csv": "edge-list"}.get(name, name[2:])
    rows = [(1, 2, "footway", False, 7), (2, 3, "service", False, 8)]
    raw, built = (written(name, f"u v highway oneway {last}", *rows) for last in ("ref", "osmid"))
    assert (load(tmp_path, name, raw).n, load(tmp_path, name, built).n) == (2, 3)
    notices = capsys.readouterr().err
    assert f"{loader}:traffic=all keeps" in notices and f"{loader}:traffic=car drops" in notices
    assert load(tmp_path, name, raw, f"{loader}:traffic=all").n == 3
    assert load(tmp_path, name, built, f"{loader}:traffic=car").n == 2
    assert load(tmp_path, name, written(name, "u v highway", (1, 2, "path"))).n == 2


@in_each_format
def test_osmnx_lists_each_direction_though_some_lack_their_reverse(tmp_path, name):
    arcs = {(1, 2): 5, (2, 1): 9, (2, 3): 6, (3, 2): 4, (3, 1): 7}
    rows = [(*ends, 77, False, time) for ends, time in arcs.items()]
    text = written(name, "u v osmid oneway travel_time", *rows)
    assert arcs_of(load(tmp_path, name, text, directed=True)) == arcs


def test_highway_alone_leaves_a_table_of_arcs_as_it_is(tmp_path, capsys):
    text = "u,v,highway / 1,2,primary / 2,3,Motorway / 3,1,primary"
    assert set(arcs_of(load(tmp_path, "a.csv", text, directed=True))) == {(1, 2), (2, 3), (3, 1)}
    assert "did not use 'highway'" in capsys.readouterr().err
    assert load(tmp_path, "a.csv", text, "edge-list:direction=highway", directed=True).m == 5


def test_a_column_that_only_shares_a_tags_name_closes_no_road(tmp_path, capsys):
    text = "u,v,highway,landuse,access / 1,2,no,, / 2,3,,forest, / 3,4,yes,,private"
    assert load(tmp_path, "a.csv", text).m == 3
    assert "kept 1 of 3 roads" in capsys.readouterr().err


def test_an_undirected_osmnx_graph_has_its_directions_in_from_and_to(tmp_path):
    ring = [(2, 1), (3, 2), (1, 3)]
    rows = [{"u": min(e), "v": max(e), "from": e[0], "to": e[1], "oneway": True} for e in ring]
    graph = load(tmp_path, "a.graphml", as_graphml(rows, "undirected"), directed=True)
    assert set(arcs_of(graph)) == set(ring)
