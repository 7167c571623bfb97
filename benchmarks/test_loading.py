"""Loading a graph, against decompressing its file."""

import gzip

import pytest

import lmbench
from lmbench.formats import graph_cache
from lmbench.runs.graphs import describe_graph

GRAPH = "NE-made.gr.gz"


@pytest.fixture
def path(real_graph, tmp_path, monkeypatch):
    """The graph's file, with the kernels compiled and the cache of graphs in the test's folder."""
    monkeypatch.setattr(graph_cache, "cache_folder", lambda name: tmp_path)
    real_graph(GRAPH)
    return describe_graph(GRAPH)["file"]


def test_first_load(benchmark, best_time, target, path, tmp_path):
    def forget():
        for entry in tmp_path.iterdir():
            entry.unlink()

    def decompress():
        with gzip.open(path) as file:
            while file.read(2**20):
                pass

    benchmark.pedantic(lambda: lmbench.load_graph(path), setup=forget, rounds=5)
    ratio = benchmark.stats["min"] / best_time(decompress)
    target(f"first load of {GRAPH} / decompressing it", ratio, at_most=4)


def test_cached_load(benchmark, target, path):
    benchmark.pedantic(lambda: lmbench.load_graph(path), rounds=10)
    target(f"cached load of {GRAPH}, in ms", 1000 * benchmark.stats["min"], at_most=100)
