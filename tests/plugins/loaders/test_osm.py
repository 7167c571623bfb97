import bz2
import gzip
import itertools
import math
import sys
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import osmium
import pytest

import lmbench
from support.files import arcs_of, edges_of, load, refused

RADIUS = 6_371_009
STEP = RADIUS * math.radians(0.01)  # Between consecutive nodes of `extract`.


def extract(*ways, nodes=(1, 2, 3, 4), ways_first=False):
    """Nodes on a meridian, and ways given as (node ids, "key=value key=value")."""
    parts = [[f'<node id="{v}" lat="{abs(v) / 100}" lon="5"/>' for v in nodes], []]
    for number, (refs, tags) in enumerate(ways, 1):
        inside = [f'<nd ref="{ref}"/>' for ref in refs]
        inside += ['<tag k="{}" v="{}"/>'.format(*tag.split("=")) for tag in tags.split(",")]
        parts[1].append(f'<way id="{number}">{"".join(inside)}</way>')
    body = "\n".join(itertools.chain(*(parts[::-1] if ways_first else parts)))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">\n{body}\n</osm>'


@pytest.mark.parametrize(
    ("tags", "km_per_hour"),
    [
        ("highway=residential", 30),
        ("highway=motorway,maxspeed=none", 140),
        ("highway=residential,maxspeed=none", 30),
        ("highway=primary,maxspeed=DE:rural", 100),
        ("highway=primary,maxspeed=FR:rural", 80),
        ("highway=primary,maxspeed=RU:urban", 60),
        ("highway=primary,maxspeed=GB:nsl_single", 96.56064),
        ("highway=primary,maxspeed=90", 90),
        ("highway=primary,maxspeed=30 mph", 48.28032),
        ("highway=primary,maxspeed=50;70", 50),
        ("highway=primary,maxspeed=FR:urban", 50),
        ("highway=primary,maxspeed=DE:zone30", 30),
        ("highway=primary,maxspeed=0", 70),
        ("highway=primary,maxspeed:forward=40,maxspeed:backward=60", 60),
        ("highway=service,access=no,motor_vehicle=yes", 15),
    ],
)
def test_travel_time(tmp_path, tags, km_per_hour):
    graph = load(tmp_path, "a.osm", extract(([1, 2], tags)))
    assert float(edges_of(graph)[1, 2]) == pytest.approx(STEP / km_per_hour * 3.6, abs=0.001)
    assert graph.unit_seconds == 1


@pytest.mark.parametrize(
    "tags",
    [
        "highway=footway",
        "highway=construction",
        "waterway=river",
        "highway=service,access=private",
        "highway=service,area=yes",
        "highway=primary,access=yes,motorcar=no",
    ],
)
def test_ways_closed_to_cars(tmp_path, tags):
    graph = load(tmp_path, "a.osm", extract(([1, 2], "highway=road"), ([2, 3], tags)))
    assert graph.ids.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("tags", "onwards", "back"),
    [
        ("highway=road", 30, 30),
        ("highway=road,oneway=yes", 30, None),
        ("highway=road,oneway=-1", None, 30),
        ("highway=road,oneway=reversible", None, None),
        ("highway=road,oneway=alternating", 30, 30),
        ("highway=road,junction=roundabout", 30, None),
        ("highway=road,oneway=yes,oneway:bicycle=no", 30, None),
        ("highway=road,oneway=yes,oneway:motor_vehicle=no", 30, 30),
        ("highway=road,motor_vehicle:backward=no", 30, None),
        ("highway=motorway", 110, None),
        ("highway=motorway,oneway=no", 110, 110),
        ("highway=primary,maxspeed=50,maxspeed:backward=20", 50, 20),
        ("highway=primary,maxspeed:forward=20", 20, 70),
    ],
)
def test_directions(tmp_path, tags, onwards, back):
    text = extract(([1, 2], tags), ([2, 3, 1], "highway=road"))
    arcs = arcs_of(load(tmp_path, "a.osm", text, directed=True))
    found = [round(3.6 * STEP / float(arcs[a])) if a in arcs else None for a in ((1, 2), (2, 1))]
    assert found == [onwards, back]
    assert (1, 2) in edges_of(load(tmp_path, "a.osm", text))


def test_a_way_that_leaves_the_extract_is_split_not_bridged(tmp_path, capsys):
    graph = load(tmp_path, "a.osm", extract(([1, 2, 3, 99, 4, 98], "highway=road")))
    assert list(edges_of(graph)) == [(1, 2), (2, 3)]
    assert "3 road segments that run off the edge" in capsys.readouterr().err


@pytest.mark.parametrize(
    "encode", [str.encode, lambda text: bz2.compress(text.encode()), lambda t: t.encode("utf-16")]
)
def test_unsorted_files_and_new_nodes(tmp_path, encode):
    text = extract(([-3, 2, 1], "highway=road"), nodes=(2, -3, 1), ways_first=True)
    graph = load(tmp_path, "map", encode(text), "osm:weight=length")
    assert list(map(float, edges_of(graph).values())) == pytest.approx([STEP, STEP], abs=0.01)
    assert graph.coordinates.tolist() == [[5, 0.03], [5, 0.01], [5, 0.02]]
    assert graph.unit_seconds is None


def test_positions_inside_the_ways(tmp_path):
    text = extract(([1, 2], "highway=road"), nodes=())
    text = text.replace('ref="1"', 'ref="1" lat="1" lon="5"').replace('"2"', '"2" lat="2" lon="5"')
    assert load(tmp_path, "a.osm", text).coordinates.tolist() == [[5, 1], [5, 2]]


@pytest.mark.parametrize("marks", ["action='delete' visible='true'", 'action="delete"'])
def test_a_way_deleted_in_an_editor(tmp_path, marks):
    text = extract(([1, 2], "highway=road"), ([2, 3], "highway=road"))
    text = text.replace('<way id="2"', f'<way id="2" {marks}')
    assert load(tmp_path, "a.osm", text).ids.tolist() == [1, 2]


def test_two_versions_of_a_road_are_a_history_whatever_the_name(tmp_path):
    text = extract(([1, 2], "highway=road"), ([2, 3], "highway=road"))
    text = text.replace('<way id="2"', '<way id="1" version="2"')
    assert "history file" in refused(tmp_path, "a.osm", text).problem


def test_faulty_extracts(tmp_path, data_file):
    assert "no roads" in refused(tmp_path, "a.osm", extract(([1, 2], "highway=path"))).problem
    assert refused(tmp_path, "a.osm", extract(([1, 2], "highway=road"))[:-20]).line == 7
    half = data_file("andorra.osm.pbf").read_bytes()[:200_000]
    assert "truncated" in refused(tmp_path, "a.osm.pbf", half).problem


def test_a_missing_extra_prints_its_command(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "osmium", None)
    with pytest.raises(lmbench.LmbenchError, match=r"pip install 'landmark-bench\[osm\]'"):
        load(tmp_path, "never-cached.osm", extract(([1, 2], "highway=road")))


def independent_network(xml):
    """The documented rules, over ElementTree and chords of the sphere."""
    speeds = {"motorway": 110, "trunk": 90, "primary": 70, "secondary": 60, "tertiary": 50}
    links = zip(speeds, [60, 50, 45, 40, 35], strict=True)
    speeds |= {f"{name}_link": speed for name, speed in links}
    speeds |= {
        "unclassified": 40,
        "road": 30,
        "residential": 30,
        "service": 15,
        "living_street": 10,
    }
    root, network, places = ElementTree.fromstring(xml), nx.MultiGraph(), {}
    for node in root.iter("node"):
        x, y = math.radians(float(node.get("lon"))), math.radians(float(node.get("lat")))
        places[node.get("id")] = math.cos(y) * math.cos(x), math.cos(y) * math.sin(x), math.sin(y)
    for way in root.iter("way"):
        tags = {tag.get("k"): tag.get("v") for tag in way.iter("tag")}
        access = [tags[k] for k in ("access", "vehicle", "motor_vehicle", "motorcar") if k in tags]
        closed = access[-1:] in (["no"], ["private"], ["agricultural"], ["forestry"], ["psv"])
        if tags.get("highway") not in speeds or closed or tags.get("area") == "yes":
            continue
        limits = [v.split(";")[0] for k, v in tags.items() if k.startswith("maxspeed")]
        speed = max((int(v) for v in limits if v.isdigit()), default=speeds[tags["highway"]])
        for one, other in itertools.pairwise(node.get("ref") for node in way.iter("nd")):
            if one in places and other in places:
                length = 2 * RADIUS * math.asin(math.dist(places[one], places[other]) / 2)
                network.add_edge(int(one), int(other), length=length, time=length * 3.6 / speed)
    return network


@pytest.mark.parametrize("name", ["monaco.osm.gz", "andorra.osm.pbf"])
def test_real_extracts_agree_with_an_independent_computation(data_file, tmp_path, name):
    path = data_file(name)
    if name.endswith(".pbf"):
        with osmium.SimpleWriter(tmp_path / "copy.osm.gz") as writer:
            osmium.apply(path, writer)
    xml = gzip.decompress((tmp_path / "copy.osm.gz" if ".pbf" in name else path).read_bytes())
    network = independent_network(xml)
    for weight in ("time", "length"):
        graph = lmbench.load_graph(path, loader=f"osm:weight={weight}")
        assert set(graph.ids.tolist()) == max(nx.connected_components(network), key=len)
        expected = nx.single_source_dijkstra_path_length(network, graph.ids[0], weight=weight)
        found = lmbench.distances(graph, 0) / 10**graph.decimals
        np.testing.assert_allclose(found, [expected[v] for v in graph.ids], rtol=1e-4, atol=0.05)
