"""What trusted code does on a host before trials, so that no clock pays for compiling."""

import dataclasses
from collections.abc import Iterable

from lmbench.trials.request import TrialRequest
from lmbench.trials.runner import run_trial
from lmbench.trials.sandbox.bubblewrap import require_sandbox
from lmbench.trials.staging import Staging


def prepare_host(requests: Iterable[TrialRequest], staging: Staging) -> None:
    """Compile the engine, and the built-ins that will not be able to store their own kernels."""
    from lmbench.engine.compiling import compile_engine

    samples = {request.entrant.identity: request for request in requests}.values()
    for visibility in {sample.visibility for sample in samples if sample.isolation == "sandbox"}:
        require_sandbox(visibility)
    if any(not sample.entrant.recipe.run for sample in samples):
        compile_engine()
    for sample in samples:
        if sample.entrant.is_built_in and sample.isolation != "in place":
            run_trial(dataclasses.replace(sample, graph=None, isolation="in place"), staging)
