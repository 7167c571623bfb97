"""How long whole commands take, against the earlier version that LMBENCH_BASELINE names."""

import json
import os
import resource
import subprocess
import sys
import time
from pathlib import Path

import pytest

BASELINE = os.environ.get("LMBENCH_BASELINE")
FAST = "random,farthest,avoid,maxcover,hubs,grid,planar,reach"
FIRST_TEN = f"{FAST},upper-aware,search-aware"

pytestmark = pytest.mark.skipif(
    not BASELINE, reason="needs an earlier version's Python in LMBENCH_BASELINE"
)


def compare(python, cache, out, generators, *flags):
    command = [python, "-m", "lmbench", "compare", "--graphs", "demo", "--generators", generators]
    command += [*flags, "--format", "json", "--out", out]
    env = os.environ | {"LMBENCH_CACHE": str(cache)}
    return json.loads(subprocess.run(command, env=env, capture_output=True, check=True).stdout)


def seconds_of(work, *arguments):
    started = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - started


def test_two_generators_from_an_empty_cache(target, tmp_path_factory):
    def cold(python):
        folder = tmp_path_factory.mktemp("cold")
        return seconds_of(compare, python, folder / "cache", folder / "out", "random,farthest")

    rounds = [(cold(BASELINE), cold(sys.executable)) for _ in range(2)]
    before, now = map(min, zip(*rounds, strict=True))
    label = f"random and farthest from an empty cache, {now:.0f} s / {before:.0f} s"
    target(label, now / before, at_most=0.6)


def test_the_first_run_with_its_install(target, tmp_path_factory):
    def first_run(python):
        """As `make run` in a new clone, but with the same trials in both versions."""
        where = [python, "-c", "import lmbench; print(lmbench.__file__)"]
        checkout = Path(subprocess.check_output(where, text=True)).parents[2]
        clone = tmp_path_factory.mktemp("clone")
        subprocess.run(["git", "clone", "--quiet", checkout, clone], check=True)
        subprocess.run(["make", ".venv/.has-core"], cwd=clone, capture_output=True, check=True)
        python = clone / ".venv" / "bin" / "python"
        compare(python, clone / ".cache", clone / "out", FIRST_TEN, "--time-limit", "3")

    before, now = (seconds_of(first_run, python) for python in (BASELINE, sys.executable))
    target(
        f"the first run with its install, {now:.0f} s / {before:.0f} s", now / before, at_most=0.6
    )


def test_what_the_harness_adds_to_fast_trials(target, tmp_path):
    def added_seconds(python, name):
        compare(python, tmp_path / name, tmp_path / f"warm-{name}", FAST, "--seeds", "1")
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        trials = compare(python, tmp_path / name, tmp_path / f"out-{name}", FAST, "--seeds", "1-15")
        spent = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
        return spent - sum(trial["seconds"] for trial in trials["trials"])

    before, now = added_seconds(BASELINE, "before"), added_seconds(sys.executable, "now")
    label = f"CPU time added to 120 fast trials, {now:.0f} s / {before:.0f} s"
    target(label, now / before, at_most=0.5)
