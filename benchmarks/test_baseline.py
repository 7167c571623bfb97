"""This version against an earlier one, whose Python LMBENCH_BASELINE names, turn about on ny."""

import contextlib
import os
import subprocess
import sys

import pytest

import baseline_jobs

BASELINE = os.environ.get("LMBENCH_BASELINE")


def start(python, job, graph):
    cache = os.environ.get("LMBENCH_BASELINE_CACHE") if python == BASELINE else None
    return subprocess.Popen(
        [python, baseline_jobs.__file__, job, graph],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        env=os.environ | ({"LMBENCH_CACHE": cache} if cache else {}),
    )


def once(process):
    print(file=process.stdin, flush=True)
    seconds, answer, peak = process.stdout.readline().split()
    return float(seconds), answer, int(peak)


@pytest.fixture(scope="module")
def pythons(real_graph):
    """Both, with their caches filled: compiling and parsing would count towards the peak."""
    if not BASELINE or not os.access("/proc/self/status", os.R_OK):
        pytest.skip("needs Linux, and an earlier version's Python in LMBENCH_BASELINE")
    real_graph("ny")
    for python in BASELINE, sys.executable:
        with start(python, "warm-up", "ny") as process:
            assert process.wait() == 0
    return BASELINE, sys.executable


@pytest.mark.parametrize("job", baseline_jobs.JOBS)
def test_no_slower_and_no_larger(benchmark, pythons, target, job):
    with contextlib.ExitStack() as stack:
        processes = [stack.enter_context(start(python, job, "ny")) for python in pythons]
        count = 3 if job in ("build", "maxcover") else 8
        rounds = benchmark.pedantic(lambda: [list(map(once, processes)) for _ in range(count)])
    before, now = zip(*rounds, strict=True)
    assert now[0][1] == before[0][1], "the two versions give different answers"
    target(f"{job} on ny: time / the baseline's", min(now)[0] / min(before)[0], at_most=1.1)
    target(f"{job} on ny: peak memory / the baseline's", now[-1][2] / before[-1][2], at_most=1)
