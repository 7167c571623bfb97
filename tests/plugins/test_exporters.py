"""`lmbench export`, its hook and the built-in exporters."""

import gzip
import json

import numpy as np
import pytest
from click.testing import CliRunner

import lmbench
from lmbench.cli import main
from support.sumo import small_network, table_rows

PLUGIN = """
import lmbench

def joined(export, glue: str = " "):
    print("noise")
    yield glue.join(map(str, export.graph.labels(export.landmarks)))
    if glue == "!":
        raise ValueError("midway")

@lmbench.hookimpl
def lmbench_exporters():
    return [lmbench.Exporter("joined", joined)]
"""


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Exports the landmark `a` of the small network."""
    monkeypatch.chdir(tmp_path)
    small_network(tmp_path / "ring.net.xml")
    (tmp_path / "a.txt").write_text("p land 2\nl a\nl a\n")

    def run(flags, succeeds=True):
        arguments = ["export", "ring.net.xml", "a.txt", *flags.split()]
        result = CliRunner().invoke(main, arguments, catch_exceptions=False)
        assert (result.exit_code == 0) == succeeds, result.output
        return result

    return run


def test_the_list_names_each_landmark_once(command, tmp_path):
    result = command("--to sumo --directed")
    assert result.stdout == "a\n" and "1 of 2" in result.stderr
    assert command("--to sumo --directed -o a.gz").stdout == ""
    assert gzip.decompress((tmp_path / "a.gz").read_bytes()) == b"a\n"
    assert "for cars" in command("--to sumo --loader sumo:vclass=bus").stderr


def test_the_table_has_the_streets_that_the_graph_lacks(command):
    rows = table_rows(command("--to sumo-table --directed").stdout)
    assert list(rows) == ["in", "a", "b", "c", "out", "bus"]
    expected = [[-1, 0], [0, 0], [3.5, 10], [13.5, 0], [13.5, -1], [-1, -1]]
    np.testing.assert_allclose(list(rows.values()), expected, rtol=2e-9)


def test_the_table_of_a_slow_vehicle_goes_at_the_speed_limit(command):
    slow = command("--to sumo-table --directed --loader sumo:max_speed=2").stdout
    assert slow == command("--to sumo-table --directed").stdout


@pytest.mark.parametrize(
    ("flags", "more", "cause"),
    [
        ("--to sumo-table", "", "Add --directed"),
        ("--to sumo-table --directed", '<taz id="z"/>', "<taz>"),
        ("--to sumo-table:network=ring.net.xml --directed", "", "network itself"),
        ("--to sumo-table:network=no/such.xml --directed", "", "no/such.xml"),
        ("--to geojson", "", "needs degrees"),
        ("--to graphhopper", "", "needs degrees"),
        ("--to sumo-tabel", "", "Did you mean sumo-table"),
        ("--to csv -o a.txt", "", "own input"),
        ("--to csv -o ring.net.xml", "", "own input"),
        ("--to csv -o no/such.csv", "", "folder does not exist"),
        ("--directed --to sumo-table:network=same -o same", "", "uses this file too"),
    ],
)
def test_refusals_write_nothing(command, tmp_path, flags, more, cause):
    small_network(tmp_path / "ring.net.xml", more=more)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    result = command(flags, succeeds=False)
    assert cause in result.stderr and not result.stdout
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("to", ["sumo", "sumo-table"])
def test_sumo_needs_its_own_network(graph, to):
    with pytest.raises(lmbench.LmbenchError, match="was not read from one"):
        lmbench.export(graph, [0], to)


def test_graphhopper_gets_a_box_of_latitudes_first_and_points_of_longitudes_first(graph, capsys):
    box, *points = lmbench.export(graph, [5, 2], "graphhopper").splitlines()
    south, west, north, east = map(float, box.removeprefix("#BBOX:").split(","))
    assert ((west, south) < graph.coordinates).all() and (graph.coordinates < (east, north)).all()
    assert east - west < 1
    np.testing.assert_allclose(np.loadtxt(points, delimiter=","), graph.coordinates[[5, 2]])
    assert "prepare.lm.landmarks to 2" in capsys.readouterr().err


def test_csv_and_geojson_read_back(graph):
    table = np.loadtxt(lmbench.export(graph, [5, 2], "csv").splitlines()[1:], delimiter=",")
    features = json.loads(lmbench.export(graph, [5, 2], "geojson"))["features"]
    points = [[f["properties"]["id"], *f["geometry"]["coordinates"]] for f in features]
    for rows in (table, points):
        np.testing.assert_allclose(rows, np.c_[graph.ids, graph.coordinates][[5, 2]])


def test_a_name_stays_text_in_a_spreadsheet(tmp_path):
    (roads := tmp_path / "roads.csv").write_text("source,target\n=1+1,b\n")
    graph = lmbench.load_graph(roads)
    assert lmbench.export(graph, [graph.index_of("=1+1")], "csv") == "id\n'=1+1\n"
    assert [lmbench.defused(id) for id in ("-5589", "-5+1", "-007")] == ["-5589", "'-5+1", "'-007"]


def test_a_plugins_exporter(command, tmp_path):
    (tmp_path / "mine.py").write_text(PLUGIN)
    assert command("--to joined --plugin mine.py").stdout == "a"
    assert "midway" in command("--to joined:glue=! --plugin mine.py -o x", succeeds=False).stderr
    assert not (tmp_path / "x").exists()
