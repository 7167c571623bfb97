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
