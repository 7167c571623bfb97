"""`python baseline_jobs.py JOB GRAPH` does a job for each line of input, and prints its CPU
seconds, a digest of its answer and the peak memory. It uses only what every release has.
"""

import hashlib
import sys
import time
from pathlib import Path

import numpy as np

import lmbench
from lmbench_plugins.generators.avoid import avoid
from lmbench_plugins.generators.maxcover import maxcover


def _vertices(graph, count):
    return lmbench.random_vertices(graph, count).tolist()


def _queries(graph, query, count):
    pairs = lmbench.random_pairs(graph, count).tolist()
    return lambda: [query(source, target) for source, target in pairs]


def _routes(graph, count, landmarks=0, bidirectional=False):
    table = lmbench.landmark_table(graph, avoid(lmbench.Task(graph, landmarks)), threads=1)
    search = lmbench.RouteSearch(graph, table=table, bidirectional=bidirectional)
    return _queries(graph, lambda *ends: search.route(*ends).settled, count)


def _gains(hierarchy):
    sample = lmbench.SampledPairs(hierarchy, np.random.default_rng(1))
    sample.place(hierarchy.order[:20])
    return lambda: sample.gains(_vertices(hierarchy.graph, 2000)).argmax(axis=0)


def _on_hierarchy(prepare):
    return lambda graph: prepare(lmbench.Hierarchy(graph, threads=1))


# Each prepares, and gives the work to time.
JOBS = {
    "one-to-all": lambda g: lambda: [lmbench.distances(g, v).sum() for v in _vertices(g, 10)],
    "score": lambda g: lambda: round(lmbench.score(g, _vertices(g, 20), threads=1).score, 9),
    "maxcover": lambda g: lambda: maxcover(lmbench.Task(g, 4)),
    "reach-from": lambda g: lambda: lmbench.reach_from(g, _vertices(g, 5)),
    "bidirectional": lambda g: _routes(g, 20, bidirectional=True),
    "alt": lambda g: _routes(g, 100, landmarks=16),
    "bidirectional-alt": lambda g: _routes(g, 200, landmarks=16, bidirectional=True),
    "build": lambda g: lambda: lmbench.Hierarchy(g, threads=1).order,
    "ch": _on_hierarchy(lambda h: _queries(h.graph, h.distance, 5000)),
    "hub-labels": _on_hierarchy(lambda h: _queries(h.graph, lmbench.HubLabels(h).distance, 50_000)),
    "sweep": _on_hierarchy(lambda h: lambda: h.distances(_vertices(h.graph, 32), threads=1)[:, 0]),
    "reach": _on_hierarchy(lambda h: lambda: lmbench.reach(h, _vertices(h.graph, 50), threads=1)),
    "gains": _on_hierarchy(_gains),
}


def main(job, name):
    graph = lmbench.load_graph(name)
    if job == "warm-up":
        for prepare in JOBS.values():
            prepare(lmbench.load_graph("demo:500"))()
        return
    work = JOBS[job](graph)
    for _ in sys.stdin:
        started = time.process_time()
        answer = work()
        seconds = time.process_time() - started
        peak = Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]
        print(seconds, hashlib.sha256(np.asarray(answer).tobytes()).hexdigest(), peak, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
