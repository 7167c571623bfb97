"""Small files that stand for faults met in public data, each with its right result."""

import json
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import lmbench
from lmbench.cli import main
from lmbench.report.maps.layout import PLANE_LABEL, layout_of
from support.cli import refusal
from support.files import distance, refused, zipped

INPUTS = Path(__file__).with_name("inputs")


def command(name, file, *arguments):
    return CliRunner().invoke(main, [name, str(INPUTS / file), *map(str, arguments)])


@pytest.mark.parametrize(
    ("file", "loader", "ends", "expected", "notice"),
    [
        ("link_id_as_weight.csv", None, (1, 3), "10", "'fftime' as the weight"),
        ("edge_id_as_weight.csv", None, (1, 4), "3", "no column of weights"),
        ("gmns_directed.csv", None, (2, 1), "10", "3 one-way arcs two-way"),
        ("osmnx_oneway.csv", None, (2, 1), "10", "3 one-way arcs two-way"),
        ("general.mtx", None, (2, 1), "10", "3 one-way arcs two-way"),
        ("pgr_big_cost.csv", None, (2, 1), "5", "'reverse_cost'"),
        ("closed_road.csv", None, (1, 4), "0.6", ""),
        ("ring.graph", None, (1, 2), "1", ""),
        ("josm_deleted.osm", "osm:weight=length", (1, 3), "1504.58", ""),
        ("igraph_names.graphml", None, (1, 2), "5", "`name`"),
        ("two_graphs.graphml", None, (1, 3), "20", "first of the graphs day, night"),
        ("two_graphs.graphml", "graphml:graph=night", (1, 3), "1", ""),
        ("two_graphs.graphml", "graphml:graph=2", (1, 3), "1", ""),
        ("road_name_and_length.csv", None, (1, 3), "1200", "'length' as the weight"),
        ("bpr.csv", None, (1, 3), "12", "'to' as the target"),
        ("osm2pgrouting.csv", None, (1, 3), "0.003", "'cost' as the weight, 'reverse_cost'"),
        ("osm2pgrouting.csv", "edge-list:weight=cost_s", (1, 3), "24", "'reverse_cost_s'"),
        ("osmnx_both.csv", None, (1, 3), "30.1", "'travel_time' as the weight"),
        ("pgr_minus_one.csv", None, (2, 1), "5", "one-way"),
        ("inf.csv", None, (1, 3), "20", "dropped 1 closed edge"),
        ("named_ids.csv", None, ("n:1", "n:3"), "0.012", ""),
        ("pattern.mtx", None, (1, 4), "3", ""),
        ("tiny_net.tntp", None, (1, 3), "5", "free_flow_time"),
        ("tiny_net.tntp", "tntp:weight=length", (1, 3), "12", ""),
        ("tiny.cedge", None, (1, 3), "12", ""),
        ("lines.geojson", None, (1, 3), "12", "'length' as the weight"),
        ("foreign.graphml", None, (1, 3), "5", ""),
        ("near_miss.geojson", None, (1, 4), "6303.36", "geojson:join=1 joins them"),
        ("near_miss.geojson", "geojson:join=1", (1, 3), "1855.99", "closed 1 of the gaps"),
        ("dissolved.geojson", None, (1, 3), "744", "'LENGTH' disagree with 1 of the 3 lines"),
        ("dissolved.geojson", "geojson:weight=geometry", (1, 3), "1855.85", ""),
        ("id_first.txt", "edge-list:source=2:target=3:weight=none", (0, 3), "2", ""),
        ("closed_zero.csv", None, (1, 2), "7", ""),
        ("rounded_ids.csv", None, (101, 102), "5", "ids may have lost digits"),
        ("no_capacity_net.tntp", None, (1, 3), "5", ""),
        ("zones_net.tntp", None, (2, 4), "0", "tntp:zones=drop"),
        ("zones_net.tntp", "tntp:zones=drop", (2, 4), "10", "their 4 links"),
        ("counts_unweighted.edges", None, (1, 4), "3", "read line 2 as counts"),
        ("distance_travel_time.csv", None, (1, 3), "21.6", "'travel_time' as the weight"),
    ],
)
def test_distances(capsys, file, loader, ends, expected, notice):
    assert distance(lmbench.load_graph(INPUTS / file, loader=loader), *ends) == expected
    assert notice in capsys.readouterr().err


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        ("gmns_directed.csv", "20"),
        ("osmnx_oneway.csv", "20"),
        ("general.mtx", "20"),
        ("pgr_big_cost.csv", "5"),
        ("roundabout.geojson", "2449.83"),
        ("all_oneway.graphml", "10"),
        ("closed_zero.csv", "7"),
    ],
)
def test_directed_distances(file, expected):
    assert distance(lmbench.load_graph(INPUTS / file, directed=True), 2, 1) == expected


def test_a_oneway_column_that_starts_empty():
    assert distance(lmbench.load_graph(INPUTS / "late_oneway.csv", directed=True), 1, 0) == "1"


@pytest.mark.parametrize(
    ("file", "size"),
    [("geom_two_nodes.osm", (5, 4)), ("pattern.mtx", (4, 3)), ("counts.edges", (4, 5))],
)
def test_sizes(file, size):
    facts = lmbench.describe_graph(INPUTS / file)
    assert (facts["vertices"], facts["arcs_read"]) == size


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("route history.osh 1 2", "history file"),
        ("route overpass_timeout.osm 1 2", "cut short"),
        ("route island.osm 48.2,9 48.21,9", "a part of island.osm that was dropped"),
        ("route two_parts.gr 4 5", "vertex 4: it was dropped"),
        ("route two_parts.gr 9 1", "vertex 9: it is not in the file"),
        ("route null_time.geojson 1 3", "line 4: feature 3: a value is missing in 'travel_time'"),
        ("route id_first.txt 0 3", "edge-list:source=2:target=3:weight=none"),
        ("route matrix.csv A C", "this is a matrix"),
        ("route polynomial.csv 1 3", "source=A:target=B:weight=a0 "),
        ("route commented.gml 1 2", "this is GML"),
        ("route sparse.npz 1 2", "Graph.from_scipy"),
    ],
)
def test_refusals(arguments, cause):
    result = command(*arguments.split())
    assert (result.exit_code, cause in result.stderr) == (1, True), result.stderr


@pytest.mark.parametrize("file", ["plane.gr", "layout.graphml", "projected.graphml"])
def test_a_plane_never_passes_for_degrees(file):
    graph = lmbench.load_graph(INPUTS / file)
    assert layout_of(graph).note == PLANE_LABEL
    assert lmbench.describe_graph(INPUTS / file)["coordinates"] == "plane"
    for arguments in ("route 1 3 --format geojson", "isochrone 1 --at 1 --format geojson"):
        name, *rest = arguments.split()
        assert "GeoJSON needs degrees" in command(name, file, *rest).stderr
    assert "on a plane" in command("route", file, "4.507,0.583", 3).stderr
    point = json.loads(command("isochrone", file, 1, "--at", 0, "--format", "json").stdout)
    assert [point["points"][0][axis] for axis in "xy"] == graph.coordinates[0].tolist()


def test_the_date_line():
    flags = "--loader", "osm:weight=length", "--format", "geojson"
    (point,) = json.loads(command("isochrone", "dateline.osm", 1, "--at", 260, *flags).stdout)[
        "features"
    ]
    assert point["geometry"]["coordinates"][0] == pytest.approx(-179.9996, abs=1e-4)
    (line,) = json.loads(command("route", "dateline.osm", 1, 4, *flags).stdout)["features"]
    longitudes = [np.array(part)[:, 0].tolist() for part in line["geometry"]["coordinates"]]
    assert longitudes == [[179.998, 179.999, 180], [-180, -179.999, -179.998]]


@pytest.mark.parametrize(
    ("name", "content", "format"),
    [
        ("a.fmi", "# Id : 0 /  / 2 / 1 / 0 71 48.1 9.2 0 / 1 72 48.2 9.2 0 / 0 1 5 3 50", "FMI"),
        ("a.parquet", b"PAR1\x15\x04" + bytes(99), "Parquet"),
        ("a.shp", b"\0\0\x27\x0a" + bytes(99), "shapefile"),
        ("a.zip", zipped({"a.shp": "", "a.dbf": "", "a.shx": ""}), "shapefile"),
        ("a.gpkg", b"SQLite format 3\0".ljust(68, b"\0") + b"GPKG", "GeoPackage"),
        ("a.map", "type octile / height 2 / width 2 / map / .. / .@", "MovingAI"),
        ("a.tsp", "NAME : a / TYPE : TSP / NODE_COORD_SECTION / 1 2 3 / 2 3 4", "TSPLIB"),
        ("a.gml", "graph [ / node [ id 1 ] / ]", "GML"),
        ("a.json", '{"version": 0.6, "elements": [{"type": "node"}]}', "Overpass JSON"),
    ],
    ids=lambda value: value if str(value).startswith("a.") else "",
)
def test_a_format_that_is_not_read_is_named(tmp_path, name, content, format):
    assert format in refused(tmp_path, name, content).problem


def test_an_empty_rules_file_lacks_its_graphs(tmp_path):
    (tmp_path / "rules.toml").touch()
    assert "no graphs" in command("tournament", tmp_path / "rules.toml").stderr


@pytest.mark.needs("linux")
def test_a_limit_on_address_space_is_named():
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (300_000 * 1024,) * 2)

    message = refusal("generate", "demo:500", "--generator", "avoid", apart=True, preexec_fn=limit)
    assert "address-space limit of 293 MiB" in message
    assert "llvmlite" not in message and "unknown generator" not in message
