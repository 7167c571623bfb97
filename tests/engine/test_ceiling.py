"""The ceiling against brute force, which shares no code with it."""

import itertools
import math

import numpy as np
import pytest

import lmbench
from lmbench.engine.ceiling import tariffs
from lmbench.engine.ceiling.pairs import all_pairs, independent_pairs, sampling_margin
from lmbench.engine.ceiling.pricing import Pricer
from support.graphs import all_scores, true_distances

WEIGHTS = [[0, 1], [1], [1, 2, 3], range(3000), [0, 1, 1000, 2**33, 2**44], [0, 0, 0, 5]]


def tiny_graph(seed, directed, n=None):
    rng = np.random.default_rng(seed)
    n = n or int(rng.integers(3, 12))
    ring = np.arange(n)
    onward = (ring + 1) % n if directed else (ring * rng.random(n)).astype(int)
    tails, heads = np.c_[[ring, onward], rng.integers(n, size=(2, rng.integers(2 * n)))]
    weights = rng.choice(WEIGHTS[seed % len(WEIGHTS)], len(tails))
    return lmbench.Graph.from_edges(tails, heads, weights, directed=directed)


def ceiling_beside_the_worst(graph, scores, **options):
    """A good known set would lift the ceiling, and hide one that is too low."""
    worst = min(scores, key=scores.get)
    options = {"threads": 1, "time_limit": math.inf} | options
    found = lmbench.ceiling(graph, len(worst), landmarks=worst, **options)
    assert found.best == pytest.approx(scores[worst])
    assert found.gap == found.ceiling - found.best
    return found


@pytest.mark.parametrize("directed", [False, True])
def test_it_is_never_below_the_optimum_of_a_tiny_graph(directed):
    excesses = []
    for seed in range(200):
        graph = tiny_graph(seed, directed)
        scores = all_scores(graph, min(1 + seed % 4, graph.n - 1))
        found = ceiling_beside_the_worst(graph, scores, seed=seed, pairs=6 * graph.n**2)
        assert found.confidence == 1
        excesses.append(found.ceiling - max(scores.values()))
    assert min(excesses) >= -1e-9
    assert np.median(excesses) < 3


@pytest.mark.parametrize("directed", [False, True])
def test_a_sampled_ceiling_holds_at_its_rate(directed):
    graph = tiny_graph(3, directed, n=60)
    scores = all_scores(graph, 2)
    optimum = max(scores.values())
    found = [ceiling_beside_the_worst(graph, scores, seed=s, pairs=400) for s in range(100)]
    assert {(each.confidence, each.pairs <= 400) for each in found} == {(0.95, True)}
    ceilings = np.array([each.ceiling for each in found])
    assert np.mean(ceilings < optimum) <= 0.05
    assert np.median(ceilings) < optimum + 15


@pytest.mark.parametrize("mean", [0.5, 0.8])
def test_the_margin_holds_for_one_who_stops_at_the_worst_moment(mean):
    """Scores of 0 or 100 have the most variance."""
    counts = np.arange(1, 4001)
    scores = 100 * (np.random.default_rng(1).random((2000, len(counts))) < mean)
    margins = np.array([sampling_margin(count, planned=500) for count in counts])
    ever_wrong = (scores.cumsum(1) / counts + margins < 100 * mean).any(1)
    assert 0.002 < ever_wrong.mean() <= 0.06


def test_a_tariff_overpays_all_slacks_whatever_it_was_fitted_to():
    rng = np.random.default_rng(1)
    for _ in range(40):
        distances = rng.choice([0, 1, 7, 10**4, 10**15], 16).astype(float)
        shape = (16, rng.integers(1, 9))
        below = np.sort(np.floor(distances[:, None] * rng.random(shape) ** rng.choice([0, 1, 9])))
        above = np.sort(np.floor((1 + distances[:, None]) * 9 * rng.random(shape) ** 9))
        fitted = tariffs.new_tariffs()
        tariffs.fit_tariffs(distances, below, above, fitted)
        a = np.floor(distances * rng.random((500, 1)) ** 4)
        b = np.floor((1 + distances) * 20 * rng.random((500, 1)) ** 9)
        slacks = np.stack([a, b], 1).repeat(tariffs.LINES, 1).astype(np.float32)
        lines = (fitted.heights + fitted.slopes * slacks).reshape(500, 2, tariffs.LINES, 16)
        paid = fitted.bases + lines.max(2, initial=0).sum(1)
        ratios = np.where(distances + b > 0, (distances - a) / np.maximum(distances + b, 1), 1)
        assert (paid >= 101**ratios - 1).all()


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("seconds", [0, math.inf], ids=["all core", "no core"])
def test_every_vertex_is_priced_by_its_true_distances(directed, seconds, monkeypatch):
    graph, rng = lmbench.load_graph("demo:1500", directed=directed), np.random.default_rng(1)
    fitted = tariffs.new_tariffs()
    monkeypatch.setattr(tariffs, "new_tariffs", lambda: fitted)
    pricer = Pricer(lmbench.Hierarchy(graph, time_limit=seconds), 2, rng, threads=1)
    pairs, d = independent_pairs(graph.n, 16, rng), true_distances(graph)
    (v, w), bill = pairs.T, pricer.price(pairs)
    lower = np.maximum(np.maximum(d[:, w] - d[:, v], (d[v] - d[w]).T), 0)
    slacks = np.stack([d[v, w] - lower, d[v].T + d[:, w] - d[v, w]], 1).repeat(tariffs.LINES, 1)
    lines = (fitted.heights + fitted.slopes * slacks).reshape(graph.n, 2, tariffs.LINES, 16)
    prices = lines.max(2, initial=0).sum((1, 2))
    assert prices.max() > 10
    assert bill.prices == pytest.approx(prices[pricer._itinerary.vertices], abs=1e-3)


@pytest.mark.parametrize("directed", [False, True])
def test_the_pairs_are_all_pairs_or_uniform_ones(directed):
    every = itertools.permutations if directed else itertools.combinations
    assert all_pairs(tiny_graph(1, directed, n=5)).tolist() == list(map(list, every(range(5), 2)))
    v, w = independent_pairs(4, 120_000, np.random.default_rng(1)).T
    counts = np.bincount(4 * v + w, minlength=16).reshape(4, 4)
    assert counts == pytest.approx(10_000 * (1 - np.eye(4)), rel=0.04)


def test_every_result_on_the_way_is_valid_and_threads_lose_nothing():
    graph, seen = tiny_graph(3, False, n=40), []
    scores = all_scores(graph, 2)
    found = ceiling_beside_the_worst(graph, scores, threads=3, pairs=8000, on_progress=seen.append)
    ceilings = [each.ceiling for each in seen]
    assert ceilings == sorted(ceilings, reverse=True)
    assert (ceilings[0], ceilings[-1], found.pairs) == (100, found.ceiling, 780)
    assert 0 <= found.ceiling - max(scores.values()) < 5


def test_with_no_time_it_claims_nothing():
    found = lmbench.ceiling("demo:600", 3, time_limit=1e-9, landmarks=[1, 2, 3])
    assert (found.ceiling, found.pairs) == (100, 0)


@pytest.mark.parametrize(
    ("options", "cure"),
    [
        ({"k": 0}, "use 1 to 60"),
        ({"k": 61}, "use 1 to 60"),
        ({"k": 2, "landmarks": [1, 2, 3]}, "at most k"),
        ({"k": 2, "landmarks": [1, 60]}, "not a vertex"),
        ({"time_limit": math.nan}, "positive number"),
        ({"pairs": 0}, "1 or more"),
    ],
)
def test_mistakes_are_named(options, cure):
    with pytest.raises(lmbench.LmbenchError, match=cure):
        lmbench.ceiling("demo:60", **options)
