import dataclasses
import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lmbench
from lmbench.registry.plugins import Registry
from lmbench_plugins.generators import maxcover
from lmbench_plugins.generators._limits import Footprint
from support.graphs import all_scores, any_graphs, graph_of, graphs, grid_graph, true_distances
from support.midas_runs import RUNS

GENERATORS = {
    thing.name: thing for thing in Registry.discover(kinds=["generators"]).all("generators")
}
BUILT_IN = [
    name for name, thing in GENERATORS.items() if "lmbench_plugins" in thing.function.__module__
]


def run(name, graph, k, seed=1, parameters=None, **terms):
    return list(
        GENERATORS[name].function(lmbench.Task(graph, k, seed, **terms), **parameters or {})
    )


@pytest.fixture(scope="module")
def town():
    return lmbench.load_graph("demo:3000")


@pytest.mark.parametrize("name", BUILT_IN)
@settings(max_examples=15)
@given(graphs(max_vertices=14), st.data())
def test_a_valid_set_on_any_graph_without_a_time_limit(name, graph, data):
    points = data.draw(st.lists(st.integers(0, 2), min_size=2 * graph.n, max_size=2 * graph.n))
    placed = lmbench.Graph(
        graph.indptr, graph.indices, graph.weights, graph.ids, np.reshape(points, (-1, 2))
    )
    k = data.draw(st.integers(1, graph.n))
    landmarks = run(name, placed, k)
    assert len(landmarks) == k
    assert set(landmarks) <= set(range(graph.n))
    assert name == "random" or len(set(landmarks)) == k


@pytest.mark.parametrize("name", BUILT_IN)
@pytest.mark.parametrize("limit", [0, 3, 40, 400])
def test_a_valid_set_before_the_deadline(name, limit, town):
    """On a clock that ticks whenever it is read, so that the machine's speed plays no part."""

    class Ticking(lmbench.Task):
        ticks = 0

        def elapsed(self):
            self.ticks += 1
            return self.ticks / 10

    task = Ticking(town, 9, time_limit=limit)
    landmarks = list(GENERATORS[name].function(task))
    assert len(landmarks) == 9
    assert set(landmarks) <= set(range(town.n))
    assert not limit or task.elapsed() < limit


@pytest.mark.parametrize("name", BUILT_IN)
def test_the_seed_decides(name):
    village = lmbench.load_graph("demo:300")
    assert run(name, village, 6, seed=7) == run(name, village, 6, seed=7)
    # On so small a graph a good search ends alike from any start, so its first set is compared.
    firsts = set()
    for seed in range(1, 6):
        held = []
        held.append(run(name, village, 6, seed=seed, on_checkpoint=held.append))
        firsts.add(tuple(held[0]))
    assert (len(firsts) > 1) == (name not in ("grid", "planar", "corners"))


@pytest.mark.parametrize("case", RUNS, ids=lambda case: f"{case.file}-{case.generator}-{case.seed}")
def test_the_original_program_is_reproduced(case, data_file):
    graph, ids = lmbench.load_graph(data_file(case.file)), list(map(int, case.ids.split()))
    landmarks = run(case.generator, graph, len(ids), case.seed)
    assert graph.ids[landmarks].tolist() == ids
    result = lmbench.score(graph, landmarks, pairs=case.pairs, seed=case.pairs_seed)
    assert result[:3] == pytest.approx(case.score_ratio_gap, rel=1e-9)


def test_avoid_takes_the_tips_of_a_spider():
    legs = [(0 if v % 5 == 1 else v - 1, v, 10) for v in range(1, 21)]
    assert sorted(run("avoid", graph_of(legs), 3)) in map(
        list, itertools.combinations([5, 10, 15, 20], 3)
    )


def test_maxcover_gains_equal_counting_covered_arcs():
    graph = lmbench.load_graph("demo:200")
    tails = np.repeat(np.arange(graph.n), np.diff(graph.indptr))
    rows = true_distances(graph, range(0, 200, 25))
    covers = rows[:, tails] + graph.weights == rows[:, graph.indices]
    table = np.stack(
        [maxcover._covered_arcs(graph.indptr, graph.indices, graph.weights, row) for row in rows]
    )
    chosen = [1, 4, 6]
    gains = maxcover._swap_gains(table, np.array(chosen))
    for candidate, slot in np.ndindex(gains.shape):
        swapped = [*chosen[:slot], candidate, *chosen[slot + 1 :]]
        assert gains[candidate, slot] == covers[swapped].any(0).sum() - covers[chosen].any(0).sum()


def test_hubs_and_reach_find_the_only_bridge():
    left = [(0, v, 10) for v in range(1, 30)]
    right = [(31, v, 10) for v in range(32, 61)]
    graph = graph_of([*left, (0, 30, 100), (30, 31, 100), *right])
    assert sorted(run("hubs", graph, 2)) == [0, 31]
    assert run("reach", graph, 1) == [30]


def placed_grid(side):
    graph = grid_graph(side, np.ones)
    points = np.stack(np.divmod(np.arange(side * side), side), axis=1) / 100
    return lmbench.Graph(graph.indptr, graph.indices, graph.weights, graph.ids, points)


def test_grid_takes_the_cell_centres():
    assert sorted(run("grid", placed_grid(13), 9)) == [
        13 * x + y for x in (2, 6, 10) for y in (2, 6, 10)
    ]


def test_corners_takes_the_extremes_of_each_half():
    diamond = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (0.1, 0), (0, 0.1)])
    points = np.r_[diamond, diamond + np.array([5, 0])] / 100
    road = graph_of([(v, v + 1, 1) for v in range(11)], points)
    assert run("corners", road, 8) == [0, 1, 2, 3, 6, 7, 8, 9]


@given(any_graphs(max_vertices=14))
def test_farthest_by_hops_is_farthest_with_unit_weights(graph):
    unit = dataclasses.replace(graph, weights=np.ones_like(graph.weights))
    assert run("farthest", graph, 2, 3, {"hops": True}) == run("farthest", unit, 2, 3)


@pytest.mark.parametrize("directed", [False, True])
def test_greedy_adds_what_most_raises_the_mean_lower_bound(directed):
    graph = lmbench.load_graph("demo:60", directed=directed)
    d = true_distances(graph)
    lower = np.maximum(d[:, None, :] - d[:, :, None], d.T[:, :, None] - d.T[:, None, :])
    best = np.zeros_like(d)
    for landmark in run("greedy", graph, 4, 1, {"pairs": 100_000}):
        means = np.maximum(best, lower).mean((1, 2))
        assert means[landmark] == pytest.approx(means.max(), rel=0.003)
        best = np.maximum(best, lower[landmark])


def test_planar_takes_the_corners():
    assert sorted(run("planar", placed_grid(13), 4)) == [0, 12, 156, 168]


def test_upper_aware_finds_the_optimum_of_a_small_graph():
    graph = lmbench.load_graph("demo:40")
    truth = true_distances(graph)
    one, other = (truth[:, end] for end in np.triu_indices(graph.n, 1))

    def exact(landmarks):
        rows = list(landmarks)
        return (101 ** (abs(one - other)[rows].max(0) / (one + other)[rows].min(0)) - 1).mean()

    best = max(map(exact, itertools.combinations(range(graph.n), 3)))
    assert exact(run("upper-aware", graph, 3)) == pytest.approx(best)


def test_upper_aware_beats_the_rest_and_checkpoints(town):
    checkpoints = []
    best = run("upper-aware", town, 10, 1, {"rounds": 1}, on_checkpoint=checkpoints.append)
    rivals = [run(name, town, 10) for name in ("random", "avoid", "hubs", "reach")]
    scores = [lmbench.score(town, landmarks, pairs=20_000).score for landmarks in [best, *rivals]]
    assert scores[0] > max(scores[1:]) + 1
    assert len(checkpoints) >= 2
    assert checkpoints[-1] == best


def test_rounds_make_it_repeatable_on_threads():
    graph = lmbench.load_graph("demo:600")
    one, other = (run("upper-aware", graph, 8, 3, {"rounds": 2}, threads=2) for _ in range(2))
    assert one == other


def test_upper_aware_beats_random_without_a_hierarchy(town, monkeypatch):
    unbuilt = lmbench.Hierarchy(town, time_limit=0)
    monkeypatch.setattr(lmbench, "Hierarchy", lambda *_, **__: unbuilt)
    sets = run("upper-aware", town, 5, 1, {"rounds": 1}), run("random", town, 5)
    ours, random = (lmbench.score(town, landmarks, pairs=20_000).score for landmarks in sets)
    assert ours > random + 5


def test_search_aware_settles_fewer_vertices_than_maxcover(town):
    def settled(landmarks):
        alt = lmbench.RouteSearch(town, table=lmbench.landmark_table(town, landmarks))
        return sum(alt.route(*pair).settled for pair in lmbench.random_pairs(town, 2000))

    assert settled(run("search-aware", town, 4, 1, {"rounds": 1})) < settled(
        run("maxcover", town, 4)
    )


@pytest.mark.parametrize("has_trips", [False, True])
@pytest.mark.parametrize("train", [False, True])
def test_search_aware_says_when_it_does_not_model_sumo(has_trips, train):
    graph, notes = lmbench.load_graph("demo:60"), []
    trips = lmbench.Trips([0, 5], [9, 30], complete=True) if has_trips else None
    parameters = {"rounds": 1, "router": "sumo", "train": train}
    run("search-aware", graph, 2, 1, parameters, trips=trips, on_note=notes.append)
    assert any("router=sumo" in note for note in notes) == (not (has_trips and train))


@pytest.mark.parametrize("name", sorted(set(BUILT_IN) - {"random"}))
@pytest.mark.parametrize("limit", ["memory_limit", "time_limit"])
def test_it_says_so_when_it_cannot_start(name, limit, town, monkeypatch):
    monkeypatch.setattr(lmbench, "distances", None)
    notes = []
    assert len(set(run(name, town, 9, on_note=notes.append, **{limit: 1e-6}))) == 9
    assert notes[-1] == "It ran short: 9 of its 9 landmarks are random."
    assert ("more memory" in notes[0]) == (limit == "memory_limit")


@pytest.mark.parametrize("name", ["upper-aware", "hubs"])
def test_a_skeleton_is_nearly_as_good_where_no_hierarchy_fits(name, town, monkeypatch):
    whole = run(name, town, 5)
    monkeypatch.setattr(Footprint, "has_room_for_hierarchy", lambda _: False)
    monkeypatch.setattr(lmbench, "Hierarchy", None)
    sets = whole, run(name, town, 5)
    with_one, without = (lmbench.score(town, landmarks, pairs=50_000).score for landmarks in sets)
    assert without > with_one - (0.3 if name == "upper-aware" else 3)


def test_rounds_that_do_not_fit_are_noted(monkeypatch):
    monkeypatch.setattr(Footprint, "has_room_for_hierarchy", lambda _: False)
    notes = []
    run("upper-aware", lmbench.load_graph("demo:60"), 2, 1, {"rounds": 1}, on_note=notes.append)
    assert "may not repeat" in notes[0]


@pytest.mark.parametrize("seed", [1, 2])
def test_upper_aware_finds_the_directed_optimum(seed):
    rng, ring = np.random.default_rng(seed), np.arange(25)
    tails, heads = np.c_[[ring, np.roll(ring, 1)], rng.integers(25, size=(2, 30))]
    graph = lmbench.Graph.from_edges(tails, heads, rng.integers(1, 99, 55), directed=True)
    scores = all_scores(graph, 3)
    # On the first graph, three searches in four stop at another good set.
    ours = max(scores[tuple(sorted(run("upper-aware", graph, 3, own)))] for own in range(1, 13))
    assert ours == pytest.approx(max(scores.values()), abs=0.1)
    assert ours > scores[tuple(sorted(run("upper-aware", graph.two_way(), 3)))]
