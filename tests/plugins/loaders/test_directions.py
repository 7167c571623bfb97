import numpy as np
import pytest

import lmbench
from lmbench.report.maps.roads import edges_of as roads_drawn
from support.files import arcs_of, edges_of, load

RING = {(1, 2): 5, (2, 1): 9, (2, 3): 6, (3, 1): 7}
ROWS = "1 2 5 / 2 1 9 / 2 3 6 / 3 1 7"
ARCS = "a " + ROWS.replace("/", "/ a")


def graphml(default, *edges):
    rows = (
        f'<edge source="{u}" target="{v}" {own}><data key="weight">{w}</data></edge>'
        for u, v, w, own in edges
    )
    return f'<graphml><graph edgedefault="{default}">{"".join(rows)}</graph></graphml>'


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.gr", f"p sp 3 4 / {ARCS}"),
        ("a.in", f"v 1 0 0 / v 2 0 1 / v 3 1 1 / {ARCS}"),
        ("a.txt", ROWS),
        ("a.graphml", graphml("directed", *((*ends, w, "") for ends, w in RING.items()))),
    ],
)
def test_a_format_gives_its_directions_only_when_asked(tmp_path, name, text):
    assert arcs_of(load(tmp_path, name, text, directed=True)) == RING
    assert edges_of(load(tmp_path, name, text)) == {(1, 2): 5, (2, 3): 6, (1, 3): 7}


@pytest.mark.parametrize(
    ("default", "first", "others"),
    [("directed", 'directed="false"', ""), ("undirected", "", 'directed="true"')],
)
def test_a_graphml_edge_may_have_its_own_direction(tmp_path, default, first, others):
    text = graphml(default, (1, 2, 5, first), (2, 3, 6, others), (3, 1, 7, others))
    assert arcs_of(load(tmp_path, "a.graphml", text, directed=True)) == RING | {(2, 1): 5}


@pytest.mark.parametrize("directed", [False, True])
def test_a_graph_goes_to_networkx_and_back(directed):
    graph = lmbench.Graph.from_edges(
        [7, 9, 9, 4],
        [9, 7, 4, 7],
        [0.5, 2, 0, 1.25],
        coordinates=([4, 7, 9], [1, 2, 3], [50, 51, 52]),
        unit_seconds=60,
        directed=directed,
    )
    network = graph.to_networkx()
    assert (network[4][7], network.nodes[9]) == ({"weight": 1.25}, {"x": 3, "y": 52})
    assert network.has_edge(7, 4) != directed
    again = lmbench.Graph.from_networkx(network, directed=directed)
    assert (again.digest, again.unit_seconds) == (graph.digest, 60)
    assert np.array_equal(again.coordinates, graph.coordinates)


def test_maps_draw_one_way_roads(tmp_path):
    tails, heads, _ = roads_drawn(load(tmp_path, "a.txt", ROWS, directed=True))
    assert list(zip(tails, heads, strict=True)) == [(0, 1), (0, 2), (1, 2)]
