"""What the harness adds to a trial, and how long a large store takes to rank."""

import contextlib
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
def test_overhead_of_a_trial(benchmark, best_time, target, generator):
    """`farthest` imports numba and loads kernels in its warm-up; `random` needs neither."""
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
    target(f"overhead of a trial of {generator} / importing numba", ratio, at_most=1.5)


def test_ranking_ten_thousand_trials(benchmark, best_time, target, tmp_path):
    rng = np.random.default_rng(1)
    store_scores(tmp_path, {f"team {i}": rng.normal(size=(4, 25)) for i in range(100)})
    benchmark.pedantic(lambda: read_results(tmp_path).ranking, rounds=3)
    ratio = benchmark.stats["min"] / best_time(import_numba)
    target("reading and ranking 10,000 trials / importing numba", ratio, at_most=10)
