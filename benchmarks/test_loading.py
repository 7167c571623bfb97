"""Loading a graph, against decompressing its file, and in each format against DIMACS."""

import gzip
import time

import numpy as np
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


def decompress(path):
    with gzip.open(path) as file:
        while file.read(2**20):
            pass


def test_first_load(benchmark, best_time, figure, path, tmp_path):
    def forget():
        for entry in tmp_path.iterdir():
            entry.unlink()

    benchmark.pedantic(lambda: lmbench.load_graph(path), setup=forget, rounds=5)
    ratio = benchmark.stats["min"] / best_time(lambda: decompress(path))
    figure(f"first load of {GRAPH} / decompressing it", ratio, at_most=5)


def test_cached_load(turn_about, figure, path):
    ours, peer = turn_about(lambda: lmbench.load_graph(path), lambda: decompress(path))
    figure(
        f"cached load of {GRAPH} ({1000 * ours:.0f} ms) / decompressing it",
        ours / peer,
        at_most=0.4,
    )


def _tables(graph):
    """For each file name: the header, the format of a line, and the columns of its lines."""
    tails = np.repeat(np.arange(1, graph.n + 1), np.diff(graph.indptr))
    arcs = tails, graph.indices + 1, graph.weights
    n, m, numbers = graph.n, len(tails), np.arange(len(tails))
    ends = np.where(np.diff(tails, append=0), "\n", " ")
    return {
        "a.gr": (f"p sp {n} {m}", "a {} {} {}\n", arcs),
        "a.tntp": (
            f"<NUMBER OF NODES> {n}\n<NUMBER OF LINKS> {m}\n<END OF METADATA>",
            "\t{0}\t{1}\t1800\t{2}\t{2}\t0.15\t4\t0\t0\t1\t;\n",
            arcs,
        ),
        "a.mtx": (
            f"%%MatrixMarket matrix coordinate integer general\n{n} {n} {m}",
            "{} {} {}\n",
            arcs,
        ),
        "a.graph": (f"{n} {m // 2} 1", "{} {}{}", (*arcs[1:], ends)),
        "a.cedge": ("", "{} {} {} {}.000000\n", (numbers, *arcs)),
        "a.csv": ("source,target,weight", "{},{},{}\n", arcs),
        "names.csv": ("source,target,weight", "n:{},n:{},{}\n", arcs),
    }


@pytest.fixture(scope="module")
def written(real_graph, tmp_path_factory):
    """Writes the graph in one of the formats, with every arc and without compression."""
    tables, folder = _tables(real_graph(GRAPH)), tmp_path_factory.mktemp("formats")

    def write(name):
        header, line, columns = tables[name]
        if not (folder / name).exists():
            rows = map(line.format, *(column.tolist() for column in columns))
            (folder / name).write_text(f"{header}\n{''.join(rows)}")
        return folder / name

    return write


@pytest.mark.parametrize("name", ["a.tntp", "a.mtx", "a.graph", "a.cedge", "a.csv", "names.csv"])
def test_each_line_format_against_dimacs(benchmark, figure, written, path, tmp_path, name):
    files, timings = (written("a.gr"), written(name)), ([], [])

    def load_each_afresh():
        for file, seconds in zip(files, timings, strict=True):
            for entry in tmp_path.iterdir():
                entry.unlink()
            started = time.perf_counter()
            graph = lmbench.load_graph(file)
            seconds.append(time.perf_counter() - started)
        return graph

    graph, original = benchmark.pedantic(load_each_afresh, rounds=4), lmbench.load_graph(files[0])
    assert (graph.n, graph.weights.sum()) == (original.n, original.weights.sum())
    assert graph.names is not None or graph.digest == original.digest
    ratio = min(timings[1]) / min(timings[0])
    figure(f"first load of {GRAPH} as {name} / as DIMACS", ratio, at_most=2.7)
