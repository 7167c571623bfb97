import json

import pytest

from support.cli import lmbench_json, refusal, run_lmbench

# A road 10-11-12-13 of one minute an edge, and a dead end at 14.
ROAD = """\
v 10 0 0
v 11 10000 0
v 12 20000 0
v 13 30000 0
v 14 0 10000
a 10 11 60000
a 11 12 60000
a 12 13 60000
a 10 14 60000
"""


@pytest.fixture
def road(tmp_path):
    (tmp_path / "road.in").write_text(ROAD)
    return tmp_path / "road.in"


def test_isochrone_in_minutes_with_a_map(road):
    picture = road.with_suffix(".png")
    points = lmbench_json("isochrone", road, 10, "--at", "0.5min", "--plot", picture)["points"]
    assert [(p["from"], p["to"], p["fraction"]) for p in points] == [(10, 11, 0.5), (10, 14, 0.5)]
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_strategic_roads_as_geojson(road):
    flags = "--at", 15000, "--towards", "1min30s", "--format", "geojson"
    (point,) = json.loads(run_lmbench("isochrone", road, "0,0", *flags).stdout)["features"]
    assert point["geometry"] == {"type": "Point", "coordinates": [0.0025, 0]}


def test_a_time_needs_a_known_unit(tmp_path):
    (tmp_path / "g.gr").write_text("p sp 2 1\na 1 2 5\n")
    assert "known unit" in refusal("isochrone", tmp_path / "g.gr", 1, "--at", "15min")
    assert "plain number, in the file's units" in refusal(
        "isochrone", tmp_path / "g.gr", 1, "--at", "far"
    )


def test_reach_exact_sampled_and_chosen(road):
    picture = road.with_suffix(".png")
    exact = lmbench_json("reach", road, "--exact", "--plot", picture)
    assert [v["low"] for v in exact["vertices"]] == [60000, 120000, 60000, 0, 0]
    buckets = [(bucket["from"], bucket["vertices"]) for bucket in exact["histogram"]]
    assert buckets == [(0, 2), (32768, 2), (65536, 1)]
    assert picture.read_bytes().startswith(b"\x89PNG")
    (vertex,) = lmbench_json("reach", road, "--vertices", 11)["vertices"]
    assert vertex["low"] <= 120000 <= vertex["high"]
    assert len(lmbench_json("reach", road, "--sample", 3)["vertices"]) == 3
    assert "one of" in refusal("reach", road)


def test_one_way_roads_in_route_isochrone_and_reach(tmp_path):
    ring = tmp_path / "ring.gr"
    ring.write_text("p sp 4 4\na 1 2 10\na 2 3 10\na 3 4 10\na 4 1 10\n")
    assert lmbench_json("route", ring, 2, 1, "--directed")["path"] == [2, 3, 4, 1]
    isochrone = ["isochrone", ring, 1, "--at", 12.5, "--directed"]
    assert lmbench_json(*isochrone)["points"] == [{"from": 2, "to": 3, "fraction": 0.25}]
    inbound = lmbench_json(*isochrone, "--inbound")
    assert inbound["points"] == [{"from": 3, "to": 4, "fraction": 0.75}]
    # The trip from 3 to 2 has come 11 at vertex 1, with 10 to go.
    ring.write_text("p sp 4 4\na 1 2 10\na 2 3 10\na 3 4 1\na 4 1 10\n")
    reaches = lmbench_json("reach", ring, "--exact", "--directed")["vertices"]
    assert [row["low"] for row in reaches] == [10, 10, 10, 10]
