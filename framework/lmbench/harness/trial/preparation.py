"""What trusted code does on a host before trials, so that no clock pays for compiling."""

import dataclasses
from collections.abc import Iterable

from lmbench.harness.trial.depot import Depot
from lmbench.harness.trial.model import Assignment
from lmbench.harness.trial.runner import run_trial
from lmbench.harness.trial.sandbox import require_sandbox


def prepare_host(assignments: Iterable[Assignment], depot: Depot) -> None:
    """Compile the engine, and the built-ins that will not be able to store their own kernels."""
    from lmbench.paths.warmup import compile_engine

    samples = {assignment.entrant.identity: assignment for assignment in assignments}.values()
    for visibility in {sample.visibility for sample in samples if sample.isolation == "sandbox"}:
        require_sandbox(visibility)
    if any(not sample.entrant.recipe.run for sample in samples):
        compile_engine()
    for sample in samples:
        if sample.entrant.is_built_in and sample.isolation != "in place":
            run_trial(dataclasses.replace(sample, graph=None, isolation="in place"), depot)
