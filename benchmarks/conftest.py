"""Benchmarks report ratios to a peer measured in the same run, never bare times.

A bound guards today's figure against getting worse, with room for a noisy machine.
"""

import math
import os
import time

import pytest

import lmbench

os.environ["LMBENCH_OFFLINE"] = "1"
_LINES = pytest.StashKey[list]()


@pytest.fixture(scope="session")
def real_graph():
    """Loads a graph from LMBENCH_DATA by catalogue name or file name, or skips."""

    def load(name, directed=False):
        try:
            return lmbench.load_graph(name, directed=directed)
        except lmbench.LmbenchError as error:
            pytest.skip(str(error))

    return load


@pytest.fixture(scope="session")
def best_time():
    """The least of several timings of a peer: noise only ever adds time."""

    def measure(work, repeats=5):
        timings = []
        for _ in range(repeats):
            started = time.perf_counter()
            work()
            timings.append(time.perf_counter() - started)
        return min(timings)

    return measure


@pytest.fixture
def turn_about(benchmark):
    """Times our work and its peers in turn, equally often. Gives each one's least seconds."""

    def measure(ours, *peers, rounds=7):
        timings = [[] for _ in peers]

        def time_peers():
            for peer, seconds in zip(peers, timings, strict=True):
                started = time.perf_counter()
                peer()
                seconds.append(time.perf_counter() - started)

        benchmark.pedantic(ours, setup=time_peers, rounds=rounds)
        return benchmark.stats["min"], *map(min, timings)

    return measure


@pytest.fixture
def figure(request):
    """Records a figure for the closing summary, and fails if it breaks a bound."""

    def check(label, value, at_least=float("-inf"), at_most=float("inf")):
        holds = at_least <= value <= at_most
        ends = {">=": at_least, "<=": at_most}
        bound = ", ".join(f"{sign} {end:g}" for sign, end in ends.items() if math.isfinite(end))
        verdict = ("holds" if holds else "BROKEN") if bound else ""
        line = f"{label:<72} {value:>9.3f}  {bound:<20} {verdict}"
        request.config.stash.setdefault(_LINES, []).append(line)
        print(line)  # With -s, a long run shows its figures as they come.
        assert holds, line

    return check


def pytest_terminal_summary(terminalreporter, config):
    terminalreporter.section("figures")
    for line in config.stash.get(_LINES, []):
        terminalreporter.write_line(line)
    skipped = terminalreporter.stats.get("skipped", [])
    for report in skipped:
        reason = report.longrepr[-1].removeprefix("Skipped: ").splitlines()[0]
        terminalreporter.write_line(f"NOT RUN  {report.nodeid}: {reason}")
    if skipped:
        terminalreporter.write_line(
            f"Benchmarks not run: {len(skipped)}. Their bounds are untested."
        )
