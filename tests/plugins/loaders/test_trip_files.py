"""Files of trips, as people save them."""

import gzip

import numpy as np
import pytest

import lmbench
from lmbench.formats import trip_ends
from lmbench.formats.trip_files import write_p2p

# 10 to 40 are a road along the 48th parallel. 50 and 60 are an island.
IDS, LONGITUDES = [10, 20, 30, 40, 50, 60], [11.0, 11.01, 11.02, 11.03, 11.2, 11.21]
ROAD = lmbench.Graph.from_edges(
    [10, 20, 30, 50], [20, 30, 40, 60], coordinates=(IDS, LONGITUDES, [48, 48.001] * 3)
)
ONCE, COUNTED = {(10, 30): 1, (40, 20): 1}, {(10, 30): 3, (40, 20): 1.5}
LATITUDE_FIRST = "48.0001,11.0,48.0,11.0201\n48.001,11.03,48.001,11.01\n"


@pytest.fixture
def read(tmp_path):
    def load(text, settings="", graph=ROAD, name="trips.csv", **options):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        trips = lmbench.load_trips(f"{tmp_path / name}{settings}", graph, **options)
        pairs = zip(graph.labels(trips.sources), graph.labels(trips.targets), strict=True)
        load.said = " ".join(trips.origin.notices)
        return dict(zip(pairs, trips.weights.tolist(), strict=True))

    return load


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("10,30\n40,20\n", ONCE),
        ("10 30\n40 20\n", ONCE),
        (gzip.compress(b"10,30\n40,20\n"), ONCE),
        ("from_zone,to_zone,trips\n10,30,20\n40,20,10\n", {(10, 30): 20, (40, 20): 10}),
        ("from_stop,to_stop,nodes\n10,30,20\n40,20,10\n", ONCE),
        ("from,to,Sum of Trips\n10,30,3\n40,20,1.5\n99,20,1\nTotal,,5.5\n", COUNTED),
        ("destination,origin,0\n30,10,3\n20,40,1\n", ONCE),
        ("von,nach\n10,30\n40,20\n", ONCE),
        ("# Format: source,target,distance\n10,30,20.0\n40,20,30.0\n", ONCE),
        ("10,30,3\n40,20,1.5\n", ONCE),
        (",destination,origin\n0,30,10\n1,20,40\n", ONCE),
        ("start,end,from_node,to_node\n08:00,08:30,10,30\n09:00,09:10,40,20\n", ONCE),
        ("from,to,passenger_count\n10,30,3\n40,20,2\n", ONCE),
        ("source,target,count\n10,30,2\n40,20,1.5\n10,30,1\n20,30,0\n", COUNTED),
        ('Survey 2024\r\n\r\nFrom;To;Trips\r\n10;30;3\r\n"40";"20";1,5\r\n;;\r\n', COUNTED),
        ("o\td\tflow\n10.0\t30.0\t3\n40.0\t20.0\t1.5\n".encode("utf-16"), COUNTED),
        ("start_lat,start_lng,end_lat,end_lng\n" + LATITUDE_FIRST, ONCE),
        (LATITUDE_FIRST, ONCE),
        ("11.0,48.0,11.02,48.0\n11.03,48.001,11.01,48.001\n", ONCE),
        ("lon1;lat1;lon2;lat2;n\n11,0;48,0;11,02;48,0;3\n11,03;48,0;11,01;48,0;1,5\n", COUNTED),
        ("pickup,dropoff\nPOINT (11.0 48.0),POINT (11.02 48.0)\n", {(10, 30): 1}),
        ('from,to\n"48.0, 11.0","48.0, 11.02"\n"48.0, 11.03","48.0, 11.01"\n', ONCE),
        (
            "start_station_id,end_station_id,start_x,start_y,end_x,end_y\n20,40,11,48,11.02,48\n",
            {(10, 30): 1},
        ),
        ("c queries\np aux sp p2p 2\nq 10 30\nq 40 20\n", ONCE),
        ("<NUMBER OF ZONES> 4\nOrigin 10\n30 : 3.0; 20 : 0;\nOrigin\t40\n 20:1.5;\n", COUNTED),
    ],
)
def test_each_form_gives_the_same_trips(read, text, expected):
    assert read(text) == expected


def test_a_third_column_is_a_count_only_when_that_is_said(read):
    assert read("10,30,3\n40,20,1.5\n") == ONCE
    assert "nothing is read from column 3" in read.said
    assert ":count=3" in read.said
    assert read("10,30,3\n40,20,1.5\n", ":count=3") == COUNTED
    assert read("p,q,r\n3,30,10\n1.5,20,40\n", ":source=r:target=2:count=p") == COUNTED
    assert read("from,to,count\n10,30,3\n40,20,2\n", ":count=none") == ONCE
    assert read("a1,b1,c,e\n" + LATITUDE_FIRST, ":source=b1+a1:target=e+c") == ONCE


def test_names_are_matched_as_text(read, tmp_path):
    (tmp_path / "g.csv").write_text("from,to,length\nCafé,007,1\n007,NA,1\n", "utf-8")
    graph = lmbench.load_graph(tmp_path / "g.csv", loader="edge-list:ids=names")
    found = read("from,to\nCafe\u0301,007\nNA,Café\n7,NA\n", graph=graph)
    assert found == {("Café", "007"): 1, ("NA", "Café"): 1}
    assert read("p aux sp p2p 1\nq 007 NA\n", graph=graph) == {("007", "NA"): 1}


def test_trips_that_are_left_out_are_counted_by_their_cause(read):
    rows = "10,30,30\n10,99,1\n50,10,2\n,30,3\nNA,30,1\n20,20,5\n"
    assert read("from,to,count\n" + rows) == {(10, 30): 30}
    for words in (
        "1 of 42 trips, with an end that is not in the graph. The first is on line 3",
        "2 of 42 trips, with an end on a part that was dropped",
        "4 of 42 trips, with an end that is empty",
        "5 of 42 trips, from a vertex to itself",
    ):
        assert words in read.said
    rows = "48,11,48,11.02\n" * 4 + "0,0,48,11\n48,11.2,48,11\n48,11,,\n"
    assert read("lat1,lon1,lat2,lon2\n" + rows) == {(10, 30): 4}
    assert read.said.count("left out 1 of 7") == 3


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1,3\n4,2\n10,30\n", "line 1: 67% of the trips miss graph. It has no vertex 1, only ids"),
        ("from,to\nPier,Mill\n", "It has no vertex 'Pier', only ids from 10 to 40"),
        ("50,60\n60,50\n", "parts that were dropped"),
        ("lon1,lat1,lon2,lat2\n" + LATITUDE_FIRST, "swapped"),
        ("x1,y1,x2,y2\n690000,5330000,691000,5331000\n", "give the trips in the same system"),
        ("lon1,lat1,lon2,lat2\n2.3,48.8,2.4,48.9\n", "another region"),
        ("lon1,lat1,lon2,lat2\n11,48,east,48\n", "empty or unreadable"),
        ("from,to,count\n10,30,1\n20,30,-2\n", "line 3: -2 is no count"),
        ("from,to,count\n10,30,1\n20,30,many\n", "line 3: 'many' is not a number"),
        ("from,to,count,flow\n10,30,1,2\n", "could each be the count"),
        (",10,20,30\n10,0,5,3\n20,1,0,2\n30,4,4,0\n", "cannot tell which"),
        ('10,30\n20,"1,000"\n30,"1,203"\n', "line 2: '1,000' is not an id"),
        ("10,10\n20,20\n", "every trip ends where it starts"),
        ("from,to\n", "found no trips"),
        ("", "found no trips"),
        ("p aux sp p2p 3\nq 10 30\n", "truncated"),
        ("p sp 2 1\na 10 20 1\n", "Is it a graph"),
        ("<NUMBER OF ZONES> 4\nOrigin 10\n30 : 3,5;\n", "line 3: expected `ZONE : FLOW;`"),
    ],
)
def test_a_file_that_cannot_be_right_is_refused_with_the_cause(read, text, words):
    with pytest.raises(lmbench.FileError) as error:
        read(text)
    assert words in str(error.value)


def test_ids_from_zero_are_doubted_and_too_many_rows_are_refused(read, monkeypatch):
    graph = lmbench.Graph.from_edges([1, 2, 3], [2, 3, 4])
    read("0,2\n1,3\n3,2\n", graph=graph)
    assert "one too low" in read.said
    monkeypatch.setattr(trip_ends, "MAX_TRIP_ROWS", 2)
    with pytest.raises(lmbench.FileError, match="past the limit of 2"):
        read("1,2\n1,3\n3,2\n", graph=graph)


def test_the_file_that_a_program_gets_reads_back(tmp_path):
    graph, trips = lmbench.load_graph("demo:300"), lmbench.Trips([0, 299], [5, 7], [2.5, 1e6])
    write_p2p(trips, tmp_path / "trips.p2p")
    assert lmbench.load_trips(tmp_path / "trips.p2p", graph).digest == trips.digest


def test_a_dropped_zones_trips_go_to_the_roads_of_its_connectors(read, tmp_path):
    links = [(1, 3), (1, 7), (7, 4), (5, 2), (2, 6), (6, 1), (3, 4), (4, 5), (5, 6), (6, 3)]
    header = "<NUMBER OF ZONES> 2\n<NUMBER OF NODES> 7\n<FIRST THRU NODE> 3\n<END OF METADATA>\n"
    (tmp_path / "a_net.tntp").write_text(header + "".join(f"{u} {v} 9 1 1 ;\n" for u, v in links))
    graph = lmbench.load_graph(tmp_path / "a_net.tntp", loader="tntp:zones=drop", directed=True)
    flows = "<NUMBER OF ZONES> 2\nOrigin 1\n1 : 1; 2 : 10;\n"
    assert read(flows, graph=graph, name="a_trips.tntp") == {(3, 5): 5, (4, 5): 5}


def test_a_loader_plugin_brings_its_own_reader(read, tmp_path):
    (tmp_path / "rides.py").write_text(
        "import lmbench\n"
        "def rides(source, graph, scale: float = 1):\n"
        "    ends = [text.split()[1:] for _, text in source.lines()]\n"
        "    return lmbench.TripRows(*map(list, zip(*ends)), [scale] * len(ends))\n"
        "@lmbench.hookimpl\n"
        "def lmbench_loaders():\n"
        "    reader = lmbench.TripReader(rides, recognises=lambda s: s.head.startswith(b'ride'))\n"
        "    return [lmbench.Loader('rides', print, trips=reader)]\n"
    )
    found = read("ride 10 30\nride 40 20\n", ":scale=2", plugins=[tmp_path / "rides.py"])
    assert found == {(10, 30): 2, (40, 20): 2}


@pytest.mark.parametrize(
    ("graph", "file", "total"),
    [
        ("W_Jinan.edges", "W_Jinan_test.queries", 100_000),
        ("Anaheim_net.tntp", "Anaheim_trips.tntp", 104_694.4),
    ],
)
def test_published_trips_are_read_whole(data_file, graph, file, total):
    trips = lmbench.load_trips(data_file(file), lmbench.load_graph(data_file(graph)))
    assert np.sum(trips.weights) == pytest.approx(total)


def test_numbers_that_may_not_be_vertices_are_doubted(read):
    read("start_station_id,end_station_id\n10,30\n")
    assert "numbers of their own" in read.said
    read("1,2,3\n2,3,1\n3,1,2\n", graph=lmbench.load_graph("demo:9"))
    assert "If it numbers the rows" in read.said
    with pytest.raises(lmbench.FileError, match="as pandas saves them"):
        read(",0,1\n0,10,30\n1,40,20\n")
    with pytest.raises(lmbench.FileError, match="100% of the trips miss"):
        read("origin,destination,trips\n91,30,10\n92,20,40\n")
