"""Names go in and come out wherever ids do."""

import csv
import io
import json

import networkx as nx
import numpy as np
import pytest
from click.testing import CliRunner

import lmbench
from lmbench.cli import main
from support.files import load, write

NAMES = ["Paris", "Le Mans", 'The "Hub"', "Pier #7", "Łódź", "a,b", "=1+1", "paris", "$x^$"]


@pytest.fixture
def ring(tmp_path):
    text = io.StringIO()
    rows = zip(NAMES, np.roll(NAMES, -1), range(1, 10), strict=True)
    csv.writer(text).writerows([["from", "to", "km"], *rows])
    return write(tmp_path, "ring.csv", text.getvalue().encode())


def printed(*arguments):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout) if "json" in arguments else result.stdout


def test_commands(ring, tmp_path):
    assert printed("route", ring, "Paris", "Pier #7", "--format", "json")["path"] == NAMES[:4]
    assert 'path: Paris "Le Mans"' in printed("route", ring, "Paris", "Le Mans")
    around = printed(
        "isochrone", ring, "$x^$", "--at", 1, "--format", "json", "--plot", tmp_path / "a.png"
    )
    assert {around["source"], *(point["to"] for point in around["points"])} == {
        "$x^$",
        "Paris",
        "paris",
    }
    reaches = printed("reach", ring, "--vertices", 'Łódź,"a,b"', "--format", "json")
    assert [row["id"] for row in reaches["vertices"]] == ["Łódź", "a,b"]
    pairs = write(tmp_path, "a.p2p", 'p aux sp p2p 1 / q Paris "Le Mans"')
    assert "dijkstra" in printed("routes", ring, "--pairs", pairs, "--routers", "dijkstra")
    printed("graphs", "convert", ring, tmp_path / "a.gr", "--id-map", tmp_path / "ids.csv")
    assert '\n6,"a,b"\n7,\'=1+1\n' in (tmp_path / "ids.csv").read_text()


def test_landmark_files(ring, capsys):
    graph = lmbench.load_graph(ring)
    text = lmbench.format_landmarks(graph, range(9), 0)
    assert lmbench.read_landmarks(io.StringIO(text), graph).landmarks.tolist() == [*range(9)]
    typed = io.StringIO("p land 2\nl Le Mans # unquoted\nl 5\n")
    assert lmbench.read_landmarks(typed, graph).landmarks.tolist() == [1, 4]
    assert "took its number 5: Łódź" in capsys.readouterr().err


def test_a_run_stores_and_shows_names(ring, tmp_path):
    out = tmp_path / "out"
    flags = "--generators", "farthest", "-k", 9, "--seeds", 1, "--pairs", 100, "--out", out
    (trial,) = printed("compare", "--graphs", ring, *flags, "--format", "json")["trials"]
    assert sorted(trial["landmarks"]) == sorted(NAMES)
    assert lmbench.read_results(out).graph("ring.csv").names.tolist() == NAMES
    assert "Le Mans" in next(out.glob("*.html")).read_text()


def test_an_unknown_name_is_told_from_a_dropped_one(tmp_path):
    graph = load(tmp_path, "a.txt", "A B 5 / B C 6 / X Y 1")
    assert graph.names.tolist() == ["A", "B", "C"]
    for name, cause in [("X", "dropped"), ("Ab", "not in the file")]:
        with pytest.raises(lmbench.LmbenchError, match=f"no vertex '{name}': it .*{cause}"):
            graph.index_of(name)


def test_many_names_agree_with_networkx(tmp_path):
    network = nx.relabel_nodes(nx.grid_2d_graph(250, 250), "v{0[0]}_{0[1]}".format)
    nx.write_edgelist(network, tmp_path / "a.txt", data=False)
    graph = lmbench.load_graph(tmp_path / "a.txt")
    tails = np.repeat(graph.names, np.diff(graph.indptr)).tolist()
    assert graph.m == network.number_of_edges()
    assert all(map(network.has_edge, tails, graph.labels(graph.indices)))


def test_names_and_planes_go_through_networkx_and_dimacs(tmp_path):
    network = nx.Graph([("a", "b"), ("b", "c")])
    network.add_nodes_from((name, {"x": x, "y": -0.25}) for x, name in enumerate("abc"))
    graph = lmbench.Graph.from_networkx(lmbench.Graph.from_networkx(network).to_networkx())
    assert (graph.names.tolist(), graph.on_plane) == (["a", "b", "c"], True)
    nx.write_graphml(network, tmp_path / "a.graphml")
    printed("graphs", "cut", tmp_path / "a.graphml", tmp_path / "a.gr", "--box", "1,-1,2,0")
    part = lmbench.load_graph(tmp_path / "a.gr")
    assert (part.coordinates.tolist(), part.on_plane) == ([[1, -0.25], [2, -0.25]], True)


def test_an_accent_may_be_a_character_of_its_own(tmp_path):
    assert load(tmp_path, "a.csv", "u,v / Bern,Gene\u0300ve").index_of("Genève") == 1
