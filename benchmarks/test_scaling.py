"""Ten times the vertices should cost about ten times the time and the memory."""

import json
import os
import subprocess
import sys

import pytest

import lmbench

SIZES = 1_500_000, 15_000_000
# Ten times, and as much again for a graph that no longer fits in the processor's cache.
NEAR_LINEAR = 20

MEASURE = """
import json, sys, time
import lmbench

def peak():
    return int(next(line for line in open("/proc/self/status") if "VmHWM" in line).split()[1])

step, name = sys.argv[1:]
work = {
    "load": lambda graph: None,
    "search": lambda graph: lmbench.distances(graph, 0),
    "score": lambda graph: lmbench.score(graph, lmbench.random_vertices(graph, 20), threads=1),
}[step]
work(lmbench.load_graph("demo:100"))
started = time.perf_counter()
graph = lmbench.load_graph(name)
started = started if step == "load" else time.perf_counter()
work(graph)
print(json.dumps([time.perf_counter() - started, peak()]))
"""


def measure(step, size):
    command = [sys.executable, "-c", MEASURE, step, f"demo:{size}"]
    runs = [json.loads(subprocess.check_output(command)) for _ in range(2)]
    return min(runs)


@pytest.mark.skipif(not os.access("/proc/self/status", os.R_OK), reason="needs Linux")
@pytest.mark.parametrize("step", ["load", "search", "score"])
def test_growth(benchmark, figure, step):
    for size in SIZES:
        lmbench.load_graph(f"demo:{size}")
    small, large = benchmark.pedantic(lambda: [measure(step, size) for size in SIZES])
    for what, before, after in zip(("time", "peak memory"), small, large, strict=True):
        figure(
            f"{step}: {what} on demo:15000000 / demo:1500000", after / before, at_most=NEAR_LINEAR
        )
