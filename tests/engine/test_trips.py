"""Trips, their split, and the scores and samples on them, against brute force."""

import dataclasses
import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lmbench
from lmbench_plugins.scorers.bounds import lower, upper
from lmbench_plugins.scorers.midas import midas
from lmbench_plugins.scorers.search import search
from support.graphs import any_graphs, directed_graphs, true_distances


@st.composite
def rows_in(draw, graph):
    """(source, target, count) rows, with repeats."""
    vertex, count = st.integers(0, graph.n - 1), st.sampled_from([1, 1, 2, 7, 0.25, 5000.5])
    rows = draw(st.lists(st.tuples(vertex, vertex, count), max_size=50))
    return [(0, 1, 3), *(row for row in rows if row[0] != row[1])]


def trips_of(rows):
    return lmbench.Trips(*zip(*rows, strict=True))


def by_pair(trips):
    pairs = zip(trips.sources.tolist(), trips.targets.tolist(), strict=True)
    return dict(zip(pairs, trips.weights.tolist(), strict=True))


def brute_scores(graph, landmarks, rows):
    d, totals = true_distances(graph).tolist(), np.zeros(3)
    for v, w, count in rows:
        low = max(max(0, d[x][w] - d[x][v], d[v][x] - d[w][x]) for x in landmarks)
        high = min(d[v][x] + d[x][w] for x in landmarks)
        ratios = [a / b if b else 1 for a, b in ((low, high), (low, d[v][w]), (d[v][w], high))]
        totals += count * np.array([101 ** ratios[0] - 1, 100 * ratios[1], 100 * ratios[2]])
    return totals / sum(count for _, _, count in rows)


@settings(max_examples=30)
@given(directed_graphs() | any_graphs(), st.data())
def test_the_scores_on_trips_equal_brute_force(graph, data):
    rows = data.draw(rows_in(graph))
    landmarks = data.draw(st.lists(st.integers(0, graph.n - 1), min_size=1, max_size=4))
    evaluation = lmbench.Evaluation(graph, np.array(landmarks), trips=trips_of(rows))
    truth = brute_scores(graph, landmarks, rows)
    assert [f(evaluation)["score"] for f in (midas, lower, upper)] == pytest.approx(truth)
    assert lmbench.score(graph, landmarks, trips=evaluation.trips).score == pytest.approx(truth[0])
    alt = lmbench.RouteSearch(graph, table=lmbench.landmark_table(graph, landmarks))
    settled = np.average(
        [alt.route(v, w).settled for v, w, _ in rows], weights=[r[2] for r in rows]
    )
    assert search(evaluation)["score"] == pytest.approx(settled)


@settings(max_examples=40)
@given(any_graphs(), st.data(), st.sampled_from([0.01, 0.5, 0.8]))
def test_a_split_deals_out_every_trip_once(graph, data, share):
    trips = trips_of(data.draw(rows_in(graph)))
    training, held_out = map(by_pair, split := trips.split(share, seed=5))
    for pair, weight in by_pair(trips).items():
        assert training.get(pair, 0) + held_out.get(pair, 0) == pytest.approx(weight)
    assert abs(split.held_out.count - share * trips.count) <= 1


def test_the_split_goes_by_the_seed_and_not_by_how_the_trips_are_written():
    sources, counts = np.arange(1, 201), np.arange(200) % 3 + 1
    counted = lmbench.Trips(sources, 0 * sources, counts)
    listed = np.random.default_rng(1).permutation(np.repeat(sources, counts))
    assert lmbench.Trips(listed, 0 * listed).split().training.digest == counted.split()[0].digest
    assert counted.split(seed=2).training.digest != counted.split().training.digest
    assert [by_pair(part) for part in counted.split(0)] == [by_pair(counted)] * 2
    assert counted.split(1).training is None


@pytest.mark.parametrize(("pairs", "draws"), [(5000, 3000), (5000, 100), (60, 3000), (12, 999)])
def test_the_error_is_that_of_the_real_trips(pairs, draws):
    """300 trips are taken from one demand again and again. More draws make them no more."""
    graph, rng = lmbench.load_graph("demo:300"), np.random.default_rng(1)
    demand = lmbench.Trips(*rng.integers(300, size=(2, pairs)), rng.random(pairs) ** 3)
    found, exact = [], []
    for seed in range(1, 151):
        trips = lmbench.Trips(*demand.pairs(300, rng).T)
        evaluation = lmbench.Evaluation(graph, np.array([0]), seed=seed, trips=trips)
        found.append(evaluation.summary(evaluation.draw(draws)[:, 0]))
        exact.append(np.average(trips.sources, weights=trips.weights))
    scores = [result["score"] for result in found]
    errors = [result["standard_error"] for result in found]
    assert np.mean(errors) == pytest.approx(np.std(scores), rel=0.15)
    assert draws < 300 or scores == pytest.approx(exact)
    if pairs > 60:
        by_blocks = [np.var(result["blocks"], ddof=1) / 40 for result in found]
        assert np.mean(by_blocks) ** 0.5 == pytest.approx(np.std(scores), rel=0.15)


def test_draws_follow_the_counts_and_more_extend_fewer():
    graph, trips = lmbench.load_graph("demo:300"), lmbench.Trips([1, 2, 3], [0, 0, 0], [1, 1, 8])
    evaluation = lmbench.Evaluation(graph, np.array([0]), trips=trips)
    assert np.bincount(evaluation.draw(1000)[:, 0]).tolist() == [0, 100, 100, 800]
    assert (evaluation.draw(1000)[:7] == evaluation.draw(7)).all()
    drawn = lmbench.Task(graph, 1, trips=trips).pairs(5000)
    assert np.bincount(drawn[:, 0]) / 5000 == pytest.approx([0, 0.1, 0.1, 0.8], abs=0.02)
    uniform = lmbench.Task(lmbench.Graph.from_edges([0, 1], [1, 2]), 1).pairs(200)
    assert set(map(tuple, uniform.tolist())) == set(itertools.permutations(range(3), 2))


def test_trips_of_another_graph_are_refused():
    trips = lmbench.load_trips("demo:50", lmbench.load_graph("demo:300"))
    for other in (trips, lmbench.Trips([0], [400])):
        with pytest.raises(lmbench.LmbenchError, match="not among the vertices of demo:400"):
            lmbench.score(lmbench.load_graph("demo:400"), [1], trips=other)


@settings(max_examples=40)
@given(any_graphs(), st.data(), st.booleans(), st.booleans())
def test_swap_gains_equal_rescoring(graph, data, is_lower, has_trips):
    graph = dataclasses.replace(graph, weights=graph.weights % 5000)
    rows, rng = data.draw(rows_in(graph)), np.random.default_rng(graph.m)
    kind = lmbench.SampledLowerBounds if is_lower else lmbench.SampledPairs
    trips = trips_of(rows) if has_trips else None
    sample = kind(lmbench.Hierarchy(graph), rng, vertices=40, partners=3, trips=trips)
    rows = rows if has_trips else [(v, w, 1) for v, w in sample.pairs.tolist()]
    sample.place([0, graph.n - 1])
    assert sample.score == pytest.approx(
        brute_scores(graph, [0, graph.n - 1], rows)[int(is_lower)], abs=0.15
    )
    after = brute_scores(graph, [0, graph.n // 2], rows)[int(is_lower)]
    assert sample.score + sample.gains([graph.n // 2])[0, 1] == pytest.approx(after, abs=0.15)


@pytest.mark.parametrize("directed", [False, True])
def test_sampled_searches_estimate_what_the_trips_settle(directed):
    graph, landmarks = lmbench.load_graph("demo:1500", directed=directed), np.array([[3], [900]])
    trips, d = lmbench.load_trips("demo:400", graph), true_distances(graph)
    settled = []
    for s, t in zip(trips.sources, trips.targets, strict=True):
        ahead, behind = d[landmarks, t] - d[landmarks[:, 0]], d.T[landmarks[:, 0]] - d[t, landmarks]
        settled.append((d[s] + np.maximum(ahead, behind).max(0).clip(0) <= d[s, t]).sum())
    hierarchy, rng = lmbench.Hierarchy(graph), np.random.default_rng(1)
    sample = lmbench.SampledSearches(hierarchy, rng, vertices=1024, partners=24, trips=trips)
    sample.place(landmarks[:, 0])
    assert -sample.score == pytest.approx(np.average(settled, weights=trips.weights), rel=0.1)


def test_a_skeleton_keeps_its_trips_with_exact_distances_from_its_roots():
    graph, rng = lmbench.load_graph("demo:1500"), np.random.default_rng(1)
    trips = lmbench.load_trips("demo:60", graph)
    skeleton = lmbench.Skeleton(graph, rng, terminals=150, trips=trips)
    skeleton.add_roots(roots := [3, 900])
    small = skeleton.graph
    sample = lmbench.SampledPairs(skeleton.hierarchy(), rng, trips=skeleton.trips)
    sample.place(map(small.index_of, roots))
    assert sample.score == pytest.approx(lmbench.score(graph, roots, trips=trips).score, abs=0.05)


def test_smoothing_predicts_unseen_trips_and_finds_no_pattern_in_uniform_ones():
    graph, rng = lmbench.load_graph("demo:1500"), np.random.default_rng(1)
    hierarchy = lmbench.Hierarchy(graph)
    few, unseen = lmbench.load_trips("demo:2000", graph).split(0.9)
    smooth = lmbench.smooth_trips(hierarchy, few, rng)
    uniform = lmbench.Trips(*rng.integers(graph.n, size=(2, 200)))

    def length(trips):
        return hierarchy.distance_pairs(*trips.pairs(5000, rng).T).mean()

    assert len(smooth) > 20 * len(few)
    assert length(smooth) - length(unseen) < 0.5 * (length(uniform) - length(smooth))
    assert lmbench.smooth_trips(hierarchy, uniform, rng) is None
    known = uniform.split(0).training
    assert lmbench.smooth_trips(hierarchy, known, rng) is known


@settings(max_examples=8)
@given(directed_graphs(9), st.data())
def test_no_set_scores_above_the_ceiling_of_its_trips(graph, data):
    rows = data.draw(rows_in(graph))
    best = max(brute_scores(graph, [vertex], rows)[0] for vertex in range(graph.n))
    trips = trips_of(rows)
    found = lmbench.ceiling(graph, 1, landmarks=[0], trips=trips, hold_out=0, pairs=2000, threads=1)
    assert found.best == pytest.approx(brute_scores(graph, [0], rows)[0])
    assert best - 1e-6 <= found.ceiling <= best + 10


def test_rounding_on_a_huge_graph_cannot_lift_a_sampled_score_past_100():
    graph = lmbench.Graph.from_edges([0, 1], [1, 2], [2**40 + 2**16, 1])
    rng, trip = np.random.default_rng(1), lmbench.Trips([1], [2])
    sample = lmbench.SampledPairs(lmbench.Hierarchy(graph), rng, trips=trip)
    sample.place([0, 1])
    assert sample.score == pytest.approx(100)
