"""The quality of the best generators, in real trials on one core."""

import statistics

import pytest

import lmbench
from peers import NE


def medians(results):
    scores = {}
    for trial in results.as_dict()["trials"]:
        assert trial["status"] == "ok", trial
        scores.setdefault(trial["generator"], []).append(trial["score"])
    return {name: statistics.median(values) for name, values in scores.items()}


@pytest.mark.parametrize(
    ("name", "seconds", "score"),
    [("ny", 5, 60.34), ("ny", 30, 63.15), ("ny", 300, 63.27), ("bay-d", 30, 79.95), (NE, 60, 70.5)],
)
def test_upper_aware(benchmark, real_graph, target, tmp_path, name, seconds, score):
    graph = real_graph(name)
    results = benchmark.pedantic(
        lambda: lmbench.compare(graph, "upper-aware", time_limit=seconds, out=tmp_path)
    )
    label = f"upper-aware on {name} in {seconds} s, median score"
    target(label, medians(results)["upper-aware"], at_least=score)


@pytest.mark.parametrize("name", ["ny", "bay-d"])
def test_search_aware(benchmark, real_graph, target, tmp_path, name):
    graph, rivals = real_graph(name), ["search-aware", "maxcover"]
    results = benchmark.pedantic(
        lambda: lmbench.compare(graph, rivals, scorers="search", k=16, out=tmp_path)
    )
    settled = medians(results)
    ratio = settled["search-aware"] / settled["maxcover"]
    target(f"vertices settled on {name}: search-aware / maxcover", ratio, at_most=0.9)


@pytest.mark.parametrize(
    ("router", "low", "high"),
    [
        ("dijkstra", 356, 410),
        ("bidirectional", 213, 256),
        ("alt:generator=grid:k=4", 47, 59),
        ("alt:generator=grid:k=9", 34, 35),
        ("alt:generator=grid:k=16", 24, 26),
        ("alt:generator=grid:k=25", 19, 19),
        ("alt:generator=grid:k=36", 16, 18),
    ],
)
def test_relaxed_edges_match_the_published_table(benchmark, real_graph, target, router, low, high):
    graph = real_graph("ny-d")
    search, pairs = lmbench.load_router(graph, router), lmbench.random_pairs(graph, 1000).tolist()
    relaxed = benchmark.pedantic(lambda: [search.route(*pair).relaxed for pair in pairs])
    thousands = statistics.mean(relaxed) / 1000
    target(f"thousands of edges relaxed on ny-d by {router}", thousands, 0.85 * low, 1.15 * high)
