import gzip
import json
import re

import networkx as nx
import numpy as np
import pytest

import lmbench
from support.files import arcs_of, edges_of, write


def test_info_says_what_was_read_dropped_and_merged(graphs_command, tmp_path):
    write(
        tmp_path, "a.gr", "p sp 6 6 / a 1 1 5 / a 1 2 4 / a 1 2 3 / a 2 1 2.5 / a 2 3 7 / a 4 5 1"
    )
    facts = json.loads(graphs_command("info", "a.gr", "--format", "json").stdout)
    read = {"loader": "dimacs", "vertices_read": 6, "arcs_read": 6, "components": 3}
    changed = {"loops": 1, "parallel": 1, "one_way": 2, "asymmetric": 1, "vertices_dropped": 3}
    left = {"vertices": 3, "edges": 2, "lightest": 2.5, "heaviest": 7, "bounds": None}
    assert (read | changed | left).items() <= facts.items()
    assert re.search(r"vertices dropped +3", graphs_command("info", "a.gr").stdout)
    assert "\nloops,1\n" in graphs_command("info", "a.gr", "--format", "csv").stdout


def test_convert_writes_plain_dimacs(graphs_command, tmp_path):
    write(tmp_path, "a.in", "v 90 -1500000 20 / v 7 0 0 / v 8 3 -4 / a 90 7 1.5 / a 7 8 0")
    result = graphs_command("convert", "a.in", "b.gr", "--id-map", "ids.csv")
    assert (tmp_path / "b.gr").read_text() == "p sp 3 4\na 1 2 0\na 1 3 15\na 2 1 0\na 3 1 15\n"
    assert (tmp_path / "b.co").read_text() == "p aux sp co 3\nv 1 0 0\nv 2 3 -4\nv 3 -1500000 20\n"
    assert (tmp_path / "ids.csv").read_text() == "id,original_id\n1,7\n2,8\n3,90\n"
    assert "multiplied by 10 " in result.stderr


def test_a_converted_graph_loads_as_it_was(graphs_command, tmp_path):
    graphs_command("convert", "demo:140000", "d.gr.gz")
    before, after = lmbench.load_graph("demo:140000"), lmbench.load_graph("d.gr.gz")
    assert gzip.decompress((tmp_path / "d.gr.gz").read_bytes()).startswith(b"p sp 140000 ")
    assert after.digest == before.digest
    assert np.array_equal(after.coordinates, before.coordinates)


def test_convert_spares_existing_files(graphs_command, tmp_path):
    write(tmp_path, "a.len", "2 1 / 0 1 5")
    points = write(tmp_path, "a.co", b"2\n0,1.5,2\n1,3.5,4\n")
    graphs_command("convert", "a.len", "a.gr")
    assert "--force" in graphs_command("convert", "a.len", "a.gr", succeeds=False).stderr
    graphs_command("convert", "a.len", "a.gr", "--force")
    assert points.read_bytes() == b"2\n0,1.5,2\n1,3.5,4\n"
    assert lmbench.load_graph("a.gr").coordinates.tolist() == [[1.5, 2], [3.5, 4]]


def test_a_cut_is_the_largest_component_in_the_box(graphs_command, tmp_path):
    graphs_command("cut", "demo", "c.gr", "--box", "-25.1,-0.05,-24.9,0.1", "--id-map", "ids.csv")
    whole, part = lmbench.load_graph("demo"), lmbench.load_graph("c.gr")
    x, y = whole.coordinates.T
    inside = whole.ids[(x >= -25.1) & (x <= -24.9) & (y >= -0.05) & (y <= 0.1)].tolist()
    kept = max(nx.connected_components(nx.Graph(list(edges_of(whole))).subgraph(inside)), key=len)
    old = dict(np.loadtxt("ids.csv", int, delimiter=",", skiprows=1).tolist())
    assert part.ids.tolist() == list(range(1, len(kept) + 1))
    assert {(old[u], old[v]): w for (u, v), w in edges_of(part).items()} == {
        ends: weight for ends, weight in edges_of(whole).items() if set(ends) <= kept
    }


def test_convert_and_cut_keep_directions(graphs_command):
    whole = lmbench.load_graph("demo:2000", directed=True)
    graphs_command("convert", "demo:2000", "d.gr", "--directed")
    facts = json.loads(graphs_command("info", "d.gr", "--directed", "--format", "json").stdout)
    assert facts["digest"] == whole.digest

    box = (*whole.coordinates.min(axis=0), *np.quantile(whole.coordinates, 0.7, axis=0))
    box_flag = ",".join(map(str, box))
    graphs_command("cut", "demo:2000", "c.gr", "--box", box_flag, "--directed", "--id-map", "ids")
    inside = whole.to_networkx().subgraph(whole.ids[(whole.coordinates <= box[2:]).all(axis=1)])
    kept = inside.subgraph(max(nx.strongly_connected_components(inside), key=len))
    old = dict(np.loadtxt("ids", int, delimiter=",", skiprows=1).tolist())
    arcs = arcs_of(lmbench.load_graph("c.gr", directed=True))
    assert {(old[u], old[v], w) for (u, v), w in arcs.items()} == set(kept.edges(data="weight"))


def test_a_random_cut_is_seeded_and_about_the_right_size(graphs_command, tmp_path):
    digests = set()
    for seed in range(4):
        result = graphs_command("cut", "demo", f"{seed}.gr", "--vertices", 3000, "--seed", seed)
        box = re.search(r"--box (\S+)", result.stderr)[1]
        graphs_command("cut", "demo", "again.gr", "--box", box, "--force", "--no-coordinates")
        assert (tmp_path / "again.gr").read_bytes() == (tmp_path / f"{seed}.gr").read_bytes()
        part = lmbench.load_graph(f"{seed}.gr")
        assert part.n == pytest.approx(3000, rel=0.05)
        digests.add(part.digest)
    graphs_command("cut", "demo", "same.gr", "--vertices", 3000, "--seed", 3)
    assert lmbench.load_graph("same.gr").digest == part.digest
    assert len(digests) == 4
    assert not (tmp_path / "again.co").exists()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("cut demo c.gr", "either --box or --vertices"),
        ("cut demo c.gr --box 1,2,3", "four degrees"),
        ("cut demo c.gr --box 1,2,3,4", "the graph covers -25."),
        ("cut demo c.gr --vertices 1e6", "2 to 20,000 vertices"),
        ("cut a.gr c.gr --vertices 2", "no coordinates"),
        ("convert demo nowhere/c.gr", "no folder"),
        ("convert demo c.gr.xz", "only gzip"),
        ("fetch paris", "Choose from ny, ny-d"),
    ],
)
def test_mistakes(graphs_command, tmp_path, arguments, cause):
    write(tmp_path, "a.gr", "a 1 2 3")
    assert cause in graphs_command(*arguments.split(), succeeds=False).stderr
    assert [path.name for path in tmp_path.iterdir()] == ["a.gr"]
