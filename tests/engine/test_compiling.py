import subprocess
import sys

# In a process of its own, where no other test has loaded a kernel.
SCRIPT = """
import dataclasses, sys, tempfile, pathlib
import numba, numpy as np
import lmbench
from lmbench.engine import compiling

def signatures():
    modules = [module for name, module in sys.modules.items() if name.startswith("lmbench.")]
    kernels = [k for m in modules for k in vars(m).values() if numba.extending.is_jitted(k)]
    return {(kernel.__name__, str(types)) for kernel in kernels for types in kernel.signatures}

def use(graph):
    rng, table = np.random.default_rng(1), lmbench.landmark_table(graph, [0, 9])
    trips = lmbench.load_trips("demo:100", graph)
    for time_limit in (0, 60):
        hierarchy = lmbench.Hierarchy(graph, time_limit=time_limit)
        for index in [hierarchy, hierarchy.reverse] + [lmbench.HubLabels(lmbench.Hierarchy(graph))]:
            index.distance(3, 70), index.route(3, 70), index.distance_pairs([3, 4], [70, 5])
        hierarchy.distances([1]), hierarchy.table([1], [2]), lmbench.reach(hierarchy, [5])
        for kind in (lmbench.SampledPairs, lmbench.SampledSearches, lmbench.SampledLowerBounds):
            for own in (None, lmbench.smooth_trips(hierarchy, trips, rng)):
                sample = kind(hierarchy, rng, vertices=32, trips=own)
                sample.place([1, 2]), sample.gains(range(20)), sample.swap(0, 7)
    for both in (False, True):
        options = {"table": table, "euclidean": True, "break_ties": True, "bidirectional": both}
        lmbench.RouteSearch(graph, **options).route(3, 70)
    lmbench.isochrone(graph, 0, 100, inbound=True), lmbench.nearest(graph.two_way(), 0)
    lmbench.reach_from(graph, [0]), lmbench.score(graph, [1, 2], pairs=10)

towns = [lmbench.load_graph("demo:200", directed=directed) for directed in (False, True)]
marker = pathlib.Path(tempfile.mkdtemp(dir=sys.argv[1]))
compiling.kernel_folder = lambda: marker
compiling.compile_engine()
ahead = signatures()
assert len(ahead) > 30
for town in towns:
    for scale in (1, 2**20):
        use(dataclasses.replace(town, weights=town.weights * (town.weights % 7) * scale))
assert not signatures() - ahead, signatures() - ahead
"""


def test_no_kind_of_graph_needs_a_kernel_that_was_not_compiled_ahead(tmp_path):
    process = subprocess.run(
        [sys.executable, "-c", SCRIPT, tmp_path], capture_output=True, text=True
    )
    assert process.returncode == 0, process.stderr
