import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lmbench
from support.graphs import any_graphs, as_directed, graph_of, graphs, true_distances


def brute_bounds(graph, landmarks, pairs):
    d, x, (v, w) = true_distances(graph), np.array(landmarks)[:, None], pairs.T
    lower = np.maximum(d[x, w] - d[x, v], d[v, x] - d[w, x]).max(axis=0, initial=0)
    return lower, (d[v, x] + d[x, w]).min(axis=0)


def brute_score(graph, landmarks, pairs):
    lower, upper = brute_bounds(graph, landmarks, pairs)
    return np.mean(101 ** np.where(lower == upper, 1, lower / np.maximum(upper, 1)) - 1)


@settings(max_examples=120)
@given(any_graphs(), st.data())
def test_the_score_follows_its_definition(graph, data):
    landmarks = data.draw(st.lists(st.integers(0, graph.n - 1), min_size=1, max_size=4))
    pairs = lmbench.random_pairs(graph, 200, seed=3)
    lower, upper = brute_bounds(graph, landmarks, pairs)
    result = lmbench.score(graph, landmarks, pairs=200, seed=3)
    assert (pairs[:, 0] != pairs[:, 1]).all()
    assert result.score == pytest.approx(brute_score(graph, landmarks, pairs))
    assert result.gap == pytest.approx((upper - lower).mean())
    assert np.array_equal(lmbench.bounds(graph, landmarks, pairs), [lower, upper])


@settings(max_examples=20)
@given(graphs())
def test_a_symmetric_graph_gives_the_same_when_directed(graph):
    twin, everyone = as_directed(graph), range(graph.n)
    assert lmbench.score(twin, [0, 1], pairs=200) == lmbench.score(graph, [0, 1], pairs=200)
    assert (lmbench.Hierarchy(twin).distances(everyone) == true_distances(graph)).all()
    assert (lmbench.exact_reach(twin) == lmbench.exact_reach(graph)).all()


def test_the_standard_error_matches_the_spread_over_seeds():
    graph = lmbench.load_graph("demo:300")
    results = [lmbench.score(graph, [1, 99], pairs=500, seed=seed) for seed in range(1, 200)]
    spread = np.std([result.score for result in results])
    assert results[0].standard_error == pytest.approx(spread, rel=0.2)


def test_seed_zero_is_seed_one_and_more_pairs_extend_fewer():
    graph = graph_of([(0, 1, 1), (1, 2, 1)])
    assert (lmbench.random_pairs(graph, 500, 0)[:40] == lmbench.random_pairs(graph, 40, 1)).all()


@settings(max_examples=100)
@given(any_graphs(), st.integers(1, 4), st.sampled_from([0, 60]))
def test_swap_gains_equal_rescoring(graph, k, build_limit):
    # Lanes are float32, which cannot tell apart sums of weights twelve decades apart.
    graph = dataclasses.replace(graph, weights=graph.weights % 5000)
    rng = np.random.default_rng(k)
    hierarchy = lmbench.Hierarchy(graph, time_limit=build_limit)
    sample = lmbench.SampledPairs(hierarchy, rng, vertices=40, partners=3)
    landmarks, candidates = rng.integers(graph.n, size=k), rng.integers(graph.n, size=18)
    sample.place(landmarks)
    before = brute_score(graph, landmarks, sample.pairs)
    assert sample.score == pytest.approx(before, abs=0.15)
    gains = sample.gains(candidates)
    assert (gains == sample.gains(sample.pool(candidates))).all()
    for row in (0, 17):
        for slot in range(k):
            swapped = np.r_[landmarks[:slot], candidates[row], landmarks[slot + 1 :]]
            after = brute_score(graph, swapped, sample.pairs)
            assert gains[row, slot] == pytest.approx(after - before, abs=0.15)


@pytest.mark.parametrize("kind", [lmbench.SampledPairs, lmbench.SampledSearches])
@pytest.mark.parametrize("directed", [False, True])
def test_a_swap_delivers_the_gain_that_was_quoted(kind, directed):
    sample = kind(
        lmbench.Hierarchy(lmbench.load_graph("demo:2000", directed=directed)),
        np.random.default_rng(1),
    )
    sample.place([5, 500, 1500])
    pool = sample.pool(range(0, 2000, 50))
    for slot, row in [(0, 3), (2, 39), (1, 20)]:
        expected = sample.score + sample.gains(pool)[row, slot]
        sample.swap(slot, pool.vertices[row], pool if slot else None)
        assert sample.score == pytest.approx(expected, abs=1e-3)
    assert sample.landmarks == [150, 1000, 1950]


@pytest.mark.parametrize("directed", [False, True])
def test_sampled_searches_estimate_the_vertices_inside_the_alt_ellipse(directed):
    graph, landmarks = lmbench.load_graph("demo:400", directed=directed), [3, 250]
    if directed:  # Uphill is three times as slow, so the two directions differ everywhere.
        uphill = np.repeat(np.arange(graph.n), np.diff(graph.indptr)) < graph.indices
        graph = dataclasses.replace(graph, weights=graph.weights * (1 + 2 * uphill))
    truth = true_distances(graph)
    every_pair = np.indices(truth.shape).reshape(2, -1).T
    bound = brute_bounds(graph, landmarks, every_pair)[0].reshape(truth.shape)
    settled = np.mean([(row[:, None] + bound <= row).sum(axis=0).mean() for row in truth])
    sample = lmbench.SampledSearches(lmbench.Hierarchy(graph), np.random.default_rng(1))
    sample.place(landmarks)
    assert -sample.score == pytest.approx(settled, rel=0.08)


def test_a_pool_of_another_sample_is_refused():
    hierarchy, rng = lmbench.Hierarchy(lmbench.load_graph("demo:50")), np.random.default_rng(1)
    one, other = (lmbench.SampledPairs(hierarchy, rng, vertices=32) for _ in range(2))
    with pytest.raises(lmbench.LmbenchError, match="another sample"):
        one.gains(other.pool([1]))


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("heaviest", [3, 2**28, 2**40])
def test_scoring_many_sets_in_a_row_gives_the_plain_scores(directed, heaviest):
    rng = np.random.default_rng(heaviest)
    tails, heads = [*range(60), *rng.integers(60, size=40)], [*range(1, 60), 0, *range(40)]
    weights = rng.integers(heaviest, size=100)
    graph = lmbench.Graph.from_edges(tails, heads, weights, directed=directed)
    for k, pairs in [(1, 400), (16, 80), (17, 400), (40, 800), (5, 7)]:
        landmarks = rng.choice(60, k, replace=False)
        found, blocks = lmbench.score_in_blocks(graph, landmarks, pairs=pairs)
        assert found == lmbench.score(graph, landmarks, pairs=pairs)
        assert np.mean(blocks) == pytest.approx(found.score) if pairs >= 40 else blocks == []
