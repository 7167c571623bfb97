"""The programs that lmbench is measured against, each set up outside the timing."""

import subprocess
import sys

import numpy as np
import pytest
from scipy.sparse import csgraph, csr_array

NE = "NE-made.gr.gz"
PORTO = "porto.osm.pbf"
# The name of each graph, and whether it keeps its one-way roads.
GRAPHS = [("ny", False), (NE, False), (PORTO, True)]


def sources_in(graph, count=5):
    return np.random.default_rng(1).integers(graph.n, size=count).tolist()


def scipy_search(graph):
    matrix = csr_array((graph.weights.astype(float), graph.indices, graph.indptr), copy=True)
    return lambda source: csgraph.dijkstra(matrix, indices=source)


def scipy_seconds(graph, best_time):
    """The time of one search, which is the unit of several figures."""
    search, sources = scipy_search(graph), sources_in(graph)
    return best_time(lambda: [search(source) for source in sources], 3) / len(sources)


def edsger_search(graph):
    # Its wheel has instructions that some processors lack, and would kill this process.
    if subprocess.run([sys.executable, "-c", "import edsger.path"], capture_output=True).returncode:
        pytest.skip("edsger is not installed, or does not run on this processor")
    from edsger import path

    pandas = pytest.importorskip("pandas")
    tails, heads, weights = _arcs(graph)
    edges = pandas.DataFrame({"tail": tails, "head": heads, "weight": weights.astype(float)})
    return path.Dijkstra(edges).run


def routingkit_builder(graph):
    routingkit, arcs = pytest.importorskip("routingkit_ch"), _arcs(graph)
    return lambda: routingkit.ContractionHierarchy.build(graph.n, *arcs)


def routingkit_distance(hierarchy):
    query = pytest.importorskip("routingkit_ch").CHQuery(hierarchy)
    return lambda s, t: query.reset().add_source(s).add_target(t).run().get_distance()


def pyroutingkit_builder(graph):
    """A customizable hierarchy: an order from the coordinates, and then the weights."""
    pyroutingkit, (tails, heads, weights) = pytest.importorskip("pyroutingkit"), _arcs(graph)
    if graph.coordinates is None:
        pytest.skip(f"pyroutingkit needs the coordinates of {graph.name}")
    longitudes, latitudes = np.ascontiguousarray(graph.coordinates.T, np.float32)

    def build():
        topology = pyroutingkit.CCHTopology()
        topology.build(tails, heads, latitudes, longitudes, graph.n)
        metric = pyroutingkit.CCHMetric(topology)
        metric.customize(weights)
        return metric

    return build


def _arcs(graph):
    assert graph.weights.max() < 2**31
    tails = np.repeat(np.arange(graph.n), np.diff(graph.indptr))
    return [array.astype(np.uint32) for array in (tails, graph.indices, graph.weights)]
