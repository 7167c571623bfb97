import dataclasses
import itertools
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lmbench
from lmbench.registry.plugins import Registry
from support.cli import lmbench_json, refusal, run_lmbench
from support.graphs import any_graphs, grid_graph, path_length, true_distances

REGISTRY = Registry.discover(kinds=["routers", "scorers"])
ROUTERS = ["dijkstra", "bidirectional", "euclidean", "alt", "bidirectional-alt", "ch", "hub-labels"]

FAULTY = """
import lmbench

class Faulty:
    def __init__(self, setup, fault):
        self.search, self.fault = lmbench.RouteSearch(setup.graph), fault

    def route(self, source, target):
        print("noise")
        return self.fault(self.search.route(source, target))

FAULTS = {
    "short": lambda route: route._replace(distance=route.distance - 1),
    "leaps": lambda route: route._replace(path=route.path[[0, -1]]),
    "raises": lambda route: 1 / 0,
}

@lmbench.hookimpl
def lmbench_routers():
    return [lmbench.Router(n, lambda setup, f=f: Faulty(setup, f)) for n, f in FAULTS.items()]
"""


class FirstVertices(lmbench.RouterSetup):
    def generate(self, generator, k, seed=1, time_limit=30):
        return np.arange(2)


def build(name, graph):
    return REGISTRY.resolve("routers", name)[0].function(FirstVertices(graph))


@pytest.mark.parametrize("name", ROUTERS)
@given(
    any_graphs(max_vertices=16),
    st.integers(0, 99),
    st.sampled_from([0, 1e-6, 1e-4, 0.1, 80, 89, 1e6]),
)
def test_every_router_equals_scipy(name, graph, seed, spread):
    points = np.random.default_rng(seed).random((graph.n, 2)) * spread
    graph = dataclasses.replace(graph, coordinates=points)
    router, truth = build(name, graph), true_distances(graph)
    for source, target in itertools.product(range(graph.n), repeat=2):
        route = router.route(source, target)
        assert route.distance == truth[source, target] == path_length(graph, route.path)
        assert (route.path[0], route.path[-1]) == (source, target)
        assert len(set(route.path)) == len(route.path)


@pytest.mark.parametrize("name", ROUTERS)
def test_the_first_meeting_is_not_the_answer(name):
    ends = [1, 2, 1, 3, 1, 4], [2, 5, 3, 5, 4, 5]
    places = range(1, 6), range(5), range(5)
    graph = lmbench.Graph.from_edges(*ends, [6, 6, 7, 6, 10, 1], coordinates=places)
    assert build(name, graph).route(0, 4).distance == 11


def test_euclidean_is_exact_on_travel_times_and_saves_work(data_file):
    data_file("USA-road-t.NY.gr.gz")
    graph = lmbench.load_graph("ny")
    pairs = lmbench.random_pairs(graph, 10)
    router = build("euclidean", graph)
    routes = [router.route(*pair) for pair in pairs]
    truth = true_distances(graph, pairs[:, 0])
    wanted = truth[np.arange(10), pairs[:, 1]]
    assert [route.distance for route in routes] == wanted.tolist()
    assert sum(route.settled for route in routes) < 0.7 * (truth < wanted[:, None]).sum()


def test_effort_counts_the_settled_vertices_and_their_degrees():
    graph = lmbench.load_graph("demo:500")
    truth = true_distances(graph, 3)
    route = build("dijkstra", graph).route(3, 400)
    inside = truth <= truth[400]
    assert (route.settled, route.relaxed) == (inside.sum(), np.diff(graph.indptr)[inside].sum())


def test_scorers_follow_their_definitions():
    graph, landmarks = lmbench.load_graph("demo:300"), np.array([4, 200])
    truth, (source, target) = true_distances(graph), lmbench.random_pairs(graph, 400, 5).T
    rows, distance = truth[landmarks], truth[source, target]
    bound = abs(rows[:, :, None] - rows[:, None, :]).max(axis=0)

    def scored(name):
        evaluation = lmbench.Evaluation(graph, landmarks, pairs=400, seed=5)
        return REGISTRY.resolve("scorers", name)[0].function(evaluation)

    assert scored("lower")["score"] == pytest.approx(
        100 * (bound[source, target] / distance).mean()
    )
    above = (rows[:, source] + rows[:, target]).min(axis=0)
    assert scored("upper")["score"] == pytest.approx(100 * (distance / above).mean())
    keys = truth[source] + bound[target] - distance[:, None]
    assert (keys < 0).sum(1).mean() < scored("search")["score"] <= (keys <= 0).sum(1).mean()


def test_alt_breaks_ties_and_the_search_scorer_only_when_asked():
    graph, landmarks = lmbench.load_graph("demo:3000"), np.arange(2)
    pairs, evaluation = lmbench.random_pairs(graph, 100), lmbench.Evaluation(graph, landmarks, 100)
    plain = lmbench.RouteSearch(graph, table=lmbench.landmark_table(graph, landmarks))
    before, after = (
        np.mean([search.route(*pair).settled for pair in pairs])
        for search in (plain, build("alt", graph))
    )
    scorer = REGISTRY.resolve("scorers", "search")[0].function
    assert scorer(evaluation)["score"] == before
    assert scorer(evaluation, break_ties=True)["score"] == after < before


@pytest.mark.parametrize("weight", [1, 2**20, 2**40])
def test_with_an_exact_bound_alt_settles_only_its_path(weight):
    """From corner to corner of an even grid, every vertex is tied."""
    graph = grid_graph(12, lambda count: np.full(count, weight))
    table = lmbench.landmark_table(graph, [0])
    route = lmbench.RouteSearch(graph, table=table, break_ties=True).route(0, graph.n - 1)
    assert (route.distance, route.settled) == (22 * weight, 23)


@given(any_graphs(max_vertices=12))
def test_breaking_ties_from_both_ends_keeps_routes_shortest(graph):
    table, truth = lmbench.landmark_table(graph, [0, 1]), true_distances(graph)
    search = lmbench.RouteSearch(graph, table=table, bidirectional=True, break_ties=True)
    for pair in np.ndindex(truth.shape):
        assert path_length(graph, search.route(*pair).path) == truth[pair]


def test_ties_stay_unbroken_where_distances_leave_no_bits_for_it():
    graph = grid_graph(4, lambda count: np.full(count, 2**55 + 1))
    search = lmbench.RouteSearch(graph, table=lmbench.landmark_table(graph, [5]), break_ties=True)
    assert search.route(0, 15).distance == 6 * (2**55 + 1)


def test_routes_ranks_the_right_and_flags_the_rest(tmp_path):
    (tmp_path / "faulty.py").write_text(FAULTY)
    run_lmbench("graphs", "convert", "demo:400", tmp_path / "bare.gr")
    (tmp_path / "bare.co").unlink()
    document = lmbench_json(
        "routes", "bare.gr", "--pairs", 30, "--plugin", "faulty.py", cwd=tmp_path, apart=True
    )
    rows = {row["router"]: row for row in document["routers"]}
    statuses = {name: row["status"] for name, row in rows.items() if row["status"] != "ok"}
    assert statuses == {
        "euclidean": "skipped",
        "short": "wrong",
        "leaps": "wrong",
        "raises": "failed",
    }
    assert all(rows[name]["rank"] is None for name in statuses)
    assert [row["rank"] for row in document["routers"]][:6] == [1, 2, 3, 4, 5, 6]
    assert (rows["short"]["wrong"], rows["ch"]["wrong"]) == (30, 0)
    assert "coordinates" in rows["euclidean"]["reason"]
    assert rows["dijkstra"]["speed_up"] == 1
    assert rows["alt"]["settled"] < rows["dijkstra"]["settled"]


@pytest.mark.parametrize("name", ["rome99.gr", "bremen_time.gr", "porto.osm.pbf"])
def test_no_router_drives_the_wrong_way_in_a_real_city(name, data_file):
    graph = lmbench.load_graph(data_file(name), directed=True)
    pairs = lmbench.random_pairs(graph, 8)
    truth = true_distances(graph, pairs[:, 0])[np.arange(8), pairs[:, 1]].tolist()
    assert truth != true_distances(graph.two_way(), pairs[:, 0])[np.arange(8), pairs[:, 1]].tolist()
    labels = build("hub-labels", graph)
    searches = [n for n in ROUTERS[:5] if n != "euclidean" or graph.coordinates is not None]
    for router in [labels, labels._hierarchy, *(build(search, graph) for search in searches)]:
        routes = [router.route(*pair) for pair in pairs]
        assert [route.distance for route in routes] == truth
        assert [path_length(graph, route.path) for route in routes] == truth


def test_a_router_that_may_not_know_one_way_roads_is_skipped_or_refused(tmp_path):
    (tmp_path / "faulty.py").write_text(FAULTY)
    options = ["--directed", "--plugin", tmp_path / "faulty.py"]
    rows = lmbench_json("routes", "demo:400", "--pairs", 30, *options)["routers"]
    assert {row["router"] for row in rows if row["status"] == "ok"} == set(ROUTERS)
    assert [(row["status"], "supports_directed" in row["reason"]) for row in rows[7:]] == [
        ("skipped", True)
    ] * 3
    assert "supports_directed" in refusal("route", "demo:400", 1, 9, "--router", "short", *options)


def test_each_kind_of_graph_has_its_own_cached_index(tmp_path, monkeypatch):
    monkeypatch.setattr("lmbench.runs.router_setup.cache_folder", lambda _: tmp_path)
    (tmp_path / "ring.gr").write_text("p sp 3 3\na 1 2 1\na 2 3 1\na 3 1 1\n")
    for directed in (False, True, False, True):
        router = lmbench.load_router(tmp_path / "ring.gr", "hub-labels", directed=directed)
        assert router.route(1, 0).path.tolist() == ([1, 2, 0] if directed else [1, 0])


def test_preprocessing_is_cached_and_mended(tmp_path, monkeypatch):
    graph = lmbench.load_graph("demo:200")
    monkeypatch.setattr("lmbench.runs.router_setup.cache_folder", lambda _: tmp_path)
    expected = lmbench.load_router(graph, "hub-labels").distance(0, 199)
    with monkeypatch.context() as patch:
        patch.setattr(lmbench.Hierarchy, "__init__", None)
        patch.setattr(lmbench.HubLabels, "__init__", None)
        assert lmbench.load_router(graph, "hub-labels").distance(0, 199) == expected
    for entry in tmp_path.iterdir():
        entry.write_bytes(entry.read_bytes()[:-40] + b"\x55" * 40)
    assert lmbench.load_router(graph, "hub-labels").distance(0, 199) == expected


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "g.gr").write_text("p sp 3 2\na 1 2 1.5\na 2 3 0.25\n")
    (tmp_path / "g.co").write_text(
        "v 1 18400000 -33900000\nv 2 18500000 -33900000\nv 3 18500000 -33800000\n"
    )
    return tmp_path


def test_route_in_file_units_ids_and_places(folder):
    (folder / "set.txt").write_text("p land 1\nt 0\nl 3\n")
    found = lmbench_json(
        "route", "g.gr", "-33.9,18.41", 3, "--router", "alt:landmarks=set.txt", cwd=folder
    )
    assert (found["distance"], found["path"]) == (1.75, [1, 2, 3])
    shapes = json.loads(
        run_lmbench("route", "g.gr", 2, 2, "--format", "geojson", cwd=folder).stdout
    )
    assert shapes["features"][0]["geometry"]["coordinates"] == [[18.5, -33.9]] * 2
    assert "latitude first" in refusal("route", "g.gr", "18.41,-33.9", 3, cwd=folder)
    assert "no vertex 9" in refusal("route", "g.gr", 1, 9, cwd=folder)


def test_pairs_from_a_p2p_file(folder):
    graph, file = lmbench.load_graph(folder / "g.gr"), folder / "q.p2p"
    file.write_text("c queries\np aux sp p2p 2\nq 1 3\nq 2 2\n")
    (row,) = lmbench.compare_routers(graph, ["dijkstra"], pairs=file)
    assert (row["settled"], row["wrong"]) == (2, 0)
    file.write_text("p aux sp p2p 2\nq 1 3\nq 2 7\n")
    with pytest.raises(lmbench.FileError, match=r"q\.p2p, line 3: .* no vertex 7"):
        lmbench.compare_routers(graph, ["dijkstra"], pairs=file)
    file.write_text("p aux sp p2p 2\nq 1 3\n")
    with pytest.raises(lmbench.FileError, match="truncated"):
        lmbench.compare_routers(graph, ["dijkstra"], pairs=file)


def test_distances_past_32_bits_in_every_search_table_and_score():
    graph = lmbench.Graph.from_edges([1, 2, 3], [2, 3, 4], [2 * 10**9, 2 * 10**9, 5 * 10**9])
    hierarchy = lmbench.Hierarchy(graph)
    found = [
        lmbench.distances(graph, 0)[3],
        lmbench.shortest_path_tree(graph, 0).distances[3],
        lmbench.nearest(graph, 0).distances[3],
        lmbench.landmark_table(graph, [0])[3, 0],
        hierarchy.distances([0])[0, 3],
        hierarchy.table([0], [3])[0, 0],
        *np.ravel(lmbench.bounds(graph, [0], np.array([[0, 3]]))),
        *(build(name, graph).route(0, 3).distance for name in ROUTERS if name != "euclidean"),
    ]
    assert set(found) == {9 * 10**9}


def test_a_bad_parameter_is_an_error_and_a_missing_coordinate_a_skip(folder):
    (folder / "g.co").unlink()
    (row,) = lmbench.compare_routers(folder / "g.gr", "alt:generator=grid", pairs=5)
    assert row["status"] == "skipped"
    assert "Did you mean grid" in refusal(
        "routes", folder / "g.gr", "--routers", "alt:generator=gird"
    )


def test_a_plugin_that_kills_its_process_at_import_is_reported(folder):
    (folder / "fatal.py").write_text("import os; os.abort()")
    process = run_lmbench("route", "g.gr", 1, 3, "--plugin", "fatal.py", cwd=folder, apart=True)
    assert "fatal" in process.stderr
    assert "path: 1 2 3" in process.stdout


def test_an_index_of_another_graph_is_refused():
    one = lmbench.load_graph("demo:50")
    other = lmbench.Graph(one.indptr, one.indices, one.weights // 2, one.ids)
    with pytest.raises(lmbench.LmbenchError, match="not built for"):
        lmbench.Hierarchy.from_arrays(other, lmbench.Hierarchy(one).to_arrays())
    with pytest.raises(lmbench.LmbenchError, match="landmark_table"):
        lmbench.RouteSearch(other, table=lmbench.landmark_table(one, [0]))
    one_way = lmbench.load_graph("demo:500", directed=True)
    with pytest.raises(lmbench.LmbenchError, match="landmark_table"):
        lmbench.RouteSearch(one_way, table=lmbench.landmark_table(one_way.reverse, [0, 400]))
