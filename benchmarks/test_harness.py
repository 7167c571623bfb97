"""What the harness adds to a trial, and how long a large store takes to rank."""

import contextlib
import os
import subprocess
import sys
import time

import numpy as np
import pytest

import lmbench
from lmbench.registry.plugins import Registry
from lmbench.results.reading import read_results
from lmbench.runs.entrants import generator_entrants
from lmbench.runs.warmups import staged
from lmbench.trials.request import GraphInfo, TrialRequest
from lmbench.trials.runner import run_trial
from lmbench.trials.staging import Staging
from support.results import store_scores


def import_numba():
    subprocess.run([sys.executable, "-c", "import numba"], check=True)


@pytest.mark.parametrize("generator", ["random", "farthest"])
def test_overhead_of_a_trial(benchmark, best_time, figure, generator):
    """`farthest` loads kernels in its warm-up, and `random` needs none."""
    (entrant,) = generator_entrants(Registry.discover(kinds=["generators"]), [generator])
    overheads, peers = [], []
    with contextlib.closing(Staging()) as staging:
        graph = lmbench.load_graph("demo")
        request = staged(TrialRequest(entrant, GraphInfo.of(graph), k=20), graph, staging)

        def trial():
            started = time.perf_counter()
            outcome = run_trial(request, staging)
            overheads.append(time.perf_counter() - started - outcome.seconds)
            assert outcome.status == "ok"

        benchmark.pedantic(trial, setup=lambda: peers.append(best_time(import_numba, 1)), rounds=15)
    ratio = min(overheads) / min(peers)
    figure(f"overhead of a trial of {generator} / importing numba", ratio, at_most=0.5)


def compare_on_the_demo(folder, flags, **variables):
    command = [sys.executable, "-m", "lmbench", "compare", "--graphs", "demo", *flags.split()]
    env = os.environ | variables
    subprocess.run([*command, "--out", folder], env=env, capture_output=True, check=True)


def test_many_quick_trials(turn_about, figure, tmp_path_factory):
    def run(seeds="1-60", **variables):
        flags = f"--generators farthest,avoid --pairs 20000 --seeds {seeds}"
        compare_on_the_demo(tmp_path_factory.mktemp("out"), flags, **variables)

    run("1")  # So that neither side compiles.
    forked, fresh = turn_about(run, lambda: run(LMBENCH_FRESH_TRIALS="1"), rounds=1)
    label = f"120 quick trials as a whole command: forked ({forked:.1f} s) / freshly started"
    figure(label, forked / fresh, at_most=0.4)


def test_the_first_comparison(benchmark, best_time, figure, tmp_path):
    flags, cache = "--generators random,farthest", str(tmp_path / "cache")
    benchmark.pedantic(lambda: compare_on_the_demo(tmp_path / "out", flags, LMBENCH_CACHE=cache))
    seconds = benchmark.stats["min"]
    label = f"random and farthest from an empty cache ({seconds:.0f} s) / importing numba"
    figure(label, seconds / best_time(import_numba), at_most=80)


def test_ranking_ten_thousand_trials(benchmark, best_time, figure, tmp_path):
    rng = np.random.default_rng(1)
    store_scores(tmp_path, {f"team {i}": rng.normal(size=(4, 25)) for i in range(100)})
    benchmark.pedantic(lambda: read_results(tmp_path).ranking, rounds=3)
    ratio = benchmark.stats["min"] / best_time(import_numba)
    figure("reading and ranking 10,000 trials / importing numba", ratio, at_most=10)
